"""The fatigue amplitude is that of all pairs of times in the last period, whatever drives it."""
import h5py
import numpy as np
import pytest

from evidence import LAMBDA_A, Run, below, near
from program import REFERENCE, ROOT, launch, read_summary, simulate, succeed, write_table
from results import read_frames

ELASTIC = "-sma_beta 0 -kinematics small -thermal_isothermal"
CANTILEVER = f"{ELASTIC} -grid_size 4mm,1mm,1mm -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_fx a -bc_xmax_fy b"
ROWS = 24


def amplitude_of(run):
    return run.summary["fatigue"]["strain_amplitude_max"]


def waves(random, names, periods=3):
    """Each programme has two harmonics, of any size and phase."""
    time = np.linspace(0, periods, periods * ROWS + 1)

    def harmonic(order):
        return random.uniform(0.3, 1) * np.sin(2 * np.pi * (order * time + random.random()))

    return {"time": time} | {name: sum(map(harmonic, (1, random.integers(2, 4)))) for name in names}


def amplitudes_of_all_pairs(strains):
    """Of each cell, from frames of 3D strains."""
    tensors = strains[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    ranges = [np.abs(np.linalg.eigvalsh(tensors - first)).max(axis=(0, -1)) for first in tensors]
    return np.max(ranges, axis=0) / 2


@pytest.mark.parametrize("seed, ranks", [(0, 1), (1, 1), (2, 2)])
def test_turning_axes_against_every_pair_of_frames(tmp_path, seed, ranks):
    table = waves(np.random.default_rng(seed), "abcd")
    table |= {"a": 10 * table["a"], "d": 2e-3 * table["d"]}
    run = Run(tmp_path, f"{CANTILEVER} -grid_cells 5,3,3 -bc_xmin_uz 0 -bc_xmax_fz c -bc_xmax_mx d",
              ranks, table, frames=3 * ROWS + 1)
    assert run.summary["fatigue"]["window"] == pytest.approx([2, 3])
    last_period = read_frames(run.folder)[1][-ROWS:]
    expected = amplitudes_of_all_pairs(np.array([frame["strain"] for frame in last_period]))
    found = read_frames(run.folder, "fatigue.h5")[1][0]["strain_amplitude"]
    below("worst cell", np.abs(found / expected - 1).max(), 0.01)


def test_a_notched_pulse_has_its_whole_range(tmp_path):
    beats = [(beat + lag, level) for beat in range(10, 14)
             for lag, level in ((0, 160e6), (0.15, 240e6), (0.35, 188e6), (0.42, 204e6))]
    time, stress = zip((0, 0), *beats, (14, 160e6))
    run = Run(tmp_path, f"-point {ELASTIC}", table=dict(time=time, stress=stress))
    near("amplitude", amplitude_of(run), 40e6 * LAMBDA_A, 1e-3)


def test_a_wire_that_lags_the_air_has_half_its_stroke(tmp_path):
    run = Run(tmp_path, f"-options_file {ROOT / 'options/materials/niti_actuator_wire_70.opts'} -point "
                        "-wire_length 100mm -wire_diameter 0.25mm -thermal_still_air -bc_xmin_ux 0 "
                        "-bc_xmax_fx 8.4N",
              table=dict(time=20 * np.arange(7), ambient=[283, 393] * 3 + [283]))
    stroke = np.ptp(np.log1p(run["strain_xx"][run["time"] >= 80]))
    assert stroke > 0.04
    near("amplitude", amplitude_of(run), stroke / 2, 0.01)


def test_loads_out_of_phase_add_as_a_circle(tmp_path):
    time = np.linspace(0, 3, 3 * 64 + 1)
    run = Run(tmp_path, f"{ELASTIC} -sma_nu 0 -grid_cells 8,4 -grid_size 4mm,1mm,1mm -bc_xmin_ux 0 "
                        "-bc_xmin_uy 0 -bc_xmax_fx pull -bc_xmax_mz bend",
              table=dict(time=time, pull=40 * np.cos(2 * np.pi * time), bend=5e-3 * np.sin(2 * np.pi * time)))
    near("amplitude", amplitude_of(run), LAMBDA_A * np.hypot(40e6, 30e6), 0.01)


@pytest.mark.parametrize("material", ["-sma_law alloy -thermal_isothermal -thermal_initial 37degC",
                                      f"-sma_card {REFERENCE / 'plain_card.inp'}"])
def test_the_thickness_strain_of_a_plane_is_that_of_a_solid(tmp_path, material):
    sheet = (f"{material} -grid_size 10mm,10mm,0.5mm -bc_xmin_ux 0 -bc_ymin_uy 0 -bc_xmax_ux load "
             "-bc_ymax_uy load -load_peak 0.2mm")
    plane, solid = (Run(tmp_path, f"{sheet} -grid_cells {cells}") for cells in ("2,2", "2,2,1"))
    assert amplitude_of(solid) > 1.2 * 0.01  # the amplitude in the plane
    near("amplitude", amplitude_of(plane), amplitude_of(solid), 0.005)
    peaks = (run.summary["surface"]["compressive_strain_max"] for run in (plane, solid))
    near("compressive peak", *peaks, 0.005)


def kept_strains(folder):
    with h5py.File(folder / "checkpoint.h5") as file:
        return sum(name.startswith("kept_") for name in file["state"])


def test_restarts_within_the_window_and_more_steps_change_nothing(tmp_path):
    table = write_table(tmp_path / "waves.csv", waves(np.random.default_rng(5), "ab"))
    options = f"{CANTILEVER} -grid_cells 8,4 -output_frames 0 -load_table {table}"
    whole = simulate(tmp_path / "whole", options)[1]
    fine = simulate(tmp_path / "fine", f"{options} -ts_adapt_dt_max 0.001")[1]
    assert fine["steps"] > 4 * whole["steps"] and kept_strains(tmp_path / "fine") < 100
    launch(*options.split(), "-ts_max_steps", whole["steps"] * 5 // 6, "-output_dir", tmp_path / "broken")
    assert 2 < read_summary(tmp_path / "broken")["time"] < 3
    succeed("-restart", tmp_path / "broken", "-ts_max_steps", 10000, ranks=2)
    for name, summary in (("more steps", fine), ("restarted", read_summary(tmp_path / "broken"))):
        assert summary["fatigue"]["window"] == whole["fatigue"]["window"]
        near(name, *(each["fatigue"]["strain_amplitude_max"] for each in (summary, whole)), 0.005)
