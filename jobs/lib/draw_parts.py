"""Draws the parts of the shipped cases, in mm, into options/cases or the folder that is given."""
import struct
import sys
from pathlib import Path

import numpy as np

Corner = tuple[float, float, float]  # x, y, and the radius that rounds it
Groups = list[tuple[int, object]]


def rounded_polygon(corners: list[Corner]) -> Groups:
    """A closed polyline, whose bulges round the corners."""
    vertices = []
    points = np.array([complex(x, y) for x, y, _ in corners])
    for before, point, after, (_, _, radius) in zip(np.roll(points, 1), points, np.roll(points, -1), corners):
        inward, outward = (point - before) / abs(point - before), (after - point) / abs(after - point)
        bend = np.angle(outward / inward)
        reach = radius * np.tan(abs(bend) / 2)
        if radius > 0:
            vertices.append((point - reach * inward, np.tan(bend / 4)))
        vertices.append((point + reach * outward, 0.0))
    groups: Groups = [(0, "LWPOLYLINE"), (8, "part"), (90, len(vertices)), (70, 1)]
    for point, bulge in vertices:
        groups += [(10, round(point.real, 9) + 0), (20, round(point.imag, 9) + 0)]
        groups += [(42, round(bulge, 12))] if bulge else []
    return groups


def in_four_quadrants(quarter: list[Corner]) -> list[Corner]:
    """From those of the first quadrant, listed anticlockwise. A corner on an axis appears once."""
    half = quarter + [(-x, y, radius) for x, y, radius in reversed(quarter) if x != 0]
    return half + [(x, -y, radius) for x, y, radius in reversed(half) if y != 0]


def drawing(entities: Groups) -> bytes:
    groups = [(0, "SECTION"), (2, "HEADER"), (9, "$INSUNITS"), (70, 4), (0, "ENDSEC"),
              (0, "SECTION"), (2, "ENTITIES"), *entities, (0, "ENDSEC"), (0, "EOF")]
    return "".join(f"{code}\n{value}\n" for code, value in groups).encode()


def diamond_coupon() -> bytes:
    """Four struts 0.4 mm wide, between two tabs with holes for pins."""
    edge = [(7, 1.5, 0.5), (3.2, 1.5, 0.5), (3.2, 0.4, 0.2), (1.4, 0.4, 0.3), (0, 6.0, 0.45)]
    window = [(1.088, 0, 0.5), (0, 4.351, 0.15)]
    pins: Groups = []
    for x in (-5.3, 5.3):
        pins += [(0, "CIRCLE"), (8, "part"), (10, x), (20, 0), (40, 0.75)]
    return drawing(rounded_polygon(in_four_quadrants(edge)) + rounded_polygon(in_four_quadrants(window))
                   + pins)


def stent_cell() -> bytes:
    """As cut: struts 0.12 mm wide around a slit, with the stubs of the bridges to its neighbours."""
    edge = [(0.4, 0.12, 0), (0.2, 0.12, 0.08), (0.2, 2.0, 0.2)]
    slit = [(0.08, 1.86, 0.08)]
    return drawing(rounded_polygon(in_four_quadrants(edge)) + rounded_polygon(in_four_quadrants(slit)))


def u_actuator() -> bytes:
    """Two legs 1 mm wide and 8 mm long, joined by half a ring."""
    corners = [(0, -1.4, 0), (8, -1.4, 1), (8, 1.4, 0), (0, 1.4, 0), (0, 0.4, 0), (8, 0.4, -1), (8, -0.4, 0),
               (0, -0.4, 0)]
    groups: Groups = [(0, "LWPOLYLINE"), (8, "part"), (90, len(corners)), (70, 1)]
    for x, y, bulge in corners:
        groups += [(10, x), (20, y)] + ([(42, bulge)] if bulge else [])
    return drawing(groups)


def coil_spring(turns: int = 2, radius: float = 1.5, pitch: float = 1.5, wire: float = 0.5) -> bytes:
    """A binary STL. The wire's centre line starts at (radius, 0, 0) and winds about z."""
    sides, steps = 16, 24 * turns
    angle = np.linspace(0, 2 * np.pi * turns, steps + 1)[:, None, None]
    around = 2 * np.pi * np.arange(sides)[:, None] / sides
    x, y, z = np.eye(3)
    outward = np.cos(angle) * x + np.sin(angle) * y
    centre = radius * outward + pitch * angle / (2 * np.pi) * z
    tangent = radius * np.cross(z, outward) + pitch / (2 * np.pi) * z
    upward = np.cross(outward, tangent) / np.hypot(radius, pitch / (2 * np.pi))
    rings = centre + wire / 2 * (np.cos(around) * outward + np.sin(around) * upward)
    following = np.roll(rings, -1, axis=1)
    faces = [(rings[:-1], rings[1:], following[1:]), (rings[:-1], following[1:], following[:-1]),
             (centre[0], rings[0], following[0]), (centre[-1], following[-1], rings[-1])]
    triangles = np.concatenate([np.stack(np.broadcast_arrays(*corners), axis=-2).reshape(-1, 9)
                                for corners in faces]).round(6) + 0
    records = (struct.pack("<12fH", 0, 0, 0, *triangle, 0) for triangle in triangles)
    return b"coil spring, mm".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "options" / "cases"
    (folder / "diamond_coupon.dxf").write_bytes(diamond_coupon())
    (folder / "stent_cell.dxf").write_bytes(stent_cell())
    (folder / "u_actuator.dxf").write_bytes(u_actuator())
    (folder / "coil_spring.stl").write_bytes(coil_spring())


if __name__ == "__main__":
    main()
