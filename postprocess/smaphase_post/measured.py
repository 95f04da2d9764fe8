"""Measured curves as plain CSV. Every other form is left to the program's own table reader."""
import re
from pathlib import Path

import numpy as np

from .formats import ResultError, Table, parse_columns, read_lines, split_line
from .quantities import region_column

_ALIASES = {"stress": "stress_xx", "strain": "strain_xx", "temperature": "theta", "temp": "theta"}
# For each column, the factor and the offset that take a unit to SI.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "time": {"s": (1, 0), "min": (60, 0), "h": (3600, 0)},
    "stress_xx": {"Pa": (1, 0), "kPa": (1e3, 0), "MPa": (1e6, 0), "GPa": (1e9, 0), "N/mm²": (1e6, 0)},
    "strain_xx": {"1": (1, 0), "-": (1, 0), "mm/mm": (1, 0), "%": (0.01, 0)},
    "theta": {"K": (1, 0), "degC": (1, 273.15), "°C": (1, 273.15)},
    "torque": {"N m": (1, 0), "N mm": (1e-3, 0)},
    "twist": {"rad": (1, 0), "deg": (np.pi / 180, 0)},
    "phi": {"1": (1, 0), "-": (1, 0)},
}
_REGION_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "u": {"m": (1, 0), "mm": (1e-3, 0), "um": (1e-6, 0), "µm": (1e-6, 0)},
    "f": {"N": (1, 0), "kN": (1e3, 0)},
    "r": _UNITS["twist"],
    "m": _UNITS["torque"],
}
# Without a unit, a largest magnitude in this range was hardly meant as SI.
_NOT_SI = {"stress_xx": (0, 1e4, "MPa"), "strain_xx": (0.5, np.inf, "%"), "theta": (0, 150, "degC")}
_HEADING = re.compile(r"(\w+)\s*(?:\[([^]]*)\]|\(([^)]*)\)|(\S+))?")
_ADVICE = ("Measured curves must be UTF-8 and comma-separated, under one header line such as "
           "'strain [%],stress [MPa]'. For other exports, run 'smaphase -calibrate_check FILE -output_dir "
           "DIR' and plot DIR")


def _units_of(name: str) -> dict[str, tuple[float, float]]:
    parts = region_column(name)
    return _REGION_UNITS[parts[1]] if parts else _UNITS.get(name, {})


def read_measured(path: Path) -> Table:
    """The known columns in SI, under the names of history.csv."""
    lines = read_lines(path)
    found: dict[str, tuple[int, str]] = {}
    for index, heading in enumerate(split_line(path, 1, lines[0])):
        match = _HEADING.fullmatch(heading)
        name = _ALIASES.get(match[1].lower(), match[1].lower()) if match else ""
        if name in found:
            raise ResultError(f"{path}, line 1: two columns give {name}")
        if match and _units_of(name):
            found[name] = (index, (match[2] or match[3] or match[4] or "").strip())
    if len(found) < 2:
        raise ResultError(f"{path}, line 1: fewer than two known columns. {_ADVICE}")
    table = dict(zip(found, parse_columns(path, lines, [index for index, _ in found.values()])))
    for name, (_, unit) in found.items():
        if not len(table[name]):
            raise ResultError(f"{path} has no rows")
        known = {spelling.lower(): conversion for spelling, conversion in _units_of(name).items()}
        if unit and unit.lower() not in known:
            raise ResultError(f"{path}, line 1: unknown unit '{unit}'; use {', '.join(_units_of(name))}")
        if not unit and name in _NOT_SI:
            low, high, likely = _NOT_SI[name]
            if low < np.abs(table[name]).max() < high:
                raise ResultError(f"{path}, line 1: {name} has no unit and does not look like SI; "
                                  f"add one to its heading, such as [{likely}]")
        factor, offset = known.get(unit.lower(), (1, 0))
        table[name] = table[name] * factor + offset
    return table
