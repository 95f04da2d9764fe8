"""The files of a part: their size, their coordinates, restart, and initial fields."""
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from part_shapes import HELD, LUG, SHEET, lug_dxf, write_dxf
from program import ENVIRONMENT, ROOT, command, distance, launch, preloaded, simulate
from results import read_frames, read_with_vtk, write_fields, xdmf_times

PULLED = f"{LUG} -kinematics small -ts_max_time 10 -output_frames 5"


@pytest.fixture(scope="module")
def lug(tmp_path_factory):
    return f"-geometry_file {lug_dxf(tmp_path_factory.mktemp('drawing'))}"


@pytest.fixture(scope="module")
def whole(lug, tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return folder, simulate(folder, f"{lug} {PULLED}")[0]


def grid_of(path):
    """The shares, and the cells' centres in mm with x first."""
    with h5py.File(path) as file:
        shares = file["solid"][:]
        lines = [1e3 * file["grid"][axis][:] for axis in "xyz"[:shares.ndim]]
    return shares, np.meshgrid(*[(line[1:] + line[:-1]) / 2 for line in lines[::-1]], indexing="ij")[::-1]


def assert_same_frames(folder, expected, tolerance):
    (times, frames), (their_times, their_frames) = read_frames(folder), read_frames(expected)
    np.testing.assert_allclose(times, their_times)
    for name in ("u", "theta"):
        ours, theirs = (np.array([frame[name] for frame in each]) for each in (frames, their_frames))
        assert np.abs(ours - theirs).max() <= tolerance * np.ptp(theirs)
    assert xdmf_times(folder) == list(times)


@pytest.mark.parametrize("layers", ["", "-grid_layers 2"])
def test_the_void_around_a_part_takes_no_space(tmp_path, layers):
    """A bar, and the same bent into an L that fills a twentieth of its box."""
    outlines = {"bar": [(0, 0), (79, 0), (79, 1), (0, 1)],
                "bent": [(0, 0), (40, 0), (40, 40), (39, 40), (39, 1), (0, 1)]}
    for name, outline in outlines.items():
        simulate(tmp_path / name, f"{HELD} {layers} {'-bc_xmin_uz 0' * bool(layers)} -grid_spacing 0.125mm "
                 "-geometry_thickness 0.25mm -ts_max_time 0 -geometry_file",
                 write_dxf(tmp_path / f"{name}.dxf", outline))
    assert grid_of(tmp_path / "bent/fields.h5")[0].mean() == pytest.approx(79 / 1600)
    for file in ("fields.h5", "fields.xdmf", "checkpoint.h5", "regions.h5"):
        bar, bent = ((tmp_path / name / file).stat().st_size for name in outlines)
        assert bent < 1.6 * bar, file


def test_a_part_reads_as_whole_arrays_with_its_coordinates(whole):
    shares, (x, y) = grid_of(whole[0] / "fields.h5")
    with h5py.File(whole[0] / "fields.h5") as file:
        assert file.attrs["format_version"] == 2
        widths = [1e3 * np.diff(file["grid"][axis]) for axis in "yx"]
    assert widths[1].max() > 1.5 * widths[1].min() and ((shares > 0) & (shares < 1)).any()
    areas = shares * np.outer(*widths)
    assert areas.sum() == pytest.approx(40 - np.pi * 1.2 ** 2, rel=2e-3)
    assert (areas * y).sum() / areas.sum() == pytest.approx(12, abs=0.01)
    last = read_frames(whole[0])[1][-1]
    assert np.array_equal(last["stress"].any(axis=-1), shares > 0)
    assert (last["theta"][shares == 0] == whole[1]["theta"][0]).all() and (shares == 0).any()


@pytest.mark.parametrize("layers", ["", "-grid_layers 2 -bc_xmin_uz 0"])
def test_paraview_puts_a_part_in_its_place(lug, tmp_path, layers):
    pytest.importorskip("vtkmodules.vtkIOXdmf2", reason="needs ParaView's readers (python3-paraview)")
    options = f"{lug} {LUG} {layers} -setup_only"
    simulate(tmp_path, options)
    shares, (x, y, *_) = grid_of(tmp_path / "fields.h5")
    simulate(tmp_path, options, "-initial_fields", write_fields(tmp_path / "start.h5", theta=300 + x + 2 * y),
             ranks=2)
    for reader in ("xdmf2", "xdmf3"):
        points, middles, arrays = read_with_vtk(tmp_path / "fields.xdmf", 0.0, reader)
        solid = arrays["solid"] > 0
        np.testing.assert_allclose(arrays["solid"], shares.ravel())
        np.testing.assert_allclose(arrays["theta"][solid], 300 + middles[solid, :2] @ [1e3, 2e3], atol=1e-4)
        np.testing.assert_allclose(points.min(axis=0)[:2], [-3e-3, 10e-3], atol=1e-8)
        assert arrays["u"].shape == points.shape


def test_restarts_on_other_ranks_and_without_locks_match_the_whole_run(lug, whole, tmp_path, monkeypatch):
    options = f"{lug} {PULLED} -ts_max_steps 6".split()
    assert launch("-output_dir", tmp_path, *options, ranks=3).returncode == 75
    assert launch("-restart", tmp_path, "-ts_max_steps", 6).returncode == 75
    monkeypatch.setitem(ENVIRONMENT, "LD_PRELOAD", preloaded("no_locks"))
    history, _ = simulate(tmp_path, "-ts_max_steps 10000 -restart", tmp_path, ranks=2)
    assert distance(history, whole[1], loop=("xmax_fx", "xmax_ux")) < 2e-3
    assert_same_frames(tmp_path, whole[0], 1e-2)
    with h5py.File(tmp_path / "regions.h5") as ours, h5py.File(whole[0] / "regions.h5") as theirs:
        assert np.array_equal(ours["regions/xmax"], theirs["regions/xmax"])
        assert ours["regions/xmax"][:, -1].all()


def traced(scratch, folder, *options, kill_at=None):
    """The exit status, and the count of writes to fields.h5."""
    trace = ["strace", "-o", scratch / "trace", "-e", "trace=pwrite64"]
    if not shutil.which("strace") or subprocess.run([*trace, "true"]).returncode != 0:
        pytest.skip("needs strace, to place the kills")
    trace += ["-e", f"inject=pwrite64:signal=KILL:when={kill_at}"] if kill_at else []
    done = subprocess.run([*trace, "-P", folder / "fields.h5", *command(*options)], env=ENVIRONMENT,
                          capture_output=True)
    return done.returncode, (scratch / "trace").read_text().count("pwrite64(")


def assert_survives_a_kill(folder, expected):
    """Returns how many frames the kill left."""
    frames = read_frames(folder)[1]
    np.testing.assert_equal(frames, expected[:len(frames)])
    done = launch("-restart", folder)
    assert done.returncode == 0 and "damaged" not in done.stderr
    for ours, theirs in zip(read_frames(folder)[1], expected, strict=True):
        np.testing.assert_allclose(ours["u"], theirs["u"], atol=1e-3 * np.abs(expected[-1]["u"]).max())
    return len(frames)


def test_a_kill_while_tiles_are_written_costs_only_that_frame(lug, tmp_path):
    simulate(tmp_path / "start", f"{lug} {LUG} -ts_max_time 0.1 -output_frames 2")

    def extend(name, kill_at=None):
        folder = shutil.copytree(tmp_path / "start", tmp_path / name)
        return traced(tmp_path, folder, "-restart", folder, "-ts_max_time", 0.3, "-output_frames", 4,
                      kill_at=kill_at)

    writes = extend("whole")[1]
    expected, counts = read_frames(tmp_path / "whole")[1], set()
    for write in np.linspace(2, writes - 3, 6).astype(int):
        assert extend(str(write), write)[0] in (-9, 137)
        counts.add(assert_survives_a_kill(tmp_path / str(write), expected))
    assert counts >= {2, 3}


def test_so_does_a_kill_in_a_frame_that_brings_its_own_slot(tmp_path):
    """As frames of over 4 MB do."""
    options = [*f"{HELD} {SHEET} -grid_spacing 0.035mm -ts_max_time 1e-6 -output_frames 3".split(),
               "-geometry_file", lug_dxf(tmp_path), "-output_dir"]
    whole, killed = tmp_path / "whole", tmp_path / "killed"
    writes = traced(tmp_path, whole, *options, whole)[1]
    assert (whole / "fields.h5").stat().st_size > 3 * 4.2e6
    assert traced(tmp_path, killed, *options, killed, kill_at=writes - 100)[0] in (-9, 137)
    assert assert_survives_a_kill(killed, read_frames(whole)[1]) == 2


def test_a_damaged_tile_is_noticed(whole, tmp_path):
    folder = shutil.copytree(whole[0], tmp_path / "run")
    with h5py.File(folder / "checkpoint.h5", "r+") as file:
        file["state/theta"][0, 0] += 1e-9
    done = launch("-restart", folder, "-setup_only", "-output_dir", tmp_path / "check", ranks=2)
    assert done.returncode == 0 and "checksum does not match" in done.stderr


@pytest.mark.parametrize("radius", [1.1, 1.3])
def test_another_shape_is_not_continued(whole, tmp_path, radius):
    done = launch("-restart", whole[0], "-output_dir", tmp_path / "run", "-geometry_file",
                  lug_dxf(tmp_path, radius), ranks=2)
    assert done.returncode == 2 and "-restart cannot continue" in done.stderr


@pytest.mark.parametrize("grid,ranks", [("-grid_spacing 0.23mm", 2), ("-grid_spacing 0.7mm", 1),
                                        ("-grid_spacing 0.4mm -grid_layers 2 -bc_xmin_uz 0", 3)])
def test_a_part_starts_from_its_fields_on_another_grid(lug, tmp_path, grid, ranks):
    old, new = tmp_path / "old", tmp_path / "new"
    simulate(old, f"{lug} {LUG} -setup_only")
    _, (x, y) = grid_of(old / "fields.h5")
    simulate(old, f"{lug} {LUG} -setup_only -initial_fields",
             write_fields(tmp_path / "a.h5", theta=300 + x + y))
    simulate(new, f"{lug} {HELD} {SHEET} {grid} -setup_only -initial_fields", old / "fields.h5", ranks=ranks)
    shares, (x, y, *_) = grid_of(new / "fields.h5")
    errors = np.abs(read_frames(new)[1][0]["theta"] - (300 + x + y))
    assert errors[shares > 0].max() < 0.7 and np.median(errors[shares > 0]) < 0.05


def test_fields_of_a_part_elsewhere_are_refused(whole, tmp_path):
    moved = write_dxf(tmp_path / "moved.dxf", [(17, 10), (27, 10), (27, 14), (17, 14)])
    done = launch("-output_dir", tmp_path / "run", "-geometry_file", moved, *f"{HELD} {SHEET}".split(),
                  "-initial_fields", whole[0] / "checkpoint.h5", ranks=2)
    assert done.returncode == 2 and "no material near" in done.stderr


def test_the_stopped_run_of_format_2_is_continued(whole, tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/version_2", tmp_path / "run")
    earlier = read_frames(folder)[1]
    history, _ = simulate(folder, "-ts_max_steps 10000 -restart", folder, ranks=2)
    np.testing.assert_equal(read_frames(folder)[1][:len(earlier)], earlier)
    assert distance(history, whole[1], loop=("xmax_fx", "xmax_ux")) < 5e-3
    assert_same_frames(folder, whole[0], 5e-2)


def test_a_sparse_mask_reads_as_in_format_1_and_its_old_run_is_continued(tmp_path):
    old, new = shutil.copytree(ROOT / "tests/fixtures/version_1_mask", tmp_path / "old"), tmp_path / "new"
    first = read_frames(old)[1][0]
    simulate(old, "-ts_max_steps 10000 -restart", old, ranks=2)
    with h5py.File(old / "fields.h5") as theirs:
        np.save(tmp_path / "mask.npy", theirs["solid"][:])
        simulate(new, "-sma_law alloy -grid_size 16mm,8mm,1mm -load_peak 50MPa -output_frames 3",
                 "-geometry_mask", tmp_path / "mask.npy")
        with h5py.File(new / "fields.h5") as ours:
            assert ours.attrs["format_version"] == 1 and ours["solid"].chunks and not theirs["solid"].chunks
            for name in ("solid", "mesh/points"):
                assert np.array_equal(ours[name], theirs[name])
    np.testing.assert_equal(read_frames(new)[1][0], first)
    assert_same_frames(new, old, 2e-2)
