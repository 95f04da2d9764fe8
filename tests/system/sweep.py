"""Seeded, ordinary laboratory runs, each set beside the same run at a hundredth of its tolerance.

    /usr/bin/python3 tests/system/sweep.py [COUNT] [--first SEED] [--show]

Seeds from 1000 on use the law alloy, those from 2000 on bend it under conditions, those from 3000 on
open a hook from a CAD file, and those from 4000 on drive an actuator with a current. Those from 5000 on
have preloads and several programmes, and name no model; the run beside them states every choice. Those from
6000 on are columns that buckle and arches that snap, and those from 7000 on are cold parts. A feature
joins the sweep by adding its choices to sweep_runs.py.
"""
import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from program import LOOP, distance, launch, read_history, read_summary
from sweep_runs import (FIRST_ACTUATOR_SEED, FIRST_ALLOY_SEED, FIRST_UNSTABLE_SEED, FIRST_UNTUNED_SEED,
                        RAMP_SECONDS, ordinary_run, untuned_and_stated)

LIMITS = {"distance": 3e-3, "imbalance": 5e-3, "lost": 0.03, "amplitude": 0.01}
# With no seed, φ and θ of the law alloy may stand still, so that their ranges are no measure.
LEAST_ALLOY_RANGES = {"phi": 0.1, "theta": 1}


@dataclass
class Trial:
    seed: int
    failure: str = ""
    steps: int = 0
    distance: float = 0
    imbalance: float = 0
    energy_error: float = 0
    lost: float = 0  # the share of the attempts at a step in which Newton's method failed
    amplitude: float = 0  # the relative error of the fatigue amplitude
    # The run warned that only its errors decide its bands, so that it has no one curve to be near.
    undetermined: bool = False

    def faults(self):
        over = [f"{name} {getattr(self, name):.2g}" for name, limit in LIMITS.items()
                if not getattr(self, name) < limit and not (self.undetermined and name == "distance")]
        return [self.failure] if self.failure else over


def finish(options, folder):
    done = launch(*options, "-output_frames", 0, "-ts_max_steps", 200000, "-output_dir", folder)
    if done.returncode != 0:
        raise subprocess.SubprocessError(f"exit status {done.returncode}: {done.stderr.strip()}")
    return read_history(folder / "history.csv"), read_summary(folder)


def pair_of_runs(seed, folder):
    """The options of a run and of the one that it is set beside, and by how long the second is late."""
    if FIRST_UNTUNED_SEED <= seed < FIRST_UNSTABLE_SEED:
        return *untuned_and_stated(seed, folder), RAMP_SECONDS
    options = ordinary_run(seed, folder)
    return options, options, 0


def trial(seed):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options, stated, delay = pair_of_runs(seed, folder)
        try:
            history, summary = finish(options, folder / "plain")
            tight, theirs = finish([*stated, "-ts_atol", summary["tolerance"] / 100], folder / "tight")
        except subprocess.SubprocessError as error:
            return Trial(seed, str(error))
    tight["time"] -= delay
    tight = tight[tight["time"] > -1e-6]
    loop = (summary["driver"]["force"], summary["driver"]["motion"]) if summary["driver"] else LOOP
    if FIRST_ACTUATOR_SEED <= seed < FIRST_UNTUNED_SEED:
        loop = ("resistance", "xmax_ux")
    least_ranges = LEAST_ALLOY_RANGES if seed >= FIRST_ALLOY_SEED else None
    gap = distance(history, tight, least_ranges=least_ranges, loop=loop)
    amplitudes = [each["fatigue"]["strain_amplitude_max"] if delay else 1 for each in (summary, theirs)]
    attempts = summary["steps"] + summary["rejected_steps"] + summary["failed_solves"]
    return Trial(seed, "", summary["steps"], gap, summary["energy_imbalance"], summary["energy_error"],
                 summary["failed_solves"] / attempts, abs(amplitudes[0] / amplitudes[1] - 1),
                 any("perfectly uniform" in warning for warning in summary["warnings"]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--show", action="store_true", help="print each run's options instead of running it")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    if arguments.show:
        for seed in seeds:
            print(*pair_of_runs(seed, Path(tempfile.mkdtemp()))[0])
        return 0
    trials = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for one in pool.map(trial, seeds):
            trials.append(one)
            print(f"seed {one.seed:3}  steps {one.steps:6}  distance {one.distance:.1e}  imbalance "
                  f"{one.imbalance:.1e}  energy_error {one.energy_error:.1e}  lost {one.lost:5.1%}",
                  *[" undetermined"] * one.undetermined,
                  *(f" FAILED: {fault}" for fault in one.faults()), flush=True)
    for name in (*LIMITS, "energy_error", "steps"):
        values = [getattr(one, name) for one in trials if not (one.undetermined and name == "distance")]
        print(f"{name}: median {np.median(values):.3g}, largest {max(values):.3g}")
    if undetermined := [one.distance for one in trials if one.undetermined]:
        print(f"{len(undetermined)} warned of a uniform specimen: largest distance {max(undetermined):.3g}")
    failed = sum(bool(one.faults()) for one in trials)
    print(f"{len(trials) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
