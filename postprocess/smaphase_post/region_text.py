"""Regions and their conditions in words, with the units of the plots."""
from .quantities import condition_quantity
from .regions import Region
from .run import Run


def shape_text(region: Region) -> str:
    form, _, listed = region.shape.partition(":")
    items = listed.split(",")

    def mm(lengths: list[str]) -> str:
        return ", ".join(f"{float(length) * 1e3:.6g}" for length in lengths)

    if form == "box":
        return f"box from ({mm(items[:len(items) // 2])}) to ({mm(items[len(items) // 2:])}) mm"
    if form == "sphere":
        return f"sphere of radius {mm(items[-1:])} mm at ({mm(items[:-1])}) mm"
    if form == "cylinder":
        return f"cylinder along {items[0]} of radius {mm(items[-1:])} mm at ({mm(items[1:-1])}) mm"
    return region.shape


def conditions_text(run: Run, region: Region) -> str:
    parts = [f"{name} = {_value_text(run, name, value)}" for name, value in region.conditions.items()]
    if not run.driver and region.name == "xmin":
        parts.insert(0, f"the grip, a {run.options.get('load_grip', 'clamp')}")
    if not run.driver and region.name == "xmax":
        parts.insert(0, f"the end load, a {run.options.get('load_control', 'stress')}")
    return "; ".join(parts)


def _value_text(run: Run, name: str, value: str) -> str:
    shown = condition_quantity(name)
    if value == "load" and "load_peak" in run.options:
        return f"load, to {shown.with_unit(run.number('load_peak'))}"
    if value.lower().startswith("pulse:"):
        return f"pulses of {value[len('pulse:'):].replace(',', ', ')}"
    try:
        return shown.with_unit(float(value), 6)
    except ValueError:
        return f"column {value}"
