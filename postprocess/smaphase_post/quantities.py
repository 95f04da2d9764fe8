"""The name and unit under which each SI quantity is shown."""
import math
import re
from dataclasses import dataclass, replace

from .formats import Array


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    per_si: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit or '–'})"

    @property
    def in_sentence(self) -> str:
        return self.name[:1].lower() + self.name[1:]

    def shown(self, values: Array) -> Array:
        return values * self.per_si

    def text(self, value: float | None, digits: int = 4) -> str:
        """The number alone, or a dash where it is undefined."""
        return "–" if value is None or math.isnan(value) else f"{value * self.per_si + 0.0:.{digits}g}"

    def with_unit(self, value: float, digits: int = 4) -> str:
        return f"{self.text(value, digits)} {self.unit}".strip()


TIME = Quantity("Time", "s")
STRESS = Quantity("Stress", "MPa", 1e-6)
STRAIN = Quantity("Strain", "%", 100)
TEMPERATURE = Quantity("Temperature θ", "K")
LOOP_AREA = Quantity("Loop area", "MJ/m³", 1e-6)
DISPLACEMENT = Quantity("Displacement", "mm", 1e3)
FORCE = Quantity("Force", "N")
ROTATION = Quantity("Rotation", "deg", 180 / math.pi)
MOMENT = Quantity("Moment", "N mm", 1e3)
REGION_KINDS = {"u": DISPLACEMENT, "f": FORCE, "r": ROTATION, "m": MOMENT}

_KNOWN = {
    "time": TIME,
    "stress_xx": Quantity("Axial stress", "MPa", 1e-6),
    "strain_xx": Quantity("Axial strain", "%", 100),
    "phi": Quantity("Order parameter φ", ""),
    "theta": TEMPERATURE,
    "stress_max": Quantity("Largest cell stress", "MPa", 1e-6),
    "stress_mises": Quantity("Von Mises stress", "MPa", 1e-6),
    "theta_min": Quantity("Coldest cell", "K"),
    "theta_max": Quantity("Hottest cell", "K"),
    "ambient": Quantity("Ambient temperature", "K"),
    "torque": Quantity("Torque", "N m"),
    "twist": Quantity("Twist", "rad"),
    "u": DISPLACEMENT,
    "plastic_flow": Quantity("Accumulated plastic flow", "%", 100),
    "training": Quantity("Training ζ", ""),
    "theta_a": Quantity("Transformation temperature θ_A", "K"),
    "loop_area": LOOP_AREA,
    "start_time": Quantity("Start", "s"),
    "end_time": Quantity("End", "s"),
    "upper_plateau_stress": Quantity("Upper plateau", "MPa", 1e-6),
    "lower_plateau_stress": Quantity("Lower plateau", "MPa", 1e-6),
    "upper_plateau_torque": Quantity("Upper plateau", "N m"),
    "lower_plateau_torque": Quantity("Lower plateau", "N m"),
    "upper_plateau_force": replace(FORCE, name="Upper plateau"),
    "lower_plateau_force": replace(FORCE, name="Lower plateau"),
    "upper_plateau_moment": replace(MOMENT, name="Upper plateau"),
    "lower_plateau_moment": replace(MOMENT, name="Lower plateau"),
    "peak_force": replace(FORCE, name="Peak force"),
    "peak_moment": replace(MOMENT, name="Peak moment"),
    "displacement_range": replace(DISPLACEMENT, name="Displacement range"),
    "rotation_range": replace(ROTATION, name="Rotation range"),
    "residual_displacement": replace(DISPLACEMENT, name="Residual displacement"),
    "residual_rotation": replace(ROTATION, name="Residual rotation"),
    "residual_twist": Quantity("Residual twist", "rad"),
    "residual_strain": Quantity("Residual strain", "%", 100),
    "temperature_rise": Quantity("Temperature rise", "K"),
    "temperature_drop": Quantity("Temperature drop", "K"),
    "coefficient_of_performance": Quantity("COP", ""),
    "voltage": Quantity("Voltage", "V"),
    "current": Quantity("Current", "A"),
    "resistance": Quantity("Resistance", "Ω"),
    "potential": Quantity("Electric potential", "V"),
    "current_density": Quantity("Current density", "A/mm²", 1e-6),
    "stroke": replace(DISPLACEMENT, name="Stroke"),
    "stroke_angle": replace(ROTATION, name="Stroke"),
    "contraction_time": Quantity("Time to contract", "s"),
    "cooling_time": Quantity("Time to cool", "s"),
    "peak_temperature": Quantity("Peak temperature", "K"),
    "stroke_work": Quantity("Work of the stroke", "J"),
    "efficiency": Quantity("Efficiency", "%", 100),
}
LEDGER = ("work", "heat_supplied", "kinetic", "stored", "heat_lost", "dissipation")
_ENERGIES = LEDGER + ("dirac_heat", "subcell_work", "imbalance", "heat_released", "heat_absorbed",
                      "electric_work", "electric_energy", "snap_energy")
_CONDITIONS = {"pressure": Quantity("Pressure", "MPa", 1e-6), "temperature": TEMPERATURE,
               "convection": Quantity("Convection", "W/(m² K)"),
               **{name: _KNOWN[name] for name in ("voltage", "current")},
               **{f"k{axis}": Quantity("Spring", "N/mm", 1e-3) for axis in "xyz"},
               **{kind + axis: shown for kind, shown in REGION_KINDS.items() for axis in "xyz"}}


def region_column(name: str) -> tuple[str, str, str] | None:
    """The region, the key of REGION_KINDS and the axis of a column such as punch_fy."""
    match = re.fullmatch("(.+)_([ufrm])([xyz])", name)
    return (match[1], match[2], match[3]) if match else None


def belongs_to_region(name: str) -> bool:
    return bool(region_column(name)) or name.endswith(("_voltage", "_current"))


def condition_quantity(name: str) -> Quantity:
    """For the QUANTITY of -bc_REGION_QUANTITY."""
    return _CONDITIONS.get(name, Quantity(name, ""))


def quantity(name: str, si_unit: str = "") -> Quantity:
    """For a column, a field or a key of the summary. `si_unit` serves names that are not known here."""
    if name in _KNOWN:
        return _KNOWN[name]
    if parts := region_column(name):
        return replace(REGION_KINDS[parts[1]], name=f"{REGION_KINDS[parts[1]].name} {name}")
    if belongs_to_region(name):
        kind = _KNOWN[name.rpartition("_")[2]]
        return replace(kind, name=f"{kind.name} {name}")
    title = name.replace("_", " ").capitalize().replace("U ", "Displacement ", name.startswith("u_"))
    if name in _ENERGIES:
        return Quantity(title, "J")
    if name.startswith(("strain_", "plastic_strain_", "surface_strain_")):
        return Quantity(title, "%", 100)
    unit, per_si = {"Pa": ("MPa", 1e-6), "m": ("mm", 1e3), "1": ("", 1.0)}.get(si_unit, (si_unit, 1.0))
    return Quantity(title, unit, per_si)
