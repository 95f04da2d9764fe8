#!/usr/bin/python3
"""Counts messages and reductions on up to 8 ranks, which may share cores, and estimates scaling from them."""
import math

from measure import heading, logged, row, solve_events, solve_traffic

SIDE = 24
CUBE = f"-grid_cells {SIDE},{SIDE},{SIDE} -grid_size 3mm,3mm,3mm -ts_max_time 5.2 -output_frames 0"
# Assumed, not measured: a current InfiniBand network.
LATENCY = 2e-6
BANDWIDTH = 5e9
ESTIMATED_CELLS = 1e7


def main():
    heading("Ranks", "Messages per step and rank", "Halo kB per step and rank", "Reductions per step")
    for ranks in (2, 4, 8):
        summary, log = logged(CUBE, ranks)
        messages, sent, reductions = (count / summary["steps"] for count in solve_traffic(log))
        row(ranks, f"{messages / ranks:.0f}", f"{sent / ranks / 1e3:.0f}", f"{reductions:.1f}")

    summary, log = logged(CUBE)
    events = solve_events(log)
    seconds_per_cell = events["TSStep"] / summary["steps"] / SIDE**3
    coarsest_seconds = events["MatSolve"] / summary["steps"]
    # On 8 ranks each has 3 inner faces; far from the surface it has 6.
    exchanges = messages / 8 / 3
    bytes_per_face_cell = sent / 8 / 3 / (SIDE / 2) ** 2
    print(f"\nEstimate for a cube of {ESTIMATED_CELLS:.0e} cells, in ms per step\n")
    heading(
        "Ranks", "Cell work", "Message latency", "Halo bytes", "Reductions", "Repeated levels", "Efficiency"
    )
    for ranks in (64, 512, 4096):
        cells = ESTIMATED_CELLS / ranks
        # Each doubling of a rank's side adds a multigrid level, with exchanges of its own.
        levels = max(1, math.log2(cells ** (1 / 3)) / math.log2(SIDE / 2))
        costs = [
            seconds_per_cell * cells,
            6 * exchanges * levels * LATENCY,
            6 * cells ** (2 / 3) * bytes_per_face_cell / BANDWIDTH,
            reductions * 2 * math.log2(ranks) * LATENCY,
            # The levels that every rank repeats hold about one node per rank.
            coarsest_seconds + seconds_per_cell * ranks * (events["SplitElastic"] / events["TSStep"]),
        ]
        row(ranks, *(f"{1e3 * cost:.1f}" for cost in costs), f"{costs[0] / sum(costs):.0%}")


if __name__ == "__main__":
    main()
