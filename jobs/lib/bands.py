"""Studies of the strip in options/cases/bands.opts. Each writes a table and a plot, and prints the table.

`angle` measures the fronts on finer and finer grids. `sweep` counts the bands and measures the loop at
strain rates from 1e-4 to 1e-1 per second. Options after `--` go to smaphase. For the law alloy they are
`-sma_law alloy -sma_hardening -120MPa -thermal_initial 296K`, and its grains are
`-sma_grain_size 0.3mm -sma_grain_scatter 2K`. Latent heat works against the softening, so with half of that
hardening, at 310 K, there are only round spots.
"""
import argparse
import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from band_measures import Array, band_count, front_angles, stress_drop
from smaphase_post import Fields, Run

CASE = Path(__file__).resolve().parents[2] / "options" / "cases" / "bands.opts"
# The direction in a thin sheet that an axial strain at constant volume does not stretch. The strip is
# symmetric, so rounding decides which way a front leans.
THEORY = np.degrees(np.arctan(np.sqrt(2)))
Row = dict[str, float]


def simulate(arguments: argparse.Namespace, name: str, rows: int, *options: object) -> tuple[Run, Fields]:
    folder = arguments.output / name
    command = [os.environ["SMAPHASE"], "-options_file", CASE, "-grid_cells", f"{round(11.6 * rows)},{rows}",
               *options, *arguments.options, "-output_dir", folder]
    print(f"Running {folder}", file=sys.stderr, flush=True)
    done = subprocess.run([str(word) for word in command] + ["-output_overwrite"] * arguments.overwrite,
                          stdout=subprocess.DEVNULL)
    if done.returncode:
        sys.exit(done.returncode)
    run = Run(folder)
    if run.fields is None or run.fields.dimension != 2:
        sys.exit("jobs/bands needs field frames in plane stress")
    return run, run.fields


