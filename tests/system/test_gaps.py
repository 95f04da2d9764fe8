"""The two sides of a gap stay apart, however narrow it is and however the cells lie."""
import shutil
import sys

import h5py
import numpy as np
import pytest

from beams import E, ELASTIC, NU, STATIC
from evidence import C, K, THETA_C, Run, below, near
from part_shapes import SHEET, fork, write_dxf
from program import ROOT, distance, launch, simulate

sys.path.insert(0, str(ROOT / "jobs" / "lib"))
from draw_parts import coil_spring  # noqa: E402

RESISTIVE = "-sma_resistivity_a 1e-6 -sma_resistivity_m 1e-6"
GRIDS = [(0, 1e-4, "", 1), (0, 0.1, "", 1), (30, 1e-4, "", 1), (45, 0.05, "", 2),
         (90, 0.01, "-grid_layers 2", 1), (11, 0.02, "-grid_layers 3", 3)]
OPENED = ("-sma_law alloy -grid_spacing 0.25mm -bc_root_ux 0 -bc_root_uy 0 -bc_low_ux 0 -bc_low_uy 0 "
          "-bc_high_uy load -load_peak 3mm")
SAVED = ("-sma_law alloy -kinematics finite -grid_spacing 0.5mm -bc_root_ux 0 -bc_root_uy 0 -bc_high_uy load "
         "-load_peak 0.1mm -thermal_isothermal -output_frames 0")


@pytest.mark.parametrize("degrees, gap, layers, ranks", GRIDS)
def test_one_prong_bends_without_the_other(tmp_path, degrees, gap, layers, ranks):
    options, across = fork(tmp_path, degrees, gap)
    held = "-bc_root_ux 0 -bc_root_uy 0" + " -bc_root_uz 0" * bool(layers)
    run = Run(tmp_path, f"{ELASTIC} {STATIC} {options} -grid_spacing 0.1mm {layers} {held} -bc_low_fx 0 "
                        f"-bc_high_fx {1e-3 * across.real} -bc_high_fy {1e-3 * across.imag}", ranks)
    high, low = ((run[f"{tip}_ux"][0] + 1j * run[f"{tip}_uy"][0]) / across for tip in ("high", "low"))
    # A prong of 10 by 1 on an elastic root, which is worth about 0.6 of further length.
    near("deflection", (high - low).real, 1e-3 * 4 * 10.6**3 / (E * 1e-3), 0.05)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize("seed", [24, 67, 75, 94, 113, 184, 195])
def test_the_tip_of_a_shorter_prong_is_not_joined_to_the_longer(tmp_path, seed):
    random = np.random.default_rng(seed)
    gap, turn = 10**random.uniform(-2.7, -1.2), np.exp(1j * random.uniform(0, 7))
    end, skew = random.uniform(1.5, 2.5), random.uniform(-0.7, 0.7)
    corners = turn * np.array([-1 + 1j, 3 + 1j, 3 + gap * 1j, gap * 1j, -gap * 1j, end - gap * 1j,
                               end + skew - 1j, -1 - 1j])
    drawing = write_dxf(tmp_path / "fork.dxf", list(zip(corners.real, corners.imag)))
    regions = {"root": (-5, 4.126), "high": (5 + 0.5j, 2.06), "low": (end - 0.6 - 1j, 0.3)}
    options = " ".join(f"-region_{name} cylinder:z,{(turn * at).real}mm,{(turn * at).imag}mm,{radius}mm"
                       for name, (at, radius) in regions.items())
    run = Run(tmp_path, f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} {options} -bc_root_ux 0 "
                        f"-grid_cells {random.integers(20, 60)},{random.integers(20, 60)} -bc_root_uy 0 "
                        f"-bc_low_fx 0 -bc_high_fx {-turn.imag} -bc_high_fy {turn.real}")
    high, low = (np.hypot(run[f"{tip}_ux"][0], run[f"{tip}_uy"][0]) for tip in ("high", "low"))
    below("the idle prong's share of the travel", low / high, 0.02)


def comb(random, folder):
    """A plate of 6 by 3 at any angle, with two holes, and with slits and notches down to 0.1 µm wide."""
    outline, x = [0j, 6 + 0j, 6 + 3j], 5.7
    while x > 0.8:
        gap, root = 10**random.uniform(-4, -0.7), (3 - random.uniform(0.5, 2)) * 1j
        ends = [x - gap / 2 + root] if random.random() < 0.4 else [x + root, x - gap + root]
        outline += [x + 3j, *ends, x - gap + 3j]
        x -= gap + random.uniform(0.3, 1)
    turn = np.exp(1j * random.choice([0, np.pi / 4, random.uniform(0, 6)]))
    outline = turn * np.array([*outline, 3j])
    holes = [(z.real, z.imag, random.uniform(0.02, 0.3)) for z in turn * np.array([1 + 0.5j, 3 + 0.5j])]
    return write_dxf(folder / "comb.dxf", list(zip(outline.real, outline.imag)), holes)


@pytest.mark.parametrize("seed, ranks", [(seed, 1) for seed in range(3, 19)] + [(32, 2), (36, 3)])
def test_a_pressure_in_the_gaps_too_gives_a_uniform_stress(tmp_path, seed, ranks):
    random = np.random.default_rng(seed)
    drawing, layers = comb(random, tmp_path), random.choice(["", "-grid_layers 2"])
    spacing = random.choice([0.1, 0.125, random.uniform(0.08, 0.25)])
    run = Run(tmp_path, f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} -grid_spacing {spacing}mm "
                        f"{layers} -region_all sphere:0,0,{'0,' * bool(layers)}1 -bc_all_pressure 1MPa",
              ranks)
    surface = run.summary["surface"]
    near("highest pressure", surface["principal_stress_max"], -1e6, 0.01)
    near("strain", surface["compressive_strain_max"], 1e6 * (1 - (2 if layers else 1) * NU) / E, 0.02)


