"""The ledger closes, and each of its columns is what it says."""
import numpy as np
import pytest

from evidence import (C, ELL, EPS0, LAMBDA_A, RECOVERY, RHO, THETA_A, THETA_C, VOLUME, Run, below, falls,
                      integral, near, well_g)

REAL = "-sma_law memory -load_peak 800MPa -sma_friction 30MPa -sma_hardening 60MPa -sma_alpha 2e-5"
BLOCK = "-grid_cells 6,2,2 -grid_size 6mm,2mm,2mm"
CASES = {
    "paper, point": "-point",
    "paper, strip": "-grid_cells 20,2",
    "paper, every term, 3D":
        f"{BLOCK} -sma_lambda3_a 5e-21 -sma_lambda4_m 2e-29 -sma_dirac -sma_theta_smoothing 7 "
        "-thermal_initial 285 -thermal_held_xmin 285 -thermal_source 1e5 -load_body_force 1e5,1e5,0 "
        "-ts_max_time 10",
    "memory, every term, point": f"{REAL} -point",
    "memory, every term, strip": f"{REAL} -grid_cells 20,2",
    "memory, every term, 3D": f"{REAL} {BLOCK}",
    "memory, isothermal": f"{REAL} -grid_cells 8,2 -thermal_isothermal",
    "memory, strain control with a hole":
        "-sma_law memory -load_control strain -load_rate 0.01 -load_peak 0.03 -grid_cells 8,6 "
        "-grid_size 2mm,1mm,0.5mm -geometry hole",
    "memory, torsion":
        "-sma_law memory -load_control twist -load_rate 0.02 -load_peak 0.2 -grid_cells 2,4,4 "
        "-grid_size 2mm,2mm,2mm",
    "memory, inertia":
        "-sma_law memory -inertia -sma_rho 1e12 -load_peak 600MPa -grid_cells 10,2 -initial_velocity 1e-4",
}


def largest_fall(values):
    return (np.maximum.accumulate(values) - values).max() / values[-1]


@pytest.mark.parametrize("name", CASES)
def test_the_ledger_closes_as_the_tolerance_tightens(tmp_path, name):
    plain, tight = Run(tmp_path, CASES[name]), Run(tmp_path, CASES[name] + " -ts_atol 2e-9")
    assert plain["phi"].max() > 0.3
    below(f"{name}: energy_error", plain.summary["energy_error"], 5e-3)
    below("at -ts_atol 2e-9", tight.summary["energy_error"], 1e-5)
    # Nothing keeps the column from falling but the law, and the accuracy of the rates between steps.
    below("fall of the dissipation", largest_fall(plain["dissipation"]), 3e-4)
    below("at -ts_atol 2e-9", largest_fall(tight["dissipation"]), 1e-8)

    balance = (plain["work"] + plain["heat_supplied"] + plain["dirac_heat"]
               - plain["subcell_work"] - plain["kinetic"] - plain["stored"] - plain["heat_lost"])
    assert plain["imbalance"] == pytest.approx(balance, abs=1e-12 * plain["work"].max())
    assert plain.summary["energy_error"] == pytest.approx(abs(balance[-1]) / plain["work"].max(), abs=1e-12)


@pytest.mark.parametrize("options", ["", "-sma_law memory -load_peak 800MPa", REAL])
def test_the_ledger_of_the_whole_strip_closes(tmp_path, options):
    run = Run(tmp_path, options)
    below(f"energy_error of the strip {options}", run.summary["energy_error"], 5e-3)
    below("subcell_work over the peak work", np.abs(run["subcell_work"]).max() / run["work"].max(), 1.5e-4)


def test_the_ledger_of_a_thermal_cycle_closes(tmp_path):
    """The heat exchanged is fifty times the work, which is what energy_error is relative to."""
    point, strip, tight = (Run(tmp_path, "-sma_law memory " + options, table=RECOVERY)
                           for options in ("-point", "-grid_cells 10,2", "-grid_cells 10,2 -ts_atol 2e-10"))
    below("shape recovery of a point: energy_error", point.summary["energy_error"], 5e-3)
    below("of a strip", strip.summary["energy_error"], 5e-3)
    below("its imbalance over the heat", strip["imbalance"][-1] / strip["heat_lost"].max(), 1e-4)
    below("its energy_error at -ts_atol 2e-10", tight.summary["energy_error"], 1e-5)


