"""Draws the ordinary laboratory runs of sweep.py from their seeds."""
import numpy as np

from part_shapes import arch_dxf, write_dxf
from program import REFERENCE, ROOT, write_table

# Each shipped material's θ_A, and the range above it in which it is usually tested.
SHIPPED = {"nitico": (231.6, 10, 70), "nitihf": (452.3, 20, 70)}
FIRST_ALLOY_SEED, FIRST_BENT_SEED, FIRST_PART_SEED, FIRST_ACTUATOR_SEED = 1000, 2000, 3000, 4000
FIRST_UNTUNED_SEED, FIRST_UNSTABLE_SEED, FIRST_COLD_SEED = 5000, 6000, 7000
RAMP_SECONDS = 1e5


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def material(random):
    """Options, θ_A, a test temperature, and a stress that transforms most of the material there."""
    kind = random.choice(["paper", "memory", "shipped", "random"], p=[0.15, 0.15, 0.3, 0.4])
    if kind == "shipped":
        name = random.choice(list(SHIPPED))
        theta_a, low, high = SHIPPED[name]
        above = random.uniform(low, high)
        return {"options_file": ROOT / "options" / "materials" / f"{name}.opts"}, theta_a, above, 900e6
    above = random.uniform(-15 if kind != "paper" else 5, 55)
    if kind != "random":
        return {"sma_law": kind}, 288.5, above, (7.1e6 if kind == "memory" else 3.6e6) * (above + 60)
    modulus, theta_a, eps0 = random.uniform(30e9, 80e9), random.uniform(240, 340), random.uniform(0.1, 0.24)
    slope = random.uniform(5e6, 8e6)
    friction, hardening = (random.choice([0, random.uniform(10e6, most)], p=[0.3, 0.7])
                           for most in (150e6, 250e6))
    options = {"sma_law": "memory", "sma_lambda_a": 1 / modulus,
               "sma_lambda_m": random.uniform(1, 2.2) / modulus, "sma_nu": random.uniform(0.28, 0.4),
               "sma_eps0": eps0, "sma_ell": 2 * eps0 * slope, "sma_theta_a": theta_a,
               "sma_theta_0": log_uniform(random, 1, 25), "sma_beta": log_uniform(random, 1e-5, 3e-3),
               "sma_gamma": log_uniform(random, 3e4, 1e6), "sma_friction": friction,
               "sma_hardening": hardening, "sma_sigma_s": log_uniform(random, 5e6, 100e6),
               "sma_sigma_r": random.uniform(40e6, 200e6), "sma_alpha": random.choice([0, 1e-5])}
    return options, theta_a, above, slope * (above + 55) + friction + hardening / 2


