"""What a checkpoint can add to a picture when the frames lack it."""
from pathlib import Path

import numpy as np

from .formats import Array, ResultError, check_version, open_hdf5


def saved_state(folder: Path, field: str) -> tuple[float, Array]:
    """The checkpoint's time, and one of its arrays as it is stored."""
    path = folder / "checkpoint.h5"
    if not path.exists():
        raise ResultError(f"{folder} has no checkpoint, and no frame that gives the specimen's shape")
    with open_hdf5(path) as file:
        check_version(path, file.attrs.get("format_version"))
        return float(np.ravel(file["time"])[0]), np.asarray(file["state"][field])
