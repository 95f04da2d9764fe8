"""What the benchmarks share: running the program, reading PETSc's log, and printing tables."""
import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from program import simulate  # noqa: E402

COUNTS = ("steps", "failed_solves", "newton_iterations", "linear_iterations", "solve_seconds")


def run(options, ranks=1, repeats=1):
    """History and summary of the run with the median solve time."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(simulate(folder, options, ranks=ranks))
    return sorted(runs, key=lambda result: result[1]["solve_seconds"])[repeats // 2]


@dataclass
class Window:
    """The cost of one stretch of a run, and the mean of phi at its ends."""

    cells: int
    steps: int
    failed_solves: int
    newton_iterations: int
    linear_iterations: int
    solve_seconds: float
    phi: tuple

    @property
    def krylov_per_newton(self):
        return self.linear_iterations / self.newton_iterations

    @property
    def microseconds_per_cell_and_step(self):
        return 1e6 * self.solve_seconds / (self.cells * self.steps)


def windows(options, start, end, rank_counts=(1,)):
    """Runs to `start` once, then from that checkpoint to `end` on each rank count.

    A restart that only just passes `start` is subtracted, since set-up would flatter the growth.
    """
    with tempfile.TemporaryDirectory() as folder:
        seed = Path(folder) / "seed"
        history, _ = simulate(seed, f"{options} -output_frames 0 -ts_max_time {start}")

        def resume(until, ranks):
            with tempfile.TemporaryDirectory() as branch:
                return simulate(branch, f"-ts_max_time {until}", "-restart", seed, ranks=ranks)

        results = []
        for ranks in rank_counts:
            _, before = resume(start * (1 + 1e-5), ranks)
            later, after = resume(end, ranks)
            costs = {name: after[name] - before[name] for name in COUNTS}
            results.append(Window(cells=after["cells"], phi=(history["phi"][-1], later["phi"][-1]), **costs))
        return results


def logged(options, ranks=1):
    """The summary, and the part of -log_view on the Solve stage with the whole log's stage table."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log.txt"
        _, summary = simulate(Path(folder) / "run", options, "-log_view", f":{log}", ranks=ranks)
        return summary, log.read_text()


def solve_events(log):
    """Seconds by event, in the Solve stage."""
    stage = re.search(r"--- Event Stage \d+: Solve\n(.*?)\n---", log, re.DOTALL).group(1)
    return {line.split()[0]: float(line.split()[3]) for line in stage.splitlines() if line.strip()}


def solve_traffic(log):
    """Messages, their bytes and reductions in the Solve stage; the first two are summed over the ranks."""
    fields = re.search(r"^\s*\d+:\s+Solve:(.*)$", log, re.MULTILINE).group(1).split()
    messages, mean_bytes, reductions = (float(fields[column]) for column in (4, 6, 8))
    return messages, messages * mean_bytes, reductions


def heading(*names):
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
