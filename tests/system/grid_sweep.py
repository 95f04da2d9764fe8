#!/usr/bin/python3
"""Random parts on the grid that the program chooses, each beside a run on a much finer one.

A seed gives a strut, a notch, a hole, a kerf or a ring, at any angle, elastic or transforming. Every
fourth is in 3D. The finer grid divides each cell by 3 in the plane, and by 1.8 in 3D.
"""
import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from part_shapes import write_dxf
from program import simulate, write_table

FIGURES = ("force", "principal_strain", "mean_strain", "strain_amplitude")
RTOL = np.array([0.02, 0.05, 0.05, 0.05])


def arc(centre, radius, first, last):
    degrees = np.linspace(first, last, int(abs(last - first) / 1.5) + 1)
    return centre + radius * np.exp(1j * np.radians(degrees))


# Each shape gives its outline and holes in the complex plane, in mm; its two flat ends, as their middle,
# outward normal and width; and the travel of the second end that strains it by about 1 %.
def strut(random):
    length, radius = random.uniform(5, 10), random.uniform(0.25, 0.9)
    grip = 0.5 + radius + 0.4
    quarter = np.r_[arc(length / 2 - radius + (0.5 + radius) * 1j, radius, -90, 0),
                    length / 2 + grip * 1j, length / 2 + 1.5 + grip * 1j]
    half = np.r_[-quarter[::-1].conj(), quarter]
    end = length / 2 + 1.5
    ends = [(-end, -1, 2 * grip), (end, 1, 2 * grip)]
    return np.r_[half, half[::-1].conj()], [], ends, 0.01j * length**2 / 3


def notch(random):
    radius, depth = random.uniform(0.1, 0.5), random.uniform(0.55, 0.9)
    cut = np.r_[radius + 1j, arc((1 - depth + radius) * 1j, radius, 0, -180), -radius + 1j]
    return np.r_[-3 - 1j, 3 - 1j, 3 + 1j, cut, -3 + 1j], [], [(-3, -1, 2), (3, 1, 2)], 0.02


def hole(random):
    holes = [(random.uniform(-1, 1) + 1j * random.uniform(-0.3, 0.3), random.uniform(0.08, 0.5))]
    return np.array([-3 - 1j, 3 - 1j, 3 + 1j, -3 + 1j]), holes, [(-3, -1, 2), (3, 1, 2)], 0.022


def kerf(random):
    """It ends in a keyhole or squarely."""
    gap, length = random.uniform(0.005, 0.03), random.uniform(4, 7)
    radius = random.choice([0, random.uniform(0.15, 0.35)])
    opening = np.degrees(np.arcsin(gap / radius)) if radius else 0
    root = arc(0, radius, opening, 360 - opening) if radius else [gap * 1j, -gap * 1j]
    outline = np.r_[-2 + 1j, length + 1j, length + gap * 1j, root,
                    length - 1 - gap * 1j, length - 1 - 1j, -2 - 1j]
    return outline, [], [(-2, -1, 2), (length + (0.5 + gap / 2) * 1j, 1, 1 - gap)], 0.01j * length**2 / 2


def ring(random):
    radius = random.uniform(1.2, 4)
    outline = np.r_[arc(0, radius + 0.5, 0, 180), arc(0, radius - 0.5, 180, 0)]
    return outline, [], [(-radius, -1j, 1), (radius, -1j, 1)], 0.01 * radius**2