def alloy(random):
    """As material(), for the law alloy."""
    kind = random.choice(["default", "card", "niti_superelastic", "niti_actuator_wire", "random"],
                         p=[0.1, 0.2, 0.1, 0.1, 0.5])
    above = random.uniform(-20 if random.random() < 0.2 else 25, 70)
    if kind == "default":
        return {"sma_law": "alloy"}, 265, above, 6.5e6 * (above + 40)
    if kind == "card":
        return {"sma_card": REFERENCE / "confluent.inp"}, 257.8, above, 7e6 * (above + 40)
    if kind != "random":
        return ({"options_file": ROOT / "options" / "materials" / f"{kind}.opts"},
                257.8 if kind == "niti_superelastic" else 323.9, above, 8e6 * (above + 30))
    modulus, theta_a, eps0 = random.uniform(30e9, 80e9), random.uniform(240, 340), random.uniform(0.1, 0.24)
    slope, friction = random.uniform(5e6, 8e6), random.uniform(20e6, 150e6)
    full_stress = slope * (above + 35) + friction
    options = {"sma_law": "alloy", "sma_lambda_a": 1 / modulus,
               "sma_lambda_m": random.uniform(1, 2.2) / modulus, "sma_eps0": eps0,
               "sma_ell": 2 * eps0 * slope, "sma_theta_a": theta_a,
               "sma_gamma": log_uniform(random, 1e4, 1e6), "sma_friction": friction,
               "sma_hardening": random.uniform(0.5 * friction, 250e6),
               "sma_sigma_s": log_uniform(random, 5e6, 100e6), "sma_sigma_r": random.uniform(40e6, 200e6)}
    terms = [{"sma_asymmetry": random.uniform(1, 1.9)}, {"sma_selection": random.uniform(0, 0.95)},
             {"sma_tail_a": log_uniform(random, 2e5, 1e7), "sma_tail_m": log_uniform(random, 2e5, 1e7)},
             {"sma_friction_tilt": random.uniform(-0.25, 0.25),
              "sma_friction_slope": random.uniform(-1e6, 1e6)},
             {"sma_yield_stress": f"{full_stress:.4g},{2 * full_stress:.4g}", "sma_yield_strain": "0,0.1"},
             {"sma_training_strain": random.uniform(0, 0.02),
              "sma_training_drop": random.uniform(0, friction), "sma_training_cycles": random.uniform(1, 20)},
             {"sma_grain_size": "1mm", "sma_grain_scatter": random.uniform(0.5, 5)},
             {"sma_alpha": 1e-5}, {"sma_kappa": 0.15}]
    for term in terms:
        options |= term if random.random() < 0.5 else {}
    if random.random() < 0.25:
        options |= {"sma_hardening": 0, "sma_friction_tilt": 0}
    return options, theta_a, above, full_stress


def specimen(random):
    """Options, and the area of the narrowest section over that of the end."""
    shapes = [("point", None, None, 1), ("box", "20,4", "20mm,4mm,0.5mm", 1),
              ("box", "24,6", "6mm,1.5mm,0.2mm", 1), ("hole", "24,12", "6mm,3mm,0.5mm", 0.5),
              ("dogbone", "30,8", "12mm,3mm,0.5mm", 0.5), ("box", "8,3,3", "6mm,2mm,2mm", 1),
              ("tube", "4,8,8", "3mm,3mm,3mm", 1)]
    shape, cells, size, section = shapes[random.integers(len(shapes))]
    if shape == "point":
        return {"point": "true"}, section
    return {"geometry": shape, "grid_cells": cells, "grid_size": size,
            "load_grip": random.choice(["clamp", "roller"], p=[0.75, 0.25])}, section


def heat(random, is_point):
    kind = random.choice(["air", "liquid", "insulated", "isothermal", "grips"])
    if kind == "isothermal":
        return {"thermal_isothermal": "true"}
    liquid, air = log_uniform(random, 200, 5000), log_uniform(random, 5, 100)
    convection = {"liquid": liquid, "insulated": 0}.get(kind, air)
    return {"thermal_convection": convection, "held": kind == "grips" and not is_point}


def bending(random):
    """Options of a beam or a tube under conditions, with the peak of its load at 2 to 5 % of strain."""
    strain = random.uniform(0.02, 0.05)
    length, depth = random.uniform(6e-3, 16e-3), random.uniform(0.4e-3, 1e-3)
    is_plane, is_finite = random.random() < 0.7, random.random() < 0.7
    curvature = 2 * strain / depth * (1 if is_finite else 0.5)
    options = {"kinematics": "finite" if is_finite else "small", "grid_size": f"{length},{depth},{depth}",
               "grid_cells": f"{random.integers(16, 40)},{random.integers(4, 9)}" if is_plane else "12,4,3"}
    clamp = {f"bc_xmin_u{axis}": 0 for axis in ("xy" if is_plane else "xyz")}
    knives = {f"region_{name}": f"box:{x - length / 20},-1,-1,{x + length / 20},0,1"
              for name, x in (("left", 0), ("right", length))}
    punch = f"box:{0.42 * length},{depth},-1,{0.58 * length},1,1"
    loads = [(clamp | {"bc_xmax_rz": "load"}, curvature * length),
             (clamp | {"bc_xmax_uy": "load"}, min(curvature * length**2 / 7, 0.6 * length)),
             (clamp | {"bc_xmax_uy": "load", "bc_xmax_rz": 0}, curvature * length**2 / 14),
             (knives | {"region_punch": punch, "bc_left_ky": 1e7, "bc_right_ky": 1e7, "bc_punch_uy": "load"},
              -curvature * length**2 / 30)]
    if not is_plane:
        loads.append((clamp | {"bc_xmax_rx": "load", "bc_xmax_fx": 50e6 * depth**2}, curvature * length))
    conditions, peak = loads[random.integers(len(loads))]
    return options | conditions | {"load_peak": peak, "load_rate": abs(peak) * log_uniform(random, 1e-3, 1)}


