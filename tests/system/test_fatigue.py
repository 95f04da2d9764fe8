"""The fatigue figures: which cycle, closed forms, restarts, and the report."""
import shutil

import h5py
import numpy as np
import pytest

from evidence import NU, Run, near
from post import Run as Results, report
from program import ROOT, launch, read_summary, simulate, succeed, write_table
from results import Job, read_frames, read_with_vtk

POINT = "-point -sma_beta 0"
BEAM = ("-grid_size 10mm,1mm,1mm -kinematics small -sma_nu 0 -sma_beta 0 -bc_xmin_ux 0 -bc_xmin_uy 0 "
        "-bc_xmax_rz turn")
# The faces' strain is a twentieth of the turn.
TURNS = dict(time=[0, 1, 2, 3, 4], turn=[0, 0.02, 0.01, 0.02, 0])


def strains(*levels):
    return dict(time=range(len(levels)), strain=1e-5 * np.array(levels))


@pytest.mark.parametrize("levels, times", [
    ((0, 40, 0), (1, 2)),
    ((0, 40, 20, 40, 0), (2, 3)),  # a final release
    ((0, 40, 20, 40, 20, 25), (3, 4)),  # an unfinished swing
    ((0, -30, 30, 0), (1, 2)),
    ((0, 10, 0, 20, 0, 30, 0), (5, 6)),
    ((0, 40, 40, 20, 20, 40, 40, 0), (4, 6)),
    ((0, -90, -30, -31, -30, -31, 0), (4, 5)),  # crimped, deployed, and pulsed by 1 % of the range
    ((0, 40, 0, 0.3, 0.1), (1, 2)),  # noise
])
def test_the_last_cycle_at_a_point(tmp_path, levels, times):
    figures = Run(tmp_path, f"{POINT} -load_table_tolerance 0", table=strains(*levels)).summary["fatigue"]
    assert tuple(figures["times"]) == times
    first, second = (1e-5 * levels[time] for time in times)
    near("amplitude", figures["strain_amplitude_max"], abs(second - first) / 2, 1e-5)
    mean = (first + second) / 2
    assert figures["mean_strain_max"] == pytest.approx(max(mean, -NU * mean), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("last", [10.2, 9.9])
def test_small_swings_that_may_be_the_cycle_leave_no_figure(tmp_path, last):
    summary = Run(tmp_path, POINT, table=strains(0, 40, 10, 11.5, last)).summary
    assert summary["fatigue"] is None and "-fatigue_times" in summary["fatigue_message"]


def test_small_swings_all_along_are_noise(tmp_path):
    summary = Run(tmp_path, POINT, table=strains(0, 20, 18.9, 40, 25, 26.2, 10, 11.5, 10.2)).summary
    assert not summary["warnings"]
    near("amplitude", summary["fatigue"]["strain_amplitude_max"], 15e-5, 1e-5)


def test_given_times_may_lie_within_steps(tmp_path):
    run = Run(tmp_path, f"{POINT} -fatigue_times 0,0.777 -fatigue_amplitudes 0.01%,0.02%",
              table=strains(0, 40))
    near("amplitude", run.summary["fatigue"]["strain_amplitude_max"], 0.777 * 20e-5, 1e-5)
    assert run.summary["fatigue"]["volumes"] == pytest.approx([run.summary["solid_volume"], 0])


def test_a_run_without_a_cycle_says_so(tmp_path):
    summary = Run(tmp_path, f"{POINT} -fatigue_amplitudes 1%", table=strains(0, 40)).summary
    assert summary["fatigue"] is None and "no cycle" in summary["fatigue_message"]
    assert any("-fatigue_amplitudes" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("law", ["memory", "alloy -kinematics finite"])
def test_a_thermal_cycle_has_half_its_stroke(tmp_path, law):
    run = Run(tmp_path, f"-point -thermal_isothermal -sma_law {law}",
              table=dict(time=[0, 10, 110, 210], stress=[0, 2e8, 2e8, 2e8], ambient=[380, 380, 230, 380]))
    assert run.summary["fatigue"]["window"][1] == run.summary["fatigue"]["times"][1] == 210
    ends = np.interp([110, 210], run["time"], run["strain_xx"])
    ends = np.log1p(ends) if "finite" in law else ends
    assert ends[0] - ends[1] > 0.02
    near("amplitude", run.summary["fatigue"]["strain_amplitude_max"], (ends[0] - ends[1]) / 2, 1e-4)


@pytest.mark.parametrize("options, ranks", [("-grid_cells 10,4", 1), ("-grid_cells 6,4,3 -bc_xmin_uz 0", 2)])
def test_a_bent_beam(tmp_path, options, ranks):
    """The amplitude grows linearly to the faces, and both contours pass through cells."""
    run = Run(tmp_path, f"{BEAM} {options} -fatigue_amplitudes 1e-4,2.25e-4,3e-4", ranks, TURNS)
    figures = run.summary["fatigue"]
    near("amplitude", figures["strain_amplitude_max"], 2.5e-4, 1e-3)
    near("mean", figures["mean_strain_max"], 7.5e-4, 1e-3)
    assert figures["mean_strain_position"][1] == 0
    np.testing.assert_allclose(figures["volumes"], [6e-9, 1e-9, 0], atol=5e-11)
    fields = Results(run.folder).fatigue
    np.testing.assert_allclose(fields.array("strain_amplitude")[..., 0, :], 0.75 * 2.5e-4, rtol=1e-3)
    lowest = fields.array("mean_strain_3")
    np.testing.assert_allclose(lowest[..., -1, :], -0.75 * 7.5e-4, rtol=1e-3)
    arrays = read_with_vtk(run.folder / "fatigue.xdmf", 3, "xdmf3")[2]
    assert arrays["surface_strain_amplitude"].max() == figures["strain_amplitude_max"]
    page = report(run.folder)
    assert page.mentions("Volume over 0.01 %") and page.mentions("0.025 %")
    assert page.drawings_mention("Strain amplitude (%)") == 2


def test_a_twisted_tube_of_cut_cells(tmp_path):
    run = Run(tmp_path, "-geometry tube -geometry_cut -geometry_radius 1.2mm -grid_cells 2,16,16 -sma_beta 0 "
                        "-grid_size 2mm,4mm,4mm -ts_dt 0.5 -ts_adapt_type none -fatigue_amplitudes 1.2e-4",
              table=dict(time=[0, 1, 2], twist=[0, 6e-4, 0]))
    figures = run.summary["fatigue"]
    near("amplitude", figures["strain_amplitude_max"], 1.5e-4, 0.01)
    near("its radius", np.hypot(*(np.array(figures["strain_amplitude_position"][1:]) - 2e-3)), 2e-3, 1e-3)
    near("volume beyond 1.6 mm", figures["volumes"][0], np.pi * 2e-3 * (2e-3**2 - 1.6e-3**2), 0.01)


def test_the_amplitude_is_that_of_the_tensors(tmp_path):
    """Stretched along x and then along y, the largest principal strain is the same at both times."""
    run = Run(tmp_path, "-grid_cells 2,2,2 -grid_size 1,1,1 -sma_beta 0 -bc_xmin_ux 0 -bc_ymin_uy 0 "
                        "-bc_zmin_uz 0 -bc_xmax_ux along -bc_ymax_uy across -fatigue_times 1,2",
              table=dict(time=[0, 1, 2], along=[0, 2e-4, 0], across=[0, 0, 2e-4]))
    frame = read_frames(run.folder, "fatigue.h5")[1][0]
    expected = dict(strain_amplitude=1e-4, strain_amplitude_2=1e-4, strain_amplitude_3=0, mean_strain=1e-4,
                    mean_strain_2=1e-4, mean_strain_3=-2e-4 * NU / (1 - NU))
    for name, value in expected.items():
        np.testing.assert_allclose(frame[name], value, atol=1e-7, err_msg=name)


def test_the_report_looks_closer_at_a_small_strained_region(tmp_path):
    run = Run(tmp_path, "-grid_cells 20,4 -sma_beta 0 -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_near_ux pull "
                        "-region_near box:9mm,-1mm,11mm,9mm", table=dict(time=[0, 1, 2], pull=[0, 1e-6, 0]))
    assert report(run.folder).mentions("over a quarter of the largest")


@pytest.mark.parametrize("grid", ["-grid_cells 10,4", "-grid_spacing 0.5mm -grid_refine_y 0,0.3mm,0.2mm"])
def test_restarts_keep_the_turning_points(tmp_path, grid):
    folder, table = tmp_path / "run", write_table(tmp_path / "turns.csv", TURNS)
    _, stopped = simulate(folder, f"{BEAM} {grid} -ts_max_time 1.5 -load_table", table)
    assert stopped["fatigue"] is None and not (folder / "fatigue.h5").exists()
    succeed("-restart", folder, "-ts_max_time", 2.5, ranks=2)
    assert read_summary(folder)["fatigue"]["times"] == [1, 2]
    succeed("-restart", folder)
    succeed("-restart", folder, "-output_dir", tmp_path / "again", "-fatigue_amplitudes", 1e-4)
    summary = read_summary(tmp_path / "again")
    assert summary["new_steps"] == 0 and summary["fatigue"]["times"] == [2, 3]
    near("amplitude", summary["fatigue"]["strain_amplitude_max"], 2.5e-4, 1e-3)
    near("volume", summary["fatigue"]["volumes"][0], 6e-9, 0.01)
    near("peak", abs(summary["surface"]["principal_strain_max"]), 1e-3, 1e-3)
    succeed("-restart", folder, "-fatigue_times", "0.5,2")
    summary = read_summary(folder)
    assert summary["fatigue"] is None and "t = 0.5 s" in summary["fatigue_message"]
    assert not (folder / "fatigue.h5").exists()


def test_a_kill_between_the_turning_points_and_more_cycles(tmp_path):
    options = f"{POINT} -load_control strain -load_peak 4e-4 -load_rate 4e-4 -output_frames 0".split()
    with Job(tmp_path, *options, "-output_dir", tmp_path, "-checkpoint_interval", 0, "-ts_adapt_dt_max",
             0.01) as job:
        assert job.wait_for_time(1.05)
    assert read_summary(tmp_path)["reason"] == "running"
    kept = []
    for cycles in (1, 5):
        succeed("-restart", tmp_path, "-load_cycles", cycles, "-checkpoint_interval", 600)
        figures = read_summary(tmp_path)["fatigue"]
        assert figures["times"] == pytest.approx([2 * cycles - 1, 2 * cycles])
        near("amplitude", figures["strain_amplitude_max"], 2e-4, 1e-5)
        with h5py.File(tmp_path / "checkpoint.h5") as file:
            kept.append(sum(name.startswith("kept_") and not name.endswith("_zz") for name in file["state"]))
    assert max(kept) <= 3


def test_a_checkpoint_of_the_release_gives_no_wrong_figure(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "version_1", tmp_path / "old")
    done = launch("-restart", folder, "-fatigue_times", "0.001,15")
    assert done.returncode == 0 and "had not kept the strain at t = 0.001 s" in done.stderr
    assert read_summary(folder)["fatigue"] is None


@pytest.mark.parametrize("option, value, reason, ranks", [
    ("-fatigue_times", "3", "two times", 1), ("-fatigue_times", "3,2", "the earlier first", 1),
    ("-fatigue_times", "3,99", "the load ends at", 2), ("-fatigue_amplitudes", "1.5", "% sign", 1)])
def test_bad_options_are_refused(tmp_path, option, value, reason, ranks):
    done = launch(option, value, "-output_dir", tmp_path / "out", ranks=ranks)
    assert done.returncode == 2 and option in done.stderr and reason in done.stderr
    assert not (tmp_path / "out").exists()
