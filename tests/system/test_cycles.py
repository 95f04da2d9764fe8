"""The per-cycle figures, against closed forms, a SciPy model and programmes whose cycles are known."""
import numpy as np
import pytest
from scipy.integrate import trapezoid

from evidence import C, ELL, EPS0, RECOVERY, THETA_A, THETA_C, VOLUME
from point_model import solve_point
from post import report
from program import launch, read_summary, simulate, write_table

POINT = "-point -sma_law memory -output_frames 0"


def run_table(folder, options=POINT, **columns):
    table = write_table(folder / "load.csv", columns)
    history, summary = simulate(folder / "run", options, "-load_table", table)
    return history, summary["cycles"]


def spans(cycles):
    return [(round(cycle["start_time"], 6), round(cycle["end_time"], 6), cycle["complete"])
            for cycle in cycles]


@pytest.mark.parametrize("control, peak", [("stress", 800e6), ("stress", -800e6), ("strain", 0.06)])
def test_the_figures_match_an_independent_point(tmp_path, control, peak):
    table = {"time": [0, 20, 40], control: [0, peak, 0], "ambient": [323] * 3}
    _, (cycle,) = run_table(tmp_path, **table)
    exact = solve_point("memory", table, {})
    time = np.linspace(0, 40, 200001)
    stress, strain, phi, theta = (np.interp(time, exact["time"], exact[name])
                                  for name in ("stress_xx", "strain_xx", "phi", "theta"))
    middle = np.abs(phi / phi.max() - 0.5) < 0.25
    flux = 2 * 50 / 0.5e-3 * VOLUME * (theta - 323)
    expected = {
        "loop_area": trapezoid(stress, strain),
        "work": trapezoid(stress, strain) * VOLUME,
        "strain_range": np.ptp(strain),
        "temperature_rise": theta.max() - 323,
        "temperature_drop": 323 - theta.min(),
        "heat_released": trapezoid(flux.clip(min=0), time),
        "heat_absorbed": -trapezoid(flux.clip(max=0), time),
    }
    expected["coefficient_of_performance"] = expected["heat_absorbed"] / expected["work"]
    for name, half in (("upper_plateau_stress", time < 20), ("lower_plateau_stress", time > 20)):
        expected[name] = np.average(stress[middle & half], weights=np.gradient(phi)[middle & half])
    assert {name: cycle[name] for name in expected} == pytest.approx(expected, rel=3e-3)
    assert abs(cycle["residual_strain"]) < 1e-5


def test_an_elastocaloric_cycle_meets_the_closed_forms(tmp_path):
    _, cycles = run_table(tmp_path, time=[0, 0.1, 200, 200.1, 400], stress=[0, 900e6, 900e6, 0, 0])
    (cycle,) = cycles
    latent_rise = ELL["memory"] * THETA_C / (8 * C)
    # Dissipation adds to the rise and takes from the drop; the holds return both to the surroundings.
    assert cycle["temperature_drop"] < latent_rise < cycle["temperature_rise"]
    assert cycle["temperature_rise"] + cycle["temperature_drop"] == pytest.approx(2 * latent_rise, rel=0.05)
    assert cycle["heat_released"] - cycle["heat_absorbed"] == pytest.approx(cycle["work"], rel=5e-3)
    drop = cycle["temperature_drop"]
    assert cycle["heat_absorbed"] == pytest.approx(C / THETA_C * (323 - drop / 2) * drop * VOLUME, rel=1e-2)


def test_an_actuator_has_thermal_cycles_with_the_stroke_of_the_law(tmp_path):
    _, cycles = run_table(tmp_path, POINT + " -thermal_isothermal -sma_lambda_m 2.5e-11",
                          time=[0, 10, 110, 210, 310, 410, 450], stress=[0] + [150e6] * 6,
                          ambient=[350, 350, 260, 350, 260, 350, 320])
    assert spans(cycles) == [(10, 210, True), (210, 410, True), (410, 450, False)]
    for cycle in cycles[:2]:
        assert cycle["programme"] == "ambient"
        assert cycle["strain_range"] == pytest.approx(EPS0 / 4 * 150 / np.hypot(150, 10), rel=1e-3)
        assert abs(cycle["residual_strain"]) < 1e-5
        assert cycle["upper_plateau_stress"] is None and cycle["coefficient_of_performance"] is None


def test_shape_recovery_is_one_cycle(tmp_path):
    _, cycles = run_table(tmp_path, **RECOVERY)
    assert spans(cycles) == [(0, 560, True)] and abs(cycles[0]["residual_strain"]) < 1e-5


