"""Every shipped case runs to its end as it is, and shows what its name says."""
import functools

import numpy as np
import pytest

from program import ROOT, simulate
from results import read_frames

CASES = ROOT / "options" / "cases"
NAMES = sorted(str(path.relative_to(CASES).with_suffix("")) for path in CASES.rglob("*.opts"))
PARTS = ["coil_spring", "diamond_coupon", "stent_cell"]
SHORTENED = {"coil_spring": "-grid_spacing 0.11mm -ts_max_time 30"}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """The history, the summary, and the fields at the largest mean φ of five frames."""
    @functools.cache
    def run(name):
        folder = tmp_path_factory.mktemp("case")
        history, summary = simulate(folder, "-output_frames 5 -options_file", CASES / f"{name}.opts",
                                    *SHORTENED.get(name, "").split())
        return history, summary, max(read_frames(folder)[1], key=lambda frame: frame["phi"].mean())
    return run


@pytest.mark.parametrize("name", NAMES)
def test_the_case_runs_to_its_end(case, name):
    history, summary, fields = case(name)
    assert summary["status"] == "finished" and history["time"][-1] == pytest.approx(summary["end_time"])
    assert summary["failed_solves"] < 0.05 * summary["steps"] and summary["energy_error"] < 5e-3
    # A part transforms only in its bends.
    assert (np.nanmax(fields["phi"]) if name in PARTS else history["phi"].max()) > 0.2
    if name not in SHORTENED:
        assert summary["warnings"] == []
        assert summary["cycles"] and all(cycle["complete"] for cycle in summary["cycles"])


@pytest.mark.parametrize("name", ["superelastic_strip", "bands", "plate_with_hole", "dogbone"])
def test_a_superelastic_loop_closes(case, name):
    history, summary, _ = case(name)
    (cycle,) = summary["cycles"]
    assert cycle["upper_plateau_stress"] > cycle["lower_plateau_stress"] > 0
    assert abs(cycle["residual_strain"]) < 1e-5 and history["stress_max"][-1] < 1e3


def test_the_shape_stays_until_it_is_heated(case):
    history, _, _ = case("shape_recovery")
    cooled, released, heated = np.interp([260, 400, 560], history["time"], history["strain_xx"])
    assert abs(cooled) < 1e-5 and released > 0.034 and abs(heated) < 1e-5


def test_the_actuator_repeats_its_stroke(case):
    cycles = case("actuator")[1]["cycles"]
    assert len(cycles) == 2
    assert all(cycle["strain_range"] > 0.035 and abs(cycle["residual_strain"]) < 1e-5 for cycle in cycles)


def test_the_crimps_keep_the_ends_of_the_wire_from_contracting(case):
    history, summary, _ = case("wire_and_spring")
    assert [pulse["stroke"] > 0.03 * 0.04 for pulse in summary["cycles"]] == [True, True]
    assert 0.03 < history["phi"].min() < 0.15
    assert summary["electric"]["theta_position"][0] == pytest.approx(0.02, abs=1e-3)


def test_the_current_crowds_inside_the_bend_of_the_u(case):
    history, summary, _ = case("u_actuator")
    x, y, _ = summary["electric"]["current_density_position"]
    in_a_leg = history["plus_current"].max() / (1e-3 * 0.05e-3)
    assert np.hypot(x - 8e-3, y) < 0.5e-3 and summary["electric"]["current_density_max"] > 1.5 * in_a_leg
    assert summary["cycles"][0]["cooling_time"] is not None


def test_the_hole_gathers_the_martensite(case):
    phi = case("plate_with_hole")[2]["phi"]
    assert phi[:, 38:42].max() > 0.95 and phi[:, :10].max() < 0.1 and phi[:, -10:].max() < 0.1


def test_the_dogbone_transforms_in_its_gauge_section(case):
    phi = case("dogbone")[2]["phi"]
    assert phi[6:18, 40:80].mean() > 0.95 and phi[:, :12].max() < 0.1 and phi[:, -12:].max() < 0.1


def test_the_tube_pumps_heat(case):
    cycle = case("elastocaloric_tube")[1]["cycles"][1]
    assert cycle["temperature_drop"] > 15 and cycle["coefficient_of_performance"] > 1
    assert cycle["upper_plateau_stress"] < cycle["lower_plateau_stress"] < 0


def test_the_trained_strip_settles(case):
    cycles = case("training")[1]["cycles"]
    added, upper = (np.array([cycle[name] for cycle in cycles])
                    for name in ("residual_strain", "upper_plateau_stress"))
    assert added.sum() == pytest.approx(0.008 * (1 - np.exp(-12 / 4)), rel=0.02)
    assert (np.diff(added) < 0).all() and (np.diff(upper) < 0).all()


def test_the_twisted_tube_springs_back(case):
    (cycle,) = case("tube_torsion")[1]["cycles"]
    assert cycle["upper_plateau_torque"] > cycle["lower_plateau_torque"] > 0
    assert abs(cycle["residual_twist"]) < 1e-5


def test_the_diamond_springs_back(case):
    (cycle,) = case("diamond_coupon")[1]["cycles"]
    assert cycle["upper_plateau_force"] > cycle["lower_plateau_force"] > 0
    assert abs(cycle["residual_displacement"]) < 1e-3 * cycle["displacement_range"]


def test_the_opened_stent_cell_pulses_elastically(case):
    opening, *pulses = case("stent_cell")[1]["cycles"]
    assert len(pulses) == 3 and all(abs(pulse["work"]) < 1e-3 * opening["work"] for pulse in pulses)


def test_the_coil_starts_at_its_textbook_rate_and_then_softens(case):
    history, summary, _ = case("coil_spring")
    compliance, nu = (float(summary["options"][name]) for name in ("sma_lambda_a", "sma_nu"))
    rate = 0.5e-3**4 / (2 * (1 + nu) * compliance) / (8 * 3e-3**3 * 2)
    stretch, force = history["head_uz"], history["head_fz"]
    assert np.interp(0.3e-3, stretch, force) == pytest.approx(rate * 0.3e-3, rel=0.15)
    assert stretch[-1] == pytest.approx(3e-3) and force[-1] < 0.6 * rate * 3e-3
    assert ["too coarse" in warning for warning in summary["warnings"]] == [True]
