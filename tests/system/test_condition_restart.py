"""Restarts that keep, change, add and remove conditions."""
import re
import shutil

import h5py
import numpy as np
import pytest

from program import ROOT, launch, read_history, read_summary, simulate
from results import fingerprint

CLAMPED = "-sma_law memory -kinematics small -grid_cells 10,2 -thermal_isothermal -output_frames 2"
CASE = CLAMPED + " -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_ux load -load_peak 4mm"
MIDDLE = "-region_mid box:50mm,0,50mm,8mm"


@pytest.fixture(scope="module")
def stopped_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    simulate(folder, CASE + " -ts_max_time 5")
    return folder


@pytest.fixture
def stopped(stopped_once, tmp_path):
    """Pulled by 2 mm of 4 mm, after 5 s of 20 s."""
    return shutil.copytree(stopped_once, tmp_path / "run")


def restart(folder, options="", *more, ranks=1):
    done = launch("-restart", folder, *options.split(), *more, ranks=ranks)
    assert done.returncode == 0, done.stdout + done.stderr
    return read_history(folder / "history.csv")


def refusal(folder, options, ranks=1):
    before = fingerprint(folder)
    done = launch("-restart", folder, *options.split(), ranks=ranks)
    assert done.returncode == 2 and fingerprint(folder) == before, done.stdout + done.stderr
    return done.stderr


def assert_starts_with(history, old):
    for name in old.dtype.names:
        np.testing.assert_array_equal(history[name][:len(old)], old[name], name)


def assert_same_curve(history, expected, column):
    ours = np.interp(expected["time"], history["time"], history[column])
    assert np.abs(ours - expected[column]).mean() < 5e-3 * np.ptp(expected[column])


def test_conditions_carry_over(stopped, tmp_path):
    old = read_history(stopped / "history.csv")
    history = restart(stopped, ranks=2)
    expected, summary = simulate(tmp_path / "unbroken", CASE)
    assert_starts_with(history, old)
    assert_same_curve(history, expected, "xmax_fx")
    (cycle,) = read_summary(stopped)["cycles"]
    assert cycle["loop_area"] == pytest.approx(summary["cycles"][0]["loop_area"], rel=0.01)


@pytest.mark.parametrize("options, cause, ranks", [
    ("-bc_xmax_ux 1mm -ts_max_time 9", "xmax_ux is 0.002 m, but -bc_xmax_ux jumps to 0.001 m", 2),
    ("-bc_xmax_fx 0 -ts_max_time 9", "-bc_xmax_fx jumps to 0 N", 1),
    ("-bc_ymax_pressure 10MPa", "-bc_ymax_pressure jumps", 1),
    ("-bc_xmax_ux none -ts_max_time 9", "-bc_xmax_ux is taken away", 1),
    (MIDDLE + " -bc_mid_ux 0", "-bc_mid_ux jumps to 0 m", 2),
    ("-kinematics finite", "-kinematics is small in the saved run", 1),
])
def test_a_jump_is_refused_by_name(stopped, options, cause, ranks):
    assert cause in refusal(stopped, options, ranks)


@pytest.mark.parametrize("kinematics, ranks", [("small", 1), ("finite", 2)])
def test_a_new_rotation_must_start_where_the_region_has_turned(tmp_path, kinematics, ranks):
    simulate(tmp_path, CASE.replace("xmax_ux", "xmax_uy") + " -ts_max_time 5 -kinematics", kinematics)
    reached = float(re.search(r"xmax_rz is (\S+) rad", refusal(tmp_path, "-bc_xmax_rz 0", ranks))[1])
    assert reached == pytest.approx(1.5 * 2 / 100, rel=0.02)  # a cantilever's slope
    assert restart(tmp_path, f"-bc_xmax_rz {reached} -ts_max_time 6")["xmax_rz"][-1] == reached


def test_a_changed_triangle_goes_on_from_the_load_reached(stopped):
    history = restart(stopped, "-load_peak 3mm -load_rate 1mm/s")
    expected = np.interp(history["time"], [0, 5, 6, 9], [0, 2e-3, 3e-3, 0])
    np.testing.assert_allclose(history["xmax_ux"], expected, atol=1e-8)
    (cycle,) = read_summary(stopped)["cycles"]
    assert cycle["complete"] and cycle["start_time"] == 0


def test_a_force_takes_over_from_a_displacement(stopped):
    old = read_history(stopped / "history.csv")
    history = restart(stopped, "-bc_xmax_fx load -load_peak 2.5kN -load_rate 250")
    assert history["xmax_fx"][len(old)] == pytest.approx(old["xmax_fx"][-1], rel=0.02)
    summary = read_summary(stopped)
    assert summary["regions"]["xmax"]["conditions"] == {"fx": "load"}
    assert summary["cycles"][-1]["start_time"] == 0
    assert summary["cycles"][-1]["peak_force"] == pytest.approx(2500)


def test_columns_come_and_go_without_losing_a_value(stopped):
    first = read_history(stopped / "history.csv")
    second = restart(stopped, MIDDLE + " -bc_mid_fx 0 -ts_max_time 6")
    assert_starts_with(second, first)
    assert np.isnan(second["mid_ux"][:len(first)]).all() and np.isfinite(second["mid_ux"][len(first):]).all()
    third = restart(stopped, "-bc_mid_fx none -ts_max_time 7", ranks=2)
    assert_starts_with(third, second)
    assert np.isnan(third["mid_ux"][len(second):]).all() and third["xmax_ux"][-1] == pytest.approx(2.8e-3)
    assert set(read_summary(stopped)["history_units"]) == set(third.dtype.names)
    with h5py.File(stopped / "regions.h5") as file:
        assert set(file["regions"]) == {"xmin", "xmax"}
    assert_starts_with(restart(stopped), third)


def test_conditions_take_over_from_the_end_load_and_give_it_back(tmp_path):
    simulate(tmp_path, CLAMPED + " -load_peak 100MPa -load_rate 10MPa/s -ts_max_time 5")
    held = "-bc_xmin_ux 0 -bc_xmin_uy 0 -ts_max_time 6"
    assert "xmax_fx is 200 N" in refusal(tmp_path, held)
    assert restart(tmp_path, held + " -bc_xmax_fx 200")["stress_xx"][-1] == pytest.approx(50e6, rel=1e-4)
    history = restart(tmp_path, "-bc_xmin_ux none -bc_xmin_uy none -bc_xmax_fx none -load_peak 60MPa")
    assert history["stress_xx"].max() == pytest.approx(60e6) and not (tmp_path / "regions.h5").exists()


def test_a_finished_run_seeds_one_with_other_conditions(stopped, tmp_path):
    restart(stopped)
    restart(stopped, "-bc_xmax_ux none -bc_xmax_fy load -load_peak 0.1 -output_dir", tmp_path / "next")
    history = read_history(tmp_path / "next" / "history.csv")
    assert history["time"][0] == 0 and history["xmax_fy"].max() == pytest.approx(0.1)
    assert read_summary(tmp_path / "next")["restarts"] == 0


def test_a_saved_run_with_finite_kinematics_still_opens(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "version_1_conditions", tmp_path / "run")
    old = read_history(folder / "history.csv")
    history = restart(folder)
    assert_starts_with(history, old)
    assert history["tip_rz"].max() == pytest.approx(np.pi / 2) and history["time"][-1] == 20
    assert abs(history["tip_uy"][-1]) < 0.01 * history["tip_uy"].max()
    assert read_summary(folder)["kinematics"] == "finite"
