"""The law alloy against SciPy and closed forms, and what its steps cost."""
import numpy as np
import pytest

from alloy_model import DEFAULTS, as_options, solve_alloy
from evidence import Run, below, near
from program import REFERENCE, distance

STRAIN = DEFAULTS["eps0"] / 4
SHAPE = dict(asymmetry=1.4, tail_a=2e6, tail_m=3e6, selection=0.4, friction_tilt=0.15, friction_slope=3e5,
             alpha=1e-5)
WEAR = dict(yield_stress=[700e6, 900e6, 1200e6], yield_strain=[0, 0.01, 0.08], training_strain=0.01,
            training_drop=60e6, training_lift=25e6, training_cycles=2)
EVERY_TERM = SHAPE | WEAR


def cycles(control, *peaks, ambient=310, seconds=60):
    values = [0] + [value for peak in peaks for value in (peak, 0)]
    return {"time": seconds * np.arange(len(values)), control: values, "ambient": [ambient] * len(values)}


def actuator(stress):
    return dict(time=[0, 10, 210, 410], stress=[0, stress, stress, stress], ambient=[350, 350, 200, 350])


PROGRAMMES = {
    "defaults": (cycles("strain", 0.07), {}),
    "tension, strain control": (cycles("strain", 0.09, 0.09), EVERY_TERM),
    "compression, strain control": (cycles("strain", -0.08), EVERY_TERM),
    "tension and compression": (cycles("stress", 950e6, -1100e6), EVERY_TERM),
    "inner loops": (dict(time=[0, 40, 60, 90, 140], strain=[0, 0.04, 0.02, 0.05, 0], ambient=[310] * 5),
                    SHAPE),
    "thermal cycle in tension": (actuator(200e6), EVERY_TERM),
    "thermal cycle in compression": (actuator(-300e6), EVERY_TERM),
    "reorientation": (cycles("stress", 300e6, -300e6, ambient=230), EVERY_TERM),
    "shape recovery": (dict(time=[0, 200, 260, 320, 520], stress=[0, 0, 250e6, 0, 0],
                            ambient=[310, 220, 220, 220, 330]), SHAPE),
    "softening": (cycles("strain", 0.07), dict(hardening=-60e6)),
}


@pytest.mark.parametrize("name", PROGRAMMES)
def test_a_point_against_scipy(tmp_path, name):
    table, constants = PROGRAMMES[name]
    expected = solve_alloy(table, constants)
    plain, tight = (Run(tmp_path, f"-point {as_options(constants)} {more}", table=table)
                    for more in ("", "-ts_atol 1e-8"))
    assert plain["phi"].max() > 0.5 and plain.summary["warnings"] == []
    below(f"{name}, in {plain.summary['steps']} steps", distance(plain, expected), 1e-3)
    below("at -ts_atol 1e-8", distance(tight, expected), 1e-4)
    below("failed solves per step", plain.summary["failed_solves"] / plain.summary["steps"], 0.05)


@pytest.mark.parametrize("cells", ["5,2", "3,2,2"])
def test_an_insulated_specimen_on_a_roller_cycles_like_the_point(tmp_path, cells):
    options = as_options(EVERY_TERM) + " -thermal_convection 0 -kinematics small"
    table = cycles("strain", 0.08, -0.06)
    point = Run(tmp_path, options + " -point", table=table)
    field = Run(tmp_path, options + f" -load_grip roller -grid_cells {cells} -grid_size 6mm,4mm,4mm",
                table=table)
    below(f"on {cells} cells against the point", distance(field, point), 1e-3)


def gauge(stress, asymmetry):
    matrix = stress[np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])]
    deviator = matrix - np.trace(matrix) / 3 * np.eye(3)
    norm, a = np.sqrt(1.5 * (deviator**2).sum()), (1 + 3 / asymmetry - 4 / asymmetry**3) / 2
    return norm * np.roots([4, 0, -3, a - 1 - 13.5 * a * np.linalg.det(deviator / norm)]).real.max()


