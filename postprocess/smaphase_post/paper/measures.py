"""Numbers taken from one load cycle, in SI. They are NaN where the run never reaches what they need."""
import numpy as np

from ..run import Run


def at_phi(run: Run, column: str, level: float, reverse: bool = False) -> float:
    """The column where the mean φ first rises through a level, or first falls through it."""
    above = (run["phi"] - level) * (-1 if reverse else 1)
    crossings = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
    if not len(crossings):
        return float("nan")
    step = slice(crossings[0], crossings[0] + 2)
    return float(np.interp(0, above[step], run[column][step]))


def onset(run: Run) -> float:
    return at_phi(run, "stress_xx", 0.1)


def loop_area(run: Run) -> float:
    return float(run.summary["loop_area"])


def loading_area(run: Run) -> float:
    end = int(run["stress_xx"].argmax()) + 1
    stress, strain = run["stress_xx"][:end], run["strain_xx"][:end]
    return float(np.sum((stress[1:] + stress[:-1]) / 2 * np.diff(strain)))


def remnant_strain(run: Run) -> float:
    return float(run["strain_xx"][-1])


def remnant_share(run: Run) -> float:
    return abs(remnant_strain(run)) / float(run["strain_xx"].max())


def temperature_rise(run: Run) -> float:
    return float(run["theta"].max() - run["theta"][0])


def transformation_slope(run: Run) -> float:
    """Of the secant from φ = 0.1 to 0.9 on loading."""
    stress, strain = (at_phi(run, name, 0.9) - at_phi(run, name, 0.1) for name in ("stress_xx", "strain_xx"))
    return stress / strain


def reverse_heat(run: Run) -> float:
    """Heat per volume taken up from φ = 0.75 down to 0.25: the cooling that convection does not explain."""
    hot, cold = (at_phi(run, "theta", level, reverse=True) for level in (0.75, 0.25))
    before, after = (at_phi(run, "heat_lost", level, reverse=True) for level in (0.75, 0.25))
    cooling = run.number("sma_c") / (2 * run.number("sma_theta_c")) * (hot ** 2 - cold ** 2)
    return cooling - (after - before) / float(run.summary["solid_volume"])


def share_without_drop(run: Run, drop: float) -> float:
    """The share of cells whose own axial stress never falls by `drop` while the specimen is stretched."""
    if run.fields is None or max(run.fields.cells) == 1 or np.isnan(at_phi(run, "time", 0.5)):
        return float("nan")
    frames = np.flatnonzero(run.fields.times <= run["time"][run["stress_xx"].argmax()])
    stress = np.array([run.fields.section("stress_xx", int(frame)).values for frame in frames])
    falls = (np.maximum.accumulate(stress) - stress).max(axis=0)
    return float(np.mean(falls[np.isfinite(falls)] < drop))


def uniform_share(run: Run) -> float:
    """The share of cells within 0.1 of the median φ, in the frame nearest to a mean of 0.5 on loading."""
    time = at_phi(run, "time", 0.5)
    if run.fields is None or max(run.fields.cells) == 1 or np.isnan(time):
        return float("nan")
    phi = run.fields.section("phi", run.fields.nearest(time)).values
    phi = phi[np.isfinite(phi)]
    if not 0.2 < phi.mean() < 0.8:
        return float("nan")
    return float(np.mean(np.abs(phi - np.median(phi)) < 0.1))


def largest_gap(first: Run, second: Run, column: str) -> float:
    """Between two histories at equal times, over the range of the first."""
    times = np.union1d(first["time"], second["time"])
    one, other = (np.interp(times, run["time"], run[column]) for run in (first, second))
    return float(np.abs(one - other).max() / np.ptp(one)) if np.ptp(one) else float("nan")
