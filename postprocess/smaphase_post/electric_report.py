"""The parts of a report that are about a voltage or a current."""
import numpy as np
from matplotlib.figure import Figure

from .fields import Fields
from .page import Html, captioned, cards, columns, section
from .quantities import TIME, quantity
from .run import Run
from .spots import RestPainter, marked_picture, place_text, window_around
from .style import COLOURS, literal, new_figure

_PULSE_FIGURES = ("stroke", "stroke_angle", "contraction_time", "cooling_time", "peak_temperature",
                  "electric_energy", "efficiency")


def pulse_figures(run: Run) -> list[tuple[str, str]]:
    """For the cards at the top of the page: those of the last whole pulse, if pulses are the run's cycles."""
    pulses = [cycle for cycle in run.cycles if cycle.get("electric_energy") is not None]
    last = next((pulse for pulse in reversed(pulses) if pulse["complete"]), pulses[-1] if pulses else {})
    return [(quantity(name).name, quantity(name).with_unit(last[name]))
            for name in _PULSE_FIGURES if last.get(name) is not None]


def electric_section(run: Run, _deformed: bool | None) -> Html:
    if len(run.history.get("resistance", [])) < 2:
        return Html()
    motion = run.driver["motion"] if run.driver else "strain_xx"
    motion = run.cycles[0].get("stroke_column", motion) if run.cycles else motion
    plots = columns(captioned(_drive(run), "Currents are positive into the specimen."),
                    captioned(_sensor(run, motion), "The resistance as a sensor of position. It follows the "
                                                    "phase; the change of shape is left out."))
    peaks = run.summary.get("electric") or {}
    if not peaks:
        return section("Electric heating", plots)

    def largest(key: str, name: str) -> tuple[str, str]:
        where = "" if run.is_point else f", at {place_text(run, peaks[f'{key}_position'])}"
        return name + where, quantity(key).with_unit(peaks[f"{key}_max"])

    ohms = quantity("resistance")
    figures = [("Resistance", f"{ohms.text(peaks['resistance_min'])} – "
                              f"{ohms.with_unit(peaks['resistance_max'])}"),
               ("Electric work", quantity("electric_work").with_unit(peaks["work"])),
               largest("current_density", "Largest current density"), largest("theta", "Hot spot")]
    return section("Electric heating", cards(figures), plots,
                   _maps(run.heating, peaks) if run.heating else Html())


def _drive(run: Run) -> Figure:
    figure = new_figure(5.6, 4)
    panels = figure.subplots(3, sharex=True)
    electrodes = [name.removesuffix("_current") for name in run.history if name.endswith("_current")]
    for axes, kind in zip(panels, ("current", "voltage")):
        for index, region in enumerate(electrodes):
            axes.plot(run["time"], run[f"{region}_{kind}"], color=COLOURS[index % len(COLOURS)],
                      ls=("-", "--", ":")[index % 3])
        axes.set_ylabel(quantity(kind).label)
    panels[0].legend(panels[0].lines, [literal(region) for region in electrodes], loc="lower center",
                     bbox_to_anchor=(0.5, 1), ncol=4, borderaxespad=0)
    panels[2].plot(run["time"], run["resistance"], color="black")
    panels[2].set(xlabel=TIME.label, ylabel=quantity("resistance").label)
    return figure


def _sensor(run: Run, motion: str) -> Figure:
    figure = new_figure(5.6, 4)
    axes = figure.subplots()
    axes.plot(quantity(motion).shown(run[motion]), run["resistance"])
    axes.set(xlabel=literal(quantity(motion).label), ylabel=quantity("resistance").label)
    return figure


def _maps(fields: Fields, peaks: dict[str, list[float]]) -> Html:
    painter, pictures = RestPainter(fields, None, 1500, (5, 3)), []
    for name, caption in (("current_density", "Each cell's largest current density"),
                          ("theta", "Each cell's highest temperature")):
        values, position = painter.values(name, 0), peaks[f"{name}_position"]
        lowest, highest = 0 if name != "theta" else float(values.min()), float(values.max())
        limits = (lowest, max(highest, lowest + 1))
        picture = marked_picture(painter, name, quantity(name), limits, position)
        pictures.append(captioned(picture, f"{caption}. The ring is the peak."))
        crowded = values >= np.median(values) + 0.25 * (highest - np.median(values))
        if highest - np.median(values) > 0.1 * (highest - lowest) > 0 and (
                window := window_around(painter, crowded)) is not None:
            closer = marked_picture(painter, name, quantity(name), limits, position, window)
            pictures.append(captioned(closer, "The same, around the peak."))
    return columns(*pictures)
