"""Cells that bend properly, against beam theory and against fibres of the material point."""
import functools

import numpy as np
import pytest

from beams import NU, STATIC, Beam, clamp
from evidence import Run, below, near

SURFACE_STRAIN, DEPTH, WIDTH, SECONDS = 0.06, 1e-3, 0.5e-3, 60
ALLOY = "-sma_law alloy -thermal_initial 310 -thermal_isothermal -kinematics small"


@pytest.mark.parametrize("cells", ["25,1", "50,2", "100,4", "50,2,2", "25,1,3"])
def test_cells_four_times_as_long_as_deep_bend_as_a_beam(tmp_path, cells):
    beam = Beam(cells)
    tip = Run(tmp_path, f"{beam.clamped} -bc_xmax_fy 0.01 {STATIC}")
    near(f"deflection on {cells} cells", tip["xmax_uy"][0], 0.01 * beam.length**3 / (3 * beam.rigidity), 0.02)
    bent = Run(tmp_path, f"{beam.clamped} -bc_xmax_mz 1e-3 {STATIC}")
    near("rotation under a moment", bent["xmax_rz"][0], 1e-3 * beam.length / beam.rigidity, 0.02)


def test_a_plate_bends_with_the_stiffness_of_a_plate(tmp_path):
    beam = Beam("25,1,1", width=4e-3)
    run = Run(tmp_path, f"{beam.clamped} -bc_zmin_uz 0 -bc_zmax_uz 0 -bc_xmax_mz 1e-3 {STATIC}")
    near("rotation", run["xmax_rz"][0], 1e-3 * beam.length * (1 - NU**2) / beam.rigidity, 1e-6)


def test_nearly_incompressible_cells_do_not_lock(tmp_path):
    beam = Beam("40,2,2", length=0.04)
    run = Run(tmp_path, f"{beam.clamped} -sma_nu 0.499 -bc_xmax_fy 0.1 {STATIC}")
    near("deflection", run["xmax_uy"][0], 0.1 * beam.length**3 / (3 * beam.rigidity), 0.03)
    assert run.summary["warnings"] == []


def pure_bending(parent, material, across, seconds=2 * SECONDS):
    """A long beam between a plane of symmetry and a plate, which is turned and turned back."""
    length = 16 * DEPTH
    turn = 2 * SURFACE_STRAIN * length / DEPTH
    cells = f"{3 * int(across.split(',')[0])},{across}"
    return Run(parent, f"{material} -grid_cells {cells} -grid_size {length},{DEPTH},{WIDTH} -bc_xmin_ux 0 "
               f"-bc_xmax_rz load -load_peak {turn} -load_rate {turn / SECONDS} -ts_max_time {seconds}")


@pytest.fixture(scope="module")
def fibre(tmp_path_factory):
    """The run of a point that is strained to `peak` and back."""
    @functools.cache
    def run(material, peak):
        return Run(tmp_path_factory.mktemp("fibre"), f"{material} -point -load_control strain "
                   f"-load_peak {peak} -load_rate {abs(peak) / SECONDS}")
    return run


@pytest.mark.parametrize("across, limit", [("6", 0.05), ("12", 0.02), ("6,1", 0.05)])
def test_superelastic_bending_follows_its_fibres(tmp_path, fibre, across, limit):
    times = np.linspace(0, 2 * SECONDS, 481)
    heights = (np.arange(20) + 0.5) / 20
    fibres = [fibre(ALLOY, SURFACE_STRAIN * height) for height in heights]
    stresses = np.array([np.interp(times, run["time"], run["stress_xx"]) for run in fibres])
    expected = WIDTH * DEPTH**2 / 2 * (heights @ stresses) / len(heights)
    run = pure_bending(tmp_path, ALLOY, across)
    error = np.interp(times, run["time"], run["xmax_mz"]) - expected
    below(f"largest error of the moment on {across} cells, over its peak",
          np.abs(error).max() / expected.max(), limit)
    below("moment left, over its peak", run["xmax_mz"][-1] / expected.max(), 1e-3)
    assert not any("coarse" in warning for warning in run.summary["warnings"])


def test_asymmetry_moves_the_neutral_axis_as_the_fibres_predict(tmp_path, fibre):
    material = f"{ALLOY} -sma_asymmetry 1.4"
    pushed, pulled = (run.history[run["time"] <= SECONDS]
                      for run in (fibre(material, -0.09), fibre(material, 0.09)))
    curve = np.concatenate([pushed[::-1], pulled[1:]])
    heights = np.linspace(-1, 1, 2001)
    shifts = np.linspace(0, 0.4, 401)
    stresses = np.interp(SURFACE_STRAIN * (heights + shifts[:, None]), curve["strain_xx"], curve["stress_xx"])
    shift = np.interp(0, stresses.mean(axis=1), shifts)
    moment = np.interp(shift, shifts, WIDTH * DEPTH**2 / 2 * (stresses * heights).mean(axis=1))

    run = pure_bending(tmp_path, material, "12", SECONDS)
    slope, middle = np.polyfit((np.arange(12) - 5.5) / 6, run.field("strain")[:, 6, 0], 1)
    assert shift > 0.1
    below(f"error of the neutral axis, shifted by {shift:.3f} half depths", -middle / slope - shift, 0.01)
    near("moment", run["xmax_mz"][-1], moment, 0.02)


def zigzag(u):
    """The largest part of a plane displacement that alternates from node to node along both axes."""
    return np.abs(np.diff(np.diff(u, 4, axis=0), 4, axis=1)).max() / 256


def test_a_point_load_leaves_no_hourglass_pattern(tmp_path):
    options = (f"{ALLOY} -grid_cells 32,16 -grid_size 8mm,4mm,1mm -bc_ymin_uy 0 "
               "-region_tip sphere:4mm,4mm,0.01mm -bc_tip_fy load -load_peak -350N -ts_max_time 10")
    run = Run(tmp_path, options)
    u = run.field("u")[:, :, 1]
    assert run.field("phi").max() > 0.99 and np.all(np.diff(u[:, 16]) < 0)
    assert np.all(np.diff(u[-1, :17]) < 0)
    below("zigzag four cells below the load, over the dent", zigzag(u[:-4]) / -u.min(), 1e-3)


@pytest.mark.parametrize("element", ["auto", "bending"])
def test_bands_have_no_hourglass_pattern(tmp_path, element):
    run = Run(tmp_path, "-sma_law memory -load_control strain -load_peak 2% -ts_max_time 20 "
              f"-grid_cells 40,10 -grid_size 4mm,1mm,0.5mm -grid_element {element}")
    assert np.ptp(run.field("phi")) > 0.9
    below("zigzag over the transformation's stretch of a cell",
          zigzag(run.field("u")) / (0.035 * 0.1e-3), 0.01)


def test_the_bending_cell_is_nearer_to_a_fine_grid_than_the_plain_one(tmp_path):
    options = (f"{ALLOY} -grid_size 12mm,1mm,1mm {clamp('1,1')} -bc_xmax_uy load -load_peak 2mm "
               "-ts_max_time 10")
    fine, bending, plain = (Run(tmp_path, f"{options} -grid_cells {more}")["xmax_fy"][-1]
                            for more in ("144,24", "24,4", "24,4 -grid_element q1"))
    below("error of the force, over that of plain cells", (bending - fine) / (plain - fine), 0.5)
