"""The true surface of a part with cut cells, estimated from their solid shares.

Each side of the staircase of shown cells gives a small plane, from the shares across and beside it. Each
corner of the staircase then moves to where its planes meet, as in dual contouring. Places count cells, in the
order x, y, z.
"""
import itertools
from dataclasses import dataclass

import numpy as np

from .formats import Array, Indices, Mask
from .grid import Grid
from .surface import Blend, Surface

_PULL_TO_MIDDLE = 0.03  # settles a corner along directions that its planes leave free
_WEIGHT_OF_EXACT = 30.0


@dataclass(frozen=True)
class _Sides:
    """Of shown cells, towards cells that are not."""
    cells: Indices
    corners: Indices  # places, anticlockwise from outside
    points: Array
    normals: Array  # their length is their weight


def cut_surface(grid: Grid, shares: np.ndarray, shown: Mask) -> Surface:
    dimension = grid.dimension
    lattice = tuple(count + 1 for count in grid.cells)
    cells = np.argwhere(shown)[:, ::-1]
    found = [_sides(shares.T, shown.T, cells, axis, step) for axis in range(dimension) for step in (-1, 1)]
    sides = _Sides(*(np.concatenate([getattr(each, name) for each in found]) for name in vars(found[0])))
    behind, corners = sides.cells, sides.corners
    if dimension == 2:
        behind, corners = cells, cells[:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    nodes, first, numbers = np.unique(_number(corners, lattice), return_index=True, return_inverse=True)
    places = corners.reshape(-1, dimension)[first].astype(float)
    rim = np.searchsorted(nodes, _number(sides.corners, lattice))
    _move_to_planes(places, rim, sides)

    points = grid.points(nodes)
    for axis, line in enumerate(grid.lines[:dimension]):
        points[:, axis] = np.interp(places[:, axis], np.arange(len(line)), line)
    return Surface(nodes, points, numbers.reshape(-1, 4), _number(behind, grid.cells),
                   _blend(grid, points, behind[first // 4]), rim)


def _number(places: Indices, counts: tuple[int, ...]) -> Indices:
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(places, -1, 0)), counts, order="F"))


def _at(array: np.ndarray, places: Indices) -> np.ndarray:
    """Past the box, the nearest cell's."""
    return np.asarray(array[tuple(np.clip(places, 0, np.array(array.shape) - 1).T)])


def _sides(shares: np.ndarray, shown: Mask, cells: Indices, axis: int, step: int) -> _Sides:
    units = np.eye(shares.ndim, dtype=int)
    out = step * units[axis]
    at_end = cells[:, axis] == (shares.shape[axis] - 1 if step > 0 else 0)
    is_exposed = at_end | ~_at(shown, cells + out)
    cells, at_end = cells[is_exposed], at_end[is_exposed]

    def column(start: Indices) -> Array:
        """From behind the cell to two ahead of it, without what belongs to another wall."""
        beyond = start[:, axis] + step * np.arange(-1, 3)[:, None]
        values = np.array([_at(shares, start + ahead * out) for ahead in range(-1, 3)], float)
        values[(beyond < 0) | (beyond >= shares.shape[axis])] = 0
        values[0], values[3] = values[:2].max(axis=0), values[2:].min(axis=0)
        return values

    own = column(cells)
    # A wall one cell thick lacks its material on both sides.
    lack = (1 - own[1]) * np.where(_at(shown, cells - out), 1, 0.5)
    normals = np.outer(own[0] - own[3], out).astype(float)
    others = [(axis + turn) % shares.ndim for turn in range(1, shares.ndim)]
    for other in others:
        low, high = (sign * (own - column(cells + sign * units[other])).sum(axis=0) for sign in (-1, 1))
        # The lesser slope keeps an edge sharp.
        normals[:, other] = np.where(low * high > 0, np.where(abs(low) < abs(high), low, high), 0)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
    # Where the shares do not fall towards the box's face, the part is cut off by it.
    is_flush = at_end & (own[1] >= own[0] - 0.02) | (own[1] == 1) & (own[2] == 0)
    normals[is_flush] = out * np.where(at_end[is_flush], _WEIGHT_OF_EXACT, 1)[:, None]
    points = cells + 0.5 + np.outer(0.5 + np.where(is_flush, 0, own[2] - lack), out)

    around = np.array([[0], [1]] if shares.ndim == 2 else [[0, 0], [1, 0], [1, 1], [0, 1]])[::step]
    return _Sides(cells, cells[:, None] + np.maximum(out, 0) + around @ units[others], points, normals)


def _move_to_planes(places: Array, rim: Indices, sides: _Sides) -> None:
    """`rim` has the rows of `places` that are each side's corners."""
    def summed(values: Array) -> Array:
        flat = np.repeat(values.reshape(len(values), -1), rim.shape[1], axis=0)
        sums = np.column_stack([np.bincount(rim.ravel(), part, len(places)) for part in flat.T])
        return np.asarray(sums.reshape(-1, *values.shape[1:])[moved], float)

    if not len(rim):
        return
    moved = np.unique(rim)
    pull = _PULL_TO_MIDDLE * np.eye(places.shape[1])
    matrices = sides.normals[:, :, None] * sides.normals[:, None] + pull
    met = np.linalg.solve(summed(matrices), summed(matrices @ sides.points[..., None]))[..., 0]
    places[moved] = np.clip(met, places[moved] - 0.75, places[moved] + 0.75)


def _blend(grid: Grid, points: Array, cells: Indices) -> Blend:
    """From the corners of a shown cell beside each point."""
    steps = np.array(list(itertools.product((0, 1), repeat=grid.dimension)))
    weights = np.ones((len(points), len(steps)))
    for axis, line in enumerate(grid.lines[:grid.dimension]):
        along = ((points[:, axis] - line[cells[:, axis]]) / np.diff(line)[cells[:, axis]])[:, None]
        weights *= np.where(steps[:, axis], along, 1 - along)
    corners = _number(cells[:, None] + steps, tuple(count + 1 for count in grid.cells))
    nodes, rows = np.unique(corners, return_inverse=True)
    return Blend(nodes, rows.reshape(corners.shape), weights)
