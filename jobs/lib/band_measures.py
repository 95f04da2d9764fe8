"""Counts the bands and measures the fronts in φ[y, x] of a strip."""
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def band_count(phi: Array) -> int:
    """Stretches of martensite (φ > 3/4) on the centre line, with austenite (φ < 1/4) between them.

    A line with no austenite left is not banded, and counts 0.
    """
    line = phi[(len(phi) - 1) // 2:len(phi) // 2 + 1].mean(axis=0)
    is_martensite = line[np.abs(line - 0.5) > 0.25] > 0.5
    if is_martensite.all():
        return 0
    return int((np.diff(is_martensite.astype(int), prepend=0) == 1).sum())


def crossings(row: Array, level: float) -> Array:
    """Where a row passes a level, in cells from its start."""
    cells = np.flatnonzero(np.diff(row > level))
    return np.asarray(cells + 0.5 + (level - row[cells]) / (row[cells + 1] - row[cells]))


def front_angles(phi: Array, length: float, width: float) -> list[float]:
    """Degrees between the axis and each straight front that is a width or more from both ends.

    A line is fitted to the contour φ = 1/2 over the middle 60 % of the width. It counts as straight if
    the contour stays within 2 % of the width of it.
    """
    rows, columns = phi.shape
    y = (np.arange(rows) + 0.5) * width / rows
    middle = np.abs(y - width / 2) < 0.3 * width
    contours = [crossings(row, 0.5) * length / columns for row in phi[middle]]
    if len(contours) < 3 or not all(len(contour) for contour in contours):
        return []
    angles = []
    for centre in contours[len(contours) // 2]:
        x = np.array([contour[np.abs(contour - centre).argmin()] for contour in contours])
        line = np.polyfit(y[middle], x, 1)
        if width <= centre <= length - width and np.abs(np.polyval(line, y[middle]) - x).max() < 0.02 * width:
            angles.append(float(np.degrees(np.arctan2(1, abs(line[0])))))
    return angles


def stress_drop(stress: Array) -> tuple[float, float]:
    """The first peak from which the stress falls by 1 %, and how far it falls; NaN if it never does."""
    peaks = np.maximum.accumulate(stress)
    fallen = np.flatnonzero(stress < 0.99 * peaks)
    if not len(fallen):
        return np.nan, np.nan
    after = stress[fallen[0]:]
    lowest = np.minimum.accumulate(after)
    trough = lowest[np.argmax(np.append(after > 1.005 * lowest, True)) - 1]
    return float(peaks[fallen[0]]), float(peaks[fallen[0]] - trough)
