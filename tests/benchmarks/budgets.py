#!/usr/bin/python3
"""Single figures: the material point, output, lost steps, where the time goes, and millions of cells."""
import argparse

from measure import heading, logged, row, run, solve_events
from program import ROOT

BANDS = "-sma_law memory -load_control strain -load_peak 0.055 -grid_size 30mm,2.6mm,0.5mm -grid_cells 116,10"


def point():
    heading("Material point", "Steps", "Solve, ms")
    for law, options in (("paper", ""), ("memory", "-sma_law memory -load_peak 800MPa")):
        _, summary = run(f"-point {options}", repeats=5)
        row(law, summary["steps"], f"{1e3 * summary['solve_seconds']:.1f}")


def output():
    _, summary = run("", repeats=9)
    heading("Default run", "Set-up", "Solve", "Output", "Whole process")
    row("seconds", *(f"{summary[f'{part}_seconds']:.3f}" for part in ("setup", "solve", "output", "wall")))


def lost_steps():
    heading("Case", "Steps", "Failed Newton solves", "Share")
    cases = {"paper strip": "", "memory strip": "-sma_law memory -load_peak 800MPa"}
    cases.update(
        {f"bands at {rate}/s": f"{BANDS} -load_rate {rate}" for rate in ("1e-4", "1e-3", "1e-2", "1e-1")}
    )
    for name, options in cases.items():
        _, summary = run(options)
        row(
            name,
            summary["steps"],
            summary["failed_solves"],
            f"{summary['failed_solves'] / summary['steps']:.1%}",
        )


def slow_bands():
    heading("Bands at 1e-4/s", "Steps", "Newton iterations")
    for name, method in (("Default", ""), ("BDF2", "-ts_bdf_order 2")):
        _, summary = run(f"-options_file {ROOT}/options/cases/bands.opts -load_rate 1e-4 {method}", ranks=2)
        row(name, summary["steps"], summary["newton_iterations"])


def profile():
    parts = {
        "Residual": "TSFunctionEval",
        "Force rows": "SplitForceRows",
        "Elastic cycle": "SplitElastic",
        "Cell rows": "SplitCellRows",
        "Cycles of φ and θ": "SplitDiffusion",
    }
    heading("Case", *parts, "Rest")
    for cells, size in (("200,16", "0.1,0.008,0.0005"), ("56,14,14", "12mm,3mm,3mm")):
        _, log = logged(
            f"-sma_law memory -load_peak 800MPa -ts_max_time 12 -grid_cells {cells} -grid_size {size}"
        )
        events = solve_events(log)
        shares = [events[name] / events["TSStep"] for name in parts.values()]
        row(cells.replace(",", "×"), *(f"{share:.0%}" for share in shares + [1 - sum(shares)]))


def transform(cells):
    history, summary = run(
        f"-grid_cells {cells} -grid_size 12mm,3mm,3mm -ts_max_time 5.2 -output_frames 2", ranks=2
    )
    heading(
        "Cells",
        "Steps",
        "Final mean φ",
        "Krylov per Newton",
        "Solve, s",
        "kB per cell",
        "Larger rank's share",
    )
    row(
        summary["cells"],
        summary["steps"],
        f"{history['phi'][-1]:.2f}",
        f"{summary['linear_iterations'] / summary['newton_iterations']:.2f}",
        f"{summary['solve_seconds']:.0f}",
        f"{summary['peak_memory_bytes'] / summary['cells'] / 1e3:.2f}",
        f"{summary['peak_rank_memory_bytes'] / summary['peak_memory_bytes']:.1%}",
    )


def million():
    transform("250,64,64")


def four_million():
    transform("400,100,100")


def main():
    budgets = {
        budget.__name__: budget
        for budget in (point, output, lost_steps, slow_bands, profile, million, four_million)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=budgets, default=list(budgets))
    for name in parser.parse_args().only:
        budgets[name]()
        print()


if __name__ == "__main__":
    main()
