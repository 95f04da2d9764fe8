"""Stress and strain recovered at the surface, against closed forms."""
import numpy as np
import pytest

from beams import E, ELASTIC as HOT, Beam
from evidence import LAMBDA_A, Run, below, near
from part_shapes import write_dxf
from program import simulate
from results import read_frames, read_with_vtk
from test_cut_shapes import plate_with_a_hole

ELASTIC = "-sma_beta 0 -ts_max_time 0"
PULL = dict(time=[0, 1], stress=[1e6, 1e6])


def recovered(run, name):
    return read_frames(run.folder, "surface.h5")[1][0][name]


def plate(folder, cells, options="-geometry_cut", ranks=1):
    return Run(folder, f"-grid_cells {3 * cells},{cells} -grid_size 6mm,2mm,1mm -geometry hole {options} "
                       "-geometry_radius 0.5mm -load_grip roller -sma_beta 0 -ts_max_time 0", ranks, PULL)


def test_the_peak_at_a_hole_converges(tmp_path):
    exact = 1e6 * plate_with_a_hole(0.5)(np.array([0.5j]))[0, 0]
    peaks = [plate(tmp_path, cells).summary["surface"] for cells in (16, 32, 64)]
    errors = [peak["principal_stress_max"] / exact - 1 for peak in peaks]
    # The error changes sign, so second order shows in its bound and not in its ratios.
    for cells, error in zip((16, 32, 64), errors):
        below(f"error of the peak on {cells} cut cells", error, 0.06 * (16 / cells)**2)
    near("von Mises stress", peaks[-1]["mises_stress_max"], exact, 0.03)
    near("strain", peaks[-1]["principal_strain_max"], LAMBDA_A * exact, 0.03)
    x, y, _ = 1e3 * np.array(peaks[-1]["principal_stress_position"])
    assert abs(x - 3) < 0.04 and abs(np.hypot(x - 3, y - 1) - 0.5) < 1e-3


def test_nafems_le1(tmp_path):
    """The pressures cancel on the inner edge, and on the straight ones the supports take them."""
    angles = np.linspace(0, np.pi / 2, 400)
    outline = [*zip(3250 * np.cos(angles), 2750 * np.sin(angles)),
               *zip(2000 * np.cos(angles[::-1]), 1000 * np.sin(angles[::-1]))]
    run = Run(tmp_path, f"-geometry_file {write_dxf(tmp_path / 'le1.dxf', outline)} -geometry_thickness 0.1 "
                        "-grid_spacing 25mm -bc_xmin_ux 0 -bc_ymin_uy 0 -region_all cylinder:z,0,0,4 "
                        "-region_inner cylinder:z,0,0,2.3 -bc_all_pressure -10MPa -bc_inner_pressure 10MPa "
                        f"-sma_nu 0.3 {ELASTIC}")
    peaks = run.summary["surface"]
    np.testing.assert_allclose(peaks["principal_stress_position"][:2], [2, 0], atol=1e-6)
    near("stress_yy at (2, 0)", recovered(run, "stress")[0, :81, 1].max(), 92.7e6, 0.02)
    near("the peak", peaks["principal_stress_max"], 92.7e6, 0.02)


@pytest.mark.parametrize("grid", ["-grid_cells 10,2", "-grid_cells 10,5,1", "-grid_cells 10,3,3",
                                  "-grid_spacing 0.4mm -grid_refine_y 0,0.3mm,0.1mm"])
def test_a_bent_beam_has_its_peak_on_its_faces(tmp_path, grid):
    """Without lateral contraction, the plates at the ends leave pure bending. No centroid sees its peak."""
    turns = "-bc_xmin_uz 0" if grid.count(",") == 2 and "cells" in grid else ""
    run = Run(tmp_path, f"{grid} -grid_size 10mm,1mm,1mm -sma_nu 0 -bc_xmin_ux 0 -bc_xmin_uy 0 {turns} "
                        f"-bc_xmax_mz 1e-3 {ELASTIC}")
    peaks = run.summary["surface"]
    near("stress", peaks["mises_stress_max"], 6e6, 2e-3)
    near("strain", abs(peaks["principal_strain_max"]), 6e6 * LAMBDA_A, 2e-3)
    assert min(abs(peaks["mises_stress_position"][1] - face) for face in (0, 1e-3)) < 1e-12
    stress = recovered(run, "principal_stress")
    np.testing.assert_allclose(stress[..., 0, :], 6e6, rtol=2e-3)
    np.testing.assert_allclose(stress[..., -1, :], -6e6, rtol=2e-3)


def test_a_patch_stops_at_a_gap(tmp_path):
    """A fork with one prong pulled, whose slit is one cell wide."""
    mask = np.ones((4, 40), np.uint8)
    mask[2, 4:] = 0
    np.save(tmp_path / "fork.npy", mask)
    run = Run(tmp_path, f"-geometry_mask {tmp_path}/fork.npy -grid_size 40mm,4mm,1mm -sma_nu 0 -bc_xmin_ux 0 "
                        f"-bc_xmin_uy 0 -region_tip box:39.9mm,-1mm,41mm,2.1mm -bc_tip_fx 2 {ELASTIC} "
                        "-kinematics small")
    stress = recovered(run, "mises_stress")[:, 15:30]
    np.testing.assert_allclose(stress[:2], 1e6, rtol=1e-3)
    below("stress in the idle prong, which is one cell thick", stress[3].max() / 1e6, 1e-3)


