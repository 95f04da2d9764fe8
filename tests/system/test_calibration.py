"""-calibrate on curves that the program's own time stepping made from known constants."""
import numpy as np
import pytest
from fitting import (NOISE, assert_program_repeats, assert_recovered, calibrate, measure, point, programme,
                     pull, rows_of)
from program import ROOT, launch, read_history

ALLOY = dict(lambda_a=1.6e-11, lambda_m=3e-11, eps0=0.18, ell=2.3e6, theta_a=270, theta_0=8,
             friction=55e6, hardening=90e6)
MEMORY = "-sma_law memory"
ACTUATOR = dict(ALLOY, sigma_s=60e6, alpha=1e-5)
ROUNDED = dict(law="alloy", lambda_a=1 / 60e9, lambda_m=1 / 28e9, eps0=0.19, ell=2.5e6, theta_a=255,
               friction=110e6, hardening=20e6, tail_a=6e6, tail_m=10e6)
SHEET = ("-calibrate_ms 18degC -calibrate_mf 5degC -calibrate_as 35degC -calibrate_af 49degC "
         "-calibrate_modulus_a 70GPa -calibrate_modulus_m 35GPa -calibrate_transformation_strain 5% "
         "-calibrate_slope 7MPa/K")


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loops")
    return [measure(folder / f"{theta} K.csv", point(folder / str(theta), ALLOY,
                    f"-thermal_initial {theta} -load_peak 750MPa"), theta) for theta in (300, 315, 330)]


@pytest.fixture(scope="module")
def cycles(tmp_path_factory):
    """Without time; the first and third start as martensite."""
    folder = tmp_path_factory.mktemp("cycles")
    files = []
    for number, stress in enumerate((30e6, 100e6, 300e6, 200e6)):
        rows = [(0, 0, 380)] + [(1000 + 3200 * leg, stress, (380, 220)[leg % 2]) for leg in range(4)]
        since = 1000 if number % 2 else 4200
        history = programme(folder / str(number), ACTUATOR, rows)
        files.append(measure(folder / f"{number}.csv", history, number, "strain_xx theta stress_xx", since,
                             since + 6400))
    return files


def test_noisy_loops_at_three_temperatures_give_back_their_constants(loops, tmp_path):
    summary = calibrate(tmp_path / "fit", loops, MEMORY)
    assert_recovered(summary, ALLOY, " ".join(ALLOY), rel=0.05)
    assert summary["rms_strain_error"] == pytest.approx(NOISE, rel=0.1)
    assert {(c["kind"], c["control"]) for c in summary["curves"]} == {("isothermal", "stress")}
    assert "sma_alpha" in summary["undetermined"]
    rows = read_history(tmp_path / "fit" / "calibration.csv")
    errors = rows["fitted_strain"] - rows["measured_strain"]
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(summary["rms_strain_error"], rel=1e-5)
    assert_program_repeats(tmp_path / "fit", 2, tmp_path / "again")


def test_histories_of_a_law_that_snaps_are_fitted_as_they_are(tmp_path):
    for theta in (305, 320, 335):
        point(tmp_path / str(theta), {}, f"-thermal_initial {theta} -load_peak 600MPa")
    summary = calibrate(tmp_path / "fit", sorted(tmp_path.glob("*/history.csv")), MEMORY)
    defaults = dict(lambda_a=2.5e-11, lambda_m=3.57e-11, eps0=0.14, ell=2e6, theta_0=15.5)
    assert_recovered(summary, defaults, " ".join(defaults), rel=0.02)
    assert summary["parameters"]["sma_friction"]["value"] < 2e6


def test_cycles_without_time_predict_one_left_out(cycles, tmp_path):
    summary = calibrate(tmp_path / "fit", cycles[:3], MEMORY, "-calibrate_check", cycles[3])
    assert_recovered(summary, ACTUATOR, "eps0 ell theta_a friction hardening sigma_s alpha", rel=0.1)
    assert summary["rms_strain_error_check"] < 1.5 * NOISE
    assert [(c["kind"], c["in_fit"]) for c in summary["curves"]] == [("isobaric", n < 3) for n in range(4)]
    assert {"sma_lambda_a", "sma_sigma_r"} <= set(summary["undetermined"])
    assert_program_repeats(tmp_path / "fit", 3, tmp_path / "again")

    alone = calibrate(tmp_path / "check", [], "", "-options_file", tmp_path / "fit" / "material.opts",
                      "-calibrate_check", cycles[3])
    assert alone["rms_strain_error_check"] == pytest.approx(summary["rms_strain_error_check"], rel=1e-2)


