"""A part's thin walls and small holes: the default grid finds them, and a grid that misses them is told."""
import pytest

from beams import E, ELASTIC, STATIC
from evidence import Run, near
from part_shapes import SHEET, write_dxf
from program import simulate

CLAMP = "-bc_xmin_ux 0 -bc_xmin_uy 0"


def flexure(folder, force=1e-3):
    """Two blocks, and between them a beam of 3 by 0.1 mm that has a thirtieth of the outline."""
    side = [(0, 5), (10, 5), (10, 0.05), (13, 0.05), (13, 5), (23, 5)]
    drawing = write_dxf(folder / "flexure.dxf", side + [(x, -y) for x, y in reversed(side)])
    return f"{ELASTIC} -geometry_file {drawing} {SHEET} {CLAMP} -bc_xmax_fy {force}"


def plate(folder, hole=(15, 5, 1), load="-bc_xmin_ux 0 -bc_xmax_fx 100"):
    drawing = write_dxf(folder / "plate.dxf", [(0, 0), (30, 0), (30, 10), (0, 10)], [hole])
    return f"{ELASTIC} -geometry_file {drawing} {SHEET} {load} {STATIC}"


def test_the_default_grid_finds_a_flexure_and_a_restart_keeps_it(tmp_path):
    options = f"{flexure(tmp_path, 'load')} -load_peak 1e-3"
    _, first = simulate(tmp_path / "run", options, "-ts_max_time", 1)
    history, summary = simulate(tmp_path / "run", "-ts_max_time 10 -restart", tmp_path / "run")
    assert summary["options"]["grid_refine_y"] == first["options"]["grid_refine_y"]
    assert summary["warnings"] == []
    near("deflection", history["xmax_uy"][-1], 1e-3 * (13e-3**3 - 10e-3**3) / (3 * E * 1e-15 / 12), 0.04)
    near("stress", summary["surface"]["mises_stress_max"], 6 * 1e-3 * 13e-3 / 1e-11, 0.15)


def test_the_default_grid_finds_a_hole(tmp_path):
    summary = Run(tmp_path, plate(tmp_path)).summary
    near("peak, against Howland's", summary["surface"]["principal_stress_max"], 3.14 * 10e6, 0.06)
    assert summary["warnings"] == []


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_grid_that_misses_them_gets_their_positions(tmp_path, ranks):
    (wall,) = Run(tmp_path, f"{flexure(tmp_path)} {STATIC} -grid_spacing 0.2mm", ranks).summary["warnings"]
    assert "a wall of 0.1 mm near (1" in wall and "0.5 cells" in wall
    (hole,) = Run(tmp_path, f"{plate(tmp_path)} -grid_spacing 0.5mm", ranks).summary["warnings"]
    assert "radius of 1 mm, which is 2 cells" in hole and "near (1" in hole


def test_an_idle_hole_may_be_coarse(tmp_path):
    load = f"{CLAMP} -region_near box:4mm,-1mm,6mm,11mm -bc_near_fx 100"
    assert Run(tmp_path, f"{plate(tmp_path, (24, 5, 1), load)} -grid_spacing 0.5mm").summary["warnings"] == []


def test_an_end_that_misses_the_box_by_rounding_is_held(tmp_path):
    stretches = []
    for end in (0, 1e-4):
        fork = [(0, 0), (10, 0), (10, 3), (end, 3), (end, 2), (8, 2), (8, 1), (0, 1)]
        run = Run(tmp_path, f"{ELASTIC} -geometry_file {write_dxf(tmp_path / 'fork.dxf', fork)} {SHEET} "
                            f"{CLAMP} -bc_xmax_fx 1 {STATIC} -grid_spacing 0.12mm")
        stretches.append(run["xmax_ux"][0])
    near("stretch", stretches[1], stretches[0], 1e-6)
