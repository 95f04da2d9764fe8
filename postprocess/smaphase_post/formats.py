"""What the readers share: their error, the version check, opening HDF5, and comma-separated numbers."""
import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int_]
Mask = NDArray[np.bool_]
Table = dict[str, Array]

NEWEST_FORMAT = 1
NEWEST_HDF5_FORMAT = 3


class ResultError(Exception):
    """A file cannot be read, or does not hold what was asked for."""


def check_version(path: Path, version: object) -> None:
    newest = NEWEST_HDF5_FORMAT if path.suffix == ".h5" else NEWEST_FORMAT
    if not isinstance(version, (int, np.integer)) or version < 1:
        raise ResultError(f"{path} has no format version, so smaphase did not write it")
    if version > newest:
        raise ResultError(f"{path} has format version {version}, and this smaphase-post reads up to "
                          f"{newest}. Use the smaphase-post of the release that wrote it")


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Without a lock, so that a running job is not disturbed."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise ResultError(f"{path} cannot be read: {error}") from None


def read_lines(path: Path) -> list[str]:
    """The last entry is what follows the last line end: empty, unless that line is incomplete."""
    return path.read_text(encoding="utf-8-sig", errors="replace").split("\n")


def split_line(path: Path, number: int, line: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line]), [])]
    except csv.Error as error:
        raise ResultError(f"{path}, line {number}: {error}") from None


def parse_columns(path: Path, lines: Sequence[str], wanted: Sequence[int],
                  gaps: Mask | bool = False) -> list[Array]:
    """The wanted columns of the lines below the header. Those marked in `gaps` may read nan."""
    width = len(split_line(path, 1, lines[0]))
    rows = []
    for number, line in enumerate(lines[1:], start=2):
        cells = split_line(path, number, line) if '"' in line else line.split(",")
        if not any(cell.strip() for cell in cells):
            continue
        if len(cells) != width:
            raise ResultError(f"{path}, line {number}: {len(cells)} values, but the header names {width}")
        try:
            row = np.array([float(cells[column]) for column in wanted])
        except ValueError as error:
            raise ResultError(f"{path}, line {number}: {error}") from None
        if not (np.isfinite(row) | np.isnan(row) & gaps).all():
            raise ResultError(f"{path}, line {number}: a value is not finite")
        rows.append(row)
    return list(np.array(rows).reshape(len(rows), len(wanted)).T)


def read_result_table(path: Path, may_have_gaps: Callable[[str], object] = lambda name: False) -> Table:
    """A table that smaphase wrote, without a last line that it is still writing or was killed in."""
    lines = read_lines(path)[:-1] if path.exists() else []
    if not lines:
        return {}
    names = split_line(path, 1, lines[0])
    gaps = np.array([bool(may_have_gaps(name)) for name in names])
    return dict(zip(names, parse_columns(path, lines, range(len(names)), gaps)))
