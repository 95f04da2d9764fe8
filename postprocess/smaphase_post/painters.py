"""The two ways to draw a frame of a field: a flat section, or the deformed body."""
from collections.abc import Iterable
from functools import cached_property, partial

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from .fields import AXES, Fields, Plane
from .formats import Array, Indices, ResultError
from .quantities import quantity
from .raster import Pixels, Raster, rasterise
from .run import Run
from .surface import Surface
from .view import View

Limits = tuple[float, float]

_MOST_PIXELS = 1600
_GHOST = (226, 229, 234, 255)


def shows_deformed(run: Run, choice: bool | None) -> bool:
    """The user's choice, or else whether the shape is likely to matter."""
    return run.kinematics == "finite" or run.driver is not None if choice is None else choice


def is_solid_part(fields: Fields) -> bool:
    """Slices say little about such a specimen."""
    return fields.is_part and fields.dimension == 3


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


def draw_ghost(axes: Axes, view: View, raster: Raster) -> None:
    """A pale silhouette, against which a motion can be seen."""
    view.show(axes, ((raster.face >= 0)[..., None] * _GHOST).astype(np.uint8))


class SectionPainter:
    """A layer of cells, undeformed. Its values are an image, of a pixel for each whole, equal cell."""
    is_oblique = False

    def __init__(self, fields: Fields, plane: Plane, most: int = 2000) -> None:
        self.fields, self.plane, self.most = fields, plane, most
        self.layout = fields.section("phi", 0, plane, 1)
        self.aspect = self.layout.size[1] / self.layout.size[0]
        self.place = f"{plane.normal} = {self.layout.position * 1e3:.4g} mm" if fields.dimension == 3 else ""

    def values(self, name: str, frame: int) -> Array:
        if self._cells_in_pixels is None:
            return self.fields.section(name, frame, self.plane, self.most).values
        cells, pixels = self._cells_in_pixels
        return np.append(self.fields.at_cells(name, frame, cells), np.nan)[pixels]

    @cached_property
    def _cells_in_pixels(self) -> tuple[Indices, Indices] | None:
        """The cells that are seen, and each pixel's place among them, or -1."""
        fields, normal = self.fields, AXES.index(self.plane.normal)
        if not fields.is_part or not (fields.body.is_cut or fields.grid.is_graded):
            return None
        body = fields.body if fields.dimension == 2 else fields.body.layer(normal, fields.layer(self.plane))
        surface, size = body.surface(self.most), np.array(self.layout.size)
        width, height = np.ceil(min(2 * self.most, _MOST_PIXELS) * size / size.max()).astype(int)
        points = (surface.points - [*self.layout.origin, 0]) * [width / size[0], height / size[1], 0]
        cells = surface.cells
        if fields.dimension == 3:
            places = list(np.unravel_index(cells, body.shares.shape))
            places.insert(2 - normal, np.full_like(cells, fields.layer(self.plane)))
            cells = np.asarray(np.ravel_multi_index(places, fields.cells[::-1]))
        return cells, rasterise(points, surface.corners, (height, width), is_solid=False).face

    def draw(self, axes: Axes, name: str, frame: int, limits: Limits) -> ScalarMappable:
        shown, (across, up) = quantity(name, self.fields.unit(name)), tuple(self.layout.axes)
        (left, bottom), (width, height) = 1e3 * np.array([self.layout.origin, self.layout.size])
        axes.grid(False)
        axes.set(xlabel=f"{across} (mm)", ylabel=f"{up} (mm)")
        return axes.imshow(shown.shown(self.values(name, frame)), origin="lower", interpolation="nearest",
                           extent=(left, left + width, bottom, bottom + height), cmap=colour_map(name),
                           vmin=limits[0] * shown.per_si, vmax=limits[1] * shown.per_si)

    def redraw(self, axes: Axes, name: str, frame: int, limits: Limits) -> None:
        axes.images[-1].set_data(quantity(name, self.fields.unit(name)).shown(self.values(name, frame)))


class BodyPainter:
    """The deformed surface at true scale, in a view that holds the `frames`, or else all in the file.

    A `cut` takes away the cells above that layer. `inches` is about the room that a drawing will have.
    """

    def __init__(self, fields: Fields, cut: Plane | None, pixels: int, inches: tuple[float, float],
                 frames: Iterable[int] | None = None) -> None:
        self.fields, self.pixels, self.inches = fields, pixels, inches
        body, self.place = fields.body, "deformed"
        if cut is not None and (place := SectionPainter(fields, cut).place):
            body = body.up_to(AXES.index(cut.normal), fields.layer(cut))
            self.place += f", cut at {place}"
        self.surface: Surface = body.surface(pixels // 2)
        if not len(self.surface.cells):
            raise ResultError(f"{fields.path}: no solid cell lies at or below the slice")
        shapes = (self._points(frame) for frame in (None, *(frames or range(len(fields)))))
        self.view = View(shapes, fields.dimension)
        self.aspect, self.is_oblique = self.view.aspect, self.view.is_solid

    def values(self, name: str, frame: int) -> Array:
        return self.fields.at_cells(name, frame, self.surface.cells)

    def raster(self, frame: int | None) -> Raster:
        """Of the undeformed body if there is no frame."""
        return self.view.raster(self._points(frame), self.surface.corners, self.pixels)

    def draw_backdrop(self, axes: Axes) -> None:
        draw_ghost(axes, self.view, self.raster(None))
        self.view.draw_axes(axes, *self.inches)

    def draw(self, axes: Axes, name: str, frame: int, limits: Limits) -> ScalarMappable:
        self.draw_backdrop(axes)
        self.view.show(axes, coloured(self.raster(frame), name, self.values(name, frame), limits))
        per_si = quantity(name, self.fields.unit(name)).per_si
        return ScalarMappable(Normalize(limits[0] * per_si, limits[1] * per_si), colour_map(name))

    def redraw(self, axes: Axes, name: str, frame: int, limits: Limits) -> None:
        axes.images[-1].set_data(coloured(self.raster(frame), name, self.values(name, frame), limits))

    def _points(self, frame: int | None) -> Array:
        if frame is None:
            return self.surface.points
        return self.surface.points + self.surface.at_points(partial(self.fields.at_nodes, "u", frame))


Painter = SectionPainter | BodyPainter


def coloured(raster: Raster, name: str, values: Array, limits: Limits) -> Pixels:
    return raster.painted(matplotlib.colormaps[colour_map(name)](Normalize(*limits)(values)))
