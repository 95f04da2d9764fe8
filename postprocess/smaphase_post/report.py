"""The report of a run or a calibration, as one HTML page."""
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from . import curves
from .analysis_report import analysis_section
from .calibration_report import calibration_sections
from .condition_report import driver_peaks, loop_pairs, over_time, regions_section
from .electric_report import electric_section, pulse_figures
from .fatigue_report import fatigue_sections
from .formats import ResultError
from .page import Html, captioned, cards, columns, document, join, notice, section, table, tag, warning
from .painters import is_solid_part, shows_deformed
from .quantities import LEDGER, LOOP_AREA, STRAIN, STRESS, Quantity, quantity
from .run import Run
from .style import house_style, write_file
from .viewer import field_viewer

_STATISTICS = {
    "steps": "Accepted steps", "rejected_steps": "Steps rejected for their error",
    "failed_solves": "Failed Newton solves", "newton_iterations": "Newton iterations",
    "linear_iterations": "Linear iterations", "solve_seconds": "Time stepping (s)",
    "setup_seconds": "Set-up (s)", "output_seconds": "Output (s)", "wall_seconds": "Wall time (s)",
    "ranks": "MPI ranks", "cells": "Cells", "restarts": "Restarts",
}


@house_style()
def write_report(run: Run, path: Path | None = None, deformed: bool | None = None) -> Path:
    """Writes the page, by default to report.html in the run's folder, and returns its path.

    `deformed` chooses the shape on which fields are drawn; by default that depends on the run.
    """
    path = path or run.folder / "report.html"
    body = calibration_sections(run) if run.is_calibration else _run_sections(run, deformed)
    version = " ".join(str(run.summary.get(key, "")) for key in ("program_version", "program_commit"))
    write_file(path, document(f"{run.name} · smaphase", _header(run), *body, _options(run),
                              tag("footer", f"Computed by smaphase {version}")))
    return path


def _run_sections(run: Run, choice: bool | None) -> list[Html]:
    if run.is_setup_only:
        return [_set_up(run), regions_section(run)]
    results = [regions_section(run), _cycles(run),
               *(_if_readable(part, run, choice)
                 for part in (electric_section, _fields, fatigue_sections, analysis_section))]
    if len(run.history.get("time", [])) < 2:
        return [tag("p", "No step has been taken.", class_="hint"), *results, _solver(run)]
    return [_headline(run), _response(run), *results, _ledger(run), _solver(run)]


def _if_readable(part: Callable[[Run, bool | None], Html], run: Run, choice: bool | None) -> Html:
    """An unreadable field file costs its own section, not the report."""
    try:
        return part(run, choice)
    except ResultError as error:
        return notice(str(error))


def _known_options(run: Run) -> dict[str, str]:
    try:
        return run.options
    except ResultError:
        return {}


def _description(run: Run) -> str:
    options = _known_options(run)
    if run.is_calibration:
        return f"Calibration of the law {run.summary.get('law', 'memory')}"
    parts = [f"Law {options['sma_law']}"] if "sma_law" in options else []
    if "wire_diameter" in options:
        diameter, length = (float(options[f"wire_{name}"]) * 1e3 for name in ("diameter", "length"))
        parts.append(f"wire of {diameter:g} × {length:g} mm")
    if options.get("point") == "true":
        parts.append("material point")
    elif "grid_cells" in options and "grid_size" in options:
        cells = options["grid_cells"].split(",")
        size = " × ".join(f"{float(length) * 1e3:g}" for length in options["grid_size"].split(","))
        shape = "mask" if "geometry_mask" in options else options.get("geometry", "box")
        if "wire_diameter" not in options:
            parts.append(f"{Path(options.get('geometry_file', shape)).name}, {size} mm")
        parts.append(f"{' × '.join(cells)} cells in {'3D' if len(cells) == 3 else 'plane stress'}")
    if run.summary.get("kinematics") == "finite":
        parts.append("finite kinematics")
    if "load_table" in options:
        parts.append(f"load table {Path(options['load_table']).name}")
    elif run.driver:
        parts.append(f"driven at {run.driver['region']}")
    elif "load_control" in options:
        parts.append(f"{options['load_control']} control")
    if run.history:
        parts.append(f"from {run['theta'][0]:.5g} K")
    return " · ".join(parts)


def _header(run: Run) -> Html:
    notes = [run.summary.get("message")]
    if run.status != "finished" and run.history:
        end = f" of {run.summary['end_time']:.5g} s" if "end_time" in run.summary else ""
        notes.insert(0, f"These results may be incomplete: they reach t = {run['time'][-1]:.5g} s{end}.")
    status = "set-up only" if run.is_setup_only else run.status
    return tag("header", tag("h1", run.name, tag("span", status, class_=f"status {run.status}")),
               tag("p", _description(run)), *(notice(str(note)) for note in notes if note),
               *(warning(str(text)) for text in run.summary.get("warnings", [])))


def _set_up(run: Run) -> Html:
    sizes = {"solid_volume": Quantity("Solid volume", "mm³", 1e9), "end_time": Quantity("End time", "s"),
             "estimated_memory_bytes": Quantity("Estimated memory", "GB", 1e-9)}
    figures = [(shown.name, shown.with_unit(run.summary[key])) for key, shown in sizes.items()]
    return join([cards([("Cells", f"{run.summary['cells']:,}"), *figures]),
                 tag("p", "Nothing was solved. Run it without -setup_only for results.", class_="hint")])


