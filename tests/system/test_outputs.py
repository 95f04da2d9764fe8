"""The files that a run leaves, and what it prints."""
import os
import pty
import subprocess

import h5py
import numpy as np
import pytest

from program import ENVIRONMENT, command, launch, read_summary, simulate
from results import assert_whole, fingerprint, read_frames, read_with_vtk, saved_time, slot_count, with_turns

SMALL = "-grid_cells 10,2"
MODULUS, POISSON = 40e9, 0.3


@pytest.fixture(scope="module")
def cycle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cycle") / "new folder" / "é & <x>"
    return (folder, *simulate(folder, SMALL))


def test_history_and_frames_are_whole(cycle):
    folder, history, summary = cycle
    assert history["time"][-1] == pytest.approx(2 * 500 / 46.47, rel=1e-12)
    assert_whole(folder, with_turns(np.linspace(0, history["time"][-1], 50), 0.5))
    assert saved_time(folder) == history["time"][-1] == summary["time"]
    assert set(fingerprint(folder)) == {
        "history.csv", "summary.json", "fields.h5", "fields.xdmf", "checkpoint.h5", "checkpoint.previous.h5",
        "surface.h5", "surface.xdmf", "fatigue.h5", "fatigue.xdmf"}


def test_summary_follows_from_the_history(cycle):
    _, history, summary = cycle
    assert (summary["status"], summary["reason"], summary["format_version"]) == ("finished", "end_time", 1)
    assert summary["steps"] == len(history) - 1
    assert summary["linear_iterations"] >= summary["newton_iterations"] > summary["steps"] / 2
    mean_stress = (history["stress_xx"][1:] + history["stress_xx"][:-1]) / 2
    assert summary["loop_area"] == pytest.approx(mean_stress @ np.diff(history["strain_xx"]), rel=1e-10)
    assert summary["energy_error"] == pytest.approx(abs(history["imbalance"][-1]) / history["work"].max())
    assert 0 < summary["solve_seconds"] + summary["output_seconds"] < summary["wall_seconds"]
    assert (summary["ranks"], summary["cells"]) == (1, 20)
    assert list(summary["history_units"]) == list(history.dtype.names)
    assert float(summary["options"]["load_peak"]) == 500e6


