"""The laws `paper` and `memory` in UFL, with their default constants. Lengths are in mm, stresses in MPa."""
from dataclasses import dataclass

import ufl

LAMBDA_A, LAMBDA_M, NU, EPS0, BETA = 2.5e-5, 3.57e-5, 0.3, 0.14, 1e-3
THETA_A, THETA_0, THETA_C, C, K, KAPPA = 288.5, 15.5, 296.0, 3.2, 18.0, 0.15
STRESS_SMOOTHING, THETA_SMOOTHING = 1.0, 0.1
SIGMA_S, SIGMA_R, TAU = 10.0, 100.0, 0.01
CENTRE, FACES, WALLS = ufl.dx(degree=1), ufl.dS(degree=1), ufl.ds(degree=1)


def index_pairs(dimension):
    return [(i, j) for i in range(dimension) for j in range(i, dimension)]


class Fields:
    """The displacement, φ, θ and the internal tensor; or their rates, or their test functions."""

    def __init__(self, parts):
        self.u, self.phi, self.theta, *entries = parts
        size = len(self.u)
        at = dict(zip(index_pairs(size), entries))
        self.internal = ufl.as_matrix([[at[min(i, j), max(i, j)] for j in range(size)] for i in range(size)])


@dataclass
class Response:
    stress: object
    drive: object  # the stress's force on φ, over G′
    excess: object  # θ̂
    excess_slope: object
    friction_heat: object
    internal_residual: object


def wells(phi):
    """G, G′ and F′."""
    inside = ufl.conditional(ufl.lt(phi, 0), 0, ufl.conditional(ufl.gt(phi, 1), 1, phi))
    return inside**2 / 2 - inside**4 / 4, inside - inside**3, phi * (1 - phi) ** 2 + BETA * (2 * phi - 1)


def traceless_dot(a, b):
    """Plane stress keeps only the part in the plane."""
    return ufl.inner(a, b) + (ufl.tr(a) * ufl.tr(b) if a.ufl_shape[0] == 2 else 0)


def elasticity(u, inelastic, fraction):
    """σ and Sσ."""
    eye, elastic = ufl.Identity(len(u)), ufl.sym(ufl.grad(u)) - inelastic
    lame = NU / (1 - NU**2) if len(u) == 2 else NU / ((1 + NU) * (1 - 2 * NU))
    compliance = LAMBDA_A + (LAMBDA_M - LAMBDA_A) * fraction
    stress = (elastic / (1 + NU) + lame * ufl.tr(elastic) * eye) / compliance
    return stress, (1 + NU) * stress - NU * ufl.tr(stress) * eye


def paper(now, rate):
    stress, unit_strain = elasticity(now.u, now.internal, now.phi)
    direction = stress / ufl.sqrt(ufl.inner(stress, stress) + STRESS_SMOOTHING**2)
    flow = (EPS0 * direction * wells(now.phi)[1] - (LAMBDA_M - LAMBDA_A) / 2 * unit_strain) * rate.phi
    z = (now.theta - THETA_A) / THETA_SMOOTHING
    return Response(stress, EPS0 * ufl.inner(stress, direction),
                    THETA_SMOOTHING * (z + ufl.sqrt(z * z + 1)) / 2, (1 + z / ufl.sqrt(z * z + 1)) / 2, 0,
                    1e3 * (rate.internal - flow))


def memory(now, rate):
    g, back, back_rate = wells(now.phi)[0], now.internal, rate.internal
    root = ufl.sqrt(1.5 * traceless_dot(back, back) + SIGMA_S**2)
    orientation = 1.5 * back / root
    orientation_rate = 1.5 * (back_rate - 1.5 * back * traceless_dot(back, back_rate) / root**2) / root
    stress, unit_strain = elasticity(now.u, EPS0 * g * orientation, 4 * g)
    lag = stress - ufl.tr(stress) / 3 * ufl.Identity(len(now.u)) - back
    size_of_lag = ufl.sqrt(1.5 * traceless_dot(lag, lag) + STRESS_SMOOTHING**2)
    drive = (EPS0 * (ufl.inner(stress, orientation) - SIGMA_S * (1 - SIGMA_S / root))
             + 2 * (LAMBDA_M - LAMBDA_A) * ufl.inner(stress, unit_strain))
    return Response(stress, drive, now.theta - THETA_A, 1, EPS0 * g * traceless_dot(lag, orientation_rate),
                    TAU * back_rate - ufl.max_value(1 - SIGMA_R * 4 * g / size_of_lag, 0) * lag)


# Each law's response, ℓ, γ, and the size of its internal tensor.
LAWS = {"paper": (paper, 1.0, 1.0, 0.035), "memory": (memory, 2.0, 0.1, 300.0)}


def weak_forms(arguments, state, rate, load):
    """The cells' equations with the end load, the balance of forces, and the stress.

    They are two forms, as FFCx 0.5 gives a wrong Jacobian when a one-point rule shares one with another rule.
    """
    space = state.function_space
    now, change, test = (Fields(parts) for parts in (ufl.split(state), ufl.split(rate),
                                                     ufl.TestFunctions(space)))
    respond, ell, gamma, _ = LAWS[arguments.law]
    law, (_, g_slope, f_slope) = respond(now, change), wells(now.phi)
    normal, convection = ufl.FacetNormal(space.mesh), 1e-3 * arguments.convection
    spacing = sum(abs(normal[i]) * arguments.size[i] / cells for i, cells in enumerate(arguments.cells))
    through_faces = 2 * convection / arguments.size[2] if len(arguments.cells) == 2 else 0
    warming = now.theta - arguments.temperature
    phase = gamma * change.phi + ell / 2 * (THETA_0 * f_slope + law.excess * g_slope) - law.drive * g_slope
    heat = (now.theta * (C / THETA_C * change.theta - ell / 2 * law.excess_slope * g_slope * change.phi)
            + through_faces * warming - gamma * change.phi**2 - law.friction_heat)
    fluxes = KAPPA * ufl.jump(now.phi) * ufl.jump(test.phi) + K * ufl.jump(now.theta) * ufl.jump(test.theta)
    cells = ((phase * test.phi + heat * test.theta + ufl.inner(law.internal_residual, test.internal)) * CENTRE
             + fluxes / spacing("+") * FACES + convection * warming * test.theta * WALLS)
    if arguments.control == "stress":
        cells -= ufl.conditional(ufl.gt(normal[0], 0.5), load, 0) * test.u[0] * WALLS
    return cells, ufl.inner(law.stress, ufl.sym(ufl.grad(test.u))) * ufl.dx(degree=2), law.stress
