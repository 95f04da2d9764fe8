"""Which of the regions' columns in a history are worth a plot."""
from dataclasses import dataclass

import numpy as np

from .quantities import region_column
from .run import Run

# Below this share of the run's largest force or motion lie the solver's errors.
_NOISE = 1e-3
_FORCE_OF = {"u": "f", "r": "m"}


@dataclass(frozen=True)
class Component:
    """The columns of a region's displacement and force along an axis, or rotation and moment about it."""
    motion: str
    force: str
    moves: bool
    is_loaded: bool
    has_loop: bool


def components_of(run: Run) -> list[Component]:
    """The driver's comes first."""
    parts = {name: found for name in run.history if (found := region_column(name))}
    if not parts:
        return []
    size = [float(length) for length in run.options["grid_size"].split(",")]
    arm = {"u": 1.0, "f": 1.0, "r": max(size), "m": 1 / max(size)}
    peaks = {name: np.abs(np.nan_to_num(run[name])).max() * arm[kind] for name, (_, kind, _) in parts.items()}
    motions, forces = ([peaks[name] for name in parts if parts[name][1] in kinds] for kinds in ("ur", "fm"))
    # A pressure or a change of temperature can strain a body while every mean and resultant is rounding.
    least_motion = max(_NOISE * max(motions), 1e-9 * max(size))
    least_force = max(_NOISE * max(forces), np.prod(size) / max(size) * (1 + 1e-6 * run["stress_max"].max()))
    components = []
    for motion, (region, kind, axis) in parts.items():
        if kind in _FORCE_OF:
            force = f"{region}_{_FORCE_OF[kind]}{axis}"
            conditions = run.regions[region].conditions if region in run.regions else {}
            drives_motion, drives_force = (conditions.get(name[-2:], "0") != "0" for name in (motion, force))
            moves = bool(peaks[motion] > (0 if drives_motion else least_motion))
            is_loaded = bool(peaks[force] > (0 if drives_force else least_force))
            # A support that only reacts, or an end that only follows, would give a line along an axis.
            has_condition = bool({motion[-2:], force[-2:], f"k{axis}", "pressure"} & set(conditions))
            has_loop = drives_motion or drives_force or has_condition and moves and is_loaded
            components.append(Component(motion, force, moves, is_loaded, has_loop))
    return sorted(components, key=lambda each: not run.driver or each.motion != run.driver["motion"])


def telling_axes(run: Run) -> tuple[str, str]:
    """The pair of columns that shows a run with a driver best."""
    driver = next(iter(components_of(run)), None)
    # Under a pressure with no resultant, as inside a tube, the mean motion says nothing either.
    is_pressed = run.driver is not None and "pressure" in run.regions[run.driver["region"]].conditions
    if driver is None or not driver.is_loaded and (is_pressed or not driver.moves):
        return "time", "stress_max"

    def varies(name: str) -> bool:
        """The first row is left out, as it may be from before a constant load."""
        values = run[name][1:][np.isfinite(run[name][1:])]
        return len(values) < 2 or bool(np.ptp(values) > 1e-3 * np.abs(values).max())

    changing = [name for name, acts in ((driver.motion, driver.moves), (driver.force, driver.is_loaded))
                if acts and varies(name)]
    is_thermal = any(cycle.get("programme", "load") != "load" for cycle in run.cycles)
    if len(changing) == 2 and not is_thermal:
        return driver.motion, driver.force
    return "theta" if np.ptp(run["theta"]) > 1 else "time", changing[0] if changing else driver.motion
