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

from program import distance, launch, read_history, read_summary, simulate
from results import Job, assert_frames_match_history, assert_whole, saved_time

CASE = "-sma_law memory -load_peak 800MPa -grid_cells 40,4"
FRAMES = 50
LIMIT = 1e-4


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


def trial(folder, options, unbroken, chance):
    """One kill and one restart. Returns the distance from the unbroken run and a line that describes it."""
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
    history = assert_whole(folder, np.linspace(0, end_time, FRAMES))
    summary = read_summary(folder)
    assert summary["status"] == "finished" and summary["steps"] == len(history) - 1
    gap = distance(history, unbroken)
    return gap, f"killed on {killed[0]} at {killed[1]:6.2f} s, resumed on {ranks} at {resumed_at:6.2f} s"


def run_trials(scratch, kills, seed, case=CASE, jobs=1):
    """Returns the largest distance."""
    options = [*case.split(), "-output_frames", FRAMES]
    unbroken, _ = simulate(scratch / "unbroken", "", *options)

    def numbered_trial(number):
        gap, line = trial(scratch / str(number), options, unbroken, random.Random(f"{seed} {number}"))
        print(f"{number + 1:3d}  {line}: {gap:.1e}", flush=True)
        return gap

    with ThreadPoolExecutor(jobs) as pool:
        return max(pool.map(numbered_trial, range(kills)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="trials at a time")
    parser.add_argument("--case", default=CASE, help="options of a run on a solid box (default: %(default)s)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        worst = run_trials(Path(scratch), arguments.kills, arguments.seed, arguments.case, arguments.jobs)
    print(f"largest distance {worst:.1e}, limit {LIMIT:.0e}")
    return 0 if worst < LIMIT else 1


if __name__ == "__main__":
    raise SystemExit(main())
