#!/usr/bin/python3
"""Times smaphase and fenicsx_strip.py, with both of its solvers, one after the other on one rank.

The baseline runs at its own default tolerance, which is looser than ours, and its time leaves out the
compilation of its forms.
"""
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


def run_baseline(options):
    with tempfile.TemporaryDirectory() as folder:
        curve = Path(folder) / "curve.csv"
        printed = subprocess.run(
            [sys.executable, Path(__file__).with_name("fenicsx_strip.py"), "--out", curve, *options.split()],
            check=True,
            stdout=subprocess.PIPE,
            text=True,
            env=ENVIRONMENT,
        ).stdout
        return read_history(curve), float(re.search(r"solve_seconds (\S+)", printed).group(1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    heading("Case", "FEniCSx with MUMPS, s", "With a field split, s", "smaphase, s", "Ratio to the faster",
            "Distance between the curves")
    for name in arguments.cases:
        ours, theirs = CASES[name]
        expected, direct = run_baseline(theirs)
        _, split = run_baseline(f"{theirs} --solver fieldsplit")
        history, summary = run(ours, repeats=3)
        seconds = summary["solve_seconds"]
        row(
            name,
            f"{direct:.1f}",
            f"{split:.1f}",
            f"{seconds:.2f}",
            f"{min(direct, split) / seconds:.0f}",
            f"{distance(history, expected):.1e}",
        )


if __name__ == "__main__":
    main()
