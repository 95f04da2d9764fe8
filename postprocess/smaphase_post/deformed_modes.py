"""Mode shapes on the body's surface, about the state at which they were found."""
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .checkpoint import saved_state
from .fields import Fields
from .formats import Array, ResultError, open_hdf5
from .modes import MOST_SHAPES, largest
from .painters import draw_ghost
from .run import Run
from .style import new_figure
from .surface import Surface
from .view import View

_PIXELS = 700
_SCALES = {"Displacement": ScalarMappable(Normalize(0, 1), "viridis"),
           "Perturbation": ScalarMappable(Normalize(-1, 1), "RdBu_r")}


def deformed_mode_shapes(run: Run, modes: Fields, titles: Sequence[str], deformed: bool) -> Figure:
    surface = modes.body.surface(_PIXELS // 2)
    state = surface.points + (_displacement(run, modes, surface) if deformed else 0)
    count = min(len(modes), len(titles), MOST_SHAPES)
    shapes = [_shape(modes, index, surface) for index in range(count)]
    view = View([state, *(state + motion for _, motion, _ in shapes)], modes.dimension)
    columns = 2 if view.aspect < 0.6 or view.is_solid else 3
    rows, width = -(-count // columns), 11.2 / columns - (0.2 if view.is_solid else 0.9)
    height = view.height_for(width, 3)
    pitch = height + (0.4 if view.is_solid else 1.0)
    figure = new_figure(11.2, rows * pitch + 0.8)
    drawings, key = figure.subfigures(2, height_ratios=(rows * pitch, 0.8))
    panels = drawings.subplots(rows, columns, squeeze=False).ravel()
    at_rest = view.raster(state, surface.corners, _PIXELS)
    used = {}
    for axes, title, (field, motion, values) in zip(panels, titles, shapes):
        kind = "Perturbation" if field else "Displacement"
        scale = used[kind] = _SCALES[kind]
        draw_ghost(axes, view, at_rest)
        view.show(axes, view.raster(state + motion, surface.corners, _PIXELS).painted(scale.to_rgba(values)))
        view.draw_axes(axes, width, height)
        axes.set_title(f"{title}, in {field}" if field else title)
    for unused in panels[count:]:
        unused.set_visible(False)
    for place, (kind, scale) in enumerate(used.items()):
        bar = key.add_axes(((place + 0.5) / len(used) - 0.17, 0.7, 0.34, 0.15))
        key.colorbar(scale, cax=bar, orientation="horizontal", label=f"{kind} over its largest value (–)")
    return figure


def _displacement(run: Run, modes: Fields, surface: Surface) -> Array:
    with open_hdf5(modes.path) as file:
        time = float(np.ravel(file.attrs["state_time"])[0])
    if run.fields and np.isclose(run.fields.times[-1], time, rtol=1e-9, atol=0):
        return surface.at_points(partial(run.fields.at_nodes, "u", -1))
    saved_time, u = saved_state(run.folder, "u")
    if not np.isclose(saved_time, time, rtol=1e-9, atol=0):
        raise ResultError(f"{run.folder} no longer holds the state at t = {time:g} s that the modes are of")
    moves = surface.at_points(lambda nodes: u.reshape(-1, u.shape[-1])[nodes])
    return np.pad(moves, ((0, 0), (0, 3 - u.shape[-1])))


def _shape(modes: Fields, index: int, surface: Surface) -> tuple[str, Array, Array]:
    """The field that a mode is mainly of, or none for a motion; how its nodes move; and its faces' values."""
    u = surface.at_points(partial(modes.at_nodes, "u", index))
    lengths = np.linalg.norm(u, axis=1)
    # A mode is a motion if it strains by more than it changes φ; a kelvin counts as 0.001 in φ.
    changes = {symbol: weight * modes.at_cells(name, index, surface.cells)
               for symbol, name, weight in (("φ", "phi", 1.0), ("θ", "theta", 1e-3)) if name in modes.units}
    field = max(changes, key=lambda symbol: largest(changes[symbol]), default="")
    if field and largest(changes[field]) > largest(lengths) / max(modes.size):
        return field, 0 * u, changes[field] / largest(changes[field])
    reach = 0.06 * max(modes.size[:modes.dimension])
    return "", u * reach / largest(lengths), lengths[surface.corners].mean(axis=1) / largest(lengths)
