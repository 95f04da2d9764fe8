"""Pictures of the shapes that -analysis finds."""
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from .fields import Fields, Plane
from .style import GREY, new_figure

MOST_SHAPES = 12


def mode_shapes(modes: Fields, titles: Sequence[str]) -> Figure:
    count = min(len(modes), len(titles), MOST_SHAPES)
    rows = (count + 1) // 2
    height = 1.0 + min(4.5 * modes.size[1] / modes.size[0] + 0.4, 3)
    figure = new_figure(11.2, rows * height + 0.6)
    panels = figure.subplots(rows, 2, squeeze=False).ravel()
    stability = "phi" in modes.units
    for index, axes in enumerate(panels[:count]):
        axes.grid(False)
        if stability:
            image, name = _draw_perturbation(axes, modes, index)
            axes.set_title(f"{titles[index]}, in {name}")
        else:
            image = _draw_vibration(axes, modes, index)
            axes.set_title(titles[index])
    for unused in panels[count:]:
        unused.set_visible(False)
    figure.colorbar(image, ax=list(panels), location="bottom", shrink=0.4, aspect=40,
                    label=f"{'Perturbation' if stability else 'Displacement'} over its largest value (–)")
    return figure


def largest(values: np.ndarray) -> float:
    return float(np.abs(np.nan_to_num(values)).max()) or 1e-300


def _draw_perturbation(axes: Axes, modes: Fields, index: int) -> tuple[ScalarMappable, str]:
    """Shows φ, unless the mode is thermal: under 0.001 in φ for each kelvin."""
    section, name = modes.section("phi", index, most=400), "φ"
    if "theta" in modes.units:
        thermal = modes.section("theta", index, most=400)
        if largest(thermal.values) > 1e3 * largest(section.values):
            section, name = thermal, "θ"
    axes.set(xlabel="x (mm)", ylabel="y (mm)")
    return axes.imshow(section.values / largest(section.values), origin="lower", cmap="RdBu_r", vmin=-1,
                       vmax=1, extent=(0, section.size[0] * 1e3, 0, section.size[1] * 1e3)), name


def _draw_vibration(axes: Axes, modes: Fields, index: int) -> ScalarMappable:
    """The displaced middle plane, seen from the side that shows the most motion."""
    sideways, upward = (largest(modes.section(name, index, most=50).values) for name in ("u_y", "u_z"))
    plane = Plane("y" if upward > sideways else "z")
    length = modes.section("u", index, plane, 200)
    scale = 0.06 * max(length.size) / largest(length.values)
    corners = np.meshgrid(*(np.linspace(0, size, len(centres) + 1)
                            for size, centres in zip(length.size, length.centres)))
    moved = [1e3 * (corner + scale * _at_corners(modes.section(f"u_{axis}", index, plane, 200).values))
             for corner, axis in zip(corners, length.axes)]
    width, height = (1e3 * size for size in length.size)
    axes.plot([0, width, width, 0, 0], [0, 0, height, height, 0], color=GREY, lw=0.6, zorder=0)
    axes.set(xlabel=f"{length.axes[0]} (mm)", ylabel=f"{length.axes[1]} (mm)", aspect="equal")
    return axes.pcolormesh(*moved, length.values / largest(length.values), vmin=0, vmax=1, rasterized=True)


def _at_corners(values: np.ndarray) -> np.ndarray:
    """The mean over the solid cells around each corner."""
    padded = np.pad(values, 1, constant_values=np.nan)
    around = np.array([padded[1:, 1:], padded[1:, :-1], padded[:-1, 1:], padded[:-1, :-1]])
    return np.nansum(around, axis=0) / np.maximum(np.isfinite(around).sum(axis=0), 1)
