"""Cut cells, graded grids and solid-only storage, against closed forms and against the whole box."""
import sys

import numpy as np
import pytest

from beams import E, ELASTIC, NU, RHO, STATIC
from evidence import C, Run, below, falls, near
from part_shapes import LUG, SHEET, fork, lug_dxf, write_dxf
from program import ROOT, distance, launch

sys.path.insert(0, str(ROOT / "jobs" / "lib"))
from draw_parts import coil_spring  # noqa: E402

SOLVERS = ROOT / "options" / "solvers"
CANTILEVER = 4 * 10**3 / (E * 1e-3) * (1 + 0.6 * (1 + NU) / 10**2)  # m/N, with shear


def strut(folder, degrees, spacing, more=""):
    """10 by 1 by 1 mm, clamped at the origin. Also the direction across it."""
    turn = np.exp(1j * np.radians(degrees))
    corners = turn * np.array([-0.5j, 10 - 0.5j, 10 + 0.5j, 0.5j])
    drawing = write_dxf(folder / "strut.dxf", [(corner.real, corner.imag) for corner in corners])
    tip = 10 * turn
    return (f"{ELASTIC} -geometry_file {drawing} {SHEET} -grid_spacing {spacing}mm {more} "
            f"-region_root sphere:0,0,0.5001mm -region_tip sphere:{tip.real}mm,{tip.imag}mm,0.5001mm "
            "-bc_root_ux 0 -bc_root_uy 0"), 1j * turn


@pytest.mark.parametrize("degrees", [0, 5, 20, 30, 37])
@pytest.mark.parametrize("spacing", [0.125, 0.12])
def test_a_struts_stiffness_does_not_depend_on_how_it_lies_on_the_grid(tmp_path, degrees, spacing):
    options, across = strut(tmp_path, degrees, spacing)
    run = Run(tmp_path, f"{options} -bc_tip_fx {across.real} -bc_tip_fy {across.imag} {STATIC}")
    near("deflection", ((run["tip_ux"][0] + 1j * run["tip_uy"][0]) / across).real, CANTILEVER, 0.02)
    assert run.summary["warnings"] == []


def test_a_slanted_strut_has_its_true_mass_and_frequency(tmp_path):
    options, _ = strut(tmp_path, 30, 0.125)
    run = Run(tmp_path, f"{options} -load_body_force 0,10 {STATIC} -analysis modes -analysis_count 1", 2)
    near("weight", -run["root_fy"][0], 10 * RHO * 10e-9, 1e-4)
    slender = 1.8751**2 / (2 * np.pi * 0.01**2) * np.sqrt(E * 1e-6 / (12 * RHO))
    near("frequency", run.summary["frequencies"][0], 0.992 * slender, 0.01)  # Timoshenko's is 0.8 % lower


def test_a_slanted_strut_follows_the_elastica(tmp_path):
    options, across = strut(tmp_path, 30, 0.125, "-kinematics finite -sma_theta_a 1 -thermal_initial 3000")
    force = across * E * 1e-12 / 12 / 0.01**2
    run = Run(tmp_path, f"{options} -bc_tip_fx {force.real} -bc_tip_fy {force.imag} {STATIC}")
    near("deflection", ((run["tip_ux"][0] + 1j * run["tip_uy"][0]) / across).real, 0.30172 * 0.01, 0.02)


def test_a_cut_tube_converges_at_second_order(tmp_path):
    inner, outer, pressure = 2e-3, 4e-3, 1e8
    mean = pressure * inner**2 / (outer**2 - inner**2)
    errors = []
    for cells in (12, 24, 48):
        run = Run(tmp_path, f"{ELASTIC} -geometry tube -geometry_cut -geometry_radius {inner} "
                  f"-grid_cells 1,{cells},{cells} -grid_size {8e-3 / cells},8mm,8mm -bc_xmin_ux 0 "
                  f"-region_bore cylinder:x,4mm,4mm,{inner} -bc_bore_pressure load -load_peak {pressure} "
                  "-ts_max_time 10")
        growth = mean * inner * (1 - NU + (1 + NU) * outer**2 / inner**2) / E
        errors.append(run["work"][-1] / (np.pi * inner * 8e-3 / cells * pressure * growth) - 1)
    falls("error of Lamé's work", errors, 2.5)
    below("the last", errors[-1], 0.003)


