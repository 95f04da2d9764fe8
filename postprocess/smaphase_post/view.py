"""A fixed, parallel view of a box in space, and its axes in mm."""
import itertools
import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from .fields import AXES
from .formats import Array, Indices
from .raster import Pixels, Raster, rasterise
from .style import GREY

_TILT = math.radians(24)
_POINTS_PER_TICK = 34
_RULER_MARGINS = np.array([[44.0, 32.0], [42.0, 0.0]])  # in points: left and below, right and above


def _oblique(size: Array) -> Array:
    """Rows: right, up and towards the viewer, who sees xmax, ymax and zmax, and the longer side better."""
    turn = math.radians(65 if size[2] > 1.01 * size[0] else 35)
    return np.array([
        [math.cos(turn), 0, -math.sin(turn)],
        [-math.sin(_TILT) * math.sin(turn), math.cos(_TILT), -math.sin(_TILT) * math.cos(turn)],
        [math.cos(_TILT) * math.sin(turn), math.sin(_TILT), math.cos(_TILT) * math.cos(turn)]])


class View:
    """Holds all the given points, which are in m. y is up; plane stress is seen along z."""

    def __init__(self, clouds: Iterable[Array], dimension: int, from_behind: bool = False) -> None:
        ends = np.array([(points.min(axis=0), points.max(axis=0)) for points in clouds])
        self.box = 1e3 * np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])
        self.is_solid = dimension == 3
        oblique = _oblique(self.box[1] - self.box[0]) * ([[-1], [1], [-1]] if from_behind else 1)
        self.basis: Array = oblique if self.is_solid else np.eye(3)
        seen = np.array(list(itertools.product(*self.box.T))) @ self.basis[:2].T
        margin = 0.01 * np.ptp(seen, axis=0).max()
        self.origin: Array = seen.min(axis=0) - margin
        self.span: Array = np.ptp(seen, axis=0) + 2 * margin

    @property
    def aspect(self) -> float:
        """Height over width."""
        return float(self.span[1] / self.span[0])

    def project(self, points: Array) -> Array:
        """Right, up and towards the viewer, in mm."""
        return 1e3 * points @ self.basis.T

    def in_pixels(self, points: Array, shape: tuple[int, ...]) -> Array:
        scale = np.array(shape[::-1]) / self.span
        pixels: Array = (self.project(points) - [*self.origin, 0]) * [*scale, scale.mean()]
        return pixels

    def raster(self, points: Array, corners: Indices, longer_side: int) -> Raster:
        width, height = (math.ceil(longer_side * length / self.span.max()) for length in self.span)
        return rasterise(self.in_pixels(points, (height, width)), corners, (height, width), self.is_solid)

    def show(self, axes: Axes, image: Pixels) -> AxesImage:
        (left, bottom), (right, top) = self.origin, self.origin + self.span
        return axes.imshow(image, origin="lower", extent=(left, right, bottom, top), zorder=1)

    def draw_axes(self, axes: Axes, width: float, height: float) -> float:
        """For a drawing that has about so many inches. Returns the points to a mm."""
        margins = _RULER_MARGINS if self.is_solid else np.zeros((2, 2))
        points_per_mm = float(((72 * np.array([width, height]) - margins.sum(axis=0)) / self.span).min())
        left, bottom = self.origin - margins[0] / points_per_mm
        right, top = self.origin + self.span + margins[1] / points_per_mm
        axes.grid(False)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        if self.is_solid:
            axes.set_axis_off()
            for axis in range(3):
                self._draw_ruler(axes, axis, points_per_mm)
        else:
            axes.set(xlabel="x (mm)", ylabel="y (mm)")
            if self.span[1] * points_per_mm < _POINTS_PER_TICK:
                axes.set_yticks([0 if bottom <= 0 <= top else float(f"{self.box[0, 1]:.3g}")])
        return points_per_mm

    def height_for(self, width: float, most: float) -> float:
        """The inches that a drawing of this width needs."""
        across, up = _RULER_MARGINS.sum(axis=0) / 72 if self.is_solid else (0, 0)
        return float(min((width - across) * self.aspect + up, most))

    def _draw_ruler(self, axes: Axes, axis: int, points_per_mm: float) -> None:
        """The box's four edges along an axis, with a scale on the outermost one below or to the left."""
        low, high = self.box[:, axis]
        along = self.basis[:2, axis]
        outward = np.array([along[1], -along[0]]) / np.hypot(*along)
        outward *= -np.sign(outward[0 if axis == 1 else 1])
        feet = np.array(list(itertools.product(*(self.box * (np.arange(3) != axis)).T))) @ self.basis[:2].T
        for foot in np.unique(feet, axis=0):
            axes.plot(*(foot + np.outer([low, high], along)).T, color="#d1d5db", lw=0.6, ls="-", zorder=0)
        foot = feet[(feet @ outward).argmax()]
        axes.plot(*(foot + np.outer([low, high], along)).T, color=GREY, lw=0.8, ls="-", zorder=0)

        def write(text: str, value: float, distance: float, size: float, is_tick: bool = False) -> None:
            at = foot + value * along
            side = "center" if abs(outward[0]) < 0.2 else "left" if outward[0] > 0 else "right"
            axes.annotate(text, at, outward * distance, textcoords="offset points", size=size, ha=side,
                          va="center" if axis == 1 else "top", annotation_clip=False, in_layout=False,
                          rotation=90 if axis == 1 and not is_tick else 0)
            if is_tick:
                axes.plot(*np.array([at, at + outward * 3 / points_per_mm]).T, color=GREY, lw=0.8, ls="-",
                          clip_on=False, scalex=False, scaley=False)

        room = int((high - low) * np.hypot(*along) * points_per_mm / _POINTS_PER_TICK)
        if room < 1:
            ends = (f"{round(end, 1 - math.floor(math.log10(high - low))) + 0.0:g}" for end in (low, high))
            write(f"{AXES[axis]} (mm)\n{' to '.join(ends)}", (low + high) / 2, 12, 8.5)
            return
        slack = 0.01 * (high - low)
        for value in MaxNLocator(min(room + 1, 8), steps=[1, 2, 5, 10]).tick_values(low, high):
            if low - slack <= value <= high + slack:
                write(f"{round(value, 9) + 0.0:g}", value, 5, 8.5, is_tick=True)
        write(f"{AXES[axis]} (mm)", (low + high) / 2, 27 if axis == 1 else 20, 9.5)
