"""Steps are as long as the accuracy allows, and what lies between them is still right."""
import re

import numpy as np
import pytest

from evidence import Run, below, near
from program import REFERENCE, launch, read_history, read_summary, simulate
from results import read_frames

ALLOY = "-sma_law alloy -thermal_isothermal -thermal_initial 37degC -bc_xmin_ux 0 -bc_xmin_uy 0"
CARD = f"-sma_card {REFERENCE / 'plain_card.inp'}"
BEAM = f"{ALLOY} -grid_cells 24,6 -grid_size 8mm,0.6mm,1mm"


def test_an_almost_linear_run_takes_few_steps(tmp_path):
    assert Run(tmp_path, f"{BEAM} -bc_xmax_uy load -load_peak 0.1mm").summary["steps"] <= 20


def test_rows_of_a_table_that_lie_on_a_line_cost_no_steps(tmp_path):
    time = np.linspace(0, 10, 201)
    run = Run(tmp_path, f"{BEAM} -bc_xmax_uy lift", table={"time": time, "lift": 1e-5 * np.minimum(time, 6)})
    assert run.summary["steps"] < 20 and 6 in run["time"]


@pytest.mark.parametrize("options, column", [
    (f"{BEAM} -bc_xmax_uy load -load_peak 3mm", "xmax_fy"),
    (f"{CARD} -point -load_control strain -load_peak 7%", "stress_xx"),
    (f"{CARD} -grid_cells 10,2 -load_peak 600MPa", "strain_xx")])
def test_curves_can_be_interpolated(tmp_path, options, column):
    run, fine = Run(tmp_path, options), Run(tmp_path, f"{options} -ts_atol 1e-7")
    errors = np.abs(np.interp(fine["time"], run["time"], run[column]) - fine[column]) / np.ptp(fine[column])
    below("largest error", errors.max(), 0.02)
    assert run.summary["steps"] < 120


def test_the_monitor_names_each_limit(tmp_path):
    options = f"{BEAM} -bc_xmax_rz load -load_peak 90deg -ts_adapt_monitor"
    printed = launch(*options.split(), "-output_dir", tmp_path).stdout
    limits = re.findall(r"Step of \S+ limited by: (\S+)", printed)
    assert len(limits) == read_summary(tmp_path)["steps"]
    assert set(limits) - {"turn", "load"} == {"restart", "error", "curves", "corner"}


def test_frames_are_added_where_the_load_turns(tmp_path):
    table = {"time": [0, 3, 4, 7, 10], "strain": [0, 0.05, 0.02, 0.04, 0]}
    run = Run(tmp_path, f"{CARD} -point", table=table, frames=6)
    assert read_frames(run.folder)[0] == pytest.approx([0, 2, 3, 4, 6, 7, 8, 10])


def test_frames_within_long_steps_obey_the_law(tmp_path):
    options = f"{BEAM} -bc_xmax_uy load -load_peak 3mm"
    long, short = (read_frames(Run(tmp_path, options + more, frames=31).folder)[1]
                   for more in ("", " -ts_adapt_dt_max 0.03"))
    peak = max(np.abs(frame["stress"]).max() for frame in short)
    below("stress", max(np.abs(a["stress"] - b["stress"]).max() for a, b in zip(long, short)) / peak, 0.03)
    assert all(-1e-6 < frame["phi"].min() and frame["phi"].max() < 1 + 1e-6 for frame in long)


@pytest.mark.parametrize("tolerance", ["", "-ts_atol 1e-7"])
def test_a_very_thin_strip_rolls_up_twice_and_back(tmp_path, tolerance):
    run = Run(tmp_path, f"{ALLOY} -grid_cells 60,2 -grid_size 100mm,0.1mm,1mm -bc_xmax_rz load "
                        f"-load_peak 720deg {tolerance}")
    below("moment left", run["xmax_mz"][-1] / run["xmax_mz"].max(), 2e-3)
    assert run.summary["failed_solves"] < 0.03 * run.summary["steps"] and run.summary["instabilities"] == []


@pytest.mark.parametrize("load", ["-bc_xmax_fy 3N", "-bc_xmax_rz 0.8"])
def test_the_time_limit_stops_a_preload_and_restarts_finish_it(tmp_path, load):
    options = f"{BEAM} {load} -thermal_initial 220 -ts_max_time 1 -output_frames 2"
    whole, _ = simulate(tmp_path / "whole", options)
    done = launch(*options.split(), "-output_dir", tmp_path / "cut", "-checkpoint_time_limit", 1e-3)
    assert done.returncode == 75 and "Applying the loads" in done.stdout
    assert read_summary(tmp_path / "cut")["reason"] == "time_limit"
    assert launch("-restart", tmp_path / "cut", "-checkpoint_time_limit", 1e-3).returncode == 75
    assert launch("-restart", tmp_path / "cut").returncode == 0
    resumed = read_history(tmp_path / "cut" / "history.csv")
    for name in ("xmax_uy", "stress_max"):
        near(name, resumed[name][0], whole[name][0], 0.02)
