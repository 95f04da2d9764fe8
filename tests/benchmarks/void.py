#!/usr/bin/python3
"""The cost of a coil spring that fills a twentieth of its box, beside a full box with as many cells."""
import sys
import tempfile
from pathlib import Path

from measure import heading, row, run
from program import ROOT

sys.path.insert(0, str(ROOT / "jobs" / "lib"))
from draw_parts import coil_spring  # noqa: E402

SPACING = 0.0625e-3
COMMON = "-sma_law alloy -output_frames 0 -ts_max_time 2 -ts_adapt_dt_max 0.2"
ENDS = "-region_a sphere:2mm,0,0,0.26mm -region_b sphere:2mm,0,4mm,0.26mm"


def held(first, second, axis):
    return (f"-bc_{first}_ux 0 -bc_{first}_uy 0 -bc_{first}_uz 0 -bc_{second}_u{axis} load "
            "-load_peak 0.05mm")


def main():
    with tempfile.TemporaryDirectory() as folder:
        coil = Path(folder) / "coil.stl"
        coil.write_bytes(coil_spring(turns=2, radius=2, pitch=2))
        _, part = run(f"{COMMON} -geometry_file {coil} -geometry_unit mm -grid_spacing {SPACING} {ENDS} "
                      f"{held('a', 'b', 'z')}", repeats=3)
    side = round((part["solid_cells"] / 4)**(1 / 3))
    _, box = run(f"{COMMON} -grid_cells {4 * side},{side},{side} {held('xmin', 'xmax', 'y')} "
                 f"-grid_size {4 * side * SPACING},{side * SPACING},{side * SPACING}", repeats=3)
    heading("Specimen", "Cells", "Of the box", "Krylov iterations per Newton iteration",
            "µs per cell and Newton iteration", "MB")
    for name, summary in (("Coil", part), ("Box", box)):
        cells, newton = summary["solid_cells"], summary["newton_iterations"]
        row(name, cells, f"{100 * cells / summary['cells']:.1f} %",
            f"{summary['linear_iterations'] / newton:.1f}",
            f"{1e6 * summary['solve_seconds'] / (cells * newton):.1f}",
            f"{summary['peak_memory_bytes'] / 1e6:.0f}")


if __name__ == "__main__":
    main()
