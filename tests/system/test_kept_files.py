"""A run loses no result of its own, and leaves nothing stale or stray behind."""
import resource
import subprocess

import h5py
import numpy as np
import pytest

from part_shapes import lug_dxf
from post import report
from program import ENVIRONMENT, command, read_summary, simulate, succeed
from results import Job, read_frames

STRIP = "-sma_law alloy -grid_cells 6,2 -load_peak 100MPa"


@pytest.mark.parametrize("more", [[], ["-load_cycles", 2]])
def test_a_restart_without_frames_keeps_the_surface_and_fatigue_files(tmp_path, more):
    simulate(tmp_path, STRIP)
    succeed("-restart", tmp_path, "-output_frames", 0, *more)
    summary = read_summary(tmp_path)
    surface, fatigue = (read_frames(tmp_path, name)[1][0] for name in ("surface.h5", "fatigue.h5"))
    assert surface["mises_stress"].max() == summary["surface"]["mises_stress_max"]
    assert fatigue["surface_strain_amplitude"].max() == summary["fatigue"]["strain_amplitude_max"]


@pytest.mark.parametrize("again", ["-output_overwrite -point -output_dir", "-load_cycles 2 -restart"])
def test_new_results_take_the_old_report_away(tmp_path, again):
    simulate(tmp_path, "-point")
    report(tmp_path)
    assert (tmp_path / "report.html").exists()
    succeed(*again.split(), tmp_path)
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("kind", ["drawing", "mask"])
def test_a_killed_restart_leaves_no_copy_of_the_users_file(tmp_path, monkeypatch, kind):
    shape = lug_dxf(tmp_path) if kind == "drawing" else tmp_path / "mask.h5"
    if kind == "mask":
        with h5py.File(shape, "w") as file:
            file["mask"] = np.ones((4, 12), np.uint8)
    option = "-geometry_thickness 1mm -geometry_file" if kind == "drawing" else "-geometry_mask"
    folder, temporary = tmp_path / "run", tmp_path / "temporary"
    simulate(folder, f"{option} {shape} -load_peak 100MPa -output_frames 0 -ts_max_time 0.1")
    content = shape.read_bytes()
    shape.unlink()
    temporary.mkdir()
    monkeypatch.setitem(ENVIRONMENT, "TMPDIR", str(temporary))
    with Job(folder, "-restart", folder, "-ts_max_time", 4, "-ts_adapt_dt_max", 1e-3) as job:
        assert job.wait_for_time(0.11)
    assert content not in [path.read_bytes() for path in temporary.rglob("*") if path.is_file()]


def test_running_out_of_memory_is_called_that(tmp_path):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))

    done = subprocess.run(command("-sma_law", "alloy", "-grid_cells", "1000,400", "-output_dir", tmp_path),
                          env=ENVIRONMENT, capture_output=True, text=True, preexec_fn=limit_memory,
                          timeout=600)
    assert done.returncode != 0 and "memory" in done.stderr and "-grid_" in done.stderr