def hook(random, folder):
    """Options of a curved strut that lies anyhow on the grid, and is bent to 2 to 4 % of strain."""
    radius, width, sweep = random.uniform(1.2, 3), random.uniform(0.4, 0.8), random.uniform(1.5, 3.5)
    arc = np.exp(1j * (random.uniform(0, 2 * np.pi) + np.linspace(0, sweep, 60)))
    outline = np.concatenate([(radius + width / 2) * arc, (radius - width / 2) * arc[::-1]])
    is_plane, is_finite = random.random() < 0.8, random.random() < 0.7
    options = {"geometry_file": write_dxf(folder / "hook.dxf", list(zip(outline.real, outline.imag))),
               "geometry_thickness": "0.5mm", "kinematics": "finite" if is_finite else "small",
               "grid_spacing": 1e-3 * width / (random.uniform(4, 8) if is_plane else 3)}
    for name, end in (("root", radius * arc[0]), ("tip", radius * arc[-1])):
        options[f"region_{name}"] = f"cylinder:z,{end.real}mm,{end.imag}mm,{0.51 * width}mm"
    options |= {"bc_root_ux": 0, "bc_root_uy": 0} | ({} if is_plane else {"grid_layers": 2, "bc_root_uz": 0})
    peak = random.choice([1, -1]) * random.uniform(0.04, 0.08) * radius * sweep / width / (2 - is_finite)
    return options | {"bc_tip_rz": "load", "load_peak": peak,
                      "load_rate": abs(peak) * log_uniform(random, 1e-3, 1)}


def column(random):
    """Options of a perfect or a slightly heavy column that is shortened far past its buckling load."""
    depth = random.uniform(0.3e-3, 1e-3)
    length, is_plane = depth * log_uniform(random, 10, 60), random.random() < 0.8
    options = {"grid_size": f"{length},{depth},{2 * depth}", "grid_cells": "32,6" if is_plane else "16,4,2"}
    options |= {f"bc_xmin_u{axis}": 0 for axis in ("xy" if is_plane else "xyz")}
    options |= [{"bc_xmax_uy": 0}, {"bc_xmax_rz": 0}, {"bc_xmax_uy": 0, "bc_xmax_rz": 0}][random.integers(3)]
    if random.random() < 0.4:
        options["load_body_force"] = f"0,{log_uniform(random, 1, 1e3):.3g}"
    peak = -length * random.uniform(0.01, 0.05)
    return options | {"bc_xmax_ux": "load", "load_peak": peak,
                      "load_rate": -peak * log_uniform(random, 1e-3, 0.3)}


def arch(random, folder):
    """Options of a clamped arch whose crown is pushed through, by a force or by a displacement."""
    depth = random.uniform(0.15, 0.4)
    span, rise = depth * random.uniform(40, 80), depth * random.uniform(2, 5)
    options = {"geometry_file": arch_dxf(folder, span, rise, depth), "geometry_thickness": "1mm",
               "grid_spacing": depth / 4e3,
               "region_crown": f"box:{span / 2 - depth}mm,{rise + depth / 2}mm,{span / 2 + depth}mm,1"}
    options |= {f"bc_{end}_u{axis}": 0 for end in ("xmin", "xmax") for axis in "xy"}
    # Qiu, Lang and Slocum's force of the third mode, at the highest modulus of the sweep.
    force = 1480 * 80e3 * depth**3 / 12 * rise / span**3
    quantity, peak = ("fy", -1.2 * force) if random.random() < 0.7 else ("uy", -2e-3 * rise)
    return options | {f"bc_crown_{quantity}": "load", "load_peak": peak,
                      "load_rate": -peak * log_uniform(random, 1e-3, 0.3)}