def test_cycles_and_a_loop_together_give_the_same_material_on_two_ranks(cycles, tmp_path):
    history = point(tmp_path / "loop", ACTUATOR, "-thermal_initial 310 -load_peak -700MPa")
    files = cycles[:2] + [measure(tmp_path / "loop.csv", history, 5, "time stress_xx strain_xx")]
    one, two = (calibrate(tmp_path / str(n), files, f"{MEMORY} -calibrate_temperature 310", ranks=n)
                for n in (1, 2))
    assert_recovered(one, ACTUATOR, "lambda_a lambda_m eps0 ell theta_a friction sigma_s", rel=0.05)
    assert one["parameters"] == two["parameters"]


def test_strain_controlled_loops_that_stop_on_a_falling_plateau(tmp_path):
    soft = dict(ALLOY, hardening=20e6)
    files = []
    for theta, peak in ((300, 0.065), (315, 0.035), (330, 0.025)):
        files.append(measure(tmp_path / f"{theta}.csv", pull(tmp_path / str(theta), soft, theta, peak), theta,
                             "theta stress_xx strain_xx"))
    summary = calibrate(tmp_path / "fit", files, MEMORY)
    assert {curve["control"] for curve in summary["curves"]} == {"mixed"}
    assert_recovered(summary, soft, "lambda_a eps0 ell theta_0 friction", rel=0.05)
    assert_program_repeats(tmp_path / "fit", 2, tmp_path / "again")


def test_parameters_are_fixed_freed_and_bounded(loops, tmp_path):
    summary = calibrate(tmp_path, loops, "-sma_eps0 0.18 -sma_k 11 -calibrate_fix sigma_s,sma_alpha "
                        "-sma_gamma 3e5 -calibrate_free gamma -calibrate_bounds friction:56MPa: " + MEMORY)
    found = {name[4:]: (entry["value"], entry["status"]) for name, entry in summary["parameters"].items()}
    assert (found["eps0"], found["sigma_s"], found["k"]) == ((0.18, "fixed"), (10e6, "fixed"), (11, "fixed"))
    assert found["friction"] == (pytest.approx(56e6), "at_lower_bound")
    assert summary["at_bound"] == ["sma_friction"]
    assert found["gamma"][0] < 1.5e5


def test_a_parameter_on_its_bound_says_so_even_if_undetermined(loops, tmp_path):
    summary = calibrate(tmp_path, loops[:1], "-calibrate_bounds alpha:1e-5:")
    found = summary["parameters"]["sma_alpha"]
    assert found["status"] == "at_lower_bound" and not found["determined"]
    assert "sma_alpha" in summary["at_bound"] and "sma_alpha" in summary["undetermined"]


@pytest.mark.parametrize("terms, peak", [
    ({}, 0.06), (dict(tail_a=40e6, tail_m=5e6, theta_a=285), 0.04),
    (dict(tail_a=10e6, tail_m=60e6, theta_a=262), 0.05)])
def test_a_rounded_loop_keeps_its_start_and_its_unloading_slope(terms, peak, tmp_path):
    """The law cannot follow it, and must not buy a closer fit with constants that the loop contradicts."""
    history = pull(tmp_path / "test", {**ROUNDED, **terms}, 310, peak)
    loop = measure(tmp_path / "loop.csv", history, 1)
    summary = calibrate(tmp_path / "fit", [loop])
    assert abs(summary["curves"][0]["strain_offset"] - read_history(loop)["strain_xx"][0]) < 2e-3
    assert rows_of(tmp_path / "fit", 1)["fitted_phi"][0] < 0.25
    top = history[np.argmax(history["strain_xx"]):]
    top = top[top["stress_xx"] > 0.75 * top["stress_xx"][0]]
    slope = np.ptp(top["stress_xx"]) / np.ptp(top["strain_xx"])
    assert 1 / summary["parameters"]["sma_lambda_m"]["value"] == pytest.approx(slope, rel=0.35)


def test_a_loop_that_must_start_as_martensite_gets_a_warning(loops, tmp_path):
    summary = calibrate(tmp_path, [], "-sma_theta_a 340 -calibrate_check", loops[0])
    assert any("300 K.csv is taken to start with 100 % of martensite" in text for text in summary["warnings"])


