"""Where the nodes of a grid are."""
from collections.abc import Sequence
from dataclasses import dataclass

import h5py
import numpy as np

from .formats import Array, Indices, ResultError


@dataclass(frozen=True)
class Grid:
    """`lines` are the nodes' coordinates along x, y and z, in m. In plane stress z has the two faces."""
    lines: tuple[Array, ...]
    dimension: int

    @staticmethod
    def even(cells: Sequence[int], size: Sequence[float]) -> "Grid":
        return Grid(tuple(np.linspace(0, length, count + 1) for count, length in zip((*cells, 1), size)),
                    len(cells))

    @property
    def cells(self) -> tuple[int, ...]:
        return tuple(len(line) - 1 for line in self.lines[:self.dimension])

    @property
    def is_graded(self) -> bool:
        return any(np.ptp(np.diff(line)) > 1e-9 * np.ptp(line) for line in self.lines)

    def points(self, nodes: Indices) -> Array:
        """Of nodes that are numbered as in the flattened array."""
        places = np.unravel_index(nodes, [len(line) for line in self.lines], order="F")
        return np.stack([line[place] for line, place in zip(self.lines, places)], axis=-1)

    def cell_at(self, axis: int, fraction: float) -> int:
        """At a fraction of the box's size; on a boundary between two cells, the upper."""
        line = self.lines[axis]
        place = line[0] + (fraction + 1e-12) * (line[-1] - line[0])
        return min(int(np.searchsorted(line, place, side="right")), len(line) - 1) - 1


def recorded_grid(file: h5py.File) -> Grid | None:
    """None for a dense run in a box of equal cells at the origin, whose files need not say."""
    if "grid" in file:
        return Grid(tuple(file["grid"][axis][:] for axis in "xyz"), int(file["grid/dimension"][0]))
    if file.attrs["format_version"] > 1:
        raise ResultError(f"{file.filename} has format version {file.attrs['format_version']}, but no /grid")
    return None
