"""The sections of a calibration's report."""
from typing import Any

from .curves import Curve, curves_of, draw_curves, natural_axes
from .page import Html, captioned, cards, columns, section, table, tag
from .quantities import STRAIN, STRESS, Quantity
from .run import Run
from .style import new_figure

_PLAIN = Quantity("", "")


def calibration_sections(run: Run) -> list[Html]:
    summary = run.summary
    errors = {"rms_strain_error": "RMS strain error", "rms_strain_error_check": "RMS error, curves left out"}
    figures = [(name, STRAIN.with_unit(summary[key], 3)) for key, name in errors.items() if summary.get(key)]
    if any(about["status"] != "fixed" for about in summary.get("parameters", {}).values()):
        figures += [("Converged", "yes" if summary["converged"] else "no"),
                    ("Parameters undetermined", str(len(summary["undetermined"]))),
                    ("Parameters at a bound", str(len(summary["at_bound"])))]
    if "solve_seconds" in summary:
        figures.append(("Time of the fit", f"{summary['solve_seconds']:.1f} s"))
    sections = [cards(figures)]
    if run.curves:
        panels = (_curve(curve, about) for curve, about in zip(curves_of(run), summary["curves"]))
        sections.append(section("Measured and fitted curves", columns(*panels)))
    if "data_sheet" in summary:
        sections.append(_data_sheet(summary["data_sheet"]))
    if "parameters" in summary:
        sections.append(_parameters(summary["parameters"]))
    return sections


def _curve(curve: Curve, about: dict[str, Any]) -> Html:
    known = {"isobaric": ("theta", "strain_xx"), "isothermal": ("strain_xx", "stress_xx")}
    figure = new_figure(5.6, 3.8)
    axes = figure.subplots()
    draw_curves(axes, [curve], *known.get(about["kind"], natural_axes(curve)), legend=False)
    axes.lines[-1].set_color("black")
    axes.lines[-1].set_linewidth(1.2)
    axes.legend(axes.lines, ["Measured", "Fitted" if about["in_fit"] else "Predicted"], markerscale=2)
    held = {"isobaric": f" at {STRESS.with_unit(about['mean_stress'])}",
            "isothermal": f" at {about['mean_temperature']:.1f} K"}.get(about["kind"], "")
    role = "in the fit" if about["in_fit"] else "left out of the fit"
    return captioned(figure, f"{curve.label}: {about['kind']}{held}, {role}, {about['control']} control; "
                             f"RMS strain error {STRAIN.with_unit(about['rms_strain_error'], 3)}.")


def _data_sheet(sheet: dict[str, dict[str, float]]) -> Html:
    names = {"ms": "Martensite start", "mf": "Martensite finish", "as": "Austenite start",
             "af": "Austenite finish"}
    rows = ([name, *(_PLAIN.text(sheet[side].get(key), 5) for side in ("given", "fitted"))]
            for key, name in names.items())
    return section("Data sheet", table(["Temperature", "Given (K)", "Fitted (K)"], rows))


def _parameters(parameters: dict[str, dict[str, Any]]) -> Html:
    def row(name: str, about: dict[str, Any]) -> list[str]:
        status = about["status"].replace("_", " ")
        return [f"-{name}", _PLAIN.text(about["value"], 5), _PLAIN.text(about.get("standard_error"), 2),
                about["unit"], " to ".join(_PLAIN.text(bound) for bound in about.get("bounds", [])),
                status if status in ("fitted", "fixed") else tag("b", status)]

    header = ["Parameter", "Value", "Standard error", "Unit", "Bounds", "Status"]
    return section("Parameters", table(header, (row(*item) for item in parameters.items())))
