#!/usr/bin/python3
"""Times smaphase and a FEniCSx script of the same model one after the other, each on one rank."""
import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import heading, row, run
from program import ENVIRONMENT, distance, read_history

MEMORY = ("-sma_law memory -load_peak 800MPa", "--law memory --peak 800")
CASES = {
    "paper-100x8": ("", "--law paper"),
    "memory-100x8": MEMORY,
    "paper-200x16": ("-grid_cells 200,16", "--law paper --cells 200 16"),
    "memory-200x16": (f"{MEMORY[0]} -grid_cells 200,16", f"{MEMORY[1]} --cells 200 16"),
    "memory-24x6x6": (
        "-sma_law memory -load_peak 700MPa -grid_cells 24,6,6 -grid_size 12mm,3mm,3mm"
        f" -ts_max_time {700 / 46.47}",
        "--law memory --peak 700 --size 12 3 3 --cells 24 6 6 --load-only",
    ),
}


def run_baseline(script, options):
    with tempfile.TemporaryDirectory() as folder:
        curve = Path(folder) / "curve.csv"
        printed = subprocess.run(
            [sys.executable, script, "--out", curve, *options.split()],
            check=True,
            stdout=subprocess.PIPE,
            text=True,
            env=ENVIRONMENT,
        ).stdout
        return read_history(curve), float(re.search(r"solve_seconds (\S+)", printed).group(1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="path of the baseline script; it needs python3-dolfinx")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    heading("Case", "Baseline, s", "smaphase, s", "Ratio", "Distance between the curves")
    for name in arguments.cases:
        ours, theirs = CASES[name]
        expected, baseline_seconds = run_baseline(arguments.baseline.resolve(), theirs)
        history, summary = run(ours, repeats=3)
        seconds = summary["solve_seconds"]
        row(
            name,
            f"{baseline_seconds:.1f}",
            f"{seconds:.2f}",
            f"{baseline_seconds / seconds:.0f}",
            f"{distance(history, expected):.1e}",
        )


if __name__ == "__main__":
    main()
