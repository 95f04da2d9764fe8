"""Small drawings for the tests of parts. Lengths are in mm."""
import numpy as np

HELD = "-sma_law alloy -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_ux load -load_peak 0.1mm"
SHEET = "-geometry_thickness 1mm"
LUG = f"{HELD} {SHEET} -grid_spacing 0.5mm -grid_refine_x -1mm,2mm,0.25mm"


def write_dxf(path, outline, holes=()):
    """A polygon, with circles given as x, y and radius."""
    pairs = [(0, "SECTION"), (2, "HEADER"), (9, "$INSUNITS"), (70, 4), (0, "ENDSEC"), (0, "SECTION"),
             (2, "ENTITIES"), (0, "LWPOLYLINE"), (90, len(outline)), (70, 1)]
    pairs += [pair for corner in outline for pair in zip((10, 20), corner)]
    pairs += [pair for hole in holes for pair in zip((0, 10, 20, 40), ("CIRCLE", *hole))]
    path.write_text("".join(f"{code}\n{value}\n" for code, value in [*pairs, (0, "ENDSEC"), (0, "EOF")]))
    return path


def lug_dxf(folder, radius=1.2):
    """A plate of 10 by 4 away from the origin, with a hole at (0.5, 12)."""
    return write_dxf(folder / "lug.dxf", [(-3, 10), (7, 10), (7, 14), (-3, 14)], [(0.5, 12, radius)])


def arch_dxf(folder, span, rise, depth, share=1):
    """A cosine arch whose ends are level, or the first `share` of it."""
    x = np.linspace(0, share * span, 81)
    y = rise / 2 * (1 - np.cos(2 * np.pi * x / span))
    return write_dxf(folder / "arch.dxf", [*zip(x, y), *zip(x[::-1], y[::-1] + depth)])


def fork(folder, degrees, gap):
    """Options of two prongs of 10 by 1 on a root of 3, and the direction across them. The regions are the far
    end of the `root`, and the tips `low` and `high`."""
    turn = np.exp(1j * np.radians(degrees))
    half = np.array([-3 + 1j, 10 + 1j, 10, 0]) + 0.5j * gap
    corners = turn * np.concatenate([half, half[::-1].conj()])
    options = f"-geometry_file {write_dxf(folder / 'fork.dxf', [(z.real, z.imag) for z in corners])} {SHEET}"
    tip = 10.5 + 0.5j * (1 + gap)
    ends = {"root": (-13, 10.06), "low": (tip.conjugate(), 0.7), "high": (tip, 0.7)}
    for name, (centre, radius) in ends.items():
        centre *= turn
        options += f" -region_{name} cylinder:z,{centre.real}mm,{centre.imag}mm,{radius}mm"
    return options, 1j * turn
