"""Turns faces into pixels, with a depth buffer.

Matplotlib's own 3D drawing sorts whole polygons, which is slow for many and wrong for long ones.
"""
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .formats import Array, Indices, Mask

Pixels = NDArray[np.uint8]

_LIGHT = np.array([-0.25, 0.55, 0.8])
_STEP_IN_DEPTH = 6  # pixels


@dataclass(frozen=True)
class Raster:
    """Images with the lowest row first."""
    face: Indices  # the nearest one, or -1
    depth: Array  # in pixels, rising towards the viewer
    light: Array  # from 0 to 1

    def painted(self, colours: Array) -> Pixels:
        """RGBA, from a colour of 0 to 1 for each face."""
        image = np.zeros((*self.face.shape, 4), np.uint8)
        covered = self.face >= 0
        image[covered, :3] = colours[self.face[covered], :3] * (255 * self.light[covered, None]) + 0.5
        image[covered, 3] = 255
        return image

    def shows(self, points: Array) -> Mask:
        """Whether nothing hides each of these points of the surface, which are given in pixels."""
        height, width = self.face.shape
        column, row = points[:, :2].astype(int).T
        farthest = np.min([self.depth[np.clip(row + up, 0, height - 1), np.clip(column + right, 0, width - 1)]
                           for up in (-1, 0, 1) for right in (-1, 0, 1)], axis=0)
        visible: Mask = points[:, 2] >= farthest - 1
        return visible


def rasterise(points: Array, corners: Indices, shape: tuple[int, int], is_solid: bool) -> Raster:
    """`points` are right, up and towards the viewer, in pixels. A solid is shaded and shows no back faces."""
    quads = points[corners]
    normals = np.cross(quads[:, 2] - quads[:, 0], quads[:, 3] - quads[:, 1])
    # A warped face may turn one corner to the viewer, and the rest away.
    across, up = np.moveaxis(np.roll(quads[..., :2], -1, axis=1) - quads[..., :2], -1, 0)
    turns = across * np.roll(up, -1, axis=1) - up * np.roll(across, -1, axis=1)
    drawn = np.flatnonzero((turns > 0).any(axis=1)) if is_solid else np.arange(len(quads))
    quads = quads[drawn]
    face, depth = np.full(shape, -1), np.full(shape, -np.inf)
    _keep_nearest(face, depth, drawn, *_scan(quads))
    # A part thinner than a pixel can miss every pixel's centre.
    centres = quads.mean(axis=1)
    column, row = np.clip(centres[:, :2].astype(int), 0, np.array(shape[::-1]) - 1).T
    missed = np.flatnonzero(face[row, column] < 0)
    _keep_nearest(face, depth, drawn, missed, row[missed], column[missed], centres[missed, 2])
    if not is_solid or not len(drawn):
        return Raster(face, depth, np.ones(shape))
    facing = normals @ _LIGHT / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    light = np.clip(0.72 + 0.34 * facing, 0.6, 1)[face]
    light[_outline(depth)] *= 0.6
    return Raster(face, depth, light)


def _whole_numbers(low: Array, high: Array) -> tuple[Indices, Indices]:
    """The pixels whose centres lie in each interval: the interval's number, and the pixel's."""
    first = np.ceil(low - 0.5).astype(int)
    counts = np.maximum(np.ceil(high - 0.5).astype(int) - first, 0)
    owner = np.repeat(np.arange(len(low)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def _scan(quads: Array) -> tuple[Indices, Indices, Indices, Array]:
    """The quad, row, column and depth of each pixel that a quad covers."""
    quad, row = _whole_numbers(quads[..., 1].min(axis=1), quads[..., 1].max(axis=1))
    start = quads[quad]
    end = np.roll(start, -1, axis=1)
    below, above = start[..., 1] - row[:, None] - 0.5, end[..., 1] - row[:, None] - 0.5
    crosses = (below <= 0) != (above <= 0)
    share = below / np.where(crosses, below - above, 1)
    x, z = (start[..., axis] + share * (end[..., axis] - start[..., axis]) for axis in (0, 2))
    lines = np.arange(len(row))
    left = lines, np.where(crosses, x, np.inf).argmin(axis=1)
    right = lines, np.where(crosses, x, -np.inf).argmax(axis=1)
    line, column = _whole_numbers(x[left], x[right])
    slope = (z[right] - z[left]) / np.maximum(x[right] - x[left], 1e-12)
    return quad[line], row[line], column, z[left][line] + slope[line] * (column + 0.5 - x[left][line])


def _keep_nearest(face: Indices, depth: Array, names: Indices, quad: Indices, row: Indices, column: Indices,
                  z: Array) -> None:
    # One of the candidates for a pixel wins each pass, and only those nearer than it try again.
    while len(quad):
        face[row, column], depth[row, column] = names[quad], z
        nearer = z > depth[row, column]
        quad, row, column, z = quad[nearer], row[nearer], column[nearer], z[nearer]


def _outline(depth: Array) -> Mask:
    """The pixels at which the body ends, or passes in front of itself."""
    padded = np.pad(np.maximum(depth, -1e9), 1, constant_values=-1e9)
    middle = 2 * padded[1:-1, 1:-1]
    bulge = np.maximum(middle - padded[2:, 1:-1] - padded[:-2, 1:-1],
                       middle - padded[1:-1, 2:] - padded[1:-1, :-2])
    outline: Mask = bulge > _STEP_IN_DEPTH
    return outline
