"""Reads, writes and checks the files of a run, and stops runs from outside."""
import hashlib
import os
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import h5py
import numpy as np

from program import ENVIRONMENT, command, read_history


def read_frames(folder, name="fields.h5"):
    """The times of the complete frames, and each frame's arrays by name."""
    with h5py.File(Path(folder) / name, "r") as file:
        times = file["time"][:]
        times = times[times >= 0]
        groups = [file[f"frames/{i:06d}"] for i in range(len(times))]
        return times, [{field: group[field][:] for field in group} for group in groups]


def solid_volumes(folder):
    """Of each cell, up to a common factor."""
    with h5py.File(Path(folder) / "fields.h5", "r") as file:
        volumes = file["solid"][:].astype(float)
        for axis, name in enumerate("xyz"[:volumes.ndim] if "grid" in file else ""):
            volumes *= np.diff(file["grid"][name]).reshape(-1, *[1] * axis)
        return volumes


def read_with_vtk(path, when, reader_name):
    from vtkmodules import vtkIOXdmf2, vtkIOXdmf3
    from vtkmodules.util.numpy_support import vtk_to_numpy

    reader = vtkIOXdmf2.vtkXdmfReader() if reader_name == "xdmf2" else vtkIOXdmf3.vtkXdmf3Reader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    reader.UpdateTimeStep(when)
    grid = reader.GetOutputDataObject(0)
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
              for data in (grid.GetPointData(), grid.GetCellData()) for i in range(data.GetNumberOfArrays())}
    points = np.array([grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())])
    bounds = np.array([grid.GetCell(i).GetBounds() for i in range(grid.GetNumberOfCells())])
    return points, (bounds[:, ::2] + bounds[:, 1::2]) / 2, arrays


def write_fields(path, **arrays):
    """A file for -initial_fields."""
    with h5py.File(path, "w") as file:
        file.update(arrays)
    return path


def slot_count(folder):
    with h5py.File(Path(folder) / "fields.h5", "r") as file:
        assert len(file["frames"]) == len(file["time"])
        return len(file["frames"])


def xdmf_times(folder):
    tree = ElementTree.parse(Path(folder) / "fields.xdmf")
    return [float(entry.get("Value")) for entry in tree.iter("Time")]


def saved_time(folder, name="checkpoint.h5"):
    with h5py.File(Path(folder) / name, "r") as file:
        return file["time"][0]


def fingerprint(folder):
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in Path(folder).iterdir()}


def assert_frames_match_history(folder, history, tolerance=2e-2):
    """A torn, stale or unwritten frame does not have the history's mean temperature and phase."""
    times, frames = read_frames(folder)
    volumes = solid_volumes(folder)
    assert np.all(np.diff(times) > 0)
    for when, frame in zip(times, frames):
        assert all(np.isfinite(values).all() for values in frame.values())
        assert frame["theta"].min() > 200
        if when > history["time"][-1]:
            continue
        for name, scale in (("phi", 1), ("theta", 10)):
            expected = np.interp(when, history["time"], history[name])
            assert abs(np.average(frame[name], weights=volumes) - expected) < tolerance * scale
        assert when == 0 or frame["strain"].any()


def with_turns(times, *shares):
    """Evenly spaced times of frames, and those at which the load turns, as shares of the end."""
    return np.sort([*times, *(share * times[-1] for share in shares)])


def assert_whole(folder, frame_times):
    """No repeated, missing or torn entries. Returns the history."""
    text = (Path(folder) / "history.csv").read_text()
    assert text.endswith("\n") and len({line.count(",") for line in text.splitlines()}) == 1
    history = read_history(Path(folder) / "history.csv")
    assert all(np.isfinite(history[name]).all() for name in history.dtype.names)
    assert history["time"][0] == 0 and np.all(np.diff(history["time"]) > 0)
    times, _ = read_frames(folder)
    np.testing.assert_allclose(times, frame_times, rtol=1e-11)
    assert xdmf_times(folder) == list(times) and slot_count(folder) == len(times)
    assert_frames_match_history(folder, history)
    return history


class Job:
    """A run in the background, which is killed on leaving the `with` block."""

    def __init__(self, folder, *options, ranks=1):
        self.folder = Path(folder)
        self.process = subprocess.Popen(
            command(*options, ranks=ranks), env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace",
        )
        self.is_parallel = ranks > 1
        self.output = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            self.kill()

    def rank_ids(self):
        if not self.is_parallel:
            return [self.process.pid]
        listing = subprocess.run(["pgrep", "-P", str(self.process.pid)], capture_output=True, text=True)
        return [int(word) for word in listing.stdout.split()]

    def wait_until(self, condition, timeout=600):
        """False if the run ends first."""
        deadline = time.monotonic() + timeout
        while not condition():
            if self.process.poll() is not None:
                return False
            assert time.monotonic() < deadline
            time.sleep(0.002)
        return True

    def time_reached(self):
        """Of the last whole row of the history, or -1."""
        try:
            rows = (self.folder / "history.csv").read_bytes().rsplit(b"\n", 2)
            return float(rows[-2].split(b",")[0])
        except (FileNotFoundError, IndexError, ValueError):
            return -1

    def wait_for_time(self, when):
        return self.wait_until(lambda: self.time_reached() >= when)

    def finish(self, timeout=600):
        self.output = self.process.communicate(timeout=timeout)[0]
        return self.process.returncode

    def kill(self, victims=None):
        """Of every rank, unless `victims` are given. mpiexec then ends by itself."""
        for process_id in victims or self.rank_ids() or [self.process.pid]:
            try:
                os.kill(process_id, signal.SIGKILL)
            except ProcessLookupError:
                pass
        return self.finish()
