"""Pulses and their figures, as a user gives, restarts and reads them."""
import numpy as np
import pytest

from post import Run, report
from program import ROOT, distance, launch, read_history, read_summary, simulate, write_table
from results import read_frames
from test_bad_input import assert_each_once, refusal

CASES = ROOT / "options" / "cases"
MATERIAL = f"-options_file {ROOT / 'options' / 'materials' / 'niti_actuator_wire_70.opts'}"
WIRE = (f"{MATERIAL} -wire_diameter 0.1mm -wire_length 100mm -thermal_initial 22degC -thermal_still_air "
        "-bc_xmin_ux 0 -bc_xmax_fx 1.35N -bc_xmin_voltage 0")
POINT = f"{WIRE} -point"
SMALL_POINT = f"{POINT} -kinematics small"
ROD = f"{WIRE} -wire_length 10mm -grid_cells 12,1 -bc_xmin_temperature 22degC -output_frames 4"
LOOP = ("resistance", "xmax_ux")
FIGURES = ("stroke", "contraction_time", "cooling_time", "peak_temperature", "electric_energy", "efficiency")


def assert_same_pulses(ours, theirs, tolerance):
    assert len(ours["cycles"]) == len(theirs["cycles"]) > 0
    for one, other in zip(ours["cycles"], theirs["cycles"]):
        assert [one[name] for name in FIGURES] == pytest.approx([other[name] for name in FIGURES], tolerance)


def test_the_figures_of_a_pulse_under_a_weight(tmp_path):
    history, summary = simulate(tmp_path, f"{SMALL_POINT} -bc_xmax_current pulse:250mA,1s,9s,2,1s")
    time, place = history["time"], history["xmax_ux"]
    stress, (_, pulse) = 1.35 / (np.pi * 1e-8 / 4), summary["cycles"]
    strain = 0.1638 / 4 * stress / np.hypot(stress, 10e6) + (3.571e-11 - 1.205e-11) * stress
    assert pulse["stroke"] == pytest.approx(0.1 * strain, rel=1e-3)
    assert (pulse["start_time"], pulse["end_time"], pulse["programme"]) == (11, 21, "xmax_current")
    lifted = place[-1] - np.interp([11 + pulse["contraction_time"], 12 + pulse["cooling_time"]], time, place)
    assert lifted / pulse["stroke"] == pytest.approx([0.9, 0.1], abs=1e-3)
    power = (history["xmax_voltage"] * history["xmax_current"])[time >= 11]
    assert pulse["electric_energy"] == pytest.approx(np.trapz(power, time[time >= 11]), rel=1e-3)
    assert pulse["efficiency"] == pytest.approx(1.35 * pulse["stroke"] / pulse["electric_energy"], rel=1e-4)
    assert pulse["peak_temperature"] == history["theta_max"][time >= 11].max()
    assert summary["fatigue"]["strain_amplitude_max"] == pytest.approx(strain / 2, rel=1e-3)
    assert summary["warnings"] == [] and summary["energy_error"] < 1e-4
    assert summary["history_units"]["resistance"] == "ohm" and summary["history_units"]["xmax_current"] == "A"


@pytest.mark.parametrize("grid", ["-point", "-grid_cells 10,1 -kinematics finite", "-grid_cells 10,2,2"])
def test_the_stroke_of_a_very_long_wire_goes_with_its_length(tmp_path, grid):
    options = f"{WIRE} {grid} -bc_xmax_current pulse:250mA,1s,1s,1,1s -output_frames 0"
    short, long = (simulate(tmp_path / length, f"{options} -wire_length {length}")[1]
                   for length in ("0.1", "1"))
    assert long["cycles"][0]["stroke"] == pytest.approx(10 * short["cycles"][0]["stroke"], rel=1e-3)
    assert long["steps"] < 1.5 * short["steps"] and long["warnings"] == []


def test_a_weak_pulse_has_no_times_and_a_strong_one_warns(tmp_path):
    _, weak = simulate(tmp_path / "weak", f"{POINT} -bc_xmax_current pulse:100mA,1s,1s")
    assert weak["cycles"][0]["stroke"] == 0 and weak["cycles"][0]["contraction_time"] is None
    # The cold wire first stretches under its weight, by far more than this pulse takes back.
    history, partial = simulate(tmp_path / "partial", f"{SMALL_POINT} -bc_xmax_current pulse:190mA,1s,1s")
    assert partial["cycles"][0]["stroke"] == pytest.approx(4.46e-3 * (1 - history["phi"].min()), rel=0.03)
    assert 0.5 < history["phi"].min() < 0.95
    _, strong = simulate(tmp_path / "strong", f"{POINT} -bc_xmax_current 0.6 -ts_max_time 1")
    assert ["overheats" in warning for warning in strong["warnings"]] == [True]
    assert [cycle["complete"] for cycle in strong["cycles"]] == [False]


