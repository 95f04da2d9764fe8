"""Lazy reading of fields.h5 and modes.h5: only the cells that are asked for leave the disk."""
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .arrays import tiles_of, whole
from .body import Body
from .formats import Array, Indices, Mask, ResultError, check_version, open_hdf5
from .grid import Grid, recorded_grid

AXES = "xyz"
VECTORS = ("u", "velocity")
TENSORS = ("stress", "strain", "internal", "plastic_strain")
TENSOR_COMPONENTS = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "xy", "yz", "xz")}
_SLAB = 500_000  # cells or nodes


@dataclass(frozen=True)
class Plane:
    """The layer of cells normal to an axis, at a fraction of the box's size along it."""
    normal: str = "z"
    fraction: float = 0.5


@dataclass(frozen=True)
class Section:
    """Values at cell centres in a plane, as [vertical, horizontal], and NaN in void cells."""
    values: Array
    axes: str
    size: tuple[float, float]
    centres: tuple[Array, Array]
    position: float
    origin: tuple[float, float] = (0.0, 0.0)


class Fields:
    """A series of frames. The file is open only while it is read, and never locked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open_hdf5(self.path) as file:
            check_version(path, file.attrs.get("format_version"))
            self.cells = tuple(int(count) for count in file.attrs["grid_cells"])
            self.size = tuple(float(length) for length in file.attrs["grid_size"])
            recorded = recorded_grid(file)
            self.is_part = recorded is not None
            self.grid = recorded or Grid.even(self.cells, self.size)
            self.kinematics = _text(file.attrs.get("kinematics", "small"))
            slots = file["time"][:]
            self.times: Array = slots[slots >= 0]
            first = file["frames/000000"] if len(self.times) else {}
            self.units: dict[str, str] = {name: _text(first[name].attrs.get("unit", "1")) for name in first}

    def __len__(self) -> int:
        return len(self.times)

    @property
    def dimension(self) -> int:
        return len(self.cells)

    @property
    def lines(self) -> tuple[Array, ...]:
        """The coordinates of the nodes along each of the grid's axes, x first."""
        return self.grid.lines[:self.dimension]

    @property
    def origin(self) -> tuple[float, ...]:
        """The box's lowest corner."""
        return tuple(float(line[0]) for line in self.grid.lines)

    @cached_property
    def body(self) -> Body:
        """For the pictures."""
        with open_hdf5(self.path) as file:
            return Body.of(self.grid, whole(file["solid"], np.float32 if self.is_part else np.uint8))

    @property
    def quantities(self) -> list[str]:
        """The names that `section` takes. A vector's own name gives its length."""
        names = []
        for field in self.units:
            if field in TENSORS:
                names += [f"{field}_{part}" for part in TENSOR_COMPONENTS[self.dimension]]
                names += ["stress_mises"] if field == "stress" else []
            else:
                names += [field] + [f"{field}_{axis}" for axis in AXES if field in VECTORS]
        return names

    def unit(self, quantity: str) -> str:
        return self.units[self._split(quantity)[0]]

    def options(self) -> dict[str, str]:
        with open_hdf5(self.path) as file:
            lines = _text(file["options"][()]).splitlines()
        pairs = (line[1:].partition(" ") for line in lines if line.startswith("-"))
        return {name: value.strip().strip('"') for name, _, value in pairs}

    def nearest(self, time: float) -> int:
        """The frame closest to a time."""
        return int(np.abs(self.times - time).argmin())

    def spread(self, most: int) -> list[int]:
        """At most so many frames, evenly chosen, with the last among them."""
        return sorted({round(x) for x in np.linspace(len(self) - 1, 0, min(most, len(self)))})

    def array(self, field: str, frame: int = -1) -> Array:
        """One whole array as it is stored."""
        if field not in self.units:
            raise ResultError(f"{self.path} has no field '{field}'; it has {', '.join(self.units)}")
        with open_hdf5(self.path) as file:
            return whole(file[self._name(field, frame)])

    def section(self, quantity: str, frame: int = -1, plane: Plane = Plane(), most: int = 2000) -> Section:
        """One plane of one frame, taking every n-th cell so that no side has more than `most`."""
        if self.dimension == 2 and plane.normal != "z":
            raise ResultError(f"{self.path} is two-dimensional, so it has no slice normal to {plane.normal}")
        normal = AXES.index(plane.normal)
        across, up = (axis for axis in range(3) if axis != normal)
        picks = [range(0, count, math.ceil(count / most)) for count in self.cells]
        position = self.origin[normal] + 0.5 * self.size[normal]
        if self.dimension == 3:
            picks[normal] = self._layer(normal, plane.fraction)
            position = float(self._centres(normal, picks[normal])[0])
        values = self._read(quantity, frame, picks).reshape(len(picks[up]), len(picks[across]))
        centres = (self._centres(across, picks[across]), self._centres(up, picks[up]))
        return Section(values, AXES[across] + AXES[up], (self.size[across], self.size[up]), centres, position,
                       (self.origin[across], self.origin[up]))

    def centre_line(self, quantity: str, frame: int = -1) -> Array:
        """Along x, in the row of cells on the axis, or just above it for an even count."""
        picks = [range(self.cells[0])] + [self._layer(axis, 0.5) for axis in range(1, self.dimension)]
        return self._read(quantity, frame, picks).ravel()

    def solid(self) -> Mask:
        """True in cells with any solid, shaped as phi."""
        mask: Mask = self.body.shares > 0
        return mask

    def solid_shares(self) -> Array:
        """The share of each cell that is solid, shaped as phi."""
        with open_hdf5(self.path) as file:
            return whole(file["solid"])

    def layer(self, plane: Plane) -> int:
        """The place of a plane's cells along its normal, in 3D."""
        return self._layer(AXES.index(plane.normal), plane.fraction).start

    def at_nodes(self, vector: str, frame: int, nodes: Indices) -> Array:
        """A vector field at nodes that are numbered as in the flattened array."""
        return self._gather(vector, frame, nodes)

    def at_cells(self, quantity: str, frame: int, cells: Indices) -> Array:
        """The values that `section` gives, at cells that are numbered as in the flattened array."""
        field, part = self._split(quantity)
        if field not in VECTORS:
            return self._component(field, part, self._gather(field, frame, cells))
        places = np.array(np.unravel_index(cells, self.cells[::-1]))
        corners = [np.ravel_multi_index(tuple(places + np.array(corner)[:, None]),
                                        [count + 1 for count in self.cells[::-1]])
                   for corner in itertools.product((0, 1), repeat=self.dimension)]
        return self._component(field, part, self._gather(field, frame, np.array(corners)).mean(axis=0))

    def _layer(self, axis: int, fraction: float) -> range:
        if not 0 <= fraction <= 1:
            raise ResultError(f"the slice lies outside the specimen, which spans {AXES[axis]} = "
                              f"{self.origin[axis] * 1e3:g} to {self.grid.lines[axis][-1] * 1e3:g} mm")
        index = self.grid.cell_at(axis, fraction)
        return range(index, index + 1)

    def _centres(self, axis: int, picks: range) -> Array:
        line = self.grid.lines[axis]
        return np.asarray((line[:-1] + line[1:])[picks] / 2)

    def _split(self, quantity: str) -> tuple[str, str]:
        if quantity not in self.quantities:
            raise ResultError(f"{self.path} has no '{quantity}'; it has {', '.join(self.quantities)}")
        field, _, part = (quantity, "", "") if quantity in self.units else quantity.rpartition("_")
        return field, part

    def _name(self, field: str, frame: int) -> str:
        if not -len(self) <= frame < len(self):
            raise ResultError(f"{self.path} has frames 0 to {len(self) - 1}, not {frame}")
        return f"frames/{frame % len(self):06d}/{field}"

    def _read(self, quantity: str, frame: int, picks: list[range]) -> Array:
        field, part = self._split(quantity)

        def window(shift: tuple[int, ...]) -> tuple[slice, ...]:
            return tuple(slice(p.start + s, p.stop + s, p.step) for p, s in zip(picks, shift))[::-1]

        cells = window((0,) * self.dimension)
        with open_hdf5(self.path) as file:
            data = file[self._name(field, frame)]
            if field in VECTORS:
                corners = itertools.product((0, 1), repeat=self.dimension)
                stored = np.mean([data[window(corner)] for corner in corners], axis=0)
            else:
                stored = data[cells]
            return np.where(file["solid"][cells] > 0, self._component(field, part, stored), np.nan)

    def _component(self, field: str, part: str, stored: Array) -> Array:
        if field in VECTORS:
            return stored[..., AXES.index(part)] if part else np.linalg.norm(stored, axis=-1)
        if part == "mises":
            return _von_mises(stored)
        return stored[..., TENSOR_COMPONENTS[self.dimension].index(part)] if part else stored

    def _gather(self, field: str, frame: int, numbers: Indices) -> Array:
        """Reads a slab at a time, so that a large grid is never in memory whole."""
        with open_hdf5(self.path) as file:
            data = file[self._name(field, frame)]
            if tiles := tiles_of(data):
                return tiles.gather(numbers)
            layer, parts = math.prod(data.shape[1:self.dimension]), data.shape[self.dimension:]
            depth = math.ceil(_SLAB / layer)
            values = np.empty(numbers.shape + parts)
            for first in range(0, len(data), depth):
                inside = (numbers >= first * layer) & (numbers < (first + depth) * layer)
                if inside.any():
                    slab = data[first:first + depth].reshape(-1, *parts)
                    values[inside] = slab[numbers[inside] - first * layer]
        return values


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _von_mises(stress: Array) -> Array:
    normals = 2 if stress.shape[-1] == 3 else 3
    squared = (stress[..., :normals] ** 2).sum(-1) + 2 * (stress[..., normals:] ** 2).sum(-1)
    return np.sqrt(np.maximum(1.5 * squared - 0.5 * stress[..., :normals].sum(-1) ** 2, 0))
