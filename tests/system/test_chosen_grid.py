"""With no grid given, the program chooses one that meets -grid_rtol, and says how well."""
import re
import signal
import subprocess

import numpy as np
import pytest

from beams import E, ELASTIC, NU, RHO, STATIC
from evidence import Run, near
from grid_sweep import RTOL, drawn, trial
from part_shapes import SHEET, write_dxf
from program import ENVIRONMENT, command, launch, read_summary, simulate

CLAMP = "-bc_xmin_ux 0 -bc_xmin_uy 0"


def grid_of(summary):
    return {name: text for name, text in summary["options"].items() if name.startswith("grid_")}


def pinhole(folder):
    """A hole of a fiftieth of the width, under 10 MPa."""
    drawing = write_dxf(folder / "plate.dxf", [(0, 0), (20, 0), (20, 10), (0, 10)], [(9.3, 5.2, 0.1)])
    return f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} -bc_xmin_ux 0 -bc_xmax_fx 100"


def strip(folder, thickness):
    """Of 4 by 0.2, bent by 1 µm."""
    drawing = write_dxf(folder / "strip.dxf", [(0, 0), (4, 0), (4, 0.2), (0, 0.2)])
    return (f"{ELASTIC} {STATIC} -geometry_file {drawing} -geometry_thickness {thickness}mm {CLAMP} "
            "-region_tip box:3.999mm,-1mm,5mm,1mm -bc_tip_uy 1um")


@pytest.mark.parametrize("rtol", [0.05, 0.015])
def test_a_pinhole_has_kirschs_stress_within_the_estimate(tmp_path, rtol):
    summary = Run(tmp_path, f"{pinhole(tmp_path)} -grid_dimension 2 -grid_rtol {rtol}").summary
    estimate = summary["accuracy"]["principal_strain"]
    near("strain", summary["surface"]["principal_strain_max"], 3 * 10e6 / E, min(rtol, 2 * estimate))
    assert estimate <= rtol and summary["warnings"] == [] and summary["dimension"] == 2
    assert summary["accuracy"]["strain_amplitude"] is None and summary["surface"]["singular"] == []


@pytest.mark.parametrize("seed", [0, 6, 29, 34])
def test_a_random_part_is_as_accurate_as_it_says(seed):
    _, _, errors, estimates = trial(seed)
    assert np.all(errors <= RTOL) and np.all(estimates >= errors / 2)


def test_the_printed_grid_gives_the_same_run(tmp_path):
    options = drawn(1, tmp_path)[1].split()
    first = launch(*options, "-output_dir", tmp_path / "chosen")
    assert "Estimated errors" in first.stdout
    (printed,) = re.findall("To use this grid again, give: (.*)", first.stdout)
    second = launch(*options, *printed.split(), "-output_dir", tmp_path / "given")
    chosen, given = (read_summary(tmp_path / name) for name in ("chosen", "given"))
    assert "Pilot" not in second.stdout and "accuracy" not in given and given["fatigue"] == chosen["fatigue"]


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_choice_is_the_same_on_any_rank_count(tmp_path, ranks):
    options = f"{pinhole(tmp_path)} -grid_dimension 3"
    one, more = (Run(tmp_path, options, count).summary for count in (1, ranks))
    assert grid_of(more) == grid_of(one) and one["solid_cells"] > 5000
    assert more["accuracy"] == pytest.approx(one["accuracy"], rel=1e-3)


def test_a_restart_keeps_the_grid_and_the_estimate(tmp_path):
    options = drawn(6, tmp_path)[1]
    whole = simulate(tmp_path / "whole", options)[1]
    assert launch(*options.split(), "-ts_max_steps", 5, "-output_dir", tmp_path / "run").returncode == 75
    # A requeued job repeats its options.
    done = launch(*options.split(), "-grid_dimension", "auto", "-restart", tmp_path / "run")
    assert done.returncode == 0 and "Pilot" not in done.stdout
    summary = read_summary(tmp_path / "run")
    assert grid_of(summary) == grid_of(whole)
    assert summary["accuracy"] == pytest.approx(whole["accuracy"], abs=0.002)


def test_a_wide_leaf_bends_as_a_plate_and_a_narrow_one_as_a_beam(tmp_path):
    for thickness, dimension, stiffening in ((0.05, 2, 1), (20, 3, 1 / (1 - NU**2))):
        run = Run(tmp_path, strip(tmp_path, thickness))
        assert run.summary["dimension"] == dimension
        near("force", run["tip_fy"][0], stiffening * 1e-6 * E * 1e-3 * thickness * (0.2 / 4)**3 / 4, 0.025)
    assert Run(tmp_path, f"{strip(tmp_path, 20)} -grid_dimension 2").summary["dimension"] == 2