def angle_study(arguments: argparse.Namespace, figure: Figure) -> list[Row]:
    table = []
    figure.set_size_inches(8, 0.5 + 1.1 * len(arguments.rows))
    for rows, axes in zip(arguments.rows, figure.subplots(len(arguments.rows), squeeze=False)[:, 0]):
        run, fields = simulate(arguments, f"rows_{rows}", rows, "-ts_max_time", 30, "-output_frames", 31)
        length, width = fields.size[:2]
        late = range(2 * len(fields) // 3, len(fields))
        angles = [angle for frame in late
                  for angle in front_angles(fields.array("phi", frame), length, width)]
        low, median, high = np.percentile(angles or [np.nan], [0, 50, 100])
        peak, drop = stress_drop(run["stress_xx"])
        table.append({"rows": rows, "peak_stress": peak, "stress_drop": drop, "fronts": len(angles),
                      "angle_degrees": median, "least_degrees": low, "most_degrees": high})
        image = axes.imshow(fields.array("phi"), origin="lower", extent=(0, 1e3 * length, 0, 1e3 * width),
                            vmin=0, vmax=1, interpolation="nearest")
        axes.set_title(f"{fields.cells[0]} × {rows} cells: {median:.1f}° (theory {THEORY:.1f}°)", fontsize=10)
        axes.set_ylabel("y (mm)")
    axes.set_xlabel("x (mm)")
    figure.colorbar(image, ax=figure.axes, label="φ")
    return table


def cooling_time(run: Run, fields: Fields) -> float:
    """Heat capacity over conductance to the surroundings, for the strip as one lump."""
    capacity = run.number("sma_c") * run["theta"][0] / run.number("sma_theta_c")
    return float(capacity / (run.number("thermal_convection") * sum(2 / side for side in fields.size)))


def sweep_row(arguments: argparse.Namespace, convection: float, rate: float) -> Row:
    run, fields = simulate(arguments, f"h_{convection:g}_rate_{rate:.3g}", arguments.rows[0],
                           "-load_rate", rate, "-thermal_convection", convection, "-output_frames", 111)
    loading_time = abs(run.number("load_peak")) / rate
    loading = np.flatnonzero(fields.times <= loading_time)
    return {"convection": convection, "rate": rate, "loading_time": loading_time,
            "cooling_time": cooling_time(run, fields),
            "bands": max(band_count(fields.array("phi", int(frame))) for frame in loading),
            "loop_area": run.summary["loop_area"], "temperature_rise": run.cycles[0]["temperature_rise"]}


def exponent(rates: Array, bands: Array) -> float:
    """Of a power law, up to the rate with the most bands."""
    rising = (np.arange(len(bands)) <= bands.argmax()) & (bands > 0)
    if rising.sum() < 2:
        return np.nan
    return float(np.polyfit(np.log(rates[rising]), np.log(bands[rising]), 1)[0])


def peak_rate(rates: Array, areas: Array) -> float:
    """By a parabola in log rate through the first local maximum; NaN if there is none."""
    for i in range(1, len(areas) - 1):
        if areas[i - 1] < areas[i] > areas[i + 1]:
            curve = np.polyfit(np.log(rates[i - 1:i + 2]), areas[i - 1:i + 2], 2)
            return float(np.exp(-curve[1] / (2 * curve[0])))
    return np.nan


def sweep_study(arguments: argparse.Namespace, figure: Figure) -> list[Row]:
    rates = np.array(sorted(arguments.rates))
    figure.set_size_inches(9, 3.6)
    counts, loops = figure.subplots(1, 2)
    table = []
    for convection in arguments.convection:
        rows = [sweep_row(arguments, convection, rate) for rate in rates]
        table += rows
        bands, areas = (np.array([row[name] for row in rows]) for name in ("bands", "loop_area"))
        matched = rates[0] * rows[0]["loading_time"] / rows[0]["cooling_time"]
        name = f"h = {convection:g} W/(m² K)"
        print(f"{name}: bands grow as rate^{exponent(rates, bands):.2f}; the loop peaks at "
              f"{peak_rate(rates, areas):.2g}/s; loading time equals cooling time at {matched:.2g}/s")
        counts.semilogx(rates, bands, "o-", label=name)
        (line,) = loops.semilogx(rates, areas / 1e6, "o-", label=name)
        loops.axvline(matched, color=line.get_color(), linestyle=":")
    counts.set_ylim(0, 1.5 * max(row["bands"] for row in table) + 1)
    smooth = np.geomspace(rates[0], rates[-1])
    counts.plot(smooth, np.sqrt(smooth / rates[0]), "k--", label="∝ √rate")
    counts.set(xlabel="Strain rate (1/s)", ylabel="Most bands during loading")
    loops.plot([], [], "k:", label="loading time = cooling time")
    loops.set(xlabel="Strain rate (1/s)", ylabel="Loop area (MJ/m³)")
    for axes in (counts, loops):
        axes.legend(fontsize=8)
    return table


def positive(text: str) -> float:
    if not 0 < float(text) < np.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="jobs/bands", description=__doc__)
    studies = parser.add_subparsers(dest="study", required=True)
    angle, sweep = studies.add_parser("angle"), studies.add_parser("sweep")
    angle.add_argument("--rows", type=int, nargs="+", default=[10, 20, 40], help="cells across; 10 20 40")
    sweep.add_argument("--rows", type=int, nargs=1, default=[10], help="cells across; 10")
    sweep.add_argument("--rates", type=positive, nargs="+", default=np.logspace(-4, -1, 10), help="in 1/s")
    sweep.add_argument("--convection", type=positive, nargs="+", default=[10, 50], help="in W/(m² K); 10 50")
    for study in (angle, sweep):
        study.add_argument("--output", type=Path, default=Path("output/bands"), help="default: output/bands")
        study.add_argument("--overwrite", action="store_true", help="replace earlier results there")
    split = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:split], argparse.Namespace(options=words[split + 1:]))


def main() -> None:
    arguments = parse_arguments(sys.argv[1:])
    figure = Figure(layout="constrained")
    table = {"angle": angle_study, "sweep": sweep_study}[arguments.study](arguments, figure)
    stem = arguments.output / arguments.study
    with open(stem.with_suffix(".csv"), "w", newline="") as file:
        writer = csv.DictWriter(file, list(table[0]))
        writer.writeheader()
        writer.writerows(table)
    figure.savefig(stem.with_suffix(".png"), dpi=100)
    print(*(f"{name:>16}" for name in table[0]))
    for row in table:
        print(*(f"{value:16.4g}" for value in row.values()))
    print(f"Wrote {stem}.csv and {stem}.png")


if __name__ == "__main__":
    main()
