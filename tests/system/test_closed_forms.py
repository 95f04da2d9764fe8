"""Transformation, heat and waves against solutions that can be written down."""
import numpy as np
import pytest
from scipy.optimize import brentq

from evidence import (C, ELL, EPS0, GAMMA, KAPPA, LAMBDA_A, LAMBDA_M, RHO, THETA_0, THETA_A, THETA_C, Run,
                      below, crossing, falls, integral, near, well_g)

BARRIER = ELL["paper"] * THETA_0 / 2
MAXWELL = ELL["paper"] / (2 * EPS0) * (323 - THETA_A + THETA_0 / 3)
BAR = 6e-3


def front(folder, cells, stress):
    """A step in φ, left for ten seconds under a constant stress. With ν = 0 the stress stays uniform."""
    step = (np.arange(cells) < cells // 2).astype(float)[None, :]
    return Run(folder, f"-grid_cells {cells},1 -grid_size {BAR},1e-4,1e-4 -load_grip roller -sma_nu 0 "
                       "-sma_beta 0 -thermal_isothermal -ts_atol 1e-7",
               table=dict(time=[0, 10], stress=[stress, stress]), initial=dict(phi=step))


def test_the_stationary_front_has_the_width_and_energy_of_theory(tmp_path):
    """At the Maxwell stress the potential is W φ²(1 − φ)², and the front is φ = 1/(1 + exp(x/δ))."""
    height = BARRIER / 3
    width, energy = np.sqrt(KAPPA / (2 * height)), np.sqrt(2 * KAPPA * height) / 6
    errors = []
    for cells in (60, 120, 240):
        phi, h = front(tmp_path, cells, MAXWELL).field("phi")[0], BAR / cells
        measured = (h * np.sum(phi * (1 - phi)),
                    h * height * np.sum((phi * (1 - phi))**2) + KAPPA / (2 * h) * np.sum(np.diff(phi)**2))
        errors.append(np.divide(measured, (width, energy)) - 1)
    near("front width, m", measured[0], width, 5e-4)
    near("front energy, J/m2", measured[1], energy, 4e-4)
    below("its drift over its width", (phi.mean() - 0.5) * BAR / width, 0.01)
    for name, column in zip(("width", "energy"), np.transpose(errors)):
        falls(f"error of the {name} as cells halve", column, 3.5)


@pytest.mark.parametrize("excess", [5e6, -5e6])
def test_off_the_maxwell_stress_the_front_moves_at_the_speed_of_theory(tmp_path, excess):
    """The kinetic law is then Nagumo's equation, γφ̇ = κφ″ + a φ(1 − φ)(φ − root)."""
    tilt = -BARRIER / 3 - EPS0 * excess
    a, root = BARRIER - tilt, (BARRIER + tilt) / (BARRIER - tilt)
    run = front(tmp_path, 240, MAXWELL + excess)
    speed = BAR * (run["phi"][-1] - np.interp(5, run["time"], run["phi"])) / 5
    near("front speed, m/s", speed, np.sqrt(KAPPA * a / 2) * (1 - 2 * root) / GAMMA["paper"], 2.5e-3)


@pytest.mark.parametrize("law", ELL)
def test_adiabatic_temperature_rise(tmp_path, law):
    """Slow, and with next to no hysteresis, the transformation keeps the entropy cθ/θc − ℓG/2."""
    run = Run(tmp_path, f"-point -sma_law {law} -thermal_convection 0 -sma_theta_0 0.01 -sma_beta 0.1 "
                        "-load_rate 1e4 -load_peak 800MPa -ts_max_time 8e4 -ts_atol 1e-7")
    near(f"{law}: adiabatic rise, K", run["theta"][-1] - 323, ELL[law] * THETA_C / (8 * C), 1e-5)


def test_thermal_expansion_cools_an_elastic_bar(tmp_path):
    run = Run(tmp_path, "-point -sma_law memory -sma_alpha 1e-5 -sma_beta 0 -thermal_convection 0",
              table=dict(time=[0, 1], stress=[0, 200e6]))
    change = -1e-5 * 200e6 * THETA_C / C
    near("thermoelastic cooling, K", run["theta"][-1] - 323, change, 1e-10)
    near("its strain", run["strain_xx"][-1], LAMBDA_A * 200e6 + 1e-5 * change, 1e-10)


@pytest.mark.parametrize("specimen, area_over_volume", [
    ("-point", 2 / 0.5e-3),
    ("-grid_cells 4,3 -sma_k 1e6", 2 / 0.5e-3 + 2 / 1e-3 + 2 / 2e-3),
    ("-grid_cells 4,3,2 -sma_k 1e6", 2 / 0.5e-3 + 2 / 1e-3 + 2 / 2e-3),
])
def test_lumped_cooling(tmp_path, specimen, area_over_volume):
    """(c/θc) θ θ̇ = −h (A/V)(θ − θ_ambient), integrated for the time."""
    run = Run(tmp_path, f"{specimen} -grid_size 2mm,1mm,0.5mm -sma_beta 0 -thermal_initial 400 "
                        "-thermal_ambient 300 -load_peak 0 -ts_max_time 30 -ts_atol 1e-7")
    theta = run["theta"][-1]
    time = C / (THETA_C * 50 * area_over_volume) * (400 - theta + 300 * np.log(100 / (theta - 300)))
    near(f"cooling time, {specimen}", 30, time, 2e-5)


WAVE_SPEED = 1 / np.sqrt(LAMBDA_A * RHO)
CROSSING = 0.1 / WAVE_SPEED
SLENDER = "-inertia -sma_beta 0 -grid_size 100mm,1mm,1mm -load_grip roller"


@pytest.mark.parametrize("cells", ["100,2", "100,2,2"])
@pytest.mark.parametrize("law", ELL)
def test_a_released_bar_recoils_at_the_wave_speed(tmp_path, law, cells):
    """From a velocity v x/lx, the free end moves by v t (1 − t/2T), where a wave crosses the bar in T."""
    run = Run(tmp_path, f"{SLENDER} -sma_law {law} -grid_cells {cells} -initial_velocity 1 -load_peak 0 "
                        f"-ts_max_time {1.5 * CROSSING}")
    shift = 0.1 * run["strain_xx"]
    near(f"wave speed, {law} on {cells} cells", 0.1 / (2 * shift.max()), WAVE_SPEED,
         {"paper": 5e-5, "memory": 1e-3}[law])
    path = run["time"] * (1 - run["time"] / (2 * CROSSING))
    below("its end's path", np.abs(shift - path).max() / path.max(), 2e-3)


def test_a_stretched_bar_passes_its_own_length_after_one_crossing(tmp_path):
    run = Run(tmp_path, f"{SLENDER} -sma_nu 0 -grid_cells 200,1 -initial_strain 1e-3 -load_peak 0 "
                        f"-ts_max_time {1.2 * CROSSING}")
    assert run["strain_xx"][0] == pytest.approx(1e-3)
    near("wave speed from a stretch", 0.1 / crossing(run["strain_xx"], 0, run["time"]), WAVE_SPEED, 5e-5)


def test_a_pulled_end_feels_the_impedance(tmp_path):
    run = Run(tmp_path, f"{SLENDER} -sma_nu 0 -grid_cells 200,1 -load_control strain -load_rate 10 "
                        f"-ts_max_time {1.5 * CROSSING}")
    mean = integral(run["stress_xx"], run["time"]) / run["time"][-1]
    near("stress behind the wave", mean, RHO * WAVE_SPEED, 3e-3)


def thresholds(law):
    """Where austenite and martensite lose stability at 323 K; `memory` has 20 MPa of friction."""
    def stress_for(pull, friction):
        if law == "paper":
            return pull / EPS0
        return brentq(lambda s: EPS0 * (np.hypot(s, 10e6) - 10e6 - friction)
                      + 2 * (LAMBDA_M - LAMBDA_A) * s**2 - pull, 0, 1e9)
    return np.array([stress_for(ELL[law] / 2 * (323 - THETA_A + THETA_0), 20e6),
                     stress_for(ELL[law] / 2 * (323 - THETA_A), -20e6)])


@pytest.mark.parametrize("law, more", [("paper", ""), ("memory", "-sma_friction 20MPa -sma_sigma_r 0")])
def test_the_thresholds_as_the_tilt_and_the_rate_vanish(tmp_path, law, more):
    errors = []
    for beta, rate in [(1e-3, 1e4), (1e-5, 1e2), (1e-7, 1)]:
        run = Run(tmp_path, f"-point -sma_law {law} {more} -thermal_isothermal -sma_beta {beta} "
                            f"-load_rate {rate} -ts_atol 1e-7")
        peak = run["stress_xx"].argmax()
        found = [crossing(run["phi"][rows], 0.5, run["stress_xx"][rows])
                 for rows in (slice(peak), slice(peak, None))]
        errors.append(found / thresholds(law) - 1)
    for n, name in enumerate(("forward", "reverse")):
        falls(f"{law}: error of the {name} threshold", np.transpose(errors)[n], 5)
        near(f"{name} threshold, MPa", found[n] / 1e6, thresholds(law)[n] / 1e6, 5e-4)


@pytest.mark.parametrize("lambda_m", [LAMBDA_A, LAMBDA_M, 7e-11])
def test_the_loop_area_identity(tmp_path, lambda_m):
    """Under law `paper`, a stress cycle encloses ε₀∮|σ|dG whatever λ_M, and leaves −½∮σ dλ of strain."""
    run = Run(tmp_path, f"-point -sma_lambda_m {lambda_m} -ts_atol 1e-8")
    stress, g = run["stress_xx"], well_g(run["phi"])
    near("loop area", run.summary["loop_area"], EPS0 * integral(stress, g), 4e-5)
    left = EPS0 * g[-1] - (lambda_m - LAMBDA_A) / 2 * integral(stress, run["phi"])
    below("error of the strain left", run["strain_xx"][-1] - left, 2e-6)
