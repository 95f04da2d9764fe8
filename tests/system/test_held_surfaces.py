"""A displacement acts where its region lies, between the nodes too."""
import numpy as np
import pytest

from beams import E, ELASTIC, STATIC, Beam
from evidence import Run, below, near
from part_shapes import SHEET, write_dxf
from test_parts import strut

RING = "-region_bore cylinder:z,0,0,2.01mm -bc_bore_ux 0 -bc_bore_uy 0"


def ring(folder):
    """Of radii 2 and 4."""
    outline = 4 * np.exp(2j * np.pi * np.arange(360) / 360)
    drawing = write_dxf(folder / "ring.dxf", list(zip(outline.real, outline.imag)), [(0, 0, 2)])
    return f"-geometry_file {drawing} {SHEET} {RING}"


@pytest.mark.parametrize("degrees, more, ranks", [
    (45, "", 1), (20, "", 2), (7, "-pc_type lu", 1), (30, "-grid_layers 2 -bc_root_uz 0", 3)])
def test_a_slanted_clamp_has_the_stress_of_beam_theory(tmp_path, degrees, more, ranks):
    options, across = strut(tmp_path, degrees, 0.1, f"-sma_nu 0 {more}")
    # The clamp takes the end, and none of the sides.
    behind = 10j * across
    options = (options.replace("sphere:", "cylinder:z,")
               + f" -region_root cylinder:z,{behind.real}mm,{behind.imag}mm,{np.hypot(10, 0.5)}mm")
    run = Run(tmp_path, f"{options} -bc_tip_fx {across.real} -bc_tip_fy {across.imag} {STATIC}", ranks)
    near("stress", run.summary["surface"]["mises_stress_max"], 60e6, 0.1)
    near("reaction", -((run["root_fx"][0] + 1j * run["root_fy"][0]) / across).real, 1, 1e-3)


def test_a_ring_that_warms_on_a_held_bore_has_lames_stress(tmp_path):
    run = Run(tmp_path, f"{ELASTIC} {ring(tmp_path)} -grid_spacing 0.13mm -sma_nu 0 -sma_alpha 1e-5",
              table={"time": [0, 1], "ambient": [1400, 1410]})
    # With ν = 0, u = αΔθ r + A r + B/r vanishes at r = 2, and A = B/4² frees the rim.
    radial, hoop = 0.6e-4 * E, -1e-4 * E
    mises = np.sqrt(radial**2 - radial * hoop + hoop**2)
    near("stress", run.summary["surface"]["mises_stress_max"], mises, 0.04)


@pytest.mark.parametrize("inertia", ["", "-inertia"])
def test_a_moved_bore_reports_its_travel_and_keeps_the_books(tmp_path, inertia):
    run = Run(tmp_path, f"-sma_law alloy {ring(tmp_path)} -grid_spacing 0.4mm -bc_bore_ux load "
              f"-region_rim sphere:-4mm,0,1.5mm -bc_rim_ux 0 -bc_rim_uy 0 -load_peak 0.1mm {inertia}")
    near("travel", run["bore_ux"].max(), 1e-4, 1e-9)
    below("balance", np.abs(run["bore_fx"] + run["rim_fx"]).max() / run["bore_fx"].max(), 2e-3)
    assert run["phi"].max() > 0.01 and run.summary["energy_imbalance"] < 2e-3


@pytest.mark.parametrize("cells, region, ranks", [
    ("40,2", "sphere:73.6mm,0,1um", 1), ("40,2", "box:73.6mm,-1,73.6mm,0", 2),
    ("40,2,2", "box:73.6mm,-1,-1,73.6mm,0,1", 2)])
def test_a_point_or_a_line_between_nodes_is_held_and_loaded_where_it_is(tmp_path, cells, region, ranks):
    beam = Beam(cells)
    stiffness = 3 * beam.rigidity / 73.6e-3**3
    for condition in ("uy 1um", f"fy {1e-6 * stiffness}"):
        run = Run(tmp_path, f"{beam.clamped} {STATIC} -region_dot {region} -bc_dot_{condition}", ranks)
        near("stiffness", run["dot_fy"][0] / run["dot_uy"][0], stiffness, 0.01)
