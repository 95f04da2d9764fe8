"""Line plots of histories, alone or overlaid."""
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .formats import ResultError, Table
from .loads import telling_axes
from .quantities import LEDGER, TIME, quantity
from .run import Run
from .style import COLOURS, GREY, literal, new_figure


@dataclass(frozen=True)
class Curve:
    """Columns under the names of history.csv. A calibration's curve has both parts."""
    label: str
    computed: Table = field(default_factory=dict)
    measured: Table = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    best_axes: tuple[str, str] | None = None  # if the columns alone do not tell


def label_of(about: dict[str, Any]) -> str:
    """For an entry of a calibration's summary["curves"]."""
    return Path(about["file"]).name + (f"[{about['sheet']}]" if "sheet" in about else "")


def curves_of(run: Run) -> list[Curve]:
    if not run.is_calibration:
        if not run.history:
            raise ResultError(f"{run.folder} has no rows of history yet")
        return [Curve(run.name, run.history, units=run.summary.get("history_units", {}),
                      best_axes=telling_axes(run) if run.driver else None)]
    if not run.curves:
        raise ResultError(f"{run.folder} is a calibration without curves")
    curves = []
    for table, about in zip(run.curves, run.summary.get("curves", [])):
        shared = {"time": table["time"], "theta": table["temperature"]}
        fitted, measured = ({**shared, "stress_xx": table[f"{part}_stress"],
                             "strain_xx": table[f"{part}_strain"]} for part in ("fitted", "measured"))
        curves.append(Curve(label_of(about), {**fitted, "phi": table["fitted_phi"]}, measured))
    return curves


def natural_axes(curve: Curve) -> tuple[str, str]:
    """The pair of columns that shows this kind of test best."""
    if curve.best_axes:
        return curve.best_axes
    table = curve.measured or curve.computed

    def span(name: str) -> float:
        return float(np.ptp(table[name])) if name in table else 0.0

    if span("twist") > 1e-6 and span("torque") > 0 and span("stress_xx") < 1e3:
        return "twist", "torque"
    driver = "ambient" if "ambient" in table and "resistance" not in table else "theta"
    if span(driver) > 1 and "stress_xx" not in table:
        return "theta", "strain_xx"
    if span(driver) > 1:
        # Thermal if the stress holds still while the temperature is driven.
        stress, steps = table["stress_xx"][1:], np.abs(np.diff(table[driver]))
        held = np.abs(stress - np.average(stress, weights=steps)) <= 0.15 * np.abs(stress).max() + 1e3
        if steps[held].sum() > 0.9 * steps.sum():
            return "theta", "strain_xx"
    if "stress_xx" in table and np.abs(table["stress_xx"]).max() < 1 and "phi" in table:
        return "time", "phi"
    return "strain_xx", "stress_xx"


def draw_curves(axes: Axes, curves: Sequence[Curve], x: str, y: str, legend: bool = True) -> None:
    for index, curve in enumerate(curves):
        across, up = (quantity(name, curve.units.get(name, "")) for name in (x, y))
        colour = COLOURS[index % len(COLOURS)]
        has_points, has_line = (x in table and y in table for table in (curve.measured, curve.computed))
        if not has_points and not has_line:
            raise ResultError(f"{curve.label} lacks '{x}' or '{y}'; it has "
                              f"{', '.join(curve.computed or curve.measured)}")
        if has_points:
            axes.plot(across.shown(curve.measured[x]), up.shown(curve.measured[y]), marker="o", ls="none",
                      ms=2.5, mew=0, alpha=0.5, color=colour, rasterized=len(curve.measured[x]) > 2000,
                      label=literal(f"{curve.label}, measured"))
        if has_line:
            axes.plot(across.shown(curve.computed[x]), up.shown(curve.computed[y]), color=colour,
                      ls=("-", "--", "-.")[index // len(COLOURS) % 3],
                      label=literal(curve.label + (", fitted" if curve.measured else "")))
        axes.set(xlabel=literal(across.label), ylabel=literal(up.label))
    if legend and len(axes.lines) > 1:
        axes.legend(markerscale=2)


def overlay(curves: Sequence[Curve], x: str | None = None, y: str | None = None) -> Figure:
    """By default the loop that suits the first curve; a `y` alone is drawn against time."""
    natural_x, natural_y = natural_axes(curves[0])
    figure = new_figure(5.6, 4)
    draw_curves(figure.subplots(), curves, x or ("time" if y else natural_x), y or natural_y)
    return figure


def evolution(run: Run) -> Figure:
    """The mean φ and θ over time."""
    figure = new_figure(5.6, 4)
    upper, lower = figure.subplots(2, sharex=True)
    time = run["time"]
    upper.plot(time, run["phi"])
    upper.set(ylabel="Mean φ (–)", ylim=(min(-0.04, run["phi"].min()), max(1.04, run["phi"].max())))
    lower.plot(time, run["theta"], color=COLOURS[1], label="Mean")
    if "theta_min" in run.history and (run["theta_max"] > run["theta_min"]).any():
        lower.fill_between(time, run["theta_min"], run["theta_max"], color=COLOURS[1], alpha=0.2, lw=0,
                           label="All cells", rasterized=len(time) > 2000)
    if "ambient" in run.history:
        lower.plot(time, run["ambient"], color=GREY, ls="--", lw=1, label="Ambient")
    lower.set(xlabel=TIME.label, ylabel=quantity("theta").label)
    lower.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, borderaxespad=0)
    return figure


def ledger(run: Run) -> Figure:
    figure = new_figure(11.2, 3.4)
    terms, imbalance = figure.subplots(1, 2)
    for name, colour in zip(LEDGER, COLOURS):
        if name == "work" or run[name].any():
            terms.plot(run["time"], run[name], color=colour, label=quantity(name).name,
                       ls="--" if name == "dissipation" else "-")
    if "electric_work" in run.history:
        terms.plot(run["time"], run["electric_work"], color="black", ls=":", label="Electric work")
    terms.set(xlabel=TIME.label, ylabel="Energy (J)")
    terms.legend()
    imbalance.plot(run["time"], run["imbalance"], color=GREY)
    imbalance.set(xlabel=TIME.label, ylabel=quantity("imbalance").label)
    return figure


def step_sizes(run: Run) -> Figure:
    figure = new_figure(5.6, 3.6)
    axes = figure.subplots()
    axes.semilogy(run["time"][1:], np.diff(run["time"]), lw=1.2)
    axes.set(xlabel=TIME.label, ylabel="Step size (s)")
    return figure
