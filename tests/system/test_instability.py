"""No step passes over the start of a transformation, however weak its seed or loose the tolerance."""
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import expit

from evidence import ELL, EPS0, GAMMA, LAMBDA_A, LAMBDA_M, THETA_0, THETA_A, Run, below, crossing, near
from program import ROOT, distance, simulate

STRAINED = "-sma_law memory -grid_cells 10,2 -grid_element q1 -load_control strain"
RATE, PEAK = 10e6, 600e6


def halfway_stresses(law, beta):
    """Where φ passes ½ in an isothermal cycle. SciPy follows log(φ/(1 − φ)), which resolves both ends."""
    def stress_at(time):
        return PEAK - abs(PEAK - RATE * time)

    def logit_rate(time, logit):
        phi, rest, stress = expit(logit[0]), expit(-logit[0]), stress_at(time)
        if law == "paper":
            work = EPS0 * stress**2 / np.hypot(stress, 1e6)
        else:
            work = EPS0 * (np.hypot(stress, 10e6) - 10e6) + 2 * (LAMBDA_M - LAMBDA_A) * stress**2
        wells = rest + beta * (1 / rest - 1 / phi)
        per_g = work - ELL[law] / 2 * (323 - THETA_A)
        return [(per_g * (1 + phi) - ELL[law] / 2 * THETA_0 * wells) / GAMMA[law]]

    path = solve_ivp(logit_rate, (0, 2 * PEAK / RATE), [np.log(beta / 4)], "Radau", rtol=1e-9, atol=1e-9,
                     max_step=0.05, events=lambda time, logit: logit[0])
    return [stress_at(time) for time in path.t_events[0]]


@pytest.mark.parametrize("law", ["paper", "memory"])
@pytest.mark.parametrize("beta", [1e-5, 1e-8, 1e-12])
def test_both_transformations_start_when_the_seed_says(tmp_path, law, beta):
    expected = halfway_stresses(law, beta)
    options = f"-point -thermal_isothermal -sma_law {law} -sma_beta {beta}"
    options += f" -load_rate {RATE} -load_peak {PEAK}"
    options += " -sma_sigma_r 0" if law == "memory" else ""
    for method, share in (("", 1e-3), ("-ts_atol 1e-8", 2e-4),
                          ("-ts_type arkimex", 7e-4), ("-ts_atol 1e-2", 2e-2)):
        run = Run(tmp_path, f"{options} {method}")
        top = run["stress_xx"].argmax()
        for rows, stress in zip((slice(top), slice(top, None)), expected, strict=True):
            found = crossing(run["phi"][rows], 0.5, run["stress_xx"][rows])
            below(f"{law}, β = {beta} {method}: {stress:.5g} Pa", (found - stress) / expected[0], share)


@pytest.mark.parametrize("more", [
    "-sma_beta 1e-6", "-sma_beta 1e-6 -ts_atol 1e-2", "-sma_beta 1e-11 -ts_atol 0.5", "-sma_beta 1e-300",
    "-sma_theta_0 1e-9", "-sma_beta 1e-9 -ts_type arkimex", "-sma_beta 1e-6 -ts_type beuler -ts_atol 1e-4",
    "-sma_beta 1e-9 -snes_rtol 1e-4", "-sma_beta 1e-9 -ts_adapt_type none -ts_dt 1",
])
def test_a_strained_strip_transforms_and_reverts(tmp_path, more):
    run = Run(tmp_path, f"{STRAINED} {more}")
    near("peak stress", run["stress_xx"].max(), 707.2e6, 2e-4)
    below("φ left", run["phi"][-1], 1e-3)
    assert run["phi"].max() > 0.999 and run["stress_xx"].min() > -10e6
    assert ("-sma_beta" in " ".join(run.summary["warnings"])) == more.endswith("1e-300")


def test_petscs_own_newton_test_does_not_pass_over_it_either(tmp_path):
    options = ("-grid_cells 8,2 -grid_size 3mm,1mm,0.5mm -load_control strain -load_peak -0.049 "
               "-load_rate 4.4e-05 -thermal_initial 419 -initial_phi 0 -sma_beta 1e-10 "
               "-output_frames 0").split()
    material = ROOT / "options/materials/nitihf.opts"
    own, ours = (simulate(tmp_path / name, "-options_file", material, *options, *more)[0]
                 for name, more in (("own", ["-snes_rtol", 1e-4]), ("ours", [])))
    assert np.ptp(ours["phi"]) > 0.5
    below("distance", distance(own, ours), 3e-3)


@pytest.mark.parametrize("seed", [1e-4, 1e-10])
def test_an_initial_phi_is_a_seed_too(tmp_path, seed):
    """Far below θ_M, and while φ is small, it grows exponentially."""
    growth = ELL["memory"] / 2 * (THETA_A - 253 - THETA_0) / GAMMA["memory"]
    run = Run(tmp_path, f"-sma_law memory -grid_cells 3,2 -sma_beta 0 -initial_phi {seed} "
                        "-thermal_isothermal -thermal_initial 253 -load_peak 0 -ts_max_time 10 -ts_atol 1e-7")
    near("time to 0.01", crossing(run["phi"], 0.01, run["time"]), np.log(0.01 / seed) / growth, 0.01)


@pytest.mark.parametrize("more, warns", [
    ("-sma_beta 0", True), ("-sma_theta_0 0", True),
    ("-sma_beta 0 -initial_phi 1 -load_peak 0 -ts_max_time 1", True),
    ("-sma_beta 0 -load_peak 0.5%", False),
])
def test_an_instability_with_no_seed_is_reported(tmp_path, more, warns):
    run = Run(tmp_path, f"{STRAINED} {more}")
    assert any("no seed" in warning for warning in run.summary["warnings"]) == warns