def actuator(random):
    """Options of a cold wire or strip under a weight or a spring, which pulses heat by 100 to 200 K."""
    options, theta_a, _, _ = (alloy if random.random() < 0.75 else material)(random)
    diameter = log_uniform(random, 25e-6, 0.5e-3)
    length, area = diameter * log_uniform(random, 10, 300), np.pi * diameter**2 / 4
    options = {name: value for name, value in options.items() if "grain" not in name}
    options |= [{"point": "true"}, {"grid_cells": "30,1"}, {"grid_cells": "10,3,3"}][
        random.choice(3, p=[0.4, 0.45, 0.15])]
    force, resistivity = area * random.uniform(100e6, 250e6), random.uniform(7e-7, 1.1e-6)
    options |= {"wire_diameter": diameter, "wire_length": length, "bc_xmin_ux": 0, "bc_xmax_fx": force,
                "bc_xmax_kx": random.choice([0, force / (0.1 * length)]), "sma_resistivity_a": resistivity,
                "sma_resistivity_m": resistivity * random.uniform(0.75, 1.25), "bc_xmin_voltage": 0,
                "thermal_initial": theta_a - random.uniform(10, 40), "thermal_still_air": "true"}
    if "point" not in options and random.random() < 0.5:
        options["bc_xmin_temperature"] = options["thermal_initial"]
    loss = 0.05  # about, in W/(m K)
    cooling = 5e6 * area / loss
    on, ohms = cooling * log_uniform(random, 0.05, 2), resistivity * length / area
    amps = np.sqrt(random.uniform(100, 200) * loss * length / (ohms * (1 - np.exp(-on / cooling))))
    quantity, level = ("current", amps) if random.random() < 0.5 else ("voltage", amps * ohms)
    pulses = f"pulse:{level:.4g},{on:.4g},{cooling * random.uniform(1, 8):.4g},{random.integers(1, 4)}"
    return options | {f"bc_xmax_{quantity}": pulses}


def words_of(options):
    return [word for name, value in options.items()
            for word in (f"-{name}", f"{value:.4g}" if isinstance(value, float) else str(value))]