@pytest.mark.parametrize("load", ["-load_peak 400MPa", "-load_control strain -load_peak 5%"])
def test_cold_martensite_keeps_its_strain_under_either_control(tmp_path, load):
    _, summary = simulate(tmp_path, f"{POINT} -thermal_isothermal -thermal_initial {THETA_A - 10} {load}")
    (cycle,) = summary["cycles"]
    assert cycle["residual_strain"] == pytest.approx(EPS0 / 4, rel=1e-2)
    assert cycle["lower_plateau_stress"] is None


def test_cold_martensite_gains_no_more_strain_after_its_first_cycle(tmp_path):
    _, summary = simulate(tmp_path, f"{POINT} -thermal_initial 260 -load_control strain -load_peak 4% "
                                    "-load_cycles 4")
    residuals = [cycle["residual_strain"] for cycle in summary["cycles"]]
    assert residuals == pytest.approx([0.0344, 0, 0, 0], abs=1e-4)


@pytest.mark.parametrize("levels, expected", [
    ([0, 0], []),
    ([0, 5], [(0, 1, False)]),
    ([0, 5, 2], [(0, 2, False)]),
    ([0, 0, -5, -5, 0, 0, -5, 0], [(1, 5, True), (5, 7, True)]),
    ([0, 1, 0, 3, 0, 6, 0], [(0, 2, True), (2, 4, True), (4, 6, True)]),
    ([0, 5, 1, 5, 1], [(0, 2, True), (2, 4, True)]),
    ([0, 5, 0, 0.1], [(0, 2, True), (2, 3, False)]),
    ([0, 5, -5, 5, -5, 0, 0], [(0, 2.5, True), (2.5, 6, True)]),
    ([0, 5, -5], [(0, 2, False)]),
    ([0.5, 6, 0.5, 6, 0], [(0, 2, True), (2, 4, True)]),
])
def test_cycles_are_cut_where_the_load_comes_back(tmp_path, levels, expected):
    _, cycles = run_table(tmp_path, time=np.arange(len(levels)), stress=1e8 * np.array(levels))
    assert spans(cycles) == expected
    assert all((cycle["loop_area"] is not None) == cycle["complete"] for cycle in cycles)


def test_noise_makes_no_cycles_and_the_cycles_add_up(tmp_path):
    random = np.random.default_rng(1)
    time = np.linspace(0, 60, 601)
    stress = 800e6 * (1 - np.abs(time % 20 / 10 - 1)) + random.uniform(-5e6, 5e6, time.size) * (time % 60 > 0)
    ambient = random.normal(323, 0.1, time.size)
    history, cycles = run_table(tmp_path, time=time, stress=stress, ambient=ambient)
    assert [cycle["end_time"] for cycle in cycles] == pytest.approx([20, 40, 60], abs=0.2)
    assert sum(cycle["work"] for cycle in cycles) == pytest.approx(history["work"][-1])
    assert sum(cycle["residual_strain"] for cycle in cycles) == pytest.approx(history["strain_xx"][-1])


def test_torsion_has_plateaus_of_torque(tmp_path):
    history, summary = simulate(tmp_path, "-sma_law memory -grid_cells 2,4,4 -grid_size 2mm,2mm,2mm "
                                "-load_control twist -load_peak 0.2 -load_rate 0.02 -output_frames 0")
    (cycle,) = summary["cycles"]
    assert 0 < cycle["lower_plateau_torque"] < cycle["upper_plateau_torque"] < history["torque"].max()
    assert cycle["upper_plateau_stress"] is None and abs(cycle["residual_twist"]) < 1e-4
    assert cycle["loop_area"] * 8e-9 == pytest.approx(history["work"][-1], rel=1e-2)


def test_a_restart_completes_the_cycle_that_was_cut_short(tmp_path):
    options = f"{POINT} -load_peak 800MPa -load_rate 80MPa/s -load_cycles 2"
    _, unbroken = simulate(tmp_path / "whole", options)
    first = launch(*options.split(), "-output_dir", tmp_path / "cut", "-ts_max_time", 33)
    assert "Cycle 2 is incomplete" in first.stdout
    second = launch("-restart", tmp_path / "cut", "-ts_max_time", 40)
    assert "incomplete" not in second.stdout
    assert f"{unbroken['cycles'][0]['upper_plateau_stress'] / 1e6:.4g}" in second.stdout
    assert read_summary(tmp_path / "cut")["cycles"] == [
        pytest.approx(cycle, rel=2e-3, abs=1e-6) for cycle in unbroken["cycles"]]


