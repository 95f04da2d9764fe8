"""The visible faces of a specimen's cells. In plane stress each solid cell is one face."""
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .formats import Array, Indices, Mask
from .grid import Grid


@dataclass(frozen=True)
class Blend:
    """How the values at points between nodes follow from those at `nodes`."""
    nodes: Indices
    rows: Indices  # places in `nodes` for each point
    weights: Array


@dataclass(frozen=True)
class Surface:
    """Nodes and cells are numbered as in the flattened arrays of fields.h5."""
    nodes: Indices
    points: Array  # of the nodes, undeformed, in m; among cut cells, where the true surface passes each
    corners: Indices  # four places in `nodes` for each face, anticlockwise from outside
    cells: Indices  # the cell behind each face
    blend: Blend | None = None  # among cut cells
    rim: Indices | None = None  # among cut cells: `corners` in 3D, and the outline's pairs in a plane

    def at_points(self, at_nodes: Callable[[Indices], Array]) -> Array:
        """A vector field, from a function that reads it at nodes."""
        if self.blend is None:
            return at_nodes(self.nodes)
        around = at_nodes(self.blend.nodes)[self.blend.rows]
        return np.asarray(np.einsum("pn,pnc->pc", self.blend.weights, around))


def surface_of(solid: Mask, grid: Grid | Sequence[float], most: int, within: Mask | None = None) -> Surface:
    """Past `most` cells to a side, flat patches become one face, so walls and holes keep their outline.

    `grid` may be just the size of a box of equal cells. `within` keeps the faces whose corners are all among
    these nodes.
    """
    is_flat = solid.ndim == 2
    body = np.atleast_3d(solid.T)
    counts = np.array(body.shape)
    lattice = tuple(counts + 1)
    corners, cells = [], []
    for normal, side in [(2, 1)] if is_flat else [(axis, side) for axis in range(3) for side in (0, 1)]:
        across, up = np.eye(3, dtype=int)[[(normal + 1) % 3, (normal + 2) % 3]]
        offsets = np.array([0 * up, across, across + up, up])[::1 if side else -1]
        lift = np.eye(3, dtype=int)[normal] * (0 if is_flat else side)
        exposed = _exposed(body, normal, side)
        if within is not None:
            for offset in offsets + lift:
                exposed &= np.atleast_3d(within.T)[tuple(map(slice, offset, offset + counts))]
        strides = [1 if axis == normal else math.ceil(count / most) for axis, count in enumerate(counts)]
        starts, spans = _patches(exposed, strides)
        places = starts[:, None] + lift + offsets * spans[:, None]
        corners.append(np.ravel_multi_index(tuple(places.T), lattice, order="F").T)
        cells.append(np.ravel_multi_index(tuple((starts + spans // 2).T), body.shape, order="F"))
    nodes, numbers = np.unique(np.concatenate(corners), return_inverse=True)
    grid = grid if isinstance(grid, Grid) else Grid.even(solid.shape[::-1], grid)
    return Surface(nodes, grid.points(nodes), numbers.reshape(-1, 4), np.concatenate(cells))


def _exposed(body: Mask, normal: int, side: int) -> Mask:
    covered = np.roll(body, -1 if side else 1, normal)
    np.moveaxis(covered, normal, 0)[-1 if side else 0] = False
    return body & ~covered


def _patches(exposed: Mask, strides: list[int]) -> tuple[Indices, Indices]:
    """The first cell and the extent of each block that is wholly exposed, then of each face left over."""
    blocks = [count // stride for count, stride in zip(exposed.shape, strides)]
    tiled = tuple(slice(count * stride) for count, stride in zip(blocks, strides))
    whole = exposed[tiled].reshape([n for pair in zip(blocks, strides) for n in pair]).all(axis=(1, 3, 5))
    left = exposed.copy()
    left[tiled] &= ~whole.repeat(strides[0], 0).repeat(strides[1], 1).repeat(strides[2], 2)
    merged, single = np.argwhere(whole) * strides, np.argwhere(left)
    spans = np.concatenate([np.broadcast_to(strides, merged.shape), np.ones_like(single)])
    return np.concatenate([merged, single]), spans
