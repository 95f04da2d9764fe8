"""Pictures of fields: one frame, an animation, a space-time plot, and a loop beside its fields."""
import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from .curves import curves_of, draw_curves, natural_axes
from .fields import Fields
from .formats import ResultError
from .painters import BodyPainter, Limits, Painter, colour_limits, colour_map
from .quantities import TIME, quantity
from .run import Run
from .style import new_figure


def fields_of(run: Run) -> Fields:
    if run.fields is None:
        raise ResultError(f"{run.folder} has no field frames (yet); -output_frames sets their number")
    return run.fields


def _title(painter: Painter, frame: int) -> str:
    return ", ".join(filter(None, (f"t = {painter.fields.times[frame]:.4g} s", painter.place)))


def snapshot(painter: Painter, name: str, frame: int, limits: Limits | None = None) -> Figure:
    fields, aspect = painter.fields, painter.aspect
    wide = aspect < 0.5 and not painter.is_oblique
    figure = new_figure(8, 1.9 + 7 * aspect) if wide else new_figure(2.2 + min(4.4 / aspect, 6), 5)
    if isinstance(painter, BodyPainter) and painter.is_oblique:
        figure.set_size_inches(8, max(painter.view.height_for(*painter.inches), 2.5) + 0.5)
    axes = figure.subplots()
    image = painter.draw(axes, name, frame, limits or colour_limits(name, [painter.values(name, frame)]))
    axes.set_title(_title(painter, frame))
    figure.colorbar(image, ax=axes, label=quantity(name, fields.unit(name)).label, aspect=35 if wide else 20,
                    location="bottom" if wide else "right", shrink=0.7, fraction=0.3)
    return figure


def animation(painter: Painter, name: str, limits: Limits | None, most: int, fps: float) -> bytes:
    """A GIF with one colour scale throughout."""
    frames = painter.fields.spread(most)
    limits = limits or colour_limits(name, (painter.values(name, frame) for frame in frames))
    figure = snapshot(painter, name, frames[0], limits)
    figure.canvas.draw()
    figure.set_layout_engine("none")
    axes, pictures = figure.axes[0], []
    for frame in frames:
        painter.redraw(axes, name, frame, limits)
        axes.set_title(_title(painter, frame))
        figure.canvas.draw()
        pictures.append(Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB").quantize())
    buffer = io.BytesIO()
    pictures[0].save(buffer, "GIF", save_all=True, append_images=pictures[1:], duration=1000 / fps, loop=0)
    return buffer.getvalue()


def draw_space_time(axes: Axes, fields: Fields, name: str) -> None:
    """The centre line against time."""
    frames = fields.spread(1000)
    shown = quantity(name, fields.unit(name))
    values = shown.shown(np.array([fields.centre_line(name, frame) for frame in frames]))
    if fields.is_part:
        row = [fields.grid.cell_at(axis, 0.5) for axis in range(1, fields.dimension)]
        values[:, ~fields.body.shown[tuple(row[::-1])]] = np.nan
    if len(frames) < 2 or np.isnan(values).all():
        raise ResultError(f"{fields.path}: a space-time plot needs two frames and a solid centre line")
    times = fields.times[frames]
    edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    axes.grid(False)
    mesh = axes.pcolormesh(fields.lines[0] * 1e3, edges, values, cmap=colour_map(name), rasterized=True)
    axes.set(xlabel="x along the centre line (mm)", ylabel=TIME.label)
    axes.figure.colorbar(mesh, ax=axes, label=shown.label)


def space_time(fields: Fields, name: str) -> Figure:
    figure = new_figure(6, 4.2)
    draw_space_time(figure.subplots(), fields, name)
    return figure


def telling_frames(run: Run, count: int = 5) -> list[int]:
    """Frames spread evenly over the path of the mean φ, so that they fall within transformation."""
    fields = fields_of(run)
    path = np.concatenate([[0], np.cumsum(np.abs(np.diff(run["phi"])))])
    if path[-1] < 0.01:
        return fields.spread(count)
    reached = np.interp(fields.times, run["time"], path)
    return sorted({int(np.abs(reached - (n + 0.5) / count * path[-1]).argmin()) for n in range(count)})


def overview(runs: Sequence[Run], name: str, frames: Sequence[int], painter: Painter) -> Figure:
    """The loops of all runs, beside frames of the last one, which are numbered on its loop."""
    run, fields = runs[-1], fields_of(runs[-1])
    curves = [curve for each in runs for curve in curves_of(each)]
    x, y = natural_axes(curves[-1])
    columns = 1 if painter.aspect < 0.25 and not painter.is_oblique else min(2, len(frames))
    rows = -(-len(frames) // columns)
    row_height = 2.3 if columns == 2 else 0.45 + 5 * painter.aspect
    height = max(4.2, rows * row_height) if isinstance(painter, BodyPainter) else 4.2
    figure = new_figure(11, height)
    left, right = figure.subfigures(1, 2, width_ratios=(2, 3))
    loop = left.subplots()
    loop.set_box_aspect(1 if height > 5 else None)
    draw_curves(loop, curves, x, y)
    limits = colour_limits(name, (painter.values(name, frame) for frame in frames))
    panels = right.subplots(rows, columns, squeeze=False).ravel()
    for number, (axes, frame) in enumerate(zip(panels, frames), start=1):
        image = painter.draw(axes, name, frame, limits)
        axes.set_title(f"{number}:  {_title(painter, frame)}", loc="left", size=9, pad=3)
        if number <= len(frames) - columns:
            axes.set(xlabel="", xticklabels=[])
        at = [quantity(c).per_si * np.interp(fields.times[frame], run["time"], run[c]) for c in (x, y)]
        loop.annotate(str(number), at, ha="center", va="center", size=8, annotation_clip=False,
                      bbox={"boxstyle": "circle,pad=0.25", "fc": "white", "ec": "black", "lw": 0.8})
    for unused in panels[len(frames):]:
        unused.set_visible(False)
    right.colorbar(image, ax=list(panels), label=quantity(name, fields.unit(name)).label, aspect=30)
    return figure
