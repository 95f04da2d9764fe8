"""A peak that has no limit is named, and the maxima give the highest real one."""
import numpy as np
import pytest

from beams import E, ELASTIC, STATIC, Beam
from evidence import Run, near
from part_shapes import SHEET, write_dxf
from post import post
from program import ROOT

CLAMP = "-bc_xmin_ux 0 -bc_xmin_uy 0"


def surfaces(folder, options, spacings, ranks=1):
    return [Run(folder, f"{options} -grid_spacing {spacing}mm", ranks).summary["surface"]
            for spacing in spacings]


def bracket(folder, inside):
    """An L with arms of 4 by 1, whose inner side has these points."""
    drawing = write_dxf(folder / "bracket.dxf", [(0, 0), (5, 0), (5, 5), (4, 5), *inside, (0, 1)])
    return f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} {CLAMP} -sma_nu 0 -bc_ymax_fx 1"


@pytest.mark.parametrize("inside, more, ranks", [
    ([(4, 1)], "", 1), ([(4, 1)], "-grid_layers 2", 2), ([(4, 1.9), (3.1, 1)], "", 1)])
def test_an_inner_corner_grows_and_the_real_peak_settles(tmp_path, inside, more, ranks):
    coarse, fine = surfaces(tmp_path, f"{bracket(tmp_path, inside)} {more}", (0.08, 0.03), ranks)
    assert fine["singular"][0]["mises_stress"] > 1.1 * coarse["singular"][0]["mises_stress"]
    assert {peak["kind"] for peak in fine["singular"]} == {"inner corner"}
    assert any(fine["singular"][0]["position"][:2] == pytest.approx(1e-3 * np.array(at)) for at in inside)
    near("real peak", coarse["mises_stress_max"], fine["mises_stress_max"], 0.03)
    # The lower arm has the moment 4.5 N mm, and the pull 1 N.
    near("beam theory", fine["mises_stress_max"], 28e6, 0.06)


def test_a_fillet_of_coarse_facets_is_no_corner(tmp_path):
    turns = np.radians(np.arange(0, -91, -15))
    fillet = list(zip(3.6 + 0.4 * np.cos(turns), 1.4 + 0.4 * np.sin(turns)))
    (surface,) = surfaces(tmp_path, bracket(tmp_path, fillet), [0.06])
    assert surface["singular"] == [] and surface["mises_stress_max"] > 1.3 * 28e6


def test_the_twisted_facets_of_a_coil_are_no_corners(tmp_path):
    coil = ROOT / "options" / "cases" / "coil_spring.opts"
    surface = Run(tmp_path, f"-options_file {coil} -grid_spacing 0.13mm -ts_max_time 1").summary["surface"]
    assert {peak["kind"] for peak in surface["singular"]} <= {"support's edge"}


@pytest.mark.parametrize("cells, ranks", [("160,16", 1), ("80,8,8", 2)])
def test_a_clamps_edge_is_left_out_and_the_beam_has_its_stress_beside_it(tmp_path, cells, ranks):
    surface = Run(tmp_path, f"{Beam(cells, 0.01).clamped} {STATIC} -bc_xmax_fy 1", ranks).summary["surface"]
    assert {(peak["kind"], peak["region"]) for peak in surface["singular"]} == {("support's edge", "xmin")}
    near("radius", surface["singular"][0]["radius"], 0.3e-3, 1e-3)
    near("stress", surface["mises_stress_max"], 6 * 9.7e-3 / 1e-9, 0.03)


def test_a_peak_on_a_plane_of_symmetry_is_real(tmp_path):
    """A quarter of a plate with a hole."""
    turns = np.radians(np.arange(90, -1, -2))
    hole = zip(np.cos(turns), np.sin(turns))
    drawing = write_dxf(tmp_path / "plate.dxf", [(20, 0), (20, 20), (0, 20), *hole])
    surface = Run(tmp_path, f"{ELASTIC} {STATIC} -geometry_file {drawing} {SHEET} -grid_dimension 2 "
                            "-bc_xmin_ux 0 -bc_ymin_uy 0 -bc_xmax_fx 20").summary["surface"]
    assert surface["singular"] == []
    near("Kirsch's stress", surface["mises_stress_max"], 3e6, 0.05)


@pytest.mark.parametrize("region, is_a_point", [
    ("sphere:5mm,2mm,0.05mm", True), ("sphere:5.01mm,2mm,1um", True), ("box:3mm,2mm,7mm,3mm", False)])
def test_a_narrow_load_is_a_point_load(tmp_path, region, is_a_point):
    block = f"{ELASTIC} {STATIC} -grid_size 10mm,2mm,1mm -bc_ymin_uy 0 -region_top {region} -bc_top_fy -1"
    coarse, fine = surfaces(tmp_path, block, (0.1, 0.05))
    assert [peak["kind"] for peak in fine["singular"]] == ["point load"] * is_a_point
    near("real peak", coarse["mises_stress_max"], fine["mises_stress_max"], 0.05)


@pytest.mark.parametrize("degrees", [7, 45])
def test_the_steps_of_a_slanted_plate_set_no_maximum(tmp_path, degrees):
    turn = np.exp(1j * np.radians(degrees))
    corners = turn * np.array([-0.5j, 4 - 0.5j, 4 + 0.5j, 0.5j])
    drawing = write_dxf(tmp_path / "bar.dxf", list(zip(corners.real, corners.imag)))
    ends = " ".join(f"-region_{name} cylinder:z,{at.real}mm,{at.imag}mm,10.0126mm -bc_{name}_rz 0"
                    for name, at in (("root", -10 * turn), ("tip", 14 * turn)))
    run = Run(tmp_path, f"{ELASTIC} {STATIC} -sma_nu 0 -geometry_file {drawing} {SHEET} {ends} -bc_root_ux 0 "
                        f"-bc_root_uy 0 -bc_tip_fx {turn.real} -bc_tip_fy {turn.imag} -grid_dimension 2")
    near("stress", run.summary["surface"]["mises_stress_max"], 1e6, 0.05)
    near("stretch", np.hypot(run["tip_ux"][0], run["tip_uy"][0]), 4e-3 * 1e6 / E, 0.02)
    assert {peak["kind"] for peak in run.summary["surface"]["singular"]} == {"stepped plate"}


def test_the_report_lists_them_and_the_estimated_errors(tmp_path):
    run = Run(tmp_path, f"{bracket(tmp_path, [(4, 1)])} -grid_dimension 2")
    post("report", run.folder)
    page = (run.folder / "report.html").read_text()
    assert "Inner corner" in page and "(4, 1) mm" in page
    assert "Errors from the grid" in page and f"{100 * run.summary['accuracy']['force']:.1f} %" in page


def test_fatigue_leaves_the_zones_out_too(tmp_path):
    options = f"{bracket(tmp_path, [(4, 1)]).replace(STATIC, '')} -bc_ymax_fx load -load_peak 1"
    summary = Run(tmp_path, f"{options} -grid_spacing 0.05mm").summary
    surface = summary["surface"]
    near("amplitude", summary["fatigue"]["strain_amplitude_max"], surface["principal_strain_max"] / 2, 1e-3)
    assert surface["singular"][0]["principal_strain"] > 1.5 * surface["principal_strain_max"]
