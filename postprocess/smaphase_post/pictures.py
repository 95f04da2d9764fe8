"""Pictures of fields: one frame, an animation, a space-time plot, and a loop beside its fields."""
import io
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from PIL import Image

from .curves import curves_of, draw_curves, natural_axes
from .fields import Fields, Plane, Section
from .formats import Array, ResultError
from .quantities import TIME, quantity
from .run import Run
from .style import new_figure

Limits = tuple[float, float]


def fields_of(run: Run) -> Fields:
    if run.fields is None:
        raise ResultError(f"{run.folder} has no field frames (yet); -output_frames sets their number")
    return run.fields


def colour_map(name: str) -> str:
    return {"phi": "viridis", "theta": "inferno"}.get(name, "cividis")


def colour_limits(name: str, arrays: Iterable[Array]) -> Limits:
    """One scale for all the arrays, in SI. Rounding errors in a uniform field do not fill it."""
    if name == "phi":
        return 0.0, 1.0
    solid = (values[np.isfinite(values)] for values in arrays)
    ends = [end for values in solid if values.size for end in (values.min(), values.max())] or [0.0]
    low, high = float(min(ends)), float(max(ends))
    margin = 1e-4 * max(abs(low), abs(high)) or 1e-6
    return (low, high) if high - low > margin else (low - margin, high + margin)


def slice_title(fields: Fields, plane: Plane, section: Section) -> str:
    return f"{plane.normal} = {section.position * 1e3:.4g} mm" if fields.dimension == 3 else ""


def draw_section(axes: Axes, fields: Fields, name: str, section: Section, limits: Limits) -> AxesImage:
    shown = quantity(name, fields.unit(name))
    axes.grid(False)
    axes.set(xlabel=f"{section.axes[0]} (mm)", ylabel=f"{section.axes[1]} (mm)")
    return axes.imshow(shown.shown(section.values), origin="lower", interpolation="nearest",
                       extent=(0, section.size[0] * 1e3, 0, section.size[1] * 1e3), cmap=colour_map(name),
                       vmin=limits[0] * shown.per_si, vmax=limits[1] * shown.per_si)


def _title(fields: Fields, frame: int, plane: Plane, section: Section) -> str:
    parts = (f"t = {fields.times[frame]:.4g} s", slice_title(fields, plane, section))
    return ", ".join(filter(None, parts))


def snapshot(fields: Fields, name: str, frame: int, plane: Plane, limits: Limits | None = None) -> Figure:
    section = fields.section(name, frame, plane)
    aspect = section.size[1] / section.size[0]
    wide = aspect < 0.5
    figure = new_figure(8, 1.9 + 7 * aspect) if wide else new_figure(2.2 + min(4.4 / aspect, 6), 5)
    axes = figure.subplots()
    image = draw_section(axes, fields, name, section, limits or colour_limits(name, [section.values]))
    axes.set_title(_title(fields, frame, plane, section))
    figure.colorbar(image, ax=axes, label=quantity(name, fields.unit(name)).label, aspect=35 if wide else 20,
                    location="bottom" if wide else "right", shrink=0.7, fraction=0.3)
    return figure


def animation(fields: Fields, name: str, plane: Plane, limits: Limits | None, most: int, fps: float) -> bytes:
    """A GIF with one colour scale throughout."""
    frames = fields.spread(most)
    limits = limits or colour_limits(name, (fields.section(name, n, plane, 800).values for n in frames))
    figure = snapshot(fields, name, frames[0], plane, limits)
    figure.canvas.draw()
    figure.set_layout_engine("none")
    axes, pictures = figure.axes[0], []
    for frame in frames:
        section = fields.section(name, frame, plane, 800)
        axes.images[0].set_data(quantity(name, fields.unit(name)).shown(section.values))
        axes.set_title(_title(fields, frame, plane, section))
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
    if len(frames) < 2 or np.isnan(values).all():
        raise ResultError(f"{fields.path}: a space-time plot needs two frames and a solid centre line")
    times = fields.times[frames]
    edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    axes.grid(False)
    mesh = axes.pcolormesh(np.linspace(0, fields.size[0] * 1e3, fields.cells[0] + 1), edges, values,
                           cmap=colour_map(name), rasterized=True)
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


def overview(runs: Sequence[Run], name: str, frames: Sequence[int], plane: Plane) -> Figure:
    """The loops of all runs, beside frames of the last one, which are numbered on its loop."""
    run, fields = runs[-1], fields_of(runs[-1])
    curves = [curve for each in runs for curve in curves_of(each)]
    x, y = natural_axes(curves[-1])
    figure = new_figure(11, 4.2)
    left, right = figure.subfigures(1, 2, width_ratios=(2, 3))
    loop = left.subplots()
    draw_curves(loop, curves, x, y)
    sections = [fields.section(name, frame, plane) for frame in frames]
    limits = colour_limits(name, (section.values for section in sections))
    columns = 1 if sections[0].size[0] > 4 * sections[0].size[1] else min(2, len(frames))
    panels = right.subplots(-(-len(frames) // columns), columns, squeeze=False).ravel()
    for number, (axes, frame, section) in enumerate(zip(panels, frames, sections), start=1):
        image = draw_section(axes, fields, name, section, limits)
        axes.set_title(f"{number}:  {_title(fields, frame, plane, section)}", loc="left", size=9, pad=3)
        if number <= len(frames) - columns:
            axes.set(xlabel="", xticklabels=[])
        at = [quantity(c).per_si * np.interp(fields.times[frame], run["time"], run[c]) for c in (x, y)]
        loop.annotate(str(number), at, ha="center", va="center", size=8, annotation_clip=False,
                      bbox={"boxstyle": "circle,pad=0.25", "fc": "white", "ec": "black", "lw": 0.8})
    for unused in panels[len(frames):]:
        unused.set_visible(False)
    right.colorbar(image, ax=list(panels), label=quantity(name, fields.unit(name)).label, aspect=30)
    return figure
