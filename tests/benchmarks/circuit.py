#!/usr/bin/python3
"""What the potential costs: a bar is heated by a current, and by a heat source of the same mean power."""
import argparse

import numpy as np

from measure import heading, row, run
from program import ROOT

MATERIAL = ROOT / "options" / "materials" / "niti_actuator_wire_70.opts"
BAR = (f"-options_file {MATERIAL} -thermal_initial 22degC "
       "-grid_size 10mm,2mm,1mm -thermal_convection 100 -bc_xmin_temperature 22degC -bc_xmin_ux 0 "
       "-bc_xmax_fx 300N -ts_max_time 1 -ts_atol 1e-4 -output_frames 0")
GRIDS = ["50,10", "100,20", "200,40", "20,4,2", "40,8,4", "80,16,8"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    heading("Cells", "Krylov iterations per Newton iteration: source, current",
            "Time with the current over that with the source")
    for grid in GRIDS:
        ratios = []
        for _ in range(repeats):
            current = run(f"{BAR} -grid_cells {grid} -bc_xmin_voltage 0 -bc_xmax_current 56")[1]
            source = run(f"{BAR} -grid_cells {grid} -thermal_source {current['electric']['work'] / 2e-8}")[1]
            ratios.append(current["wall_seconds"] / source["wall_seconds"])
        row(grid.replace(",", "×"), ", ".join(f"{one['linear_iterations'] / one['newton_iterations']:.1f}"
                                              for one in (source, current)), f"{np.median(ratios):.2f}")


if __name__ == "__main__":
    main()
