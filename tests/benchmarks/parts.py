#!/usr/bin/python3
"""The solver on parts: beside another build, over the cells, on two ranks, and over the tolerance.

The folder is that of diamond.py. No run has a solver option, but for those of the last table.
"""
import argparse
import time
from pathlib import Path

import numpy as np

from against_release import SHIPPED, solve
from diamond import HELD, MATERIAL, PATH, outline
from measure import heading, row
from program import PROGRAM

COIL = f"-options_file {SHIPPED / 'coil_spring.opts'} -grid_spacing 0.08mm"
COUPON = (f"-options_file {SHIPPED / 'diamond_coupon.opts'} -grid_spacing 0.4mm "
          "-grid_refine_x -1.5mm,1.5mm,0.07mm,-0.3mm,0.3mm,0.04mm "
          "-grid_refine_y -4.6mm,4.6mm,0.09mm,-4mm,-3.6mm,0.045mm,3.6mm,4mm,0.045mm")


def graded(fillet, grip=1):
    """Cells of `fillet` mm across the strut and in its bend, and longer ones along it."""
    return (f"-grid_spacing {grip}mm -grid_refine_x 0,2.1mm,{fillet}mm "
            f"-grid_refine_y 1.2mm,3.6mm,{fillet / 0.6}mm,3.6mm,4.2mm,{fillet}mm")


def plane(folder, grid):
    return f"{outline(folder)} {MATERIAL} {PATH} {grid}"


def solid(folder, grid=f"{graded(0.06, 1.5)} -grid_layers 4"):
    return f"{HELD} -geometry_file {folder / 'quarter.stl'} -bc_pin_uz 0 {MATERIAL} {PATH} {grid}"


def timed(options, ranks=1, program=PROGRAM):
    start = time.perf_counter()
    history, summary = solve(program, options.split(), ranks)
    return history, summary, time.perf_counter() - start


def errors(history, summary, exact, exact_summary):
    """Of the force at the run's own rows, and of the strain amplitude."""
    column = summary["driver"]["force"]
    force = np.abs(history[column] - np.interp(history["time"], exact["time"], exact[column])).mean()
    amplitude, right = (each["fatigue"]["strain_amplitude_max"] for each in (summary, exact_summary))
    return f"{force / np.ptp(exact[column]):.0e}, {abs(amplitude / right - 1):.0e}"


def beside(other, folder):
    heading("Part", "Cells", "Whole run, s: other → this", "Ratio", "Steps", "Errors of force and amplitude")
    even = ("-grid_spacing 0.082mm -grid_refine_x 0.094847mm,0.282241mm,0.039mm "
            "-grid_refine_y 3.828259mm,3.96975mm,0.039mm")
    parts = {"Plane diamond": plane(folder, even), "Coil": COIL, "3D diamond": solid(folder)}
    for name, options in parts.items():
        exact = timed(f"{options} -ts_atol 1e-6 -output_frames 0", 2)[:2]
        theirs, ours = timed(options, program=other), timed(options)
        row(name, ours[1]["solid_cells"], f"{theirs[2]:.1f} → {ours[2]:.1f}", f"{theirs[2] / ours[2]:.1f}",
            f"{theirs[1]['steps']} → {ours[1]['steps']}",
            f"{errors(*theirs[:2], *exact)} → {errors(*ours[:2], *exact)}")


def scaling(folder):
    heading("Part", "Cells", "µs per cell and step", "Second rank's gain")
    # The first pull does, as it takes the part through its plateau.
    parts = [("Plane diamond", plane(folder, graded(size, 12 * size))) for size in (0.036, 0.011)]
    parts += [("3D diamond", solid(folder, f"{graded(size, 25 * size)} -grid_layers {layers}"))
              for size, layers in ((0.06, 4), (0.027, 9))]
    for name, options in parts:
        one, two = (timed(f"{options} -ts_max_time 160 -output_frames 0", ranks)[1] for ranks in (1, 2))
        cells, seconds = one["solid_cells"], one["solve_seconds"]
        row(name, cells, f"{1e6 * seconds / (cells * one['steps']):.1f}",
            f"{seconds / two['solve_seconds']:.2f}")


def tolerances(folder):
    levels = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
    heading("Seconds of solving at -ts_atol", *levels)
    for name, options in {"Plane diamond, 0.06 mm": plane(folder, graded(0.06)), "Diamond coupon": COUPON,
                          "Coil, 0.13 mm": f"{COIL} -grid_spacing 0.13mm"}.items():
        summaries = (timed(f"{options} -ts_atol {level} -output_frames 0")[1] for level in levels)
        row(name, *(f"{summary['solve_seconds']:.2f}" for summary in summaries))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with quarter.dxf and quarter.stl")
    parser.add_argument("--other", type=Path, help="path of the other program")
    tables = {"scaling": scaling, "tolerances": tolerances}
    parser.add_argument("--tables", nargs="*", choices=tables, default=tables)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    if arguments.other:
        beside(arguments.other.resolve(), folder)
    for table in arguments.tables:
        tables[table](folder)


if __name__ == "__main__":
    main()
