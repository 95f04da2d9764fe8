#!/usr/bin/python3
"""How the cost of a step in mid-transformation grows with the grid, and falls with ranks."""
import argparse

from measure import heading, row, windows

MEMORY = "-sma_law memory -load_peak 800MPa"
# Each has its options, a coarse and a 100 times finer grid, and the times between which it is measured.
CASES = {
    "strip": (MEMORY, "100,8", "1000,80", 7.5, 7.6),
    "bar": (f"{MEMORY} -grid_size 12mm,3mm,3mm", "24,6,6", "112,28,28", 7.5, 7.6),
    "thin": (f"{MEMORY} -grid_size 30mm,2.6mm,0.5mm", "116,10,2", "540,48,9", 7.5, 7.6),
    "hole": (f"{MEMORY} -grid_size 16mm,8mm,0.5mm -geometry hole", "32,16", "320,160", 4.8, 5.0),
    "awkward": (f"{MEMORY} -grid_size 100mm,37mm,0.5mm", "37,13", "371,139", 7.5, 7.6),
    "awkward-small": (f"{MEMORY} -grid_size 100mm,37mm,0.5mm", "9,4", "101,37", 7.5, 7.6),
}


def fastest(repeats):
    return min(repeats, key=lambda window: window.solve_seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    heading("Case", "Cells", "Mean φ", "Krylov per Newton", "µs per cell and step", "Two ranks")
    for name in arguments.cases:
        options, coarse, fine, start, end = CASES[name]
        small = fastest(windows(f"{options} -grid_cells {coarse}", start, end, (1, 1, 1, 1)))
        repeats = windows(f"{options} -grid_cells {fine}", start, end, (1, 2, 1, 2))
        large, split = fastest(repeats[0::2]), fastest(repeats[1::2])

        def change(figure):
            before, after = getattr(small, figure), getattr(large, figure)
            return f"{before:.2f} → {after:.2f} ({after / before:.2f}×)"

        row(
            name,
            f"{coarse} → {fine}".replace(",", "×"),
            "{:.2f} to {:.2f}".format(*large.phi),
            change("krylov_per_newton"),
            change("microseconds_per_cell_and_step"),
            f"{large.solve_seconds / split.solve_seconds:.2f}×",
        )


if __name__ == "__main__":
    main()
