#!/usr/bin/python3
"""Three Flexinol wires at a material point, beside Dynalloy's figures. Nothing is tuned to a diameter."""
import math

from measure import heading, row, run
from program import ROOT

MATERIAL = ROOT / "options" / "materials" / "niti_actuator_wire_70.opts"
# By diameter in mm, quoted second-hand: Ω/m, the mA that contract it in 1 s, and the seconds to cool.
# The thinnest wire's resistance implies 70 µΩ cm, which is below both of Dynalloy's own resistivities.
DYNALLOY = {0.025: (1425, 45, 0.18), 0.1: (126, 200, 1.1), 0.2: (29, 660, 3.2)}


def pulse(diameter, milliamps, seconds):
    """The summary for one metre under 172 MPa, at rest in still air of 22 °C before the pulse."""
    return run(f"-options_file {MATERIAL} -point -wire_diameter {diameter}mm -wire_length 1m "
               f"-thermal_initial 22degC -thermal_still_air -bc_xmin_ux 0 -bc_xmin_voltage 0 "
               f"-bc_xmax_fx {172 * math.pi * diameter**2 / 4} -output_frames 0 "
               f"-bc_xmax_current pulse:{milliamps}mA,{seconds},30s,1,5s")[1]


def current_for_one_second(diameter, near):
    low, high = near / 3, 3 * near
    while high > 1.002 * low:
        middle = math.sqrt(low * high)
        figures = pulse(diameter, middle, 10)["cycles"][0]
        is_enough = figures["stroke"] > 0.04 and figures["contraction_time"] < 1
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def main():
    heading("Diameter, mm", "Ω/m, cold to hot", "Dynalloy", "mA to contract in 1 s", "Dynalloy",
            "Seconds to contract at Dynalloy's mA", "Seconds to cool", "Dynalloy", "Solving, ms")
    for diameter, (ohms, milliamps, cooling) in DYNALLOY.items():
        contraction = pulse(diameter, milliamps, 10)["cycles"][0]["contraction_time"]
        # It cools from the end of a pulse just long enough to finish the stroke.
        summary = pulse(diameter, milliamps, 1.15 * contraction)
        electric = summary["electric"]
        row(diameter, f"{electric['resistance_min']:.4g} to {electric['resistance_max']:.4g}", ohms,
            f"{current_for_one_second(diameter, milliamps):.0f}", milliamps, f"{contraction:.2f}",
            f"{summary['cycles'][0]['cooling_time']:.2f}", cooling, f"{1e3 * summary['solve_seconds']:.0f}")


if __name__ == "__main__":
    main()
