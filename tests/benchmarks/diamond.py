#!/usr/bin/python3
"""A quarter of a laser-cut nitinol diamond, against a body-fitted solution, its test, and CalculiX.

The folder needs the Instron export QoI_expt_load.csv from the repository named in tests/reference/README.md,
and three files made from its quarter mesh: the outline quarter.dxf, the surface quarter.stl, and the bricks
as calculix.inp, with von Mises plasticity in place of the alloy. So CalculiX is a peer only for speed and
elastic stiffness. The body-fitted solution has 1,824 nine-node elements in plane stress.
"""
import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from diamond_figure import draw
from grid_sweep import divided_grid
from measure import heading, row, run
from program import REFERENCE, reference, simulate

HELD = "-kinematics finite -region_pin cylinder:z,14mm,0,3.03mm -bc_xmin_ux 0 -bc_ymin_uy 0"
PATH = f"-bc_pin_ux pin_ux -load_table {REFERENCE / 'diamond_plane.csv'}"
MATERIAL = f"-options_file {REFERENCE / 'diamond_material.opts'}"
CARD = f"-sma_card {REFERENCE / 'diamond_card.inp'} -thermal_isothermal -thermal_initial 37degC"
ELASTIC = f"{MATERIAL} -sma_lambda_m 2.0245e-11 -sma_theta_a 200 -thermal_initial 1400 -ts_max_time 160"
CALCULIX_ELASTIC = {0.05e-3: 6.54, 0.2e-3: 27.2, 0.4e-3: 57.7}


def outline(folder):
    return f"{HELD} -geometry_file {folder / 'quarter.dxf'} -geometry_thickness 0.5mm"


def solid(folder):
    return f"{HELD} -geometry_file {folder / 'quarter.stl'} -geometry_unit mm -bc_pin_uz 0"


def timed(options):
    start = time.perf_counter()
    history, summary = run(options)
    return history, summary, time.perf_counter() - start


def force_error(history):
    expected = reference("diamond_plane")
    forces = np.interp(expected["time"], history["time"], history["pin_fx"])
    return f"{100 * np.abs(forces - expected['pin_fx']).mean() / np.ptp(expected['pin_fx']):.2f} %"


def calculix_seconds(folder):
    with tempfile.TemporaryDirectory() as work:
        shutil.copy(folder / "calculix.inp", work)
        start = time.perf_counter()
        subprocess.run(["ccx", "calculix"], cwd=work, check=True, capture_output=True,
                       env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
        return time.perf_counter() - start


def compare_paths(folder, peer, is_converged):
    heading("Run", "Cells", "Force error", "Peak force", "Amplitude", "Volumes over 0.5 and 1 %, mm³",
            "Lost solves", "Seconds", "CalculiX over that")

    def add_row(name, options):
        history, summary, seconds = timed(f"{options} {MATERIAL} {PATH} -fatigue_amplitudes 0.5%,1%")
        fatigue = summary["fatigue"]
        row(name, summary["solid_cells"], force_error(history), f"{history['pin_fx'].max():.2f} N",
            f"{100 * fatigue['strain_amplitude_max']:.2f} %",
            ", ".join(f"{1e9 * volume:.3f}" for volume in fatigue["volumes"]),
            f"{summary['failed_solves']} in {summary['steps']} steps", f"{seconds:.1f}",
            f"{peer / seconds:.1f}")
        return summary

    for name, options, factor in (("Plane", f"{outline(folder)} -grid_dimension 2", 4),
                                  ("3D", solid(folder), 1.7)):
        summary = add_row(name, options)
        if is_converged:
            add_row(f"{name}, cells divided by {factor}", f"{options} {divided_grid(summary, factor)}")


def compare_with_the_test(folder, figure):
    export = folder / "QoI_expt_load.csv"
    times, extensions, loads = np.loadtxt(export, delimiter=",", skiprows=2, quotechar='"', unpack=True)
    for name, material in (("constants", MATERIAL), ("card", CARD)):
        with tempfile.TemporaryDirectory() as results:
            history, _ = simulate(results, f"{outline(folder)} -grid_dimension 2 {material} "
                                           f"-load_table {export} -bc_pin_ux extension*0.5")
            if figure and material == CARD:
                draw(results, extensions, loads, figure)
        error = 2 * np.interp(times, history["time"], history["pin_fx"]) - loads
        print(f"Against the measured force, with the {name}: {np.sqrt(np.mean(error**2)):.2f} N rms")


def compare_elastic(folder):
    history, _ = run(f"{solid(folder)} {PATH} {ELASTIC}")
    errors = [np.interp(travel, history["pin_ux"], history["pin_fx"]) / force - 1
              for travel, force in CALCULIX_ELASTIC.items()]
    print("Elastic in 3D, against CalculiX:", ", ".join(f"{100 * error:+.1f} %" for error in errors))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with quarter.dxf, quarter.stl, calculix.inp and the test")
    parser.add_argument("--figure", type=Path, help="draw the comparison with the test into this file")
    parser.add_argument("--converged", action="store_true", help="add runs on finer grids; they take minutes")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    peer = calculix_seconds(folder) if shutil.which("ccx") else np.nan
    print(f"CalculiX: {peer:.1f} s\n")
    compare_paths(folder, peer, arguments.converged)
    compare_with_the_test(folder, arguments.figure)
    compare_elastic(folder)


if __name__ == "__main__":
    main()