def ordinary_run(seed, folder):
    """The command line of one run. A load table, if it has one, is written into `folder`."""
    random = np.random.default_rng([11, seed])
    if seed >= FIRST_UNSTABLE_SEED:
        options, theta_a, above, _ = alloy(random)
        if seed >= FIRST_COLD_SEED:
            above = -random.uniform(30, 80)
            options |= hook(random, folder) if random.random() < 0.6 else bending(random)
        else:
            options |= column(random) if random.random() < 0.5 else arch(random, folder)
        options |= heat(random, True) | {"thermal_initial": theta_a + above}
        options.pop("held", None)
        return words_of(options)
    if seed >= FIRST_ACTUATOR_SEED:
        return words_of(actuator(random))
    options, theta_a, above, full_stress = (alloy if seed >= FIRST_ALLOY_SEED else material)(random)
    if seed >= FIRST_BENT_SEED:
        options |= hook(random, folder) if seed >= FIRST_PART_SEED else bending(random)
        options |= heat(random, True) | {"thermal_initial": theta_a + above}
        options.pop("held", None)
        return words_of(options)
    shape, section = specimen(random)
    options |= shape | heat(random, "point" in shape)
    if "point" in shape:
        options = {name: value for name, value in options.items() if "grain" not in name}
    theta = theta_a + above
    if options.pop("held", False):
        options |= {"thermal_held_xmin": theta, "thermal_held_xmax": theta}
    rate, sign = log_uniform(random, 1e-5, 1e-1), random.choice([1, -1], p=[0.7, 0.3])
    if sign < 0 and "point" not in shape:
        options["kinematics"] = "small"  # or these specimens would buckle, to whichever side rounding chose
    strain = random.uniform(0.02, 0.06) * (1 + section) / 2
    control = random.choice(["strain", "stress", "ambient"], p=[0.5, 0.4, 0.1])
    if control == "ambient" and options.get("thermal_convection") != 0 and "thermal_held_xmin" not in options:
        stress, leg = sign * section * random.uniform(50e6, 200e6), max(strain / rate, 30)
        table = {"time": leg * np.array([0, 0.1, 1.1, 2.1]), "stress": [0] + [stress] * 3,
                 "ambient": theta_a + np.array([70, 70, -60, 70])}
        options["load_table"] = write_table(folder / "load.csv", table)
    else:
        peak = strain if control == "strain" else section * full_stress * random.uniform(0.8, 1.1)
        options |= {"thermal_initial": theta, "load_control": "strain" if control == "strain" else "stress",
                    "load_peak": sign * peak, "load_rate": peak * rate / strain,
                    "load_cycles": random.choice([1, 2], p=[0.85, 0.15])}
    return words_of(options)


def programmes(random):
    """Options that name no model, and a table whose columns start preloaded and cycle out of step."""
    strain = random.uniform(0.015, 0.04)
    length, depth = random.uniform(5e-3, 10e-3), random.uniform(0.5e-3, 1e-3)
    is_plane = random.random() < 0.8
    options = {f"bc_xmin_u{axis}": 0 for axis in ("xy" if is_plane else "xyz")}
    options |= {"grid_size": f"{length},{depth},{depth}", "grid_cells": "16,6" if is_plane else "8,4,2"}
    pull, turn = random.uniform(50e6, 300e6) * depth**2, 2 * strain * length / depth
    loads = [{"xmax_fx": pull, "xmax_rz": turn}, {"xmax_fx": pull, "xmax_uy": turn * length / 7},
             {"xmax_ux": strain * length, "ymax_pressure": random.uniform(1e6, 5e6)}]
    time = np.linspace(0, 3, 3 * 12 + 1)
    table = {"time": time * log_uniform(random, 3, 100)}
    for condition, level in loads[random.integers(len(loads))].items():
        wave = np.sin(2 * np.pi * (random.integers(1, 3) * time + random.random()))
        options[f"bc_{condition}"] = condition
        table[condition] = level * (1 + random.uniform(0.05, 0.4) * wave)
    if random.random() < 0.3:
        table["ambient"] = 310 + random.uniform(2, 10) * np.sin(2 * np.pi * time)
    else:
        options["thermal_initial"] = random.uniform(295, 320)
    if random.random() < 0.5:
        options["sma_card"] = REFERENCE / "confluent.inp"
    if random.random() < 0.3:
        options["thermal_convection"] = log_uniform(random, 20, 2000)
    return options, table


def untuned_and_stated(seed, folder):
    """The command lines of a run that leaves every choice to the program, and of one that states each.
    The second ramps to the preloads, and so is RAMP_SECONDS late."""
    options, table = programmes(np.random.default_rng([11, seed]))
    ramped = {name: [column[0] if name == "ambient" else 0, *column] for name, column in table.items()}
    ramped["time"] = [0, *(RAMP_SECONDS + table["time"])]
    is_isothermal = "sma_card" in options and "thermal_convection" not in options
    stated = {"sma_law": "alloy", "kinematics": "finite", "thermal_isothermal": is_isothermal,
              "inertia": False, "load_table": write_table(folder / "ramped.csv", ramped)}
    untuned = {"load_table": write_table(folder / "load.csv", table)}
    return words_of(options | untuned), words_of(options | stated)