def test_pressure_follows_a_cut_ring_as_it_grows(tmp_path):
    """At a hoop strain of 5 %, a pressure on the first area would stretch it by 5 % less."""
    angles = np.linspace(0, np.pi / 2, 200)
    outline = np.concatenate([10.2 * np.exp(1j * angles), 10 * np.exp(1j * angles[::-1])])
    drawing = write_dxf(tmp_path / "ring.dxf", list(zip(outline.real, outline.imag)))
    run = Run(tmp_path, f"{ELASTIC} -geometry_file {drawing} {SHEET} -grid_spacing 0.07mm -kinematics finite "
              "-sma_theta_a 1 -thermal_initial 3000 -sma_nu 0 -bc_xmin_ux 0 -bc_ymin_uy 0 "
              f"-region_bore cylinder:z,0,0,10.1mm -bc_bore_pressure {0.05 * E / 50} {STATIC}")
    strain = np.log1p(run["ymin_ux"][0] / 10.1e-3)
    near("hoop strain", strain, 0.05 * np.exp(2 * strain), 0.01)


def test_a_coil_has_the_rate_of_theory(tmp_path):
    radius, pitch, wire = 1.5e-3, 1.5e-3, 0.5e-3
    (tmp_path / "coil.stl").write_bytes(coil_spring(turns=1))
    run = Run(tmp_path, f"{ELASTIC} -geometry_file {tmp_path / 'coil.stl'} -geometry_unit mm "
              "-grid_spacing 0.0625mm -region_foot sphere:1.5mm,0,0,0.2501mm -bc_foot_ux 0 -bc_foot_uy 0 "
              "-bc_foot_uz 0 -region_head sphere:1.5mm,0,1.5mm,0.2501mm -bc_head_fz 1 "
              f"-bc_head_my {radius} {STATIC}", ranks=2)
    # The force acts along the coil's axis. The wire is a polygon of 16 sides, and has 24 straight pieces.
    slope = np.arctan2(pitch, 2 * np.pi * radius)
    corner = 2 * np.pi / 16
    area = 16 / 2 * (wire / 2)**2 * np.sin(corner)
    polar = area * (wire / 2)**2 * (2 + np.cos(corner)) / 6
    shear = E / (2 + 2 * NU)
    length = np.hypot(24 * 2 * radius * np.sin(np.pi / 24), pitch)
    arm = radius**2 * (2 + np.cos(2 * np.pi / 24)) / 3
    along = np.cos(slope)**2
    curved = 1 - 3 / 16 * (wire / (2 * radius))**2  # Ancker and Goodier's correction
    compliance = length * arm * (curved * along / (shear * polar) + (1 - along) / (E * polar / 2))
    near("compliance", run["head_uz"][0] + radius * run["head_ry"][0], compliance, 0.03)


def test_a_cut_plate_cools_through_its_true_surface(tmp_path):
    area = 40e-6 - np.pi * 1.2e-3**2
    surface = 2 * area + (28e-3 + 2 * np.pi * 1.2e-3) * 1e-3
    seconds = C * 600 / 296 * area * 1e-3 / (20 * surface)
    run = Run(tmp_path, f"-sma_law alloy -geometry_file {lug_dxf(tmp_path)} {SHEET} -grid_spacing 0.7mm "
              f"-bc_xmin_ux 0 -thermal_initial 601 -thermal_convection 20 -ts_max_time {seconds} "
              "-ts_atol 1e-8", table={"time": [0, seconds], "ambient": [600, 600]})
    near("cooling times", -np.log(run["theta"][-1] - 600), 1, 0.005)


@pytest.mark.parametrize("law", ["memory", "alloy"])
@pytest.mark.parametrize("layers", ["", "-grid_layers 2"])
def test_a_box_gives_the_same_curve_as_a_part(tmp_path, law, layers):
    options = f"-sma_law {law} -load_control strain -load_peak 3% -grid_spacing 0.7mm {layers} -ts_atol 1e-6"
    drawing = write_dxf(tmp_path / "strip.dxf", [(1, 1), (9, 1), (9, 3), (1, 3)])
    box, part = (Run(tmp_path, f"{options} {more}")
                 for more in ("-grid_size 8mm,2mm,1mm", f"-geometry_file {drawing} {SHEET}"))
    below("distance", distance(part, box), 3e-4)


