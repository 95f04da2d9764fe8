"""Pictures of the undeformed specimen, with a ring where a field peaks."""
import numpy as np
from matplotlib.figure import Figure

from .formats import Array, Mask
from .painters import BodyPainter, Limits
from .quantities import Quantity
from .run import Run
from .style import COLOURS, new_figure


class RestPainter(BodyPainter):
    """The undeformed body, on which the summary's positions lie."""

    def _points(self, frame: int | None) -> Array:
        return self.surface.points


def place_text(run: Run, position: list[float]) -> str:
    dimension = run.fields.dimension if run.fields else 3
    return f"({', '.join(f'{1e3 * value:.4g}' for value in position[:dimension])}) mm"


def window_around(painter: BodyPainter, chosen: Mask) -> Array | None:
    """The corners, in mm, of a closer view of some of a plane part's cells; None if they are easy to see."""
    surface = painter.surface
    points = surface.points[surface.corners[chosen].ravel()]
    extent = np.ptp(points, axis=0).max()
    if painter.is_oblique or extent > 0.4 * np.ptp(surface.points, axis=0).max():
        return None
    return 1e3 * np.array([points.min(axis=0) - 0.15 * extent, points.max(axis=0) + 0.15 * extent])


def marked_picture(painter: BodyPainter, name: str, shown: Quantity, limits: Limits, position: list[float],
                   window: Array | None = None) -> Figure:
    figure = new_figure(5.6, painter.view.height_for(*painter.inches) + 1.4 if window is None else 4.4)
    axes = figure.subplots()
    scale = painter.draw(axes, name, 0, limits)
    axes.plot(*painter.view.project(np.array(position))[:2], "o", ms=11, mfc="none", color=COLOURS[1],
              clip_on=False)
    figure.colorbar(scale, ax=axes, label=shown.label, location="bottom", aspect=35, shrink=0.7, fraction=0.3)
    if window is not None:
        axes.set(xlim=window[:, 0], ylim=window[:, 1])
    return figure