@pytest.mark.parametrize("degrees, gap, layers, ranks", GRIDS)
def test_current_goes_round_the_root(tmp_path, degrees, gap, layers, ranks):
    run = Run(tmp_path, f"-sma_law alloy {fork(tmp_path, degrees, gap)[0]} -grid_spacing 0.1mm {layers} "
              f"-bc_root_ux 0 {RESISTIVE} -bc_low_voltage 0 -bc_high_current 1mA {STATIC}", ranks)
    # Two prongs of ten squares each, and a sharp turn, by conformal mapping.
    near("resistance", run["resistance"][0], 1e-6 * (20 + 4 * np.log(2) / np.pi) / 1e-3, 0.012)


def test_heat_goes_round_the_root(tmp_path):
    run = Run(tmp_path, f"{ELASTIC} -thermal_isothermal false {fork(tmp_path, 30, 1e-3)[0]} "
              "-grid_spacing 0.2mm -bc_root_ux 0 -thermal_convection 0 -bc_low_temperature 1400 "
              "-bc_high_temperature 1410 -ts_max_time 0.5")
    # The hot prong is a half-space, since heat has gone under 2 mm.
    near("heat", -run["heat_lost"][-1], 2 * 10 * 1e-6 * np.sqrt(K * C * 1400 / THETA_C * 0.5 / np.pi), 0.03)


def test_a_close_wound_coil_has_the_resistance_of_its_wire(tmp_path):
    resistances = []
    for pitch in (0.505, 1):
        (tmp_path / "coil.stl").write_bytes(coil_spring(pitch=pitch))
        run = Run(tmp_path, f"-sma_law alloy {RESISTIVE} {STATIC} -geometry_file {tmp_path / 'coil.stl'} "
                  "-grid_spacing 0.1mm -region_foot box:1mm,-0.05mm,-1,2mm,0.05mm,0.2mm -bc_foot_voltage 0 "
                  f"-region_head box:1mm,-0.05mm,{2 * pitch - 0.2}mm,2mm,0.05mm,1 -bc_head_current 1mA "
                  "-bc_foot_ux 0 -bc_foot_uy 0 -bc_foot_uz 0")
        # The wire's section has 16 sides.
        wire = 1e-6 * 2e-3 * np.hypot(3 * np.pi, pitch) / (8 * np.sin(np.pi / 8) * 0.25e-3**2)
        resistances.append(run["resistance"][0] / wire)
    for resistance in resistances:
        near("over that of the wire", resistance, 1, 0.03)


@pytest.mark.parametrize("solver", ["", "-pc_type lu"])
def test_an_opened_gap_survives_a_restart_on_other_ranks(tmp_path, solver):
    options = f"{OPENED} {fork(tmp_path, 20, 0.01)[0]} -output_frames 3 {solver}"
    whole, summary = simulate(tmp_path / "whole", options)
    simulate(tmp_path / "cut", options, "-ts_max_time", 9, ranks=2)
    history, resumed = simulate(tmp_path / "cut", "-restart", tmp_path / "cut", ranks=3)
    below("distance", distance(history, whole, loop=("high_fy", "high_uy")), 1e-3)
    near("amplitude", *(each["fatigue"]["strain_amplitude_max"] for each in (resumed, summary)), 2e-3)
    assert whole["phi"].max() > 0.02 and summary["energy_imbalance"] < 5e-3


def test_no_drawn_cell_spans_an_opened_gap(tmp_path):
    run = Run(tmp_path, f"{OPENED} {fork(tmp_path, 20, 0.01)[0]} -ts_max_time 10")
    with h5py.File(run.folder / "fields.h5") as file:
        solid = file["solid"][...]
    uy = run.field("u")[..., 1]
    corners = np.array([uy[1:, 1:], uy[1:, :-1], uy[:-1, 1:], uy[:-1, :-1]])
    assert np.ptp(corners, axis=0)[solid > 0].max() < 0.2e-3 and np.ptp(corners, axis=0).max() > 2.5e-3


def test_an_opened_gap_starts_another_run_from_its_checkpoint_alone(tmp_path):
    options = f"{OPENED} {fork(tmp_path, 20, 0.01)[0]} -thermal_isothermal"
    first = Run(tmp_path, f"{options} -ts_max_time 10")
    options = f"{options.replace('load -load_peak', '')} {STATIC} -initial_fields {first.folder}"
    near("force", Run(tmp_path, f"{options}/checkpoint.h5")["high_fy"][0], first["high_fy"][-1], 0.02)
    done = launch(*f"{options}/fields.h5".split(), "-output_dir", tmp_path / "torn", ranks=2)
    assert done.returncode == 2 and "both sides of a narrow gap" in done.stderr


@pytest.mark.parametrize("fixture", ["version_2_welded", "version_3"])
def test_a_saved_run_goes_on_with_its_gap_open(tmp_path, fixture):
    shutil.copy(ROOT / "tests" / "fixtures" / fixture / "checkpoint.h5", tmp_path)
    history, _ = simulate(tmp_path, "-ts_max_time 10 -restart", tmp_path)
    fresh = Run(tmp_path, f"{SAVED} {fork(tmp_path, 20, 0.01)[0]} -ts_max_time 10")
    near("force", history["high_fy"][-1], fresh["high_fy"][-1], 1e-3)
