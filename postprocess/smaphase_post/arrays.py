"""Reads from the arrays of a result, at a cost that follows the tiles which a part's files store."""
import math
from dataclasses import dataclass

import h5py
import numpy as np
from numpy.typing import DTypeLike

from .formats import Array, Indices


@dataclass(frozen=True)
class Tiles:
    """The stored chunks of one array, which are read past HDF5's slow selections."""
    data: h5py.Dataset
    shape: tuple[int, ...]  # without components
    firsts: Indices  # the number of each tile's first cell or node, ascending

    def whole(self, dtype: DTypeLike) -> np.ndarray:
        values = np.zeros(self.data.shape, dtype)
        if self.data.fillvalue:
            values[...] = self.data.fillvalue
        for corner in self._corners(self.firsts):
            part = values[tuple(slice(start, start + edge) for start, edge in zip(corner, self.shape))]
            tile = np.frombuffer(self._bytes(corner), self.data.dtype).reshape(self.data.chunks)
            part[...] = tile[tuple(map(slice, part.shape))]
        return values

    def gather(self, numbers: Indices) -> Array:
        """At cells or nodes that are numbered as in the flattened array."""
        extents, parts = self.data.shape[:len(self.shape)], self.data.shape[len(self.shape):]
        within = [place % edge for place, edge in zip(np.unravel_index(numbers, extents), self.shape)]
        firsts = numbers - np.ravel_multi_index(within, extents)
        which = np.minimum(np.searchsorted(self.firsts, firsts), len(self.firsts) - 1)
        is_stored = self.firsts[which] == firsts
        is_needed = np.bincount(which[is_stored], minlength=len(self.firsts)) > 0
        stored = b"".join(map(self._bytes, self._corners(self.firsts[is_needed])))
        tiles = np.frombuffer(stored, self.data.dtype).reshape(-1, math.prod(self.shape), *parts)
        values = np.full(numbers.shape + parts, self.data.fillvalue, float)
        values[is_stored] = tiles[(np.cumsum(is_needed) - 1)[which[is_stored]],
                                  np.ravel_multi_index(within, self.shape)[is_stored]]
        return values

    def _corners(self, firsts: Indices) -> list[list[int]]:
        extents = self.data.shape[:len(self.shape)] + (1,) * (self.data.ndim - len(self.shape))
        return list(np.column_stack(np.unravel_index(firsts, extents)).tolist())

    def _bytes(self, corner: list[int]) -> bytes:
        return bytes(self.data.id.read_direct_chunk(corner)[1])


def tiles_of(data: h5py.Dataset) -> Tiles | None:
    """None for a dense array, and for one that another program has packed anew."""
    grid = data.file.get("grid", {})
    if "cell_tiles" not in grid or data.id.get_create_plist().get_nfilters():
        return None
    kind = "node" if data.shape[0] == len(grid["xyz"[len(grid["cell_tile_shape"]) - 1]]) else "cell"
    shape = tuple(int(edge) for edge in grid[f"{kind}_tile_shape"][:])
    if data.chunks != shape + data.shape[len(shape):]:
        return None
    return Tiles(data, shape, grid[f"{kind}_tiles"][:].astype(int))


def whole(data: h5py.Dataset, dtype: DTypeLike = float) -> np.ndarray:
    tiles = tiles_of(data)
    return tiles.whole(dtype) if tiles else np.asarray(data.astype(dtype)[...])
