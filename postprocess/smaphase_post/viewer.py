"""The report's field pictures and their time slider."""
import io
import json

import matplotlib
import numpy as np
from PIL import Image

from .curves import curves_of, draw_curves, natural_axes
from .fields import Fields, Plane
from .formats import Array
from .page import Html, data_uri, image, join, tag
from .pictures import Limits, colour_limits, colour_map, slice_title, telling_frames
from .quantities import quantity
from .run import Run
from .style import new_figure

MOST_FRAMES = 60
MOST_CELLS = 400
QUANTITIES = ("phi", "theta", "stress_mises")
_VOID = 255


def field_viewer(run: Run, fields: Fields) -> Html:
    frames = fields.spread(MOST_FRAMES)
    times = fields.times[frames]
    first = len(frames) - 1
    if run.history and np.ptp(run["phi"]) > 0.01:
        first = int(np.abs(np.array(frames) - telling_frames(run, 2)[0]).argmin())
    elif run.history:
        first = int(np.interp(times, run["time"], run.history.get("stress_max", run["stress_xx"])).argmax())
    planes = [Plane("z")] if fields.dimension == 2 else [Plane("z"), Plane("x")]
    panels = [_panel(fields, name, plane, frames, first) for plane in planes for name in QUANTITIES]
    has_loop = len(run.history.get("time", [])) > 1
    locator, markers = _locator(run, times) if has_loop else (Html(), [""] * len(frames))
    states = [{"text": _readout(run, time), "marker": marker, "images": [uris[n] for _, uris in panels]}
              for n, (time, marker) in enumerate(zip(times, markers))]
    slider = tag("input", type="range", id="slider", min=0, max=len(frames) - 1, value=first,
                 aria_label="Time", data_frames=json.dumps(states))
    hint = f"{len(frames)} of {len(fields)} frames, on the undeformed specimen; void cells are blank."
    if max(fields.cells) > MOST_CELLS:
        hint += f" Cells are sampled, at most {MOST_CELLS} to a side."
    return join([
        tag("div", tag("button", "Play", id="play"), slider,
            tag("output", _readout(run, times[first]), id="readout"), class_="controls"),
        tag("div", tag("div", *(panel for panel, _ in panels), class_="panels"), locator, class_="viewer"),
        tag("p", hint, class_="hint")])


def _readout(run: Run, time: float) -> str:
    text = f"t = {time:.4g} s"
    if run.history:
        for name in dict.fromkeys((*natural_axes(curves_of(run)[0]), "phi", "theta")):
            if name != "time":
                value = float(np.interp(time, run["time"], run[name]))
                text += f"  ·  {quantity(name).name} {quantity(name).with_unit(value)}"
    return text


def _panel(fields: Fields, name: str, plane: Plane, frames: list[int], first: int) -> tuple[Html, list[str]]:
    """The markup of one picture, and its image in each frame."""
    sections = [fields.section(name, frame, plane, MOST_CELLS) for frame in frames]
    limits = colour_limits(name, (section.values for section in sections))
    colours = matplotlib.colormaps[colour_map(name)](np.linspace(0, 1, _VOID), bytes=True)[:, :3]
    uris = [_png(section.values, limits, colours.tobytes()) for section in sections]
    shown, axes = quantity(name, fields.unit(name)), sections[0].axes
    width, height = sections[0].size
    where = f"{width * 1e3:.4g} mm in {axes[0]} across, {height * 1e3:.4g} mm in {axes[1]} up"
    where = ", ".join(filter(None, (where, slice_title(fields, plane, sections[0]))))
    aspect = min(max(width / height, 0.25), 30)
    if aspect != width / height:
        where += ", not to scale"
    stops = ",".join(f"#{colour.tobytes().hex()}" for colour in colours[::_VOID // 14])
    digits = 4 if limits[1] - limits[0] > 0.01 * abs(limits[1]) else 6
    bar = tag("i", style=f"background:linear-gradient(90deg,{stops})")
    scale = tag("div", shown.text(limits[0], digits), bar, shown.with_unit(limits[1], digits), class_="scale")
    panel = tag("figure", tag("figcaption", tag("b", shown.name), " ", tag("span", where, class_="hint")),
                tag("img", src=uris[first], alt=shown.name, style=f"aspect-ratio:{aspect:.5g}"), scale,
                style=f"width:min(100%,{200 * aspect:.0f}px)")
    return panel, uris


def _png(values: Array, limits: Limits, palette: bytes) -> str:
    levels = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1) * (_VOID - 1)
    picture = Image.fromarray(np.nan_to_num(levels.round(), nan=_VOID).astype(np.uint8)[::-1])
    picture.putpalette(palette + b"\xff\xff\xff")
    buffer = io.BytesIO()
    picture.save(buffer, "PNG", transparency=_VOID)
    return data_uri(buffer.getvalue(), "image/png")


def _locator(run: Run, times: Array) -> tuple[Html, list[str]]:
    """A small loop, and the style that puts the marker on it at each time."""
    curves = curves_of(run)
    names = natural_axes(curves[0])
    figure = new_figure(3.6, 3.1)
    axes = figure.subplots()
    draw_curves(axes, curves, *names)
    picture = image(figure, "The frame's place on the loop")
    points = np.array([quantity(name).shown(np.interp(times, run["time"], run[name])) for name in names]).T
    places = (axes.transData + figure.transFigure.inverted()).transform(points)
    return (tag("div", picture, tag("div", id="marker"), class_="locator"),
            [f"left:{100 * x:.2f}%;top:{100 * (1 - y):.2f}%" for x, y in places])
