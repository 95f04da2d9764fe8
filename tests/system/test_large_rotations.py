"""Finite kinematics against closed forms, and together with everything else."""
import numpy as np
import pytest

from beams import ELASTIC, RHO, STATIC, Beam, clamp
from evidence import Run, below, near
from program import ROOT, launch, read_history, read_summary, simulate

FINITE = "-kinematics finite"
ELASTICA = {1: (0.30172, 0.05643), 2: (0.49346, 0.16064), 5: (0.71379, 0.38763), 10: (0.81061, 0.55500)}
SOLVERS = ROOT / "options" / "solvers"


def is_sound(run):
    summary = run.summary
    return summary["warnings"] == [] and summary["failed_solves"] <= 0.05 * summary["steps"]


@pytest.mark.parametrize("law", ["paper", "memory", "alloy"])
@pytest.mark.parametrize("cells, axis", [("8,3", "z"), ("5,3,2", "y")])
def test_a_rigid_turn_leaves_no_stress(tmp_path, law, cells, axis):
    run = Run(tmp_path, f"-sma_law {law} {FINITE} -grid_cells {cells} -grid_size 8mm,2mm,1mm {clamp(cells)} "
              f"-bc_xmin_r{axis} load -load_peak 180deg -ts_max_time 10 -bc_xmax_fx 0")
    near("travel of the far end", run["xmax_ux"][-1], -16e-3, 1e-6)
    below("largest stress, Pa", run["stress_max"].max(), 100)


@pytest.mark.parametrize("law, cells", [("alloy", "12,4"), ("memory", "6,2,2")])
def test_a_turned_frame_gives_the_same_curve(tmp_path, law, cells):
    def pulled(angle):
        pull = 800 * np.array([0, 0, 1, 0])
        table = {"time": [0, 1, 11, 21], "turn": [0, angle, angle, angle],
                 "along": pull * (np.cos(angle) - 0.02 * np.sin(angle)),
                 "across": pull * (np.sin(angle) + 0.02 * np.cos(angle))}
        run = Run(tmp_path, f"-sma_law {law} {FINITE} -grid_cells {cells} -grid_size 4mm,1mm,1mm "
                  f"{clamp(cells)} -bc_xmin_rz turn -bc_xmax_fx along -bc_xmax_fy across -ts_atol 1e-6",
                  table=table)
        times = np.linspace(1, 21, 400)
        end = np.interp(times, run["time"], 4e-3 + run["xmax_ux"] + 1j * run["xmax_uy"])
        return end * np.exp(-1j * angle) - 4e-3, np.interp(times, run["time"], run["theta"])

    (plain, warmth), (turned, turned_warmth) = pulled(0), pulled(2.0)
    assert plain.real.max() > 0.04 * 4e-3
    below("displacement", np.abs(turned - plain).mean() / np.abs(plain).max(), 2e-4)
    below("temperature", np.abs(turned_warmth - warmth).mean() / np.ptp(warmth), 5e-4)


@pytest.mark.parametrize("cells, ranks", [("50,2", 1), ("50,2,2", 2)])
def test_the_elastica(tmp_path, cells, ranks):
    beam = Beam(cells)
    unit = beam.rigidity / beam.length**2
    table = {"time": [0, 2, 3, 4, 5], "weight": unit * np.array([0, *ELASTICA])}
    run = Run(tmp_path, f"{beam.clamped} {FINITE} -bc_xmax_fy weight", table=table, ranks=ranks)
    for time, (load, (deflection, shortening)) in enumerate(ELASTICA.items(), 2):
        (row,) = run.history[run["time"] == time]
        near(f"deflection at {load}", row["xmax_uy"] / beam.length, deflection, 0.01)
        near(f"shortening at {load}", -row["xmax_ux"] / beam.length, shortening, 0.01)
    below("reaction against the load", np.abs(run["xmin_fy"] + run["xmax_fy"]).max() / unit, 1e-6)
    assert is_sound(run)
    sudden = Run(tmp_path, f"{beam.clamped} {FINITE} -bc_xmax_fy {10 * unit} {STATIC}", ranks=ranks)
    near("the same load from the start", sudden["xmax_uy"][0], run["xmax_uy"][-1], 1e-4)


@pytest.mark.parametrize("cells", ["50,2", "50,2,1"])
@pytest.mark.parametrize("control", ["mz", "rz"])
def test_an_end_moment_rolls_a_full_circle(tmp_path, cells, control):
    beam = Beam(cells, width=4e-3)
    moment = 2 * np.pi * beam.rigidity / beam.length
    run = Run(tmp_path, f"{beam.clamped} -sma_nu 0 {FINITE} -bc_xmax_{control} load -ts_max_time 10 "
              f"-load_peak {moment if control == 'mz' else 2 * np.pi}")
    near("rotation over the moment", run["xmax_rz"][-1] / run["xmax_mz"][-1], 2 * np.pi / moment, 0.01)
    distance = np.hypot(run["xmax_ux"][-1] + beam.length, run["xmax_uy"][-1])
    below("gap, over the length", distance / beam.length, 0.01)
    assert run["xmax_ux"].min() < -1.2 * beam.length and is_sound(run)
    near("work", run["work"][-1], np.pi * moment, 0.01)
    assert run.summary["linear_iterations"] < 15 * run.summary["newton_iterations"]