def test_fields_describe_themselves(cycle):
    folder, _, summary = cycle
    with h5py.File(folder / "fields.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["program_version"].decode() == summary["program_version"]
        assert "-sma_law paper" in file["options"][()].decode()
        units = {name: array.attrs["unit"].decode() for name, array in file["frames/000049"].items()}
    assert units == {"u": "m", "phi": "1", "theta": "K", "stress": "Pa", "strain": "1", "internal": "1"}


@pytest.mark.parametrize("cells,ranks",
                         [((7, 4), 1), ((7, 4), 3), ((7, 4, 3), 1), ((7, 4, 3), 2), ((5, 6, 7), 3)])
def test_paraview_reads_shape_orientation_and_values(tmp_path, cells, ranks):
    pytest.importorskip("vtkmodules.vtkIOXdmf2", reason="needs ParaView's readers (python3-paraview)")
    size, slope, stress = np.array([0.014, 0.006, 0.003]), np.array([100, 10, 1.0]), 1e6
    dimension = len(cells)
    centres = np.meshgrid(*[(np.arange(n) + 0.5) * size[i] / n for i, n in enumerate(cells)], indexing="ij")
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file["theta"] = 330 + sum(slope[i] * centres[i] for i in range(dimension)).T
    simulate(tmp_path / "run",
             "-load_grip roller -sma_beta 0 -output_frames 3 -load_rate 1MPa/s -ts_max_time 2",
             "-grid_cells", ",".join(map(str, cells)), "-grid_size", ",".join(map(str, size)),
             "-initial_fields", tmp_path / "start.h5", ranks=ranks)
    (tmp_path / "run").rename(tmp_path / "moved")

    for reader in ("xdmf2", "xdmf3"):
        points, middles, start = read_with_vtk(tmp_path / "moved" / "fields.xdmf", 0.0, reader)
        assert len(middles) == np.prod(cells) and len(points) == np.prod(np.add(cells, 1))
        np.testing.assert_allclose(np.ptp(points, axis=0)[:dimension], size[:dimension])
        np.testing.assert_allclose(start["theta"], 330 + middles[:, :dimension] @ slope[:dimension],
                                   atol=1e-5)
        assert start["solid"].all()

        _, _, loaded = read_with_vtk(tmp_path / "moved" / "fields.xdmf", 1.0, reader)
        strain = stress / MODULUS * np.array([1, -POISSON, -POISSON if dimension == 3 else 0])
        basis = np.column_stack([points[:, :dimension], np.ones(len(points))])
        fit = np.linalg.lstsq(basis, loaded["u"], rcond=None)[0]
        assert np.abs(basis @ fit - loaded["u"]).max() < 1e-3 * strain[0] * size[0]
        gradient = fit[:dimension, :dimension]
        assert np.abs((gradient + gradient.T) / 2 - np.diag(strain[:dimension])).max() < 2e-3 * strain[0]
        uniaxial = np.eye(3 * dimension - 3)[0]
        assert np.abs(loaded["stress"] / stress - uniaxial).max() < 5e-3
        assert np.abs(loaded["strain"][:, :dimension] - strain[:dimension]).max() < 5e-3 * strain[0]


def test_void_cells_are_marked(tmp_path):
    simulate(tmp_path,
             "-geometry hole -geometry_radius 2mm -grid_cells 20,8 -grid_size 20mm,8mm,1mm -ts_max_time 1",
             "-geometry_cut", "false", ranks=2)
    y, x = np.mgrid[-3.5:4, -9.5:10]
    with h5py.File(tmp_path / "fields.h5") as file:
        solid = file["solid"][:] == 1
    assert np.array_equal(solid, np.hypot(x, y) >= 2)
    stress = read_frames(tmp_path)[1][-1]["stress"]
    assert np.array_equal(stress.any(axis=-1), solid)


@pytest.mark.parametrize("frames,end,times", [(1, 2, [2]), (2, 2, [0, 2]), (50, 0, [0])])
def test_few_frames(tmp_path, frames, end, times):
    simulate(tmp_path, f"-point -output_frames {frames} -ts_max_time {end}")
    assert_whole(tmp_path, times)


def test_frames_do_not_change_the_steps(tmp_path, cycle):
    simulate(tmp_path, SMALL + " -output_frames 0")
    assert (tmp_path / "history.csv").read_text() == (cycle[0] / "history.csv").read_text()
    assert not list(tmp_path.glob("fields*"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_frames_beyond_the_first_batch_of_slots(tmp_path, ranks):
    simulate(tmp_path, "-grid_cells 200,16 -output_frames 60 -ts_max_time 1", ranks=ranks)
    assert_whole(tmp_path, np.linspace(0, 1, 60))
    ends = [frame["u"][:, -1, 0].mean() for frame in read_frames(tmp_path)[1]]
    assert np.all(np.diff(ends) > 0)


def test_a_point_ignores_the_other_ranks(tmp_path):
    simulate(tmp_path / "one", "-point")
    _, summary = simulate(tmp_path / "three", "-point", ranks=3)
    assert (tmp_path / "one/history.csv").read_text() == (tmp_path / "three/history.csv").read_text()
    assert summary["ranks"] == 1
    assert launch("-point", "-output_dir", tmp_path / "one", ranks=3).returncode == 2


def test_energy_error_without_work(tmp_path):
    history, summary = simulate(tmp_path / "cooling", "-point -thermal_initial 340 -thermal_ambient 320",
                                "-load_table", write_idle_load(tmp_path))
    assert not history["work"].any()
    expected = abs(history["imbalance"][-1]) / history["heat_lost"].max()
    assert summary["energy_error"] == pytest.approx(expected, rel=0.01)


def write_idle_load(folder):
    (folder / "idle.csv").write_text("time,stress\n0,0\n20,0\n")
    return folder / "idle.csv"


@pytest.mark.parametrize("ranks", [1, 2])
def test_results_are_replaced_only_on_request(tmp_path, ranks):
    simulate(tmp_path, SMALL + " -ts_max_time 2")
    (tmp_path / "notes.txt").write_text("mine")
    before = fingerprint(tmp_path)
    refused = launch("-output_dir", tmp_path, *SMALL.split(), ranks=ranks)
    assert refused.returncode == 2 and refused.stderr.count("-output_overwrite") == 1
    assert launch("-output_dir", tmp_path, "-output_overwrite", "-ts_type", "nonsense",
                  ranks=ranks).returncode == 2
    assert fingerprint(tmp_path) == before and slot_count(tmp_path) == 50

    simulate(tmp_path, SMALL + " -ts_max_time 1 -output_overwrite -output_frames 0", ranks=ranks)
    assert read_summary(tmp_path)["time"] == 1 and saved_time(tmp_path, "checkpoint.previous.h5") == 0
    assert (tmp_path / "notes.txt").exists() and not list(tmp_path.glob("fields*"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_log_gets_a_few_plain_lines(tmp_path, ranks):
    log = subprocess.run(command("-output_dir", tmp_path, *SMALL.split(), "-log_view", ranks=ranks),
                         env={**ENVIRONMENT, "TERM": "xterm"}, capture_output=True,
                         stdin=subprocess.DEVNULL).stdout
    assert b"\r" not in log and b"\x1b" not in log
    assert 5 <= log.count(b" left ") <= 10
    assert all(f"Event Stage {n}: {name}".encode() in log for n,
               name in enumerate(["Setup", "Solve", "Output"], 1))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_one_updating_line(tmp_path, ranks):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(command("-output_dir", tmp_path, *SMALL.split(), ranks=ranks),
                               env={**ENVIRONMENT, "TERM": "xterm"}, stdout=theirs, stdin=subprocess.DEVNULL)
    os.close(theirs)
    shown = b""
    try:
        while chunk := os.read(ours, 4096):
            shown += chunk
    except OSError:  # how a terminal reports that its last writer has gone
        os.close(ours)
    assert process.wait() == 0
    lines = [line for line in shown.split(b"\n") if b" left " in line]
    assert len(lines) == 1 and lines[0].count(b"\r\x1b[K") >= 5


def test_a_closed_pipe_does_not_stop_the_run(tmp_path):
    process = subprocess.Popen(command("-output_dir", tmp_path, "-point"), env=ENVIRONMENT,
                               stdout=subprocess.PIPE)
    process.stdout.close()
    assert process.wait() == 0 and read_summary(tmp_path)["status"] == "finished"