def test_the_modes_of_a_drawing_stay_in_its_plane(tmp_path):
    options = strip(tmp_path, 1).replace("-bc_tip_uy 1um", "-bc_tip_fy 0")
    summary = Run(tmp_path, f"{options} -analysis modes -analysis_count 1").summary
    lowest = 3.516 * np.sqrt(E / (12 * RHO)) * 0.2e-3 / 4e-3**2 / (2 * np.pi)
    near("frequency", summary["frequencies"][0], lowest, 0.01)
    assert summary["dimension"] == 2


def test_a_pressure_of_a_plane_stays_on_the_outline_in_3d(tmp_path):
    drawing = write_dxf(tmp_path / "square.dxf", [(0, 0), (2, 0), (2, 2), (0, 2)])
    options = f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} -grid_dimension 3 -bc_all_pressure 1MPa"
    plane, solid = (Run(tmp_path, f"{options} -region_all sphere:0,0,{z}1").summary["surface"]
                    for z in ("", "0,"))
    near("on the outline", plane["compressive_strain_max"], 1e6 * (1 - NU) / E, 1e-3)
    near("all round", solid["compressive_strain_max"], 1e6 * (1 - 2 * NU) / E, 1e-3)


def test_a_wire_that_bends_is_round(tmp_path):
    wire = f"{ELASTIC} {STATIC} -wire_diameter 0.5mm -wire_length 20mm {CLAMP}"
    bent, pulled = (Run(tmp_path, f"{wire} -bc_xmax_f{axis} 0.01N") for axis in "yx")
    near("deflection", bent["xmax_uy"][0], 0.01 * 20e-3**3 / (3 * E * np.pi * 0.5e-3**4 / 64), 0.02)
    assert bent.summary["dimension"] == 3 and bent.summary["warnings"] == []
    assert pulled.summary["options"]["grid_cells"] == "100,1" and "accuracy" not in pulled.summary


def test_a_twisted_wire_has_the_rigidity_of_its_section(tmp_path):
    run = Run(tmp_path, f"{ELASTIC} -wire_diameter 0.5mm -wire_length 2mm -load_control twist "
                        "-load_peak 0.01")
    near("torque", run["torque"].max(), E / (2 + 2 * NU) * np.pi * 0.5e-3**4 / 32 * 0.01 / 2e-3, 0.02)


def test_many_cycles_take_short_pilots_and_still_get_an_estimate(tmp_path):
    options = f"{strip(tmp_path, 0.05).replace(STATIC, '')} -bc_tip_uy load -load_peak 1um -load_cycles 12"
    summary = Run(tmp_path, options).summary
    assert 0 < summary["accuracy"]["strain_amplitude"] < 0.05
    assert summary["fatigue"]["window"] == pytest.approx([220, 240])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_tolerance_beyond_the_memory_is_refused_with_the_one_in_reach(tmp_path, ranks):
    done = launch(*pinhole(tmp_path).split(), "-grid_dimension", 2, "-grid_rtol", 1e-6,
                  "-output_dir", tmp_path / "run", ranks=ranks)
    assert done.returncode == 2 and not (tmp_path / "run").exists()
    (reached,) = re.findall(r"-grid_rtol 1e-06: .* give -grid_rtol (\S+), or use more nodes", done.stderr)
    assert 1e-6 < float(reached) < 0.05


@pytest.mark.parametrize("ranks", [1, 2])
def test_bad_input_is_refused_before_the_pilots_end(tmp_path, ranks):
    (tmp_path / "full").mkdir()
    (tmp_path / "full" / "history.csv").write_text("kept")
    for more, cause in ((f"-output_dir {tmp_path / 'full'}", "already holds results"),
                        ("-region_far sphere:1,1,1mm -bc_far_uy 0", "-region_far: the region is empty"),
                        ("-grid_dimension 3 -grid_cells 20,10", "-grid_dimension 3")):
        done = launch("-output_dir", tmp_path / "run", *f"{pinhole(tmp_path)} {more}".split(), ranks=ranks)
        assert done.returncode == 2 and cause in done.stderr and "Estimated" not in done.stdout


def test_a_signal_stops_the_pilots(tmp_path):
    options = [*drawn(7, tmp_path)[1].split(), "-output_dir", tmp_path / "run"]
    with subprocess.Popen(command(*options), env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("Choosing a grid")
        process.send_signal(signal.SIGTERM)
        assert "run the same command again" in process.stdout.read()
    assert process.returncode == 75 and not (tmp_path / "run").exists()
