#!/usr/bin/python3
"""The cost of a coil spring that fills a twentieth of its box, beside a full box with as many cells.

Stretching a coil twists its wire, so the box is twisted, to about the same strain.
"""
import sys
import tempfile
from pathlib import Path

from measure import heading, row, run
from program import ROOT

sys.path.insert(0, str(ROOT / "jobs" / "lib"))
from draw_parts import coil_spring  # noqa: E402

SPACING = 0.0625e-3
COMMON = ("-sma_law alloy -kinematics finite -grid_element assumed_strain -thermal_isothermal "
          "-thermal_initial 37degC -ts_atol 1e-3 -ts_adapt_dt_max 2 -ts_max_time 20 -output_frames 0")
STRETCH = (f"-geometry_unit mm -grid_spacing {SPACING} -region_foot sphere:2.5mm,0,0,0.26mm "
           "-region_head sphere:2.5mm,0,4.4mm,0.26mm -bc_foot_ux 0 -bc_foot_uy 0 -bc_foot_uz 0 "
           "-bc_head_uz load -load_peak 8mm -load_rate 0.4mm/s")
TWIST = "-load_control twist -load_peak 0.4 -load_rate 0.02"


def twisted_box(cells):
    side = round((cells / 4)**(1 / 3))
    return run(f"{COMMON} {TWIST} -grid_cells {4 * side},{side},{side} "
               f"-grid_size {4 * side * SPACING},{side * SPACING},{side * SPACING}")[1]


def main():
    heading("Specimen", "Solid cells", "Of the box", "Largest strain", "Newton iterations",
            "Krylov iterations", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as folder:
        coil = Path(folder) / "coil.stl"
        coil.write_bytes(coil_spring(turns=2, radius=2.5, pitch=2.2))
        for kind, cut in (("Cut coil", "true"), ("Staircase coil", "false")):
            _, part = run(f"{COMMON} {STRETCH} -geometry_file {coil} -geometry_cut {cut}")
            for name, summary in ((kind, part), ("Box", twisted_box(part["solid_cells"]))):
                row(name, summary["solid_cells"], f"{100 * summary['solid_cells'] / summary['cells']:.1f} %",
                    f"{100 * summary['strain_max']:.1f} %", summary["newton_iterations"],
                    summary["linear_iterations"], f"{summary['solve_seconds']:.1f}",
                    f"{summary['peak_memory_bytes'] / 1e6:.0f}")


if __name__ == "__main__":
    main()
