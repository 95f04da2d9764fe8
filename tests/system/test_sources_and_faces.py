"""Body force, heat source and thermal faces against steady states; and constants that make no sense."""
import numpy as np
import pytest

from evidence import K, LAMBDA_A, RHO, Run, below, falls, near
from program import launch, read_history

UNLOADED = "-sma_beta 0 -load_peak 0"


@pytest.mark.parametrize("cells", ["10,2", "10,2,2"])
def test_a_bar_stretches_under_its_weight(tmp_path, cells):
    options = f"-sma_beta 0 -sma_nu 0 -kinematics small -grid_cells {cells} -load_body_force 1e4,0"
    free = Run(tmp_path, f"{options} -load_peak 0 -ts_max_time 1")
    near("stretch", free["strain_xx"][-1], LAMBDA_A * RHO * 1e4 * 0.1 / 2, 1e-10)
    held = Run(tmp_path, options, table=dict(time=[0, 1], strain=[0, 0]))
    near("reaction of a held end", held["stress_xx"][-1], -RHO * 1e4 * 0.1 / 2, 1e-10)


@pytest.mark.parametrize("cells, force, axis", [("200,8", "0,10", 1), ("200,1,8", "0,0,10", 2)])
def test_a_cantilever_sags_under_its_weight(tmp_path, cells, force, axis):
    run = Run(tmp_path, f"{UNLOADED} -sma_nu 0 -grid_cells {cells} -grid_size 100mm,4mm,4mm "
                        f"-load_body_force {force} -ts_max_time 0")
    near("sag", run.field("u")[..., -1, axis].mean(), 1.5 * LAMBDA_A * RHO * 10 * 0.1**4 / 4e-3**2, 1e-2)


def test_a_sudden_weight_stretches_a_bar_twice_as_far(tmp_path):
    run = Run(tmp_path, f"{UNLOADED} -inertia -sma_nu 0 -grid_cells 50,1 -load_body_force 1e4,0 "
                        f"-kinematics small -ts_max_time {0.25 * np.sqrt(LAMBDA_A * RHO)}")
    near("peak stretch", run["strain_xx"].max(), LAMBDA_A * RHO * 1e4 * 0.1, 5e-5)


@pytest.mark.parametrize("across", ["2", "2,2"])
def test_a_heated_bar_between_held_grips(tmp_path, across):
    errors = []
    for cells in (10, 20, 40):
        run = Run(tmp_path, f"{UNLOADED} -grid_cells {cells},{across} -thermal_convection 0 "
                            "-thermal_source 5e5 -thermal_held_xmin 310 -thermal_held_xmax 340 "
                            "-ts_max_time 1e4")
        x = (np.arange(cells) + 0.5) * 0.1 / cells
        errors.append(np.abs(run.field("theta") - (310 + 300 * x + 5e5 / (2 * K) * x * (0.1 - x))).max())
    falls("error of θ as cells halve, K", errors, 3.8)
    below("the last", errors[-1], 0.03)


@pytest.mark.parametrize("cells, face", [("3,4", n) for n in range(4)] + [("3,4,5", n) for n in range(6)])
def test_heat_flows_from_a_held_face_to_the_one_that_convects(tmp_path, cells, face):
    names = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]
    run = Run(tmp_path, f"{UNLOADED} -grid_cells {cells} -grid_size 2mm,3mm,4mm -ts_max_time 200 "
                        f"-thermal_convection 0 -thermal_convection_{names[face]} 5000 "
                        f"-thermal_held_{names[face ^ 1]} 373")
    length = (2e-3, 3e-3, 4e-3)[face // 2]
    theta = np.moveaxis(run.field("theta"), -1 - face // 2, -1)
    depth = (np.arange(theta.shape[-1]) + 0.5) * length / theta.shape[-1]
    expected = 323 + 50 * (K / 5000 + depth) / (K / 5000 + length)
    below(f"{names[face]}: error of θ, K", np.abs(theta - expected[::-1 if face % 2 else 1]).max(), 1e-9)


def test_plane_stress_loses_heat_through_each_broad_face(tmp_path):
    run = Run(tmp_path, f"{UNLOADED} -grid_cells 3,2 -ts_max_time 1e3 -thermal_source 1e6 "
                        "-thermal_convection 0 -thermal_convection_zmin 30 -thermal_convection_zmax 70")
    near("steady warming, K", run["theta"][-1] - 323, 1e6 * 0.5e-3 / 100, 1e-9)


@pytest.mark.parametrize("options, named", [
    ("-sma_lambda3_a -3e-20", "-sma_lambda3_a"),
    ("-sma_lambda3_m 4e-20 -load_peak -500MPa", "-sma_lambda3_m"),
    ("-sma_lambda4_m -1e-28", "-sma_lambda4_m"),
    ("-sma_dirac", "-sma_theta_smoothing"),
    ("-sma_dirac -sma_theta_smoothing 5.7", "5.78 K"),
    ("-sma_law memory -sma_alpha 1e-3", "-sma_alpha"),
])
def test_a_compliance_or_heat_capacity_that_would_not_be_positive_is_refused(tmp_path, options, named):
    done = launch("-point", "-output_dir", tmp_path / "out", *options.split())
    assert done.returncode == 2 and named in done.stderr and "positive" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("options", [
    "-point -load_control strain",
    "-grid_cells 24,12 -grid_size 4mm,2mm,1mm -geometry hole -geometry_cut false"])
def test_a_compliance_that_fails_only_during_the_run_stops_it_with_the_reason(tmp_path, options):
    done = launch("-output_dir", tmp_path, "-sma_lambda4_a", -3e-29, "-sma_beta", 0, *options.split())
    assert done.returncode == 3 and "compliance" in done.stderr and "-sma_lambda4" in done.stderr
    history = read_history(tmp_path / "history.csv")
    assert np.isfinite(history["strain_xx"]).all() and history["stress_max"][-1] > 400e6