def test_a_table_gives_the_same_pulses_in_any_form(tmp_path):
    _, expected = simulate(tmp_path / "option", f"{POINT} -bc_xmax_current pulse:250mA,1s,5s,2")
    samples = np.arange(24001) / 2000
    tables = {"jumps": ([0, 1, 1, 6, 6, 7, 7, 12], [250, 250, 0, 0, 250, 250, 0, 0]),
              "sampled": (samples, -250 * ((samples % 6 < 1) & (samples < 12)))}
    for name, (time, current) in tables.items():
        table = write_table(tmp_path / f"{name}.csv", {"time": time, "I (mA)": current})
        _, summary = simulate(tmp_path / name, f"{POINT} -bc_xmax_current I -load_table {table}")
        assert_same_pulses(summary, expected, 2e-3)
        assert summary["warnings"] == []


@pytest.mark.parametrize("name", ["long rest", "noise", "dip", "sensing"])
def test_a_real_record_has_the_pulses_that_were_meant(tmp_path, name):
    time = np.arange(1600) / 100
    current = 0.25 * (time % 5 > 0.995) * (time % 5 < 1.995)
    time[-1] = 120 if name == "long rest" else 16
    current += np.random.default_rng(3).normal(0, 0.005, len(time)) * (name == "noise")
    current[130:150] -= 0.02 * (name == "dip")
    current = np.maximum(current, 0.02) if name == "sensing" else current
    table = write_table(tmp_path / "t.csv", {"time": time, "amps": current})
    _, summary = simulate(tmp_path / "run", f"{POINT} -bc_xmax_current amps -load_table {table}")
    assert [pulse["start_time"] for pulse in summary["cycles"]] == pytest.approx([1, 6, 11], abs=0.015)
    assert all(0.55 < pulse["contraction_time"] < 0.8 for pulse in summary["cycles"])
    assert all(pulse["stroke"] > 4e-3 for pulse in summary["cycles"])


def test_pulses_are_found_however_they_are_driven(tmp_path):
    def starts(name, options):
        pulses = simulate(tmp_path / name, options)[1]["cycles"]
        assert all(pulse["stroke"] > 1e-4 and pulse["contraction_time"] < 1 for pulse in pulses)
        return pytest.approx([pulse["start_time"] for pulse in pulses], abs=1e-4)

    assert [4, 9] == starts("low side", f"{POINT} -bc_xmin_voltage 3 -bc_xmax_voltage pulse:3V,4s,1s,2")
    assert [0] == starts("burst", f"{POINT} -bc_xmax_current pulse:350mA,5ms,5ms,100 -ts_max_time 6")
    assert [0, 5] == starts("changed", f"{POINT} -bc_xmax_current pulse:250mA,1s,4s,2")
    assert [0, 5, 15] == starts("changed", f"-restart {tmp_path / 'changed'} "
                                           "-bc_xmax_voltage pulse:3V,1s,4s,1,15s")
    assert [0, 10] == starts("pair", f"{MATERIAL} -thermal_initial 22degC -thermal_convection 100 "
                                     "-grid_size 20mm,0.2mm,0.2mm -grid_cells 20,1 -bc_xmin_ux 0 "
                                     "-bc_xmin_uy 0 -bc_xmax_ux 0.45mm -bc_xmax_uy 0 -bc_mid_uy 0 "
                                     "-region_mid box:9.5mm,-1,10.5mm,1 "
                                     "-bc_mid_voltage 0 -bc_xmin_current pulse:1.3A,1s,19s "
                                     "-bc_xmax_current pulse:1.3A,1s,9s,1,10s")
    assert read_summary(tmp_path / "pair")["cycles"][0]["stroke_column"] == "mid_ux"


@pytest.mark.parametrize("loads, column", [
    ("-bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmin_uz 0 -bc_xmax_mx 3e-3 -bc_xmax_fx 0.01", "xmax_rx"),
    ("-bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmin_uz 0 -load_body_force 0,-1e5,0", "xmax_uy"),
    ("-load_table torque.csv", "twist")])
