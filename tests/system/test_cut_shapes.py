"""Specimens made of solid and void cells, against the smooth shapes that they stand for."""
import numpy as np
import pytest

from evidence import LAMBDA_A, NU, Run, below, falls, integral, near
from program import launch

ORDERS = np.arange(-24, 41, 2)


def series_terms(z):
    """σ_xx, σ_yy and σ_xy of each term in Muskhelishvili's potentials Φ = Σ a zⁿ and Ψ = Σ b zⁿ."""
    power = z[:, None]**ORDERS
    total = np.hstack([4 * power.real, 0 * power.real])
    difference = 2 * np.hstack([ORDERS * power * (z.conj() / z)[:, None], power])
    return np.array([(total - difference.real) / 2, (total + difference.real) / 2, difference.imag / 2])


def plate_with_a_hole(radius):
    """The stress at x + iy in a plate of 6 by 2 under unit tension, fitted to its edges' tractions."""
    along = np.linspace(0, 1, 300)
    points = np.concatenate([radius * np.exp(0.5j * np.pi * along), 3 * along + 1j, 3 + 1j * along])
    normals = np.concatenate([np.exp(0.5j * np.pi * along), 1j + 0 * along, 1 + 0 * along])[:, None]
    xx, yy, xy = series_terms(points)
    rows = np.vstack([xx * normals.real + xy * normals.imag, xy * normals.real + yy * normals.imag])
    tractions = np.concatenate([np.repeat([0, 0, 1], len(along)), np.zeros(len(points))])
    scale = np.linalg.norm(rows, axis=0)
    weights = np.linalg.lstsq(rows / scale, tractions, rcond=None)[0] / scale
    assert np.abs(rows @ weights - tractions).max() < 2e-3
    return lambda z: (series_terms(z) @ weights).T


def test_the_stress_around_a_hole_converges(tmp_path):
    """Cells at the staircase's corners do not converge one by one, so the measures are means."""
    exact = plate_with_a_hole(0.5)
    peak = exact(np.array([0.5j]))[0, 0]
    near("the series against Howland's peak", peak, 4.32, 1e-2)
    everywhere, off_the_edge, peaks = [], [], []
    for n in (32, 64, 128, 256):
        run = Run(tmp_path, f"-grid_cells {3 * n},{n} -grid_size 6mm,2mm,1mm -geometry hole "
                            "-geometry_cut false -geometry_radius 0.5mm -load_grip roller -ts_max_time 0",
                  table=dict(time=[0, 1], stress=[1e6, 1e6]))
        stress = run.field("stress")[n // 2:, 3 * n // 2:2 * n] / 1e6
        centres = (np.arange(n // 2) + 0.5) * 2 / n
        z = centres + 1j * centres[:, None]
        solid = np.abs(z) >= 0.5
        assert not stress[~solid].any()
        errors = np.abs(stress[solid] - exact(z[solid]))
        everywhere.append(errors.mean())
        off_the_edge.append(errors[np.abs(z[solid]) > 0.6].max())
        peaks.append(stress[n // 4, 0, 0] / peak - 1)
        print(f"\n{n} cells across: the ligament's first cell {stress[n // 4, 0, 0]:.3f}, "
              f"stress_max {run['stress_max'][0] / 1e6:.3f}", end="")
    falls("mean error of the stress over the load", everywhere, 1.4)
    falls("largest error beyond 1.2 radii", off_the_edge, 1.4)
    below("the last over the peak", off_the_edge[-1] / peak, 0.01)
    falls("error of the ligament's first cell", peaks, 1.2)


def convecting_area(folder, options):
    """From the heat that a specimen of uniform temperature loses."""
    run = Run(folder, f"{options} -sma_beta 0 -sma_k 1e4 -thermal_initial 330 -thermal_ambient 300 "
                      "-load_peak 0 -ts_max_time 1e-3 -thermal_convection_xmin 0 -thermal_convection_xmax 0")
    return run["heat_lost"][-1] / (50 * integral(run["theta"] - 300, run["time"]))


NO_SIDES = " ".join(f"-thermal_convection_{face} 0" for face in ("ymin", "ymax", "zmin", "zmax"))


@pytest.mark.parametrize("cells", ["20,20", "40,40", "160,160", "80,40"])
def test_a_hole_convects_over_its_perimeter(tmp_path, cells):
    """The bare staircase is 27 % too long on any grid."""
    area = convecting_area(tmp_path, f"-grid_cells {cells} -grid_size 4mm,4mm,1mm -geometry hole {NO_SIDES} "
                                     "-geometry_cut false")
    near(f"perimeter on {cells} cells", area / 1e-3, 2 * np.pi * 1e-3, 0.015)


def test_a_tube_convects_over_both_walls(tmp_path):
    area = convecting_area(tmp_path, "-grid_cells 2,32,32 -grid_size 1mm,4mm,4mm -geometry tube "
                                     "-geometry_radius 1.4mm -geometry_cut false")
    near("both walls", area / 1e-3, 2 * np.pi * 3.4e-3, 0.01)


def test_a_spherical_pore_convects_over_its_surface(tmp_path):
    x, y, z = np.indices((20, 20, 20)) - 9.5
    np.save(tmp_path / "pore.npy", (x**2 + y**2 + z**2 > 49).astype(np.uint8))
    area = convecting_area(tmp_path, f"-geometry_mask {tmp_path}/pore.npy -grid_size 2mm,2mm,2mm {NO_SIDES}")
    near("sphere", area, 4 * np.pi * 0.7e-3**2, 0.015)


@pytest.mark.parametrize("control, load", [("torque", 0.1), ("twist", 1e-3)])
def test_a_tube_twists_by_the_torque_over_its_rigidity(tmp_path, control, load):
    rigidity = np.pi / 2 * (2e-3**4 - 1.2e-3**4) / (2 * (1 + NU) * LAMBDA_A * 4e-3)
    errors = []
    for n in (16, 64):
        run = Run(tmp_path, f"-grid_cells 4,{n},{n} -grid_size 4mm,4mm,4mm -geometry tube "
                            "-geometry_radius 1.2mm -ts_max_time 0 -sma_beta 0 -kinematics small "
                            "-geometry_cut false",
                  table={"time": [0, 1], control: [load, load]})
        errors.append(run["torque"][0] / run["twist"][0] / rigidity - 1)
    falls(f"{control}: error of the rigidity on 16 and 64 cells across", errors, 2)
    below("the last", errors[-1], 1e-2)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("shape", [(8, 12), (3, 8, 12)])
def test_a_loose_piece_is_refused_with_its_position(tmp_path, shape, ranks):
    mask = np.zeros(shape, np.uint8)
    mask[..., :3, :] = 1
    mask[..., 3, 8] = 1
    mask[..., 4:6, 9:11] = 1  # meets the rest at a corner only
    np.save(tmp_path / "mask.npy", mask)
    done = launch("-geometry_mask", tmp_path / "mask.npy", "-grid_size", "12mm,8mm,3mm", "-output_dir",
                  tmp_path / "out", ranks=ranks)
    assert done.returncode == 2 and "no path to the grip" in done.stderr
    assert "x = 9.5 mm, y = 4.5 mm" in done.stderr
    assert not (tmp_path / "out").exists()
