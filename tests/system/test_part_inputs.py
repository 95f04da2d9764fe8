"""CAD files, sound and faulty, as the whole program takes them on one rank and on several."""
import subprocess
import sys

import numpy as np
import pytest

from part_shapes import HELD, SHEET, lug_dxf, write_dxf
from program import ROOT, launch, read_summary, simulate, succeed
from test_bad_input import RANKS, assert_each_once, refusal, warnings

CASES = ROOT / "options" / "cases"


@RANKS
def test_a_faulty_file_is_located_beside_other_faults(tmp_path, ranks):
    write_dxf(tmp_path / "cut.dxf", [(0, 0), (4, 0), (4, 3), (0, 3)], [(4, 1.5, 0.5)])
    assert_each_once(refusal(tmp_path, f"-geometry_file cut.dxf {SHEET} {HELD} -grid_refine_x 0,1", ranks),
                     [["cut.dxf:38:", "crosses", "line 16 at (4, 1) mm"], ["-grid_refine_x", "LOW,HIGH,H"]])
    coil = (CASES / "coil_spring.stl").read_bytes()
    count = int.from_bytes(coil[80:84], "little")
    (tmp_path / "leaky.stl").write_bytes(coil[:80] + (count - 1).to_bytes(4, "little") + coil[84:-50])
    assert_each_once(refusal(tmp_path, "-geometry_file leaky.stl -bc_zmin_uz 0", ranks),
                     [["leaky.stl", "3 open edges", "(1.5, 0, 3) mm"]])


def test_a_part_too_large_for_the_memory_is_refused_by_its_solid_cells(tmp_path):
    options = f"-options_file {CASES / 'coil_spring.opts'} -grid_spacing 3.2um"
    assert_each_once(refusal(tmp_path, options, 2), [["-grid_spacing 3.2um", "GB of memory"]])


def test_a_doubtful_drawing_is_warned_of_once(tmp_path):
    write_dxf(tmp_path / "big.dxf", [(0, 0), (4000, 0), (4000, 3000), (0, 3000)])
    assert_each_once(warnings(tmp_path, f"-geometry_file big.dxf {SHEET} -setup_only", 3),
                     [["big.dxf", "unusually large", "-geometry_unit"]])


def test_a_drawing_runs_in_one_command_and_its_force_is_for_its_end_face(tmp_path):
    strip = write_dxf(tmp_path / "strip.dxf", [(5, 1), (15, 1), (15, 2), (5, 2)])
    (tmp_path / "load.csv").write_text("time,force (N)\n0,0\n1,10\n")
    history, summary = simulate(tmp_path / "run", "-geometry_thickness 0.5mm -load_grip roller",
                                "-geometry_file", strip, "-load_table", tmp_path / "load.csv")
    assert summary["dimension"] == 2 and summary["warnings"] == []
    assert history["stress_max"][-1] == pytest.approx(20e6, rel=1e-3)


def test_a_restart_needs_no_file_and_refuses_another_grid(tmp_path):
    options = f"{HELD} {SHEET} -geometry_file {lug_dxf(tmp_path)} -grid_spacing 0.5mm -load_peak 0.01mm"
    whole, _ = simulate(tmp_path / "whole", options)
    simulate(tmp_path / "run", options, "-ts_max_time", 10)
    (tmp_path / "lug.dxf").unlink()
    for change in ("-grid_spacing 0.4mm", "-grid_cells 9,9", "-grid_layers 2", "-geometry_cut false",
                   "-grid_refine_y 11mm,12mm,0.2mm", "-geometry_thickness 2mm", "-geometry_unit cm"):
        done = launch("-restart", tmp_path / "run", *change.split())
        assert done.returncode == 2 and "-restart cannot continue" in done.stderr, change
    history, summary = simulate(tmp_path / "run", "-restart", tmp_path / "run", ranks=2)
    assert summary["options"]["geometry_file"] == str(tmp_path / "lug.dxf")
    assert history["time"][-1] == 20 and history["xmax_fx"].max() == pytest.approx(whole["xmax_fx"].max())


@pytest.mark.parametrize("counts", [(24, 24), (24, 24, 24)])
def test_a_grey_mask_is_cut_at_half_grey(tmp_path, counts):
    centres = np.meshgrid(*[(np.arange(count) + 0.5) / count - 0.5 for count in counts])
    np.save(tmp_path / "pore.npy", np.clip(0.5 + 6 * (np.linalg.norm(centres, axis=0) - 0.3), 0, 1))
    succeed("-geometry_mask", tmp_path / "pore.npy", "-geometry_cut", "-grid_size", "1mm,1mm,1mm",
            "-grid_spacing", "0.2mm", "-setup_only", "-output_dir", tmp_path / "run", ranks=2)
    pore = np.pi * 0.3**2 * (1 if len(counts) == 2 else 0.4)
    assert 1 - 1e9 * read_summary(tmp_path / "run")["solid_volume"] == pytest.approx(pore, rel=0.015)


def test_the_shipped_parts_are_those_that_the_script_draws(tmp_path):
    subprocess.run([sys.executable, ROOT / "jobs" / "lib" / "draw_parts.py", tmp_path], check=True)
    drawn = sorted(tmp_path.iterdir())
    assert len(drawn) == 4 and all(path.read_bytes() == (CASES / path.name).read_bytes() for path in drawn)


def test_a_drawing_with_very_many_chords_gets_coarser_ones_and_a_restart_keeps_them(tmp_path):
    holes = [(x + 0.5, y + 0.5, 0.3) for x in range(20) for y in range(15)]
    sheet = write_dxf(tmp_path / "sheet.dxf", [(0, 0), (20, 0), (20, 15), (0, 15)], holes)
    options = f"{HELD} {SHEET} -geometry_file {sheet} -grid_spacing 0.5mm -output_frames 0 -load_peak 1um"
    for more, degrees in (("", 5), ("-geometry_coarse_arcs false", 1)):
        folder = tmp_path / str(degrees)
        simulate(folder, f"{options} {more} -ts_max_time 0")
        _, summary = simulate(folder, "-ts_max_time 1 -restart", folder)
        polygon = 0.3**2 * 180 / degrees * np.sin(np.radians(degrees))
        assert summary["solid_volume"] == pytest.approx(1e-9 * 300 * (1 - polygon), rel=1e-6)