def drawn(seed, folder):
    """A name, the options, and the direction of the load."""
    random = np.random.default_rng(seed)
    shape = (strut, notch, hole, kerf, ring)[seed % 5]
    is_solid, transforms = seed % 4 == 3, seed // 4 % 2 == 1
    outline, holes, ends, travel = shape(random)
    turn = np.exp(1j * np.radians(random.choice([0, random.uniform(0, 360)], p=[0.25, 0.75])))
    travel *= turn * (random.uniform(1.2, 2) if transforms else 0.2)
    write_dxf(folder / "part.dxf", [(z.real, z.imag) for z in turn * outline],
              [((turn * centre).real, (turn * centre).imag, radius) for centre, radius in holes])
    share = np.array([0, 1, 0.6, 0.8, 0.6])
    write_table(folder / "load.csv", {"time": 10 * np.arange(5), "x (mm)": travel.real * share,
                                      "y (mm)": travel.imag * share})
    options = (f"-geometry_file {folder / 'part.dxf'} -geometry_thickness {random.uniform(0.4, 1):.2f}mm "
               f"-grid_dimension {2 + is_solid} -thermal_initial 37degC -thermal_isothermal -output_frames 0 "
               f"-load_table {folder / 'load.csv'} -bc_held_ux 0 -bc_held_uy 0 -bc_moved_ux x -bc_moved_uy y")
    for name, (middle, normal, width) in zip(("held", "moved"), ends):
        centre = turn * (middle + 2 * width * normal)
        options += f" -region_{name} cylinder:z,{centre.real}mm,{centre.imag}mm,{2.063 * width}mm"
    kind = f"{shape.__name__}, {'3D' if is_solid else 'plane'}, {'transforming' if transforms else 'elastic'}"
    return kind, options, travel / abs(travel)


def figures_of(history, summary, direction):
    force = direction.real * history["moved_fx"] + direction.imag * history["moved_fy"]
    return np.array([force.max(), summary["surface"]["principal_strain_max"],
                     summary["fatigue"]["mean_strain_max"], summary["fatigue"]["strain_amplitude_max"]])


def divided_grid(summary, factor):
    """The options of a run's grid, with smaller cells."""
    options = f"-grid_spacing {float(summary['options']['grid_spacing']) / factor}"
    for name, text in summary["options"].items():
        if name.startswith("grid_refine"):
            zones = np.array(text.split(","), float).reshape(-1, 3) / [1, 1, factor]
            options += f" -{name} {','.join(map(str, zones.flat))}"
    return options


def trial(seed, kept=None):
    """The kind of part, its summary, and the true and the estimated errors. `kept` is a folder that holds the
    finer runs' figures from one call to the next."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        kind, options, direction = drawn(seed, folder)
        history, summary = simulate(folder / "chosen", options)
        record = (kept or folder) / f"{seed}.json"
        if not record.exists():
            finer = divided_grid(summary, 3 if summary["dimension"] == 2 else 1.8)
            right = figures_of(*simulate(folder / "finer", f"{options} {finer}"), direction)
            record.write_text(json.dumps(list(right)))
        errors = np.abs(figures_of(history, summary, direction) / json.loads(record.read_text()) - 1)
    return kind, summary, errors, np.array([summary["accuracy"][name] for name in FIGURES])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", default=range(40))
    parser.add_argument("--keep", type=Path, help="a folder for the figures of the finer runs")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    print("Seed, part, cells, seconds; the true and the estimated error in %, of", ", ".join(FIGURES))
    shares, honest = [], []
    with ThreadPoolExecutor(arguments.jobs) as pool:
        trials = pool.map(lambda seed: trial(seed, arguments.keep), arguments.seeds)
        for seed, (kind, summary, errors, estimates) in zip(arguments.seeds, trials):
            shares.append(max(errors / RTOL))
            honest.append(min(estimates / errors))
            pairs = (f"{100 * true:4.1f} {100 * guess:4.1f} |" for true, guess in zip(errors, estimates))
            print(f"{seed:3} {kind:27} {summary['solid_cells']:6} {summary['wall_seconds']:5.1f} ", *pairs,
                  *(warning[:40] for warning in summary["warnings"]), flush=True)
    print(f"{sum(share <= 1 for share in shares)} of {len(shares)} are within -grid_rtol, and the worst has "
          f"{max(shares):.2f} of it. The lowest estimate is {min(honest):.2f} of its true error")
    return max(shares) > 2 or np.mean(np.array(shares) <= 1) < 0.9 or min(honest) < 0.5


if __name__ == "__main__":
    raise SystemExit(int(main()))
