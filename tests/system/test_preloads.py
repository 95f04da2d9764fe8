"""A load that is not 0 at time 0 gives what slow, isothermal loading gives."""
import numpy as np
import pytest

from evidence import Run, below, near
from program import REFERENCE

CARD = f"-sma_card {REFERENCE / 'plain_card.inp'}"
BAR = "-grid_cells 10,2 -grid_size 10mm,1mm,1mm"
CLAMPED = f"{BAR} -bc_xmin_ux 0 -bc_xmin_uy 0"
SLOWLY = 1e4


@pytest.mark.parametrize("options, column, level, ranks", [
    (f"{CARD} {BAR} -bc_xmin_ux 0 -bc_xmax_ux level", "level", 0.6e-3, 1),
    (f"{CARD} {CLAMPED} -bc_xmax_fx level", "level", 550, 2),
    (f"{CARD} {CLAMPED} -bc_xmax_uy 0 -bc_xmax_pressure level", "level", -600e6, 1),
    (f"{CLAMPED} -grid_cells 12,6 -grid_size 6mm,1mm,1mm -bc_xmax_rz level", "level", 0.4, 1),
    (f"-sma_law memory -sma_hardening 200MPa {BAR} -thermal_initial 300", "strain", 0.03, 1),
    ("-sma_law alloy -point -thermal_initial 200", "stress", 200e6, 1),
    ("-sma_law paper -point", "stress", 600e6, 1),
    ("-sma_law alloy -grid_cells 2,6,6 -grid_size 2mm,2mm,2mm -grid_element bending", "twist", 0.06, 1),
])
def test_a_preload_is_reached_through_the_law(tmp_path, options, column, level, ranks):
    held = Run(tmp_path, options, ranks, {"time": [0, 10], column: [level, level]})
    ramped = Run(tmp_path, f"{options} -thermal_isothermal", table={"time": [0, SLOWLY], column: [0, level]})
    assert ramped["phi"][-1] > 0.05
    for name in ("phi", "stress_max"):
        near(name, held[name][0], ramped[name][-1], 0.01)
    near("peak", *(run.summary["surface"]["mises_stress_max"] for run in (held, ramped)), 0.01)
    below("warming, in K", np.ptp(held["theta"]), 0.1)
    assert held["work"][0] == 0 and held.summary["energy_error"] < 1e-3


def test_a_stretch_ends_on_the_cards_plateau(tmp_path):
    run = Run(tmp_path, f"{CARD} {BAR} -bc_xmin_ux 0 -bc_xmax_ux 0.6mm -ts_max_time 10")
    near("peak stress", run.summary["surface"]["mises_stress_max"], 487e6, 0.01)


def test_a_chosen_cycle_starts_from_its_own_preload(tmp_path):
    run = Run(tmp_path, f"{CARD} -point -load_table_cycles 2",
              table=dict(time=[0, 40, 60, 80, 140], strain=[0, 0.06, 0.04, 0.06, 0]))
    assert run["strain_xx"][0] == pytest.approx(0.04) and run["stress_xx"].max() < 490e6
    below("stress left, in MPa", run["stress_xx"][-1] / 1e6, 1)


def test_a_weight_transforms_the_root_of_a_bar_as_its_stress_says(tmp_path):
    """Above the plateau the bar is martensite, and below it austenite."""
    run = Run(tmp_path, f"{CARD} -grid_cells 40,1 -grid_size 100mm,1mm,1mm -load_peak 0 -load_grip roller "
                        "-kinematics small -sma_rho 6450 -load_body_force 1.2e6,0 -ts_max_time 1")
    near("transformed share", run["phi"][0], 1 - 470e6 / (6450 * 1.2e6 * 0.1), 0.03)


@pytest.mark.parametrize("law", ["paper", "memory", "alloy", "alloy -thermal_isothermal"])
def test_a_constant_weight_makes_no_energy_error(tmp_path, law):
    run = Run(tmp_path, f"-sma_law {law} -grid_cells 20,2 -load_peak 0 -load_body_force 0,9.81 "
                        "-ts_max_time 10")
    below("energy_error", run.summary["energy_error"], 1e-3)


def test_a_current_starts_at_time_0(tmp_path):
    run = Run(tmp_path, "-point -sma_resistivity_a 1e-6 -sma_resistivity_m 1e-6 -thermal_initial 200 "
                        "-bc_xmin_ux 0 -bc_xmax_fx 800 -bc_xmin_voltage 0 -bc_xmax_current 10 -ts_max_time 1")
    assert run["strain_xx"][0] > 0.03 and (run["theta"][0], run["electric_work"][0]) == (200, 0)
    assert run["theta"][-1] > 201
