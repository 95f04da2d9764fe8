"""Makes measurements from known constants with -point, and calibrates on them."""
import numpy as np

from program import read_history, read_summary, simulate, succeed, write_table

NOISE = 2e-4


def point(folder, material, options, *more):
    """The law is memory unless the material names another."""
    constants = " ".join(f"-sma_{name} {value}" for name, value in {"law": "memory", **material}.items())
    nominal = "-point -kinematics small -thermal_isothermal -output_frames 0 -ts_atol 1e-7"
    return simulate(folder, f"{nominal} {constants} {options}", *more)[0]


def pull(folder, material, theta, peak, *more):
    options = f"-thermal_initial {theta} -load_control strain -load_rate 1e-4 -load_peak {peak}"
    return point(folder, material, options, *more)


def programme(folder, material, rows, *more):
    table = write_table(folder.with_suffix(".load"), dict(zip(("time", "stress", "ambient"), zip(*rows))))
    return point(folder, material, "", "-load_table", table, *more)


def measure(path, history, seed, columns="time theta stress_xx strain_xx", since=0, until=None, rows=400,
            stress_noise=0):
    """Even samples, with noise and a false zero in the strain."""
    random = np.random.default_rng(seed)
    times = np.linspace(since, until or history["time"][-1], rows)
    data = {name: np.interp(times, history["time"], history[name]) for name in columns.split()}
    data["strain_xx"] += random.uniform(-0.02, 0.02) + random.normal(0, NOISE, rows)
    data["stress_xx"] += random.normal(0, stress_noise, rows)
    return write_table(path, data)


def calibrate(folder, files, options="", *more, ranks=1):
    named = ["-calibrate", ",".join(map(str, files))] if files else []
    succeed("-output_dir", folder, *named, *options.split(), *more, ranks=ranks)
    return read_summary(folder)


def rows_of(fit, number):
    rows = read_history(fit / "calibration.csv")
    return rows[rows["curve"] == number]


def assert_recovered(summary, material, names, rel):
    for name in names.split():
        found = summary["parameters"][f"sma_{name}"]
        assert found["status"] == "fitted", name
        allowed = 1 if name.startswith("theta") else rel * abs(material[name])
        assert abs(found["value"] - material[name]) < allowed, name


def assert_program_repeats(fit, number, again):
    curve, rows = read_summary(fit)["curves"][number - 1], rows_of(fit, number)
    history = point(again, {}, "", "-options_file", fit / "material.opts",
                    "-load_table", fit / curve["load_table"])
    strain = np.interp(rows["time"], history["time"], history["strain_xx"]) + curve["strain_offset"]
    stress = np.interp(rows["time"], history["time"], history["stress_xx"])
    assert np.abs(strain - rows["fitted_strain"]).mean() < 3e-5
    assert np.abs(stress - rows["fitted_stress"]).mean() < 0.5e6