@pytest.mark.parametrize("control, unit", [("strain", 1e-3), ("stress", 40e6), ("stress", -40e6)])
@pytest.mark.parametrize("levels", [[0, 4, 2, 4, 0], [0, 4, 1, 3, 2, 4, 0.2],
                                    [1, 4, 2, 3, 0.9], [0, 4, -4, 2, -1, 0]])
def test_elastic_cycles_enclose_and_leave_nothing(tmp_path, control, unit, levels):
    _, cycles = run_table(tmp_path, time=10 * np.arange(len(levels)), **{control: unit * np.array(levels)})
    assert len(cycles) > 1 and all(cycle["complete"] for cycle in cycles)
    for cycle in cycles:
        assert abs(cycle["loop_area"]) < 10 and abs(cycle["residual_strain"]) < 1e-7
        assert cycle["coefficient_of_performance"] is None


def test_thermal_expansion_leaves_nothing_in_an_inner_thermal_cycle(tmp_path):
    _, cycles = run_table(tmp_path, POINT + " -thermal_isothermal -sma_alpha 1e-5", time=10 * np.arange(5),
                          stress=[50e6] * 5, ambient=[350, 450, 400, 450, 350])
    assert len(cycles) == 2
    assert all(abs(cycle["loop_area"]) < 10 and abs(cycle["residual_strain"]) < 1e-8 for cycle in cycles)


def test_inner_loops_share_the_dissipation_with_the_loop_around_them(tmp_path):
    history, cycles = run_table(tmp_path, POINT + " -thermal_isothermal -sma_hardening 200MPa",
                                time=30 * np.arange(7), strain=[0, 0.06, 0.02, 0.04, 0.03, 0.05, 0])
    areas = [cycle["loop_area"] for cycle in cycles]
    assert [cycle.get("parent") for cycle in cycles] == [1, 2, None] and 0 < areas[0] < areas[1] < areas[2]
    assert sum(areas) * VOLUME == pytest.approx(history["dissipation"][-1], rel=3e-3)
    assert all(cycle["coefficient_of_performance"] is None for cycle in cycles)


@pytest.mark.parametrize("end", [0.001, 0.004])
def test_a_loop_that_ends_short_of_its_start_has_its_area(tmp_path, end):
    areas = []
    for last in (0, end):
        (tmp_path / str(last)).mkdir()
        _, (cycle,) = run_table(tmp_path / str(last), time=[0, 10, 20 - 250 * last], strain=[0, 0.04, last])
        assert cycle["complete"] and abs(cycle["residual_strain"]) < 1e-5
        areas.append(cycle["loop_area"])
    assert areas[1] == pytest.approx(areas[0], rel=1e-3)


@pytest.mark.parametrize("amplitude", [2e-3, 2e-4])
def test_fatigue_cycles_after_a_prestrain_are_all_run_and_counted(tmp_path, amplitude):
    quarters = np.arange(1, 2401)
    cycling = 0.03 + amplitude * np.sin(np.pi / 2 * quarters).round()
    history, cycles = run_table(tmp_path, time=np.r_[0, 60, 90, 90 + quarters / 4],
                                strain=np.r_[0, 0.06, 0.03, cycling])
    assert np.ptp(history["strain_xx"][history["time"] > 90]) == pytest.approx(2 * amplitude)
    assert np.array([cycle["strain_range"] for cycle in cycles[2:-1]]) == pytest.approx(2 * amplitude)
    assert len(cycles) in (601, 602)


def test_a_crimp_and_a_pulse_are_an_inner_and_an_outer_loop(tmp_path):
    history, (inner, outer) = run_table(tmp_path, "-point -sma_law alloy -thermal_isothermal",
                                        time=[0, 40, 60, 80, 120], strain=[0, 0.04, 0.02, 0.04, 0])
    assert spans([inner, outer]) == [(40, 80, True), (0, 120, True)]
    assert inner["parent"] == 1 and "parent" not in outer
    assert 0 < inner["work"] < outer["work"]
    assert [inner["residual_strain"], outer["residual_strain"]] == pytest.approx([0, 0], abs=1e-7)
    assert inner["work"] + outer["work"] == pytest.approx(history["work"][-1])
    assert report(tmp_path / "run").mentions("1, inside 2")
