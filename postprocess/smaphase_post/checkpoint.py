"""What a checkpoint can add to a picture when the frames lack it."""
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from .arrays import whole
from .body import Body
from .formats import Array, ResultError, check_version, open_hdf5
from .grid import Grid, recorded_grid
from .run import Run


@contextmanager
def _open(folder: Path) -> Iterator[h5py.File]:
    path = folder / "checkpoint.h5"
    if not path.exists():
        raise ResultError(f"{folder} has no checkpoint, and no frame that gives the specimen's shape")
    with open_hdf5(path) as file:
        check_version(path, file.attrs.get("format_version"))
        yield file


def saved_state(folder: Path, field: str) -> tuple[float, Array]:
    """The checkpoint's time, and one of its arrays as it is stored."""
    with _open(folder) as file:
        return float(np.ravel(file["time"])[0]), whole(file["state"][field])


def saved_body(run: Run) -> Body:
    with _open(run.folder) as file:
        shares, grid = whole(file["state/solid"], np.float32), recorded_grid(file)
    if grid is None:
        size = [float(length) for length in run.options["grid_size"].split(",")]
        grid = Grid.even(shares.shape[::-1], size)
    return Body.of(grid, shares)