def test_a_point_follows_the_logarithmic_strain(tmp_path):
    run = Run(tmp_path, f"{ELASTIC} -sma_lambda_a 1e-10 -sma_lambda_m 1e-10 -point {FINITE} "
              "-load_control strain -load_peak 20% -load_rate 0.02 -ts_max_time 10")
    near("strain", run.field("strain")[0, 0, 0], np.log(1.2), 3e-4)
    near("force over the first area", run["stress_xx"][-1], 1e10 * np.log(1.2) / 1.2, 2e-3)


def column(factor, cells="50,2", programme=""):
    """A cantilever under a multiple of Euler's load."""
    beam = Beam(cells)
    load = -factor * np.pi**2 * beam.rigidity / (4 * beam.length**2)
    return f"{beam.clamped} {FINITE} -bc_xmax_fx {programme} {load}"


@pytest.mark.parametrize("cells, more, ranks", [
    ("50,2", STATIC, 1), ("20,2", "-inertia -ts_max_time 10 -eps_max_it 30", 1),
    ("20,2,1", f"{STATIC} -bc_xmax_mz 0", 2)])
def test_stability_finds_eulers_load(tmp_path, cells, more, ranks):
    """Only with inertia does a perfect column stay straight past that load."""
    for factor in (0.98, 1.02):
        options = column(factor, cells, "load -load_peak" if "inertia" in more else "")
        summary = Run(tmp_path, f"{options} {more} -analysis stability -analysis_count 2",
                      ranks=ranks).summary
        has_buckled = factor > 1 and "inertia" not in more
        assert (summary["eigenvalues"][0][0] > 0) == (factor > 1 and not has_buckled)
        assert len(summary["instabilities"]) == has_buckled
        if not has_buckled:
            near("buckling load", factor * summary["analysis"]["buckling_factor"], 1, 0.01)


@pytest.mark.parametrize("loading", [STATIC, ""], ids=["preload", "ramp"])
def test_a_perfect_column_buckles_into_the_elastica(tmp_path, loading):
    programme = "" if loading else "load -load_peak"
    straight, buckled = (Run(tmp_path, f"{column(factor, programme=programme)} {loading}")
                         for factor in (0.99, 1.15172))
    assert straight.summary["instabilities"] == [] and np.abs(straight["xmax_uy"]).max() < 1e-6
    near("deflection at 60°", np.abs(buckled["xmax_uy"]).max(), 0.5932 * 0.1, 0.02)
    (instability,) = buckled.summary["instabilities"]
    assert instability["position"][0] == pytest.approx(0.1)
    assert straight.summary["warnings"] == buckled.summary["warnings"] == []


@pytest.mark.parametrize("shortening", ["load -load_peak -0.5mm -ts_max_time 10", f"-5mm {STATIC}"])
@pytest.mark.parametrize("side", [1, -1])
def test_a_strip_buckles_towards_its_imperfection(tmp_path, shortening, side):
    beam = Beam("40,2")
    run = Run(tmp_path, f"{beam.clamped} {FINITE} -bc_xmax_uy 0 -bc_xmax_ux {shortening} "
              f"-load_body_force 0,{9.81 * side}")
    assert side * run.field("u")[1, 20, 1] > 4e-3 and run.summary["warnings"] == []
    near("force", -run["xmax_fx"][-1], 4 * np.pi**2 * beam.rigidity / beam.length**2, 0.04)


@pytest.mark.parametrize("sideways", [1e-2, 1.2e-4, 1e-4, 0.8e-4])
def test_a_column_buckles_under_a_force_and_comes_back(tmp_path, sideways):
    run = Run(tmp_path, f"{column(1.15172, '40,2', 'load -load_peak')} -bc_xmax_fy {sideways}")
    near("deflection of the elastica at 60°", run["xmax_uy"].max(), 0.5932 * 0.1, 0.02)
    near("deflection afterwards", run["xmax_uy"][-1], run["xmax_uy"][0], 0.01)
    assert run.summary["warnings"] == []


def test_with_inertia_a_displaced_support_starts_at_rest(tmp_path):
    beam = Beam("20,2", length=0.04)
    run = Run(tmp_path, f"{beam.clamped} {FINITE} -inertia -bc_xmax_uy 0.2mm -ts_max_time 2ms")
    assert run["xmax_fy"] == pytest.approx(3 * beam.rigidity * 0.2e-3 / beam.length**3, rel=0.01)


