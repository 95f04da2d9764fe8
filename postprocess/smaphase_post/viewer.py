"""The report's time slider, which runs its pictures of fields."""
import json

import numpy as np

from .curves import curves_of, draw_curves, natural_axes
from .fields import Fields
from .formats import Array
from .page import Html, image, join, tag
from .painters import is_solid_part
from .panels import MOST_CELLS, body_panels, section_panels
from .pictures import telling_frames
from .quantities import quantity
from .run import Run
from .style import new_figure

MOST_FRAMES = 60
_FEWEST_FRAMES = 12
_CELLS_IN_ALL_FRAMES = 1_500_000


def field_viewer(run: Run, fields: Fields, deformed: bool) -> Html:
    frames = fields.spread(_affordable_frames(fields))
    times = fields.times[frames]
    first = len(frames) - 1
    if run.history and np.ptp(run["phi"]) > 0.01:
        first = int(np.abs(np.array(frames) - telling_frames(run, 2)[0]).argmin())
    elif run.history:
        first = int(np.interp(times, run["time"], run.history.get("stress_max", run["stress_xx"])).argmax())
    panels = body_panels(fields, frames, first) if deformed else section_panels(fields, frames, first)
    if deformed and is_solid_part(fields):
        panels += section_panels(fields, frames, first, "z")
    has_loop = len(run.history.get("time", [])) > 1
    locator, markers = _locator(run, times) if has_loop else (Html(), [""] * len(frames))
    names = (*natural_axes(curves_of(run)[0]), "phi", "theta") if run.history else ()
    states = [{"text": _readout(run, names, time), "marker": marker,
               "images": [uris[n] for _, uris in panels]}
              for n, (time, marker) in enumerate(zip(times, markers))]
    slider = tag("input", type="range", id="slider", min=0, max=len(frames) - 1, value=first,
                 aria_label="Time", data_frames=json.dumps(states))
    hint = f"{len(frames)} of {len(fields)} frames, on the undeformed specimen; void cells are blank."
    if deformed:
        hint = (f"{len(frames)} of {len(fields)} frames, on the deformed specimen at true scale; the "
                "undeformed one is grey." + " The slices are undeformed." * is_solid_part(fields))
    if fields.is_part and fields.body.is_cut:
        hint += " Cells that are less than half solid take their neighbours' colours."
    elif max(fields.cells) > MOST_CELLS:
        hint += f" Cells are sampled, at most {MOST_CELLS} to a side."
    return join([
        tag("div", tag("button", "Play", id="play"), slider,
            tag("output", _readout(run, names, times[first]), id="readout"), class_="controls"),
        tag("div", tag("div", *(panel for panel, _ in panels), class_="panels"), locator, class_="viewer"),
        tag("p", hint, class_="hint")])


def _affordable_frames(fields: Fields) -> int:
    if not fields.is_part:
        return MOST_FRAMES
    return min(max(_CELLS_IN_ALL_FRAMES // np.count_nonzero(fields.body.shown), _FEWEST_FRAMES), MOST_FRAMES)


def _readout(run: Run, names: tuple[str, ...], time: float) -> str:
    text = f"t = {time:.4g} s"
    for name in dict.fromkeys(names):
        if name != "time":
            value = float(np.interp(time, run["time"], run[name]))
            text += f"  ·  {quantity(name).name} {quantity(name).with_unit(value)}"
    return text


def _locator(run: Run, times: Array) -> tuple[Html, list[str]]:
    """A small loop, and the style that puts the marker on it at each time."""
    curves = curves_of(run)
    names = natural_axes(curves[0])
    figure = new_figure(3.6, 3.1)
    axes = figure.subplots()
    draw_curves(axes, curves, *names)
    if run.driver:
        axes.locator_params(axis="x", nbins=4)  # small displacements have long labels
    picture = image(figure, "The frame's place on the loop")
    points = np.array([quantity(name).shown(np.interp(times, run["time"], run[name])) for name in names]).T
    places = (axes.transData + figure.transFigure.inverted()).transform(points)
    return (tag("div", picture, tag("div", id="marker"), class_="locator"),
            [f"left:{100 * x:.2f}%;top:{100 * (1 - y):.2f}%" if np.isfinite(x + y) else "display:none"
             for x, y in places])
