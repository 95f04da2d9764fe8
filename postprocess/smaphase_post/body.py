"""The shape of a specimen, from the solid share of each cell."""
import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .formats import Mask
from .grid import Grid
from .outline import cut_surface
from .surface import Surface, surface_of

_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class Body:
    """Both arrays are shaped as phi. Only the `shown` cells lend their values to a picture."""
    grid: Grid
    shares: np.ndarray
    shown: Mask

    @staticmethod
    def of(grid: Grid, shares: np.ndarray) -> "Body":
        """Slivers are not shown, but a wall thinner than half a cell is."""
        shown = shares >= 0.5
        slight = np.nonzero((shares > _LEAST_SHARE) & ~shown)
        fullest = shares[slight]
        for step in itertools.product((-1, 0, 1), repeat=shares.ndim):
            near = tuple(np.clip(at + by, 0, count - 1) for at, by, count in zip(slight, step, shares.shape))
            fullest = np.maximum(fullest, shares[near])
        shown[slight] = (fullest < 0.5) & (shares[slight] >= 0.5 * fullest) | ~shown.any()
        return Body(grid, shares, shown)

    @cached_property
    def is_cut(self) -> bool:
        return bool(np.count_nonzero(self.shares) > np.count_nonzero(self.shares == 1))

    def surface(self, most: int) -> Surface:
        """Past `most` cells to a side, flat patches of a body of whole cells become one face."""
        if self.is_cut:
            return cut_surface(self.grid, self.shares, self.shown)
        return surface_of(self.shown, self.grid, most)

    def up_to(self, axis: int, layer: int) -> "Body":
        """Without the cells above a layer. It keeps the numbers of its cells."""
        shares, shown = self.shares.copy(), self.shown.copy()
        for array in (shares, shown):
            np.moveaxis(array, 2 - axis, 0)[layer + 1:] = 0
        return replace(self, shares=shares, shown=shown)

    def layer(self, axis: int, layer: int) -> "Body":
        """One layer of a 3D body, as a plane one."""
        lines = [line for other, line in enumerate(self.grid.lines) if other != axis]
        return Body(Grid((*lines, self.grid.lines[axis][layer:layer + 2]), 2),
                    self.shares.take(layer, 2 - axis), np.asarray(self.shown.take(layer, 2 - axis)))