@pytest.mark.parametrize("asymmetry", [1, 1.4, 1.9])
def test_a_twisted_tube_transforms_where_the_gauge_says(tmp_path, asymmetry):
    """Asymmetry makes shear strain the other axes too, so the cells' stress is only nearly pure shear."""
    run = Run(tmp_path, f"-sma_law alloy -sma_asymmetry {asymmetry} -sma_lambda_m {DEFAULTS['lambda_a']} "
              "-sma_sigma_r 0 -thermal_isothermal -thermal_initial 310 -geometry tube -grid_cells 1,12,12 "
              "-grid_size 1mm,3mm,3mm -load_control twist -load_peak 0.03 -load_rate 1e-4 -ts_max_time 300")
    stress, phi = run.field("stress"), run.field("phi")
    moving = (phi > 0.05) & (phi < 0.95)
    found = np.array([gauge(cell, asymmetry) for cell in stress[moving]])
    needed = (DEFAULTS["ell"] / 8 / STRAIN * (310 - DEFAULTS["theta_a"]) + DEFAULTS["friction"]
              + DEFAULTS["hardening"] * (phi[moving] - 1))
    expected = np.sqrt((needed + DEFAULTS["sigma_s"])**2 - DEFAULTS["sigma_s"]**2)
    assert moving.sum() > 30
    below(f"error of the gauge at r = {asymmetry}", np.abs(found / expected - 1).max(), 2e-3)


def test_yield_leaves_the_plastic_strain_of_its_table(tmp_path):
    run = Run(tmp_path, "-point -thermal_isothermal " + as_options(
        {name: WEAR[name] for name in ("yield_stress", "yield_strain")}),
        table=dict(time=[0, 100, 200, 300], stress=[0, 1000e6, 1000e6, 0], ambient=[310] * 4))
    expected = np.interp(1000e6, WEAR["yield_stress"], WEAR["yield_strain"])
    near("strain left", run["strain_xx"][-1], expected, 2e-3)
    near("plastic_flow", run.field("plastic_flow").item(), run["strain_xx"][-1], 1e-3)


def test_training_saturates_and_lowers_the_upper_plateau_alone(tmp_path):
    run = Run(tmp_path, "-point -sma_law alloy -thermal_isothermal -thermal_initial 310 -load_peak 700MPa "
              "-load_cycles 20 -sma_lambda_m 1.67e-11 -sma_training_strain 1% -sma_training_drop 80MPa "
              "-sma_training_cycles 4 -load_rate 1MPa/s")
    upper, lower, added = (np.array([cycle[name] for cycle in run.summary["cycles"]])
                           for name in ("upper_plateau_stress", "lower_plateau_stress", "residual_strain"))
    number = np.arange(1, 21)
    built_up = 0.01 * (1 - np.exp(-number / 4))
    below("error of the residual strain", np.abs(np.cumsum(added) - built_up).max(), 5e-5)
    fall = 80e6 * (np.exp(-0.5 / 4) - np.exp(-(number - 0.5) / 4))
    below("error of the plateau's fall, MPa", np.abs(upper[0] - upper - fall).max() / 1e6, 1)
    below("change of the lower plateau, MPa", np.ptp(lower) / 1e6, 1)


def test_a_run_starts_as_cooling_leaves_it(tmp_path):
    options = "-sma_law alloy -sma_tail_a 20MPa -grid_cells 4,2 -load_peak 0"
    rest = Run(tmp_path, options + " -thermal_initial 280 -ts_max_time 10")
    cooled = Run(tmp_path, "-point -sma_law alloy -sma_tail_a 20MPa -thermal_convection 1e4",
                 table=dict(time=[0, 100, 200], stress=[0] * 3, ambient=[400, 280, 280]))
    assert rest["phi"][0] > 0.05
    near("φ at rest", rest["phi"][0], cooled["phi"][-1], 1e-3)
    below("change of the temperature, K", np.ptp(rest["theta"]), 1e-6)