def test_the_stroke_is_that_of_the_motion_that_works(tmp_path, monkeypatch, loads, column):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "torque.csv", {"time": [0, 1.5], "torque": [3e-3, 3e-3]})
    history, summary = simulate(tmp_path / "run", f"{MATERIAL} -wire_diameter 0.5mm -wire_length 5mm "
                                                  "-thermal_initial 22degC -grid_cells 3,4,4 -ts_atol 1e-3 "
                                                  "-bc_xmin_voltage 0 -bc_xmax_current pulse:4A,1.4s,0.1s "
                                                  f"{loads}")
    (pulse,) = summary["cycles"]
    assert pulse["stroke_column"] == column and pulse["efficiency"] > 0
    assert (pulse["stroke"] or pulse["stroke_angle"]) == pytest.approx(np.ptp(history[column]), rel=0.01)


def test_a_wire_that_starts_as_austenite_has_a_first_stroke(tmp_path):
    _, summary = simulate(tmp_path, f"{POINT} -sma_theta_a 280 -bc_xmax_fx 4N "
                                    "-bc_xmax_current pulse:250mA,1s,4s")
    assert summary["cycles"][0]["stroke"] > 1e-3 and 0 < summary["cycles"][0]["contraction_time"] < 1


def test_a_modulated_burst_heats_as_its_root_mean_square_and_is_one_pulse(tmp_path):
    starts = np.arange(200) / 200
    time = np.column_stack([starts, starts, starts + 1 / 800, starts + 1 / 800]).ravel()
    table = write_table(tmp_path / "t.csv", {"time": [*time, 6], "amps": [0, 0.5, 0.5, 0] * 200 + [0]})
    _, modulated = simulate(tmp_path / "modulated", f"{POINT} -bc_xmax_current amps -load_table {table}")
    _, steady = simulate(tmp_path / "steady", f"{POINT} -bc_xmax_current pulse:250mA,1s,5s")
    assert_same_pulses(modulated, steady, 1e-2)
    assert modulated["steps"] < 15 * 200 and modulated["energy_error"] < 1e-3