def test_a_graded_grid_gives_the_curve_of_a_fine_one(tmp_path):
    options = ("-sma_law alloy -load_control strain -load_peak 2% -load_rate 2e-3 -ts_max_time 10 "
               "-grid_size 8mm,2mm,1mm -geometry hole -geometry_cut -grid_spacing")
    fine, graded = (Run(tmp_path, f"{options} {more}") for more in
                    ("0.1mm", "0.5mm -grid_refine_x 3mm,5mm,0.1mm -grid_refine_y 0,2mm,0.1mm"))
    assert graded.summary["cells"] < 0.6 * fine.summary["cells"]
    below("distance", distance(graded, fine), 5e-3)
    below("energy_error", graded.summary["energy_error"], 5e-3)


@pytest.fixture(scope="module")
def lug(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lug")
    options = f"{LUG} -geometry_file {lug_dxf(folder)} -kinematics finite -ts_max_time 12"
    return options, Run(folder, options)


@pytest.mark.parametrize("more, ranks", [
    ("", 2), ("-inertia", 1), (f"-options_file {SOLVERS / 'direct.opts'}", 2),
    (f"-options_file {SOLVERS / 'arkimex.opts'}", 1), (f"-options_file {SOLVERS / 'multigrid.opts'}", 3)])
def test_other_solvers_and_ranks_give_the_same_part(tmp_path, lug, more, ranks):
    options, default = lug
    assert default["phi"].max() > 0.03
    below("distance", distance(Run(tmp_path, f"{options} {more}", ranks), default), 2e-3)


def test_a_rank_without_solid_does_no_harm(tmp_path):
    drawing = write_dxf(tmp_path / "corner.dxf", [(0, 0), (9, 0), (9, 1), (1, 1), (1, 9), (0, 9)])
    options = (f"-sma_law memory -geometry_file {drawing} {SHEET} -grid_spacing 0.3mm -bc_ymax_ux 0 "
               "-bc_ymax_uy 0 -bc_xmax_fy load -load_peak 5 -ts_max_time 10 -analysis stability")
    one, four = Run(tmp_path, options), Run(tmp_path, f"{options} -da_processors_x 2 -da_processors_y 2", 4)
    near("deflection", four["xmax_uy"][-1], one["xmax_uy"][-1], 1e-4)
    near("growth rate", four.summary["eigenvalues"][0][0], one.summary["eigenvalues"][0][0], 1e-3)


def coil_mask(path, margin=0):
    """Two turns of a wire four voxels thick, along x."""
    z, y, x = np.mgrid[:24, :24, :21] + 0.5
    gap = (x - np.arctan2(z - 12, y - 12) * 10 / (2 * np.pi) + 5) % 10 - 5
    wire = np.hypot(np.hypot(y - 12, z - 12) - 9.5, gap) < 2.2
    np.save(path, np.pad(wire, [(0, margin), (0, margin), (0, 0)]))
    return f"-geometry_mask {path} -grid_size 2.1mm,{2.4 + margin / 10}mm,{2.4 + margin / 10}mm"


def test_the_default_solver_copes_with_a_coil_in_any_void(tmp_path):
    options = "-sma_law alloy -load_control strain -load_peak 5% -load_rate 0.01 -ts_max_time 1"
    tight, loose = (Run(tmp_path, f"{options} {coil_mask(tmp_path / 'coil.npy', margin)}")
                    for margin in (0, 100))
    near("force", loose["stress_xx"][-1], tight["stress_xx"][-1], 1e-3)
    for summary in (tight.summary, loose.summary):
        assert summary["failed_solves"] == 0 and summary["warnings"] == []
        assert summary["linear_iterations"] < 12 * summary["newton_iterations"]
    assert loose.summary["peak_memory_bytes"] < 1.3 * tight.summary["peak_memory_bytes"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_struts_that_a_staircase_joins_are_reported(tmp_path, ranks):
    options = f"{ELASTIC} {fork(tmp_path, 45, 0.15)[0]} -geometry_cut false -bc_root_ux 0 -setup_only".split()
    for spacing, is_joined in (("0.2mm", True), ("0.04mm", False)):
        done = launch(*options, "-grid_spacing", spacing, "-output_dir", tmp_path / spacing, ranks=ranks)
        assert done.returncode == 0 and done.stderr.count("joins the two sides of a gap") == is_joined
