#!/usr/bin/python3
"""Times this build and another build of smaphase by turns, and compares their curves."""
import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from measure import heading, row
from program import ENVIRONMENT, LOOP, PROGRAM, ROOT, command, distance, read_history, read_summary

MEMORY = "-sma_law memory -load_peak 700MPa"
BAR = "-grid_cells 24,6,6 -grid_size 12mm,3mm,3mm"
SHIPPED = ROOT / "options" / "cases"
# Each has its options and its ranks.
GROUPS = {
    "small": {
        "`paper` strip, 100×8": ([], 1),
        "`paper` bar, 24×6×6": (BAR.split(), 1),
        "`memory` point, 20 cycles": (f"{MEMORY} -point -load_cycles 20".split(), 1),
        "`memory` strip, 100×8": (MEMORY.split(), 1),
        "`memory` strip, 200×16": (f"{MEMORY} -grid_cells 200,16".split(), 1),
        "`memory` bar, 24×6×6": (f"{MEMORY} {BAR}".split(), 1),
    },
    "large": {
        "`memory` bar, 160×40×40": (f"{MEMORY} {BAR} -grid_cells 160,40,40 -ts_max_time 8".split(), 2),
    },
    "shipped": {
        f"`{path.relative_to(SHIPPED).with_suffix('')}`": (["-options_file", path], 1)
        for path in sorted(SHIPPED.rglob("*.opts"))
    },
}
BAD_INPUT = 2


def solve(program, options, ranks):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command(*options, "-output_dir", folder, ranks=ranks, program=program), check=True,
                       capture_output=True, env=ENVIRONMENT)
        return read_history(Path(folder) / "history.csv"), read_summary(folder)


def compare(name, other, options, ranks, repeats):
    pairs = [(solve(other, options, ranks), solve(PROGRAM, options, ranks)) for _ in range(repeats)]

    def median(figure):
        theirs, ours = np.array([[summary[figure] for _, summary in pair] for pair in pairs]).T
        return f"{np.median(theirs):.3g} → {np.median(ours):.3g} ({np.median(ours / theirs):.2f})"

    (theirs, _), (ours, _) = pairs[0]
    loop = ("torque", "twist") if np.ptp(theirs["twist"]) > 1e-3 else LOOP
    gap = distance(ours, theirs, loop=loop, least_ranges={"stress_xx": 1e6})
    row(name, median("solve_seconds"), median("wall_seconds"), f"{gap:.1e}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="path of the other program")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    heading("Case", "Solve, s: other → this (ratio)", "Whole run, s", "Distance between the curves")
    for group in arguments.groups:
        for name, (options, ranks) in GROUPS[group].items():
            try:
                compare(name, arguments.other.resolve(), options, ranks, arguments.repeats)
            except subprocess.CalledProcessError as error:
                is_too_new = error.returncode == BAD_INPUT and PROGRAM not in error.cmd
                if not is_too_new:
                    raise


if __name__ == "__main__":
    main()
