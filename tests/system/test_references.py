"""The program at its default tolerances against results computed by other code."""
import numpy as np
import pytest

from evidence import RECOVERY, Run, below, crossing, integral, near
from point_model import solve_point
from program import distance, reference


@pytest.mark.parametrize("name, options", [
    ("point_paper_323K", ""),
    ("point_paper_296K", "-thermal_initial 296"),
    ("point_memory_323K", "-sma_law memory -load_peak 800MPa"),
])
def test_point(tmp_path, name, options):
    below(name, distance(Run(tmp_path, "-point " + options), reference(name)), 4e-4)


def test_shape_recovery(tmp_path):
    run = Run(tmp_path, "-point -sma_law memory", table=RECOVERY)
    below("point_memory_shape_recovery", distance(run, reference("point_memory_shape_recovery")), 8e-4)
    near("strain held after release", np.interp(360, run["time"], run["strain_xx"]), 0.0348, 3e-3)
    below("strain after heating", run["strain_xx"][-1], 1e-5)


@pytest.mark.parametrize("options, onset, area, strain, peak", [
    ("-thermal_initial 296", 121.7, 4.538, 2.085, 308.07),
    ("-thermal_initial 310", 171.7, 4.541, -0.068, 322.05),
    ("-thermal_initial 323", 218.2, 4.443, -0.067, 335.03),
    ("-thermal_initial 350", 314.5, 4.219, -0.064, 361.99),
    ("-load_rate 4.647e6", 185.8, 2.686, -0.041, 334.42),
    ("-load_rate 140.82e6", 256.5, 6.736, -0.102, 335.53),
    ("-sma_lambda_m 2.5e-11", 218.2, 4.443, 0.000, 335.03),
])
def test_the_three_studies_at_a_point(tmp_path, options, onset, area, strain, peak):
    run = Run(tmp_path, "-point " + options)
    near("onset, MPa", crossing(run["phi"], 0.1, run["stress_xx"]) / 1e6, onset, 5e-3)
    near("loop area, MJ/m3", run.summary["loop_area"] / 1e6, area, 5e-3)
    below("error of the peak temperature, K", run["theta"].max() - peak, 0.008)
    # At 296 K the run ends in the middle of the reverse transformation, where a small delay shows.
    tight = Run(tmp_path, "-point -ts_atol 1e-8 " + options)
    below("error of the final strain at -ts_atol 1e-8, %", 100 * tight["strain_xx"][-1] - strain, 2e-3)


# The reference fields are of fully integrated Q1 cells, and not converged in the grid.
PLAIN = "-grid_element q1"


@pytest.mark.parametrize("element", ["", PLAIN])
def test_default_strip(tmp_path, element):
    run, expected = Run(tmp_path, element), reference("strip_paper_323K")
    below("strip_paper_323K", distance(run, expected), 2e-3)
    below("its loading half", distance(run, expected, until=expected["time"][-1] / 2), 2e-3)
    area = integral(expected["stress_xx"], expected["strain_xx"])
    near("its loop area", run.summary["loop_area"], area, 4e-3)


@pytest.mark.parametrize("name, options", [
    ("strip_memory_323K", "-load_peak 800MPa"),
    ("bar3d_memory_323K", "-load_peak 700MPa -grid_cells 12,3,3 -grid_size 12mm,3mm,3mm"),
])
def test_memory_specimens_follow_the_reference_and_unload_completely(tmp_path, name, options):
    run = Run(tmp_path, f"-sma_law memory {PLAIN} {options}")
    below(name, distance(run, reference(name)), 3e-4)
    below("stress left, Pa", run["stress_max"][-1], 10)
    below("strain left", run["strain_xx"][-1], 1e-9)


def test_the_default_cell_is_nearer_to_a_fine_grid_than_the_reference(tmp_path):
    options = "-sma_law memory -load_peak 700MPa -grid_size 12mm,3mm,3mm -grid_cells"
    coarse, fine = (Run(tmp_path, f"{options} {cells}", ranks=ranks)
                    for cells, ranks in (("12,3,3", 1), ("32,8,8", 2)))
    below("distance over the reference's",
          distance(coarse, fine) / distance(reference("bar3d_memory_323K"), fine), 1)


@pytest.mark.parametrize("law", ["paper", "memory"])
@pytest.mark.parametrize("cells", ["9,3", "5,3,2"])
def test_an_insulated_specimen_on_a_roller_loads_like_the_point(tmp_path, law, cells):
    options = f"-sma_law {law} -thermal_convection 0 -load_peak 800MPa -ts_max_time 17"
    point = Run(tmp_path, options + " -point")
    field = Run(tmp_path, options + f" -load_grip roller -grid_cells {cells} -grid_size 10mm,4mm,3mm")
    assert point["phi"][-1] > 0.99
    below(f"{law} on {cells} cells against the point", distance(field, point), 8e-4)


def cycles(control, *peaks, ambient=323, seconds=15):
    values = [0] + [value for peak in peaks for value in (peak, 0)]
    return {"time": seconds * np.arange(len(values)), control: values, "ambient": [ambient] * len(values)}


NONLINEAR = dict(lambda3_a=8e-21, lambda3_m=-4e-21, lambda4_a=2e-29, lambda4_m=4e-29)
REAL = dict(friction=30e6, hardening=60e6, alpha=2e-5)
ACTUATOR = dict(time=[0, 10, 110, 210], stress=[0, 150e6, 150e6, 150e6], ambient=[350, 350, 250, 350])
PROGRAMMES = {
    "strong coupling": ("paper", cycles("stress", 800e6), dict(coupling="strong")),
    "lambda3 and lambda4": ("paper", cycles("stress", 500e6, -500e6), NONLINEAR),
    "Dirac term": ("paper", ACTUATOR, dict(dirac=True, theta_smoothing=7)),
    "no Dirac term": ("paper", ACTUATOR, {}),
    "paper, strain control": ("paper", dict(time=[0, 50, 90], strain=[0, 0.05, 0.01], ambient=[323] * 3), {}),
    "memory, strain control": ("memory", cycles("strain", 0.06, -0.06, seconds=60), {}),
    "friction, hardening, expansion": ("memory", cycles("stress", 800e6, -800e6), REAL),
    "the same, strain control": ("memory", cycles("strain", 0.06, 0.03, seconds=60), REAL),
    "the same, actuator": ("memory", ACTUATOR, REAL),
    "reorientation": ("memory", cycles("stress", 300e6, -300e6, ambient=260), dict(friction=10e6)),
}


@pytest.mark.parametrize("name", PROGRAMMES)
def test_every_term_and_control_against_scipy(tmp_path, name):
    law, table, constants = PROGRAMMES[name]
    options = " ".join(f"-sma_{key} {str(value).lower()}" for key, value in {"law": law, **constants}.items())
    expected = solve_point(law, table, constants)
    options += " -initial_phi 0"  # as the reference starts, even when cold
    plain, tight = (Run(tmp_path, f"-point {options} {more}", table=table) for more in ("", "-ts_atol 1e-8"))
    below(name, distance(plain, expected), 4e-4)
    below("at -ts_atol 1e-8", distance(tight, expected), 2.5e-5)