def test_tension_raises_the_frequencies_of_a_string(tmp_path):
    beam = Beam("100,2")
    pins = "-region_left sphere:0,0.5mm,1um -region_right sphere:100mm,0.5mm,1um"
    tension = 8 * np.pi**2 * beam.rigidity / beam.length**2
    run = Run(tmp_path, f"{beam.free} {FINITE} {pins} {clamp('1,1', 'left')} -bc_right_uy 0 "
              f"-bc_xmax_fx {tension} {STATIC} -analysis modes -analysis_count 2")
    for number, frequency in enumerate(run.summary["frequencies"], 1):
        wave = number * np.pi / beam.length
        square = (beam.rigidity * wave**4 + tension * wave**2) / (RHO * beam.area)
        near(f"frequency {number}", frequency, np.sqrt(square) / (2 * np.pi), 0.01)


def test_a_turned_beam_keeps_its_frequencies(tmp_path):
    beam = Beam("20,2,2", length=0.02, width=2e-3)
    options = f"{beam.clamped} {FINITE} -bc_xmin_rz 0 -bc_xmax_mx 0 {STATIC} -analysis modes"
    straight, turned = (Run(tmp_path, f"{options} -bc_xmin_rx {angle} -bc_xmin_ry {angle}").summary
                        for angle in (0, 1.5))
    assert turned["frequencies"] == pytest.approx(straight["frequencies"], rel=1e-6)


def test_a_pendulum_swings_with_its_period(tmp_path):
    beam, gravity = Beam("6,2", length=0.01, depth=2e-3), 1e3
    inertia = beam.length**2 * (1 / 3 + 1 / (6 * 6**2)) + beam.depth**2 / 8  # of the lumped masses
    quarter = 1.854075 * np.sqrt(inertia / (gravity * beam.length / 2))
    run = Run(tmp_path, f"{beam.free} {FINITE} -inertia {clamp('1,1')} -bc_xmin_mz 0 -bc_xmax_fy 0 "
              f"-bc_xmax_ky 1e-6 -load_body_force 0,{-gravity} -ts_max_time {2 * quarter}")
    near("time to hang straight down", np.interp(np.pi / 2, -run["xmin_rz"], run["time"]), quarter, 5e-3)
    near("swing", -run["xmin_rz"][-1], np.pi, 0.01)
    below("energy", run.summary["energy_imbalance"], 5e-3)


BENT = (f"-sma_law alloy {FINITE} -sma_alpha 1e-5 -grid_cells 24,6 -grid_size 12mm,0.6mm,1mm {clamp('1,1')} "
        "-bc_xmax_rz load -load_peak 90deg")


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("bent"), BENT)


def gap(history, expected, column="xmax_mz"):
    times = np.linspace(0, history["time"][-1], 2001)
    ours, theirs = (np.interp(times, h["time"], h[column]) for h in (history, expected))
    return np.abs(ours - theirs).mean() / np.ptp(expected[column])


def test_a_superelastic_bend_closes_its_books(bent):
    assert bent["phi"].max() > 0.2 and is_sound(bent)
    below("energy_error", bent.summary["energy_error"], 5e-3)
    below("Krylov iterations per Newton step",
          bent.summary["linear_iterations"] / bent.summary["newton_iterations"], 15)


@pytest.mark.parametrize("solver, ranks", [("direct", 2), ("arkimex", 1), ("default", 3)])
def test_other_solvers_and_ranks_give_the_same_bend(tmp_path, bent, solver, ranks):
    run = Run(tmp_path, f"{BENT} -ts_max_time 6 -options_file {SOLVERS / solver}.opts", ranks=ranks)
    below(solver, gap(run.history, bent.history), 1e-3)


def test_algebraic_multigrid_follows_the_rotation(tmp_path):
    beam = Beam("24,4", length=0.012)
    force = 5 * beam.rigidity / beam.length**2
    options = f"{beam.clamped} {FINITE} -bc_xmax_fy load -load_peak {force} -ts_max_time 10"
    default, other = (Run(tmp_path, options + more)
                      for more in ("", f" -options_file {SOLVERS / 'multigrid.opts'}"))
    near("deflection", other["xmax_uy"][-1], default["xmax_uy"][-1], 1e-4)


def test_a_restart_goes_on_from_a_bent_state(tmp_path, bent):
    simulate(tmp_path, f"{BENT} -ts_max_time 8 -output_frames 0")
    assert launch("-restart", tmp_path, ranks=2).returncode == 0
    below("restart", gap(read_history(tmp_path / "history.csv"), bent.history), 1e-3)
    below("energy_error", read_summary(tmp_path)["energy_error"], 5e-3)