@pytest.mark.parametrize("options", ["-geometry_cut", "-geometry_cut false -da_processors_y 3"])
def test_the_ranks_do_not_matter(tmp_path, options):
    """On 7 rows of nodes, a patch reaches past the next rank."""
    cells = 6 if "false" in options else 15
    one = plate(tmp_path, cells, options.removesuffix(" -da_processors_y 3") + " -ksp_rtol 1e-12")
    three = plate(tmp_path, cells, options + " -ksp_rtol 1e-12", ranks=3)
    np.testing.assert_allclose(recovered(three, "mises_stress"), recovered(one, "mises_stress"), atol=10)


def test_the_peak_is_that_of_the_whole_run_and_paraview_reads_it(tmp_path):
    run = Run(tmp_path, "-grid_cells 4,2 -load_grip roller -sma_beta 0 -kinematics small",
              table=dict(time=[0, 1, 2, 3, 4], stress=[0, 5e6, -20e6, 10e6, 0]))
    peaks = run.summary["surface"]
    assert (peaks["stress_time"], peaks["compressive_strain_time"], peaks["strain_time"]) == (2, 2, 3)
    near("stress", peaks["principal_stress_max"], -20e6, 1e-4)
    near("tensile strain", peaks["principal_strain_max"], 10e6 * LAMBDA_A, 1e-4)
    near("compressive strain", peaks["compressive_strain_max"], 20e6 * LAMBDA_A, 1e-4)
    arrays = read_with_vtk(run.folder / "surface.xdmf", 2, "xdmf3")[2]
    np.testing.assert_allclose(arrays["mises_stress"], 20e6, rtol=1e-4)


@pytest.mark.parametrize("cells, more, ranks", [
    ("40,1", "", 1), ("40,1", "-kinematics finite", 2), ("40,1,1", "", 1), ("40,3,1", "", 2)])
def test_a_wall_one_cell_thick_shows_its_bending(tmp_path, cells, more, ranks):
    beam = Beam(cells, length=0.02)
    moment = "-bc_xmax_mz" if cells.count(",") == 1 else "-bc_xmax_my"
    options = f"{beam.clamped} -sma_nu 0 {more} {moment} moment -fatigue_amplitudes 0.001%"
    run = Run(tmp_path, options, ranks, {"time": [0, 1, 2, 3, 4], "moment": [0, 4e-3, 2e-3, 4e-3, 2e-3]})
    stress = 6 * 4e-3 / 1e-9
    near("stress", run.summary["surface"]["mises_stress_max"], stress, 0.005)
    near("strain", run.summary["surface"]["principal_strain_max"], stress / E, 0.005)
    near("amplitude", run.summary["fatigue"]["strain_amplitude_max"], stress / E / 4, 0.005)


@pytest.mark.parametrize("turn, level", [(1.1, 1300e6), (0.15, 440e6)])
def test_no_recovered_stress_exceeds_what_the_law_carries(tmp_path, turn, level):
    """The card's last yield point, and the end of its plateau. A restart keeps that bound."""
    card = tmp_path / "card.inp"
    card.write_text("*Material, name=CAPPED\n*Elastic\n60000, 0.33\n*Superelastic\n"
                    "25000, 0.33, 0.045, 400, 440, 170, 140, 400\n37, 6.5, 6.5\n"
                    "*Superelastic Hardening\n1100, 0.089\n1300, 0.11\n")
    options = (f"-sma_card {card} -grid_cells 12,4 -grid_size 2mm,0.6mm,1mm -bc_xmin_ux 0 -bc_xmin_uy 0 "
               f"-bc_xmax_rz load -load_peak {turn} -ts_max_time 15")
    run = Run(tmp_path, options)
    stress = run.summary["surface"]["mises_stress_max"]
    assert 0.9 * level < stress < 1.002 * level
    _, resumed = simulate(run.folder, "-restart", run.folder)
    near("after a restart", resumed["surface"]["mises_stress_max"], stress, 1e-9)


def test_a_sliver_sets_no_maximum_of_the_history(tmp_path):
    """The bar's upper edge passes a grid line by a little."""
    peaks = []
    for rise in (1, 1.0002, 1.001):
        outline = [(0, 0), (5, 0), (5, rise), (1, rise), (0.9, 1.25), (0, 1.25)]
        drawing = write_dxf(tmp_path / "bar.dxf", outline)
        run = Run(tmp_path, f"{HOT} -geometry_file {drawing} -geometry_thickness 1mm -grid_spacing 0.25mm "
                            "-bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_fy 1 -ts_max_time 0")
        peaks.append(run["stress_max"][0])
    below("spread", np.ptp(peaks) / peaks[0], 0.02)


@pytest.mark.parametrize("degrees, is_fillet", [(3, False), (60, True)])
def test_a_kink_between_facets_is_no_tight_fillet(tmp_path, degrees, is_fillet):
    """A groove with a radius of 0.02, in the edge of a bar."""
    arc = 0.02 * np.exp(1j * np.radians(np.linspace(-90 + degrees, -90 - degrees, 7)))
    groove = arc - 1j * arc[0].imag + 2.6 + 1j
    outline = [(0, 0), (5, 0), (5, 1.2), (4, 1), *zip(groove.real, groove.imag), (0, 1)]
    drawing = write_dxf(tmp_path / "bar.dxf", outline)
    run = Run(tmp_path, f"{HOT} -geometry_file {drawing} -geometry_thickness 1mm -grid_spacing 0.2mm "
                        "-bc_xmin_ux 0 -bc_xmax_fx 1 -ts_max_time 0")
    assert any("hole or fillet" in warning for warning in run.summary["warnings"]) == is_fillet