def test_free_compliances_fit_as_well_as_any_fixed_ones(tmp_path):
    material = dict(ROUNDED, lambda_a=1 / 150e9, lambda_m=1 / 17e9, eps0=0.09, theta_a=300, hardening=200e6)
    files = []
    for number, stress in enumerate((50e6, 120e6, 200e6)):
        rows = [(0, 0, 420), (1000, stress, 420), (5000, stress, 180), (9000, stress, 420)]
        files.append(measure(tmp_path / f"{number}.csv", programme(tmp_path / str(number), material, rows),
                             number, "theta stress_xx strain_xx", since=1000, rows=150))
    free, *fixed = (calibrate(tmp_path / f"fit{number}", files, options)["rms_strain_error"]
                    for number, options in enumerate(("", "-sma_lambda_a 5e-12 -sma_lambda_m 6.5e-11",
                                                      "-sma_lambda_a 2e-11 -sma_lambda_m 4e-11")))
    assert free < 1.005 * min(fixed)


def test_a_data_sheet_gives_a_material_with_its_figures(tmp_path):
    assert "sma_sigma_r" in calibrate(tmp_path / "fit", [], f"{SHEET} {MEMORY}")["undetermined"]
    rows = [(0, 0, 360), (9000, 0, 260), (18000, 0, 360), (18100, 100e6, 360), (27000, 100e6, 260)]
    history = programme(tmp_path / "cycle", {}, rows, "-options_file", tmp_path / "fit" / "material.opts")
    martensite = 2 * history["phi"]**2 - history["phi"]**4

    def celsius(since, until, fraction):
        leg = (history["time"] >= since) & (history["time"] <= until)
        order = np.argsort(martensite[leg])
        return np.interp(fraction, martensite[leg][order], history["theta"][leg][order]) - 273.15

    assert celsius(0, 9000, [0.1, 0.9]) == pytest.approx([16.7, 6.3], abs=1)
    assert celsius(9000, 18000, [0.1, 0.9]) == pytest.approx([47.6, 36.4], abs=1)
    assert celsius(18100, 27000, 0.5) - celsius(0, 9000, 0.5) == pytest.approx(100 / 7, rel=0.1)
    assert np.interp(18100, history["time"], history["strain_xx"]) == pytest.approx(100e6 / 70e9, rel=1e-3)
    assert history["strain_xx"][-1] == pytest.approx(0.05 + 100e6 / 35e9, rel=0.01)


@pytest.mark.parametrize("material", ["nitico", "nitihf"])
def test_shipped_materials_actuate_and_recover(material, tmp_path):
    rows = [(0, 0, 650), (100, 200e6, 650), (5000, 200e6, 170), (10000, 200e6, 650), (10100, 0, 650)]
    history = programme(tmp_path / "cycle", {}, rows, "-options_file",
                        ROOT / "options" / "materials" / f"{material}.opts")
    assert 0.02 < history["strain_xx"].max() < 0.05
    assert abs(history["strain_xx"][-1]) < 1e-5


TIMED = "time,stress,strain\n"
RAMP = "".join(f"{row},{row * 1e7},{row * 1e-3}\n" for row in range(12))


@pytest.mark.parametrize("text, options, messages, ranks", [
    (TIMED + RAMP, "-calibrate_fix colour -calibrate_bounds friction:9MPa:1MPa,ell:1kg:,eps0:1",
     ["-calibrate_temperature", "fix colour", "friction:9MPa:1MPa", "ell:1kg:", "NAME:LOW:HIGH"], 2),
    (TIMED + RAMP + "3,0,0\n", "-calibrate_temperature 300", ["test.csv:14", "time goes back"], 1),
    (TIMED + RAMP + "13,0,4.5\n", "-calibrate_temperature 300", ["test.csv:14", "strain"], 1),
    ("temperature,stress,strain\n" + RAMP, "-calibrate_ms 300", ["test.csv:2", "-calibrate_af"], 1),
    (TIMED + RAMP, "-calibrate_temperature 300,310 -sma_theta_0 0 -calibrate_slope 7e6",
     ["-sma_theta_0", "-calibrate_slope"], 1),
], ids=["options", "time", "per_cent", "celsius", "contradictions"])
def test_bad_input_is_refused_with_nothing_written(text, options, messages, ranks, tmp_path):
    (tmp_path / "test.csv").write_text(text)
    done = launch("-calibrate", "test.csv", *options.split(), cwd=tmp_path, ranks=ranks)
    assert done.returncode == 2
    for message in messages:
        assert message in done.stderr
    assert not (tmp_path / "output").exists()
