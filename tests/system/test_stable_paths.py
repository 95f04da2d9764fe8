"""A specimen that buckles or snaps takes its stable branch, says so, and keeps its books."""
import numpy as np
import pytest

from beams import E, ELASTIC, Beam
from evidence import Run, below, crossing, integral, near
from part_shapes import arch_dxf
from program import REFERENCE, launch, read_history, read_summary

FINITE = "-kinematics finite"
CLAMP = "-bc_xmin_ux 0 -bc_xmin_uy 0"


@pytest.mark.parametrize("cells, more, ranks", [
    ("40,2", "", 1), ("40,2", "", 3), ("40,2", "-ts_type arkimex", 1), ("40,2", "-pc_type lu", 1),
    ("40,2", "-ts_adapt_type none -ts_dt 0.05", 1), ("40,2,2", "-bc_xmax_uz 0", 2),
    ("40,2", "-sma_law memory", 1)])
def test_a_shortened_perfect_column_carries_eulers_load(tmp_path, cells, more, ranks):
    beam = Beam(cells, width=2e-3)
    run = Run(tmp_path, f"{beam.clamped} {FINITE} -bc_xmax_uy 0 -bc_xmax_ux load -load_peak -0.5mm {more}",
              ranks)
    euler = 4 * np.pi**2 * beam.rigidity / beam.length**2
    near("force", -run["xmax_fx"].min(), euler, 0.04)
    (instability,) = run.summary["instabilities"]
    below("time", instability["time"] - 10 * euler * beam.length / (E * beam.area) / 0.5e-3, 0.06)
    near("place", instability["position"][0], beam.length / 2, 0.06)
    below("force afterwards", run["xmax_fx"][-1] / euler, 1e-3)


def test_a_stocky_column_buckles_as_its_plateau_begins(tmp_path):
    """Its elastic buckling stress is over 2 GPa. By Shanley, the tangent modulus decides."""
    options = (f"-sma_card {REFERENCE / 'plain_card.inp'} -grid_cells 30,8 -grid_size 9mm,1mm,1mm {CLAMP} "
               "-bc_xmax_uy 0 -bc_xmax_ux load -load_peak -0.3mm -ts_max_time 10")
    free, straight = (Run(tmp_path, f"{options} -kinematics {kind}") for kind in ("finite", "small"))
    plateau = crossing(straight["phi"], 0.05, straight["xmax_fx"])
    near("highest force", free["xmax_fx"].min(), plateau, 0.05)
    assert np.abs(free.field("u")[..., 1]).max() > 0.3e-3 and free["xmax_fx"][-1] > 0.97 * plateau


def half_arch(folder, rise):
    return (f"{ELASTIC} {FINITE} -geometry_file {arch_dxf(folder, 20, rise, 0.2, 0.5)} "
            f"-geometry_thickness 1mm -grid_spacing 0.05mm {CLAMP} -bc_xmax_ux 0")


def test_a_bistable_beam_takes_its_third_mode(tmp_path):
    """Qiu, Lang and Slocum (J. MEMS 13, 2004): the whole beam's force is then (8 − 6d/h) π⁴EIh/l³."""
    run = Run(tmp_path, f"{half_arch(tmp_path, 1.2)} -bc_xmax_uy load -load_peak -2.4mm -ts_max_time 10")
    unit = np.pi**4 * E * 1e-3 * 0.2e-3**3 / 12 * 1.2e-3 / 20e-3**3
    for share in (0.3, 1, 1.8):
        force = -2 * np.interp(5 * share, run["time"], run["xmax_fy"])
        near(f"force at {share} of the rise", force, (8 - 6 * share) * unit, 0.05)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_snap_releases_the_area_that_a_displacement_would_enclose(tmp_path, ranks):
    arch = half_arch(tmp_path, 0.4)
    moved = Run(tmp_path, f"{arch} -bc_xmax_uy load -load_peak -1mm -ts_max_time 10")
    force, travel = -moved["xmax_fy"], -moved["xmax_uy"]
    top = np.flatnonzero(np.diff(force) < 0)[0]
    pushed = Run(tmp_path, f"{arch} -bc_xmax_fy load -load_peak {-1.5 * force[top]}", ranks)
    down, up = pushed.summary["instabilities"]
    near("force of the snap", 0.15 * down["time"], 1, 0.01)
    near("force of the way back", 0.15 * (20 - up["time"]) * force[top], force[top:].min(), 0.02)
    near("energy", down["energy"], integral(np.maximum(force[top] - force[top:], 0), travel[top:]), 0.02)
    near("column", pushed["snap_energy"][-1], down["energy"] + up["energy"], 1e-9)
    near("work of the loop", pushed["work"][-1], pushed["snap_energy"][-1], 5e-3)
    assert down["position"][0] > 9e-3 and pushed.summary["warnings"] == []


def test_a_restart_keeps_the_snaps_so_far(tmp_path):
    options = f"{half_arch(tmp_path, 0.4)} -bc_xmax_fy load -load_peak -1N -output_frames 0".split()
    first = launch(*options, "-ts_max_time", 10, "-output_dir", tmp_path / "run")
    assert "buckled or snapped" in first.stdout
    (before,) = read_summary(tmp_path / "run")["instabilities"]
    assert launch("-restart", tmp_path / "run", "-ts_max_time", 20).returncode == 0
    down, up = read_summary(tmp_path / "run")["instabilities"]
    assert down == before
    booked = read_history(tmp_path / "run" / "history.csv")["snap_energy"][-1]
    near("booked", booked, down["energy"] + up["energy"], 1e-9)


def test_a_pulled_or_bent_strip_reports_no_instability(tmp_path):
    """A flat plateau necks, which is no buckling."""
    strip = (f"-sma_law alloy -sma_hardening 0 {FINITE} -thermal_isothermal -grid_cells 24,6 "
             f"-grid_size 6mm,1mm,1mm {CLAMP}")
    for load in ("-bc_xmax_ux load -load_peak 0.2mm", "-bc_xmax_rz load -load_peak 0.4"):
        run = Run(tmp_path, f"{strip} {load} -ts_max_time 10")
        assert run["phi"].max() > 0.1 and run.summary["instabilities"] == []


@pytest.mark.parametrize("load", [
    "-bc_xmax_mx 1e-9", "-region_side box:0.09,0,-1,1,0,1 -bc_side_pressure 1e-3"])
def test_a_trace_of_a_load_without_a_potential_does_not_keep_a_column_straight(tmp_path, load):
    beam = Beam("20,2,1", width=2e-3)
    force = 1.5 * np.pi**2 * beam.rigidity / (2 * beam.length)**2
    run = Run(tmp_path, f"{beam.clamped} {FINITE} -ts_max_time 0 -bc_xmax_fx {-force} {load}")
    near("deflection of the elastica", abs(run["xmax_uy"][0]), 0.789 * beam.length, 0.02)


def test_a_moment_alone_rolls_a_bar_and_with_a_push_a_twisted_one_finds_no_rest(tmp_path):
    beam = Beam("40,1,1")
    moment = 4 * beam.rigidity / beam.length
    rolled = Run(tmp_path, f"{beam.clamped} {FINITE} -bc_xmax_mz load -load_peak {moment} -ts_max_time 10")
    near("turn", rolled["xmax_rz"][-1], 4, 0.03)
    done = launch(*f"{beam.clamped} {FINITE} -bc_xmax_mx load -load_peak 0.3 -bc_xmax_fx -0.1".split(),
                  "-output_dir", tmp_path / "run")
    assert done.returncode == 3 and "no stable shape" in done.stderr and "-inertia" in done.stderr