def test_a_sensing_current_leaves_the_cycles_to_the_load(tmp_path):
    history, summary = simulate(tmp_path, "-sma_law alloy -point -sma_resistivity_a 100uohm.cm "
                                          "-sma_resistivity_m 80µΩ·cm -bc_xmin_voltage 0 -sma_nu 0.499 "
                                          "-bc_xmax_current 1mA -load_peak 700MPa -thermal_isothermal")
    assert [cycle["programme"] for cycle in summary["cycles"]] == ["load"]
    unstrained = (1e-6 - 2e-7 * history["phi"]) * 0.1 / 4e-6
    nu, soft, stiff = (float(summary["options"][f"sma_{name}"]) for name in ("nu", "lambda_m", "lambda_a"))
    dilation = (1 - 2 * nu) * (stiff + (soft - stiff) * history["phi"]) * history["stress_xx"]
    # R goes as the square of the length over the volume, here to first order in the strain.
    expected = unstrained * (1 + 2 * history["strain_xx"] - dilation)
    assert history["resistance"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("solver, ranks", [("direct", 2), ("arkimex", 1), ("multigrid", 1),
                                           ("default -fieldsplit_potential_pc_type lu", 1),
                                           ("default -pc_fieldsplit_type symmetric_multiplicative", 1)])
def test_other_solvers_agree(tmp_path, solver, ranks):
    options = f"{ROD} -bc_xmax_current pulse:300mA,1s,1s"
    expected, _ = simulate(tmp_path / "default", options)
    preset, *more = solver.split()
    history, summary = simulate(tmp_path / "other", options, "-options_file",
                                ROOT / "options" / "solvers" / f"{preset}.opts", *more, ranks=ranks)
    assert distance(history, expected, loop=LOOP) < 1e-3 and summary["warnings"] == []


def test_a_stopped_run_goes_on_with_other_ranks_and_more_pulses(tmp_path):
    whole, expected = simulate(tmp_path / "whole", f"{ROD} -bc_xmax_voltage pulse:0.35V,1s,4s,2")
    folder = tmp_path / "pieces"
    stopped = launch(*f"{ROD} -bc_xmax_voltage pulse:0.35V,1s,4s -ts_max_steps 100".split(),
                     "-output_dir", folder)
    assert stopped.returncode == 75 and 0 < read_summary(folder)["time"] < 1
    simulate(folder, f"-restart {folder}", ranks=2)
    history, summary = simulate(folder, f"-restart {folder} -bc_xmax_voltage pulse:0.35V,1s,4s,2")
    assert distance(history, whole, loop=LOOP) < 1e-3
    assert history["electric_work"][-1] == pytest.approx(whole["electric_work"][-1], rel=1e-4)
    assert_same_pulses(summary, expected, 2e-3)
    ours, theirs = (read_frames(each, "heating.h5")[1][0] for each in (folder, tmp_path / "whole"))
    assert all(ours[name] == pytest.approx(theirs[name], rel=1e-3) for name in ("theta", "current_density"))

    removed = launch("-restart", folder, "-bc_xmax_voltage", "none", "-bc_xmin_voltage", "none",
                     "-ts_max_time", 11)
    assert removed.returncode == 2 and "has a circuit" in removed.stderr


def test_a_preloaded_state_seeds_a_run_with_a_circuit(tmp_path):
    preload = ROD.replace("-bc_xmin_voltage 0", "")
    before, _ = simulate(tmp_path / "cold", f"{preload} -ts_max_time 1")
    assert "resistance" not in before.dtype.names
    assert "potential" not in read_frames(tmp_path / "cold")[1][0]
    history, summary = simulate(tmp_path / "hot", f"-restart {tmp_path / 'cold'} -bc_xmin_voltage 0 "
                                                  "-bc_xmax_current pulse:300mA,1s,1s -analysis stability")
    assert history["xmax_ux"][0] == pytest.approx(before["xmax_ux"][-1], rel=1e-6)
    assert summary["cycles"][0]["stroke"] > 3e-4 and summary["status"] == "finished"


@pytest.mark.parametrize("ranks", [1, 2])
def test_mistakes_are_refused_by_name(tmp_path, ranks):
    faults = {"-bc_xmax_current 1": ["-bc_xmax_current", "-sma_resistivity_a and -sma_resistivity_m"],
              "-bc_xmin_voltage pulse:1V,1s": ["-bc_xmin_voltage", "pulse:LEVEL,ON,OFF"],
              "-bc_ymin_voltage pulse:1A,1s,1s": ["-bc_ymin_voltage", "wrong kind"],
              "-bc_ymax_fy pulse:1,1,1": ["-bc_ymax_fy", "switched"],
              "-thermal_still_air": ["-thermal_still_air", "-wire_diameter"]}
    assert_each_once(refusal(tmp_path, " ".join(faults), ranks), faults.values())
    np.save(tmp_path / "two.npy", np.tile(np.array([[1], [0], [1]]), (1, 10)))
    apart = ("-geometry_mask two.npy -region_a box:-1,0,0,2mm -region_b box:-1,6mm,0,8mm -bc_a_current 1 "
             "-bc_b_voltage 0")
    for options, words in {"-bc_xmax_current 1": ["-bc_xmax_current", "no return path", "-bc_xmin_voltage"],
                           "-bc_xmin_voltage 1": ["-bc_xmin_voltage", "no return path"],
                           "-bc_xmax_current 1 -bc_xmin_current 1": ["no return path", "do not cancel"],
                           "-bc_xmax_current 1 -bc_xmax_voltage 0": ["-bc_xmax_current", "two conditions"],
                           apart: ["-bc_a_current", "no return path", "no solid joins"],
                           "-wire_diameter 1mm": ["-wire_diameter", "-wire_length"],
                           "-point -wire_diameter 1mm -wire_length 1 -bc_xmax_fx 1": ["-bc_xmin_ux 0"],
                           "-bc_xmax_current 1 -bc_xmin_voltage 0 -pc_fieldsplit_type schur": ["a third"]
                           }.items():
        assert_each_once(refusal(tmp_path, f"{MATERIAL} {options}", ranks), [words])


def test_the_report_shows_the_current_and_the_hot_spot(tmp_path):
    # The frames miss this pulse.
    _, summary = simulate(tmp_path, f"-options_file {CASES / 'u_actuator.opts'} -grid_spacing 0.25mm "
                                    "-bc_plus_voltage pulse:2V,1ms,0.1s,1,10ms -output_frames 2")
    assert summary["electric"]["current_density_position"][0] > 8e-3
    page = report(tmp_path)
    assert all(page.mentions(text) for text in ("Largest current density", "Hot spot", "pulses of"))
    assert page.drawings_mention("Current density") and page.drawings_mention("Resistance") == 2
    run = Run(tmp_path)
    assert run.heating.array("current_density").max() > 1e8 > 1e4 * run.fields.array("current_density").max()
    assert (run["resistance"] == read_history(tmp_path / "history.csv")["resistance"]).all()