def _headline(run: Run) -> Html:
    def peak(name: str) -> float:
        return float(run[name][np.abs(run[name]).argmax()])

    if pulse := pulse_figures(run):
        figures = pulse
    elif run.driver:
        figures = [*driver_peaks(run), ("Net work", f"{run['work'][-1]:.4g} J")]
    elif curves.natural_axes(curves.curves_of(run)[0])[0] == "twist":
        figures = [(f"Peak {name}", quantity(name).with_unit(peak(name))) for name in ("torque", "twist")]
    else:
        stress, strain = run["stress_xx"], run["strain_xx"]
        area = float(np.sum((stress[1:] + stress[:-1]) / 2 * np.diff(strain)))
        if run.cycles and all(cycle.get("loop_area") is not None for cycle in run.cycles):
            area = sum(cycle["loop_area"] for cycle in run.cycles)
        name = "Loop area, all cycles" if len(run.cycles) > 1 else "Loop area"
        closed = abs(stress[-1] - stress[0]) <= 1e-3 * np.ptp(stress)
        figures = [("Peak stress", STRESS.with_unit(peak("stress_xx"))),
                   ("Peak strain", STRAIN.with_unit(peak("strain_xx"))),
                   (name if closed or run.cycles and run.cycles[-1].get("complete") else "∫σ dε",
                    LOOP_AREA.with_unit(area))]
    figures += [("Largest mean φ", f"{run['phi'].max():.3f}"),
                ("Mean temperature", f"{run['theta'].min():.1f} – {run['theta'].max():.1f} K")]
    if run.summary.get("energy_error") is not None:
        figures.append(("Energy error", f"{run.summary['energy_error']:.1e}"))
    return cards(figures)


def _response(run: Run) -> Html:
    own = curves.curves_of(run)
    pairs = [curves.natural_axes(own[0])]
    pairs += loop_pairs(run) if run.driver else []
    if not run.driver and "ambient" in run.history and np.ptp(run["ambient"]) > 0:
        pairs += [("strain_xx", "stress_xx"), ("theta", "strain_xx"), ("time", "stress_xx")]
    figures = [captioned(curves.overlay(own, x, y), f"{quantity(y).name} against {quantity(x).in_sentence}.")
               for x, y in dict.fromkeys(pairs)]
    means = captioned(curves.evolution(run), "Volume means. φ is 0 in austenite, 1 in martensite.")
    if run.driver:
        figures += [*over_time(run), means]
    else:
        figures.insert(1, means)
    return section("Response", columns(*figures))


def _cycles(run: Run) -> Html:
    if not run.cycles:
        return Html()
    names = [name for name in run.cycles[0]
             if name != "parent" and any(type(cycle.get(name)) in (int, float) for cycle in run.cycles)]
    rows = ([_cycle_label(number, cycle), *(quantity(name).text(cycle.get(name)) for name in names)]
            for number, cycle in enumerate(run.cycles, start=1))
    return section("Cycles", table(["Cycle", *(quantity(name).label for name in names)], rows))


def _cycle_label(number: int, cycle: dict[str, Any]) -> str:
    if "parent" in cycle:
        return f"{number}, inside {cycle['parent'] + 1}"
    return str(number) if cycle.get("complete", True) else f"{number}, incomplete"


def _fields(run: Run, choice: bool | None) -> Html:
    if run.fields is None:
        return section("Fields", tag("p", "This folder holds no field frames.", class_="hint"))
    if max(run.fields.cells) == 1:
        return Html()
    deformed = shows_deformed(run, choice) or choice is None and is_solid_part(run.fields)
    return section("Fields", _measures(run), field_viewer(run, run.fields, deformed))


def _measures(run: Run) -> Html:
    if "strain_measure" not in run.summary or run.kinematics == "small" and not run.regions:
        return Html()
    return tag("p", f"Strain: {run.summary['strain_measure']}. Stress: {run.summary['stress_measure']}.")


def _ledger(run: Run) -> Html:
    if not all(name in run.history for name in (*LEDGER, "imbalance")):
        return Html()
    caption = ("Totals since the start, each computed on its own. Dissipation stays in the specimen as heat, "
               "so it is no term of the balance. The imbalance is what the others leave unexplained.")
    return section("Energy ledger", captioned(curves.ledger(run), caption))


def _solver(run: Run) -> Html:
    rows = [(label, f"{value:,}" if isinstance(value, int) else f"{value:,.3f}")
            for key, label in _STATISTICS.items() if (value := run.summary.get(key)) is not None]
    if "peak_memory_bytes" in run.summary:
        rows.append(("Peak memory, all ranks (MB)", f"{run.summary['peak_memory_bytes'] / 1e6:,.0f}"))
    content = [table([], rows)] if rows else []
    if run.history and len(run["time"]) > 1:
        content.append(captioned(curves.step_sizes(run), "The size of each accepted step."))
    return section("Solver", columns(*content)) if content else Html()


def _options(run: Run) -> Html:
    rows = [(f"-{name}", str(value)) for name, value in sorted(_known_options(run).items())]
    half = (len(rows) + 1) // 2
    halves = tag("div", table([], rows[:half]), table([], rows[half:]), class_="columns options")
    return section("Resolved options, in SI", halves) if rows else Html()