def test_the_strong_coupling_shows_its_defect(tmp_path):
    run = Run(tmp_path, "-point -sma_coupling strong -load_peak 800MPa -ts_atol 1e-7")
    defect = VOLUME * EPS0 / 2 * integral(run["stress_xx"], well_g(run["phi"]))
    near("imbalance of the strong coupling, J", run["imbalance"][-1], defect, 4e-4)
    assert run.summary["energy_error"] > 0.05


def test_the_ledger_carries_the_dirac_term_while_it_is_off(tmp_path):
    """Martensite that is held by stress and warmed through θ_A skips the heat ℓθ_A/8."""
    table = dict(time=[0, 200], stress=[400e6, 400e6], ambient=[260, 320])
    run = Run(tmp_path, "-point -sma_law paper -initial_phi 1 -ts_atol 1e-7", table=table)
    near("dirac_heat, J", run["dirac_heat"][-1], -VOLUME * ELL["paper"] * THETA_A / 8, 2e-5)
    below("imbalance over it", run["imbalance"][-1] / run["dirac_heat"][-1], 1e-4)
    on = Run(tmp_path, "-point -initial_phi 1 -sma_dirac -sma_theta_smoothing 7", table=table)
    assert not on["dirac_heat"].any()


def test_subcell_work_is_needed_and_vanishes_with_the_cells(tmp_path):
    options = "-sma_law memory -load_peak 800MPa -ts_max_time 17 -grid_size 2mm,1mm,0.5mm"
    runs = [Run(tmp_path, f"{options} -grid_cells {2 * n},{n}") for n in (4, 8, 16)]
    shares = [run["subcell_work"][-1] / run["work"][-1] for run in runs]
    falls("subcell_work over the work as cells halve", shares, 2)
    tight = Run(tmp_path, f"{options} -grid_cells 8,4 -ts_atol 2e-9")
    below("imbalance over subcell_work", tight["imbalance"][-1] / tight["subcell_work"][-1], 1e-3)


def test_each_column_against_its_own_closed_form(tmp_path):
    """An elastic bar that is stretched and heated, with no loss."""
    run = Run(tmp_path, "-grid_cells 5,2 -load_grip roller -sma_beta 0 -thermal_convection 0 "
                        "-thermal_source 1e7 -ts_atol 1e-7", table=dict(time=[0, 10], stress=[0, 100e6]))
    work = VOLUME * LAMBDA_A * 100e6**2 / 2
    near("work", run["work"][-1], work, 1e-6)
    near("heat_supplied", run["heat_supplied"][-1], VOLUME * 1e8, 1e-12)
    warmth = VOLUME * C / (2 * THETA_C) * (run["theta"][-1]**2 - 323**2)
    near("stored", run["stored"][-1], work + warmth, 1e-6)
    assert not run["heat_lost"].any() and not run["kinetic"].any() and not run["dissipation"].any()


def test_a_vibrating_bar_trades_kinetic_for_stored_energy(tmp_path):
    run = Run(tmp_path, "-inertia -sma_beta 0 -sma_nu 0 -grid_cells 100,1 -initial_velocity 2 -load_peak 0 "
                        f"-ts_max_time {0.1 * np.sqrt(LAMBDA_A * RHO)}")
    # After one crossing the bar is at rest.
    near("kinetic energy given up", -run["kinetic"][-1], VOLUME * RHO * 2**2 / 6, 5e-3)
    near("energy stored", run["stored"][-1], VOLUME * RHO * 2**2 / 6, 5e-3)


@pytest.mark.parametrize("options", [
    "-grid_cells 20,1 -initial_velocity 1 -load_peak 0 -ts_max_time 1.6e-3",
    "-grid_cells 4,1 -initial_velocity 1e-4 -sma_law memory -sma_rho 1e12 -load_peak 600MPa",
])
def test_a_ringing_bar_keeps_its_energy(tmp_path, options):
    """The integrator damps waves a little in each period."""
    run = Run(tmp_path, f"-inertia {options}")
    below(f"energy_error of a ringing bar, {options}", run.summary["energy_error"], 5e-3)


def test_a_closed_isothermal_loop_dissipates_its_area(tmp_path):
    run = Run(tmp_path, f"{REAL} -point -thermal_isothermal -ts_atol 1e-7")
    near("dissipation", run["dissipation"][-1], VOLUME * run.summary["loop_area"], 1e-3)
    near("heat lost", run["heat_lost"][-1], VOLUME * run.summary["loop_area"], 1e-3)
