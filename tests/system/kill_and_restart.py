#!/usr/bin/env python3
"""Kills runs with SIGKILL at random moments, restarts them, and compares each with the unbroken run."""
import argparse
import random
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from part_shapes import HELD, LUG, SHEET, lug_dxf
from program import LOOP, ROOT, distance, launch, read_history, read_summary, simulate
from results import Job, assert_frames_match_history, assert_whole, read_frames, saved_time

CASE = "-sma_law memory -load_peak 800MPa -grid_cells 40,4"
WEAR = ("-sma_yield_stress 500MPa,900MPa -sma_yield_strain 0,2% -sma_training_strain 1% "
        "-sma_training_drop 50MPa -sma_grain_size 1mm -sma_grain_scatter 2K")
CASES = {
    "strip": CASE,
    "worn": f"-sma_law alloy {WEAR} -grid_cells 12,3 -load_peak 650MPa -load_cycles 2 -ts_atol 1e-6",
    "lug": f"{LUG} {WEAR} -geometry_file {{lug}} -kinematics finite -ts_atol 1e-6",
    "solid_lug": f"{HELD} {SHEET} -geometry_file {{lug}} -grid_cells 10,5,2 -bc_xmin_uz 0 -ts_atol 1e-6",
    "heated_lug": f"-options_file {ROOT}/options/materials/niti_actuator_wire_70.opts -geometry_file {{lug}} "
                  "-geometry_thickness 0.05mm -grid_spacing 0.5mm -thermal_initial 22degC -bc_xmin_ux 0 "
                  "-bc_xmin_uy 0 -bc_xmax_fx 15N -bc_xmin_voltage 0 -bc_xmax_current pulse:2.5A,1s,2s "
                  "-ts_atol 1e-7",
}
FRAMES = 50
LIMIT = 1e-4
# Peaks are those of the steps that were examined, and a restart takes other steps.
FIELD_LIMIT = 1e-2


def kill_once(folder, options, end_time, chance):
    """Returns the rank count and the time that the run had reached, or None if it finished first."""
    ranks = chance.choice([1, 2, 3])
    # Frequent checkpoints and frames make most kills land inside a write.
    interval = chance.choice([0 if ranks == 1 else 0.02, 0.02, 0.1, 600])
    with Job(folder, "-output_dir", folder, *options, "-checkpoint_interval", interval, ranks=ranks) as job:
        job.wait_until((folder / "checkpoint.h5").exists)
        if chance.random() < 0.9:
            job.wait_for_time(chance.uniform(0, end_time))
        time.sleep(chance.uniform(0, 0.01))
        ranks_alive = job.rank_ids()
        status = job.kill([chance.choice(ranks_alive)] if ranks_alive and chance.random() < 0.5 else None)
    if status == 0 or (folder / "summary.json").exists() and read_summary(folder)["status"] == "finished":
        assert job.time_reached() == end_time
        return None
    assert status in (-9, 137), job.output
    return ranks, job.time_reached()


def field_gap(folder, unbroken):
    """The largest difference in the last frame of any field file, over that field's largest value."""
    files = {path.name for path in unbroken.glob("*.h5") if path.with_suffix(".xdmf").exists()}
    gaps = []
    for name in files:
        ours, theirs = (read_frames(run, name)[1] for run in (folder, unbroken))
        assert [set(frame) for frame in ours] == [set(frame) for frame in theirs]
        for field, expected in theirs[-1].items():
            # These are taken at the worst corner of a cell, and two corners may be nearly equal.
            if name == "surface.h5" and field in ("stress", "strain"):
                continue
            largest = max(np.abs(frame[field]).max() for frame in theirs)
            gaps.append(np.abs(ours[-1][field] - expected).max() / (largest or 1))
    return max(gaps)


def trial(folder, options, unbroken_folder, chance):
    """One kill and one restart. Returns the distance from the unbroken run and a line that describes it."""
    unbroken = read_history(unbroken_folder / "history.csv")
    end_time = unbroken["time"][-1]
    killed = None
    while killed is None:
        shutil.rmtree(folder, ignore_errors=True)
        killed = kill_once(folder, options, end_time, chance)
    if killed[1] > 0:
        assert_frames_match_history(folder, read_history(folder / "history.csv"))
    resumed_at = saved_time(folder)
    ranks = chance.choice([1, 2, 3])
    done = launch("-restart", folder, "-checkpoint_interval", 600, ranks=ranks)
    assert done.returncode == 0 and "damaged" not in done.stderr, done.stdout + done.stderr
    history = assert_whole(folder, read_frames(unbroken_folder)[0])
    summary = read_summary(folder)
    assert summary["status"] == "finished" and summary["steps"] == len(history) - 1
    assert history.dtype.names == unbroken.dtype.names
    fields = field_gap(folder, unbroken_folder)
    assert fields < FIELD_LIMIT, f"{folder}: the fields differ by {fields:.1e}"
    # A constant weight has no range to compare with.
    loop = ("strain_xx", "resistance") if "resistance" in history.dtype.names else LOOP
    return distance(history, unbroken, loop=loop), (
        f"killed on {killed[0]} at {killed[1]:6.2f} s, resumed on {ranks} at {resumed_at:6.2f} s, "
        f"fields {fields:.1e}")


def run_trials(scratch, kills, seed, case=CASE, jobs=1):
    """Returns the largest distance."""
    options = [*case.format(lug=lug_dxf(scratch)).split(), "-output_frames", FRAMES]
    unbroken = scratch / "unbroken"
    simulate(unbroken, "", *options)

    def numbered_trial(number):
        gap, line = trial(scratch / str(number), options, unbroken, random.Random(f"{seed} {number}"))
        print(f"{number + 1:3d}  {line}, distance {gap:.1e}", flush=True)
        return gap

    with ThreadPoolExecutor(jobs) as pool:
        return max(pool.map(numbered_trial, range(kills)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50, help="of each case")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="trials at a time")
    parser.add_argument("--case", action="append", help=f"one of {', '.join(CASES)}, or a run's options")
    arguments = parser.parse_args()
    worst = 0
    for number, case in enumerate(arguments.case or CASES):
        print(case, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            worst = max(worst, run_trials(Path(scratch), arguments.kills, arguments.seed + number,
                                          CASES.get(case, case), arguments.jobs))
    print(f"largest distance {worst:.1e}, limit {LIMIT:.0e}")
    return 0 if worst < LIMIT else 1


if __name__ == "__main__":
    raise SystemExit(main())
