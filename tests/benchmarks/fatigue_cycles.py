#!/usr/bin/python3
"""How the time and the memory of a fatigue run grow with its cycles."""
import argparse

from measure import heading, row, run
from program import ROOT

# It writes a checkpoint 60 times as often as a run does by default.
PLATE = (f"-options_file {ROOT}/options/cases/plate_with_hole.opts -sma_law alloy -grid_cells 24,12 "
         "-load_peak 1% -checkpoint_interval 10")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, nargs="+", default=[10, 100, 1000])
    heading("Cycles", "History rows", "Whole run, s", "ms per cycle", "Share outside the solver", "MB")
    for cycles in parser.parse_args().cycles:
        history, summary = run(f"{PLATE} -load_cycles {cycles}")
        seconds = summary["wall_seconds"]
        row(cycles, len(history), f"{seconds:.3g}", f"{1e3 * seconds / cycles:.0f}",
            f"{1 - summary['solve_seconds'] / seconds:.1%}", f"{summary['peak_memory_bytes'] / 1e6:.0f}")


if __name__ == "__main__":
    main()