LEDGER_CASES = {
    "point": "-point -load_peak 950MPa -load_cycles 2",
    "strip": "-grid_cells 20,4 -grid_size 20mm,4mm,0.5mm -load_control strain -load_peak 8% -load_cycles 2",
    "plate with a hole": "-geometry hole -grid_cells 24,12 -grid_size 6mm,3mm,0.5mm -load_peak 450MPa",
    "3D, compression": "-grid_cells 6,2,2 -grid_size 6mm,2mm,2mm -load_peak -1000MPa -kinematics small",
    "torsion": "-grid_cells 2,6,6 -grid_size 2mm,2mm,2mm -load_control twist -load_rate 0.02 -load_peak 0.25",
    "inertia": "-inertia -sma_rho 1e11 -load_peak 900MPa -grid_cells 10,2",
    "ARKIMEX": "-ts_type arkimex -grid_cells 10,2 -load_peak 950MPa",
}


@pytest.mark.parametrize("name", LEDGER_CASES)
def test_the_ledger_closes_with_plasticity_and_training(tmp_path, name):
    options = f"{as_options(EVERY_TERM)} -thermal_initial 310 {LEDGER_CASES[name]}"
    plain, tight = Run(tmp_path, options), Run(tmp_path, options + " -ts_atol 1e-7")
    assert plain.field("plastic_flow").max() > 1e-3 and plain.field("training").max() > 0.2
    below(f"{name}: energy_error", plain.summary["energy_error"], 5e-3)
    below("at -ts_atol 1e-7", tight.summary["energy_error"], 1e-4)
    fall = np.maximum.accumulate(tight["dissipation"]) - tight["dissipation"]
    below("fall of the dissipation", fall.max() / tight["dissipation"][-1], 1e-5)


def test_the_ledger_stays_closed_over_many_cycles_in_water(tmp_path):
    run = Run(tmp_path, f"{as_options(EVERY_TERM)} -point -thermal_initial 310 -thermal_convection 1000 "
              "-load_control strain -load_peak 9% -load_cycles 10")
    below("energy_error", run.summary["energy_error"], 5e-3)


@pytest.mark.parametrize("options", ["", "-thermal_isothermal", "-load_peak -6%", as_options(SHAPE),
                                     f"-sma_card {REFERENCE / 'confluent.inp'} -load_peak 12%"])
def test_a_strain_loop_at_a_point_takes_few_steps(tmp_path, options):
    run = Run(tmp_path, f"-point -sma_law alloy -load_control strain {options}")
    assert run["phi"].max() > 0.7
    below("steps", run.summary["steps"], 150)


@pytest.mark.parametrize("options", ["", "-snes_linesearch_type bt"])
def test_a_clamped_strip_stays_on_a_flat_plateau(tmp_path, options):
    """Without hardening the strip is nearly a mechanism, on which a line search stalls."""
    strip, point = (Run(tmp_path, "-sma_law alloy -sma_hardening 0 -thermal_isothermal -thermal_initial 310 "
                        f"-load_control strain -load_rate 1e-4 {options} {specimen}")
                    for specimen in ("-grid_cells 20,4 -grid_size 20mm,4mm,0.5mm", "-point"))
    highest = [run["stress_xx"][run["phi"] < 0.5].max() for run in (strip, point)]
    near("highest stress before half has transformed", *highest, 0.01)


def test_steps_hardly_grow_with_the_cells(tmp_path):
    coarse, fine = (Run(tmp_path, f"-sma_law alloy -geometry hole -grid_cells {cells} -geometry_radius 1mm "
                        "-grid_size 12mm,6mm,0.5mm -load_control strain -load_peak 4%").summary
                    for cells in ("24,12", "96,48"))
    assert float(fine["options"]["sma_kappa"]) == 0 and fine["warnings"] == []
    below(f"{fine['steps']} steps over {coarse['steps']}", fine["steps"] / coarse["steps"], 1.5)
    below("failed solves per step", fine["failed_solves"] / fine["steps"], 0.02)


def test_a_run_has_only_the_fields_that_its_constants_need(tmp_path):
    def own_fields(options):
        frame = Run(tmp_path, f"-point -sma_law alloy -ts_max_time 0 {options}").frame()
        return set(frame) - {"u", "phi", "theta", "stress", "strain", "internal", "theta_a"}

    assert own_fields("") == set()
    assert own_fields("-sma_training_drop 10MPa") == {"training"}
    assert own_fields("-sma_yield_stress 1GPa") == {"plastic_strain", "plastic_flow"}
