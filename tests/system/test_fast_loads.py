"""A load at which inertia matters is refused until the user chooses."""
import numpy as np
import pytest

from evidence import RHO, Run, near
from program import launch, write_table

MODULUS, LENGTH, DEPTH = 6e10, 0.02, 1e-3
BEAM = (f"-sma_lambda_a {1 / MODULUS} -thermal_isothermal -grid_cells 20,2 -grid_size {LENGTH},{DEPTH},1mm "
        "-bc_xmin_ux 0 -bc_xmin_uy 0")
HERTZ = 3.516 / (2 * np.pi) * DEPTH / LENGTH**2 * np.sqrt(MODULUS / (12 * RHO))


def shaking(share, size, offset=0):
    """Three periods at that share of the cantilever's frequency, which start smoothly."""
    turns = np.linspace(0, 3, 3 * 32 + 1)
    return dict(time=turns / (share * HERTZ), f=offset + size * (1 - np.cos(2 * np.pi * turns)) / 2)


@pytest.mark.parametrize("condition, table, ranks", [
    ("xmax_fy", shaking(0.8, 0.05), 1), ("xmax_fy", shaking(0.25, 0.05), 2),
    ("xmax_fy", shaking(0.8, 0.01, 1), 1), ("ymax_pressure", shaking(5, 1e3), 1)])
def test_a_fast_load_is_refused_by_name(tmp_path, condition, table, ranks):
    done = launch(*BEAM.split(), f"-bc_{condition}", "f", "-output_dir", tmp_path / "run",
                  "-load_table", write_table(tmp_path / "f.csv", table), ranks=ranks)
    assert done.returncode == 2 and done.stderr.count("error: -inertia") == 1
    assert f"-bc_{condition}" in done.stderr and "-inertia false" in done.stderr
    near("frequency", float(done.stderr.split("about ")[1].split()[0]), HERTZ, 0.05)


def test_a_load_that_is_let_through_is_within_2_percent(tmp_path):
    default, inertial = (Run(tmp_path, f"{BEAM} -bc_xmax_fy f {more}", table=shaking(0.08, 0.05))
                         for more in ("", "-inertia"))
    near("deflection", default["xmax_uy"].max(), inertial["xmax_uy"].max(), 0.02)


def test_inertia_may_be_left_out_by_choice(tmp_path):
    run = Run(tmp_path, f"{BEAM} -bc_xmax_fy f -inertia false", table=shaking(0.8, 0.05))
    near("static deflection", run["xmax_uy"].max(), 4 * 0.05 * LENGTH**3 / (MODULUS * 1e-3 * DEPTH**3), 0.01)
