#!/usr/bin/python3
"""The cost of finite kinematics beside small strain, and its Krylov iterations at 90° of rotation."""
import argparse
import tempfile
from pathlib import Path

import numpy as np

from measure import heading, row
from program import launch, read_summary, simulate

PULL = "-sma_law memory -load_peak 700MPa -ts_max_time 10"
PLANE = "-grid_cells 240,12 -grid_size 20mm,1mm,1mm -bc_xmin_ux 0 -bc_xmin_uy 0"
SOLID = "-grid_cells 60,6,6 -grid_size 20mm,1mm,1mm -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmin_uz 0"
TURN = "-sma_law alloy -bc_xmax_rz load -load_peak 90deg -ts_max_time 10"
LIFT = "-sma_law alloy -bc_xmax_uy load -load_peak 8mm -ts_max_time 10"
CASES = {
    "Pulled strip, 200×16": f"{PULL} -grid_cells 200,16",
    "Pulled bar, 32×8×8": f"{PULL} -grid_cells 32,8,8 -grid_size 12mm,3mm,3mm",
    "Lifted cantilever, 240×12": f"{LIFT} {PLANE}",
    "Turned by 90°, 240×12": f"{TURN} {PLANE}",
    "Turned by 90°, 60×6×6": f"{TURN} {SOLID}",
}


def seconds_per_iteration(options):
    with tempfile.TemporaryDirectory() as folder:
        _, summary = simulate(folder, f"{options} -output_frames 0")
    return summary["solve_seconds"] / summary["newton_iterations"]


def iterations_at_the_end(options):
    """Krylov iterations per Newton iteration, over the last tenth of the load."""
    with tempfile.TemporaryDirectory() as folder:
        _, before = simulate(folder, f"{options} -output_frames 0 -ts_max_time 9")
        launch("-restart", folder, "-ts_max_time", 10).check_returncode()
        after = read_summary(Path(folder))
    linear, newton = (after[name] - before[name] for name in ("linear_iterations", "newton_iterations"))
    return linear / newton


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    heading("Case", "Time per Newton iteration, finite over small",
            "Krylov iterations per Newton iteration at the end")
    for name, options in CASES.items():
        small, finite = (f"{options} -kinematics {kinematics}" for kinematics in ("small", "finite"))
        ratios = [seconds_per_iteration(finite) / seconds_per_iteration(small) for _ in range(repeats)]
        row(name, f"{np.median(ratios):.2f}", f"{iterations_at_the_end(finite):.1f}")


if __name__ == "__main__":
    main()
