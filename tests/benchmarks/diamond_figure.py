"""The README's picture: the diamond's force beside its test, and its strain amplitude."""
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "postprocess"))
from smaphase_post import Run  # noqa: E402
from smaphase_post.style import COLOURS, GREY, house_style, new_figure, save  # noqa: E402


def draw(results, extensions, loads, path):
    """`results` are of a quarter. The test's `extensions`, in mm, and `loads` are of the whole."""
    run = Run(results)
    x, y = (1e3 * lines for lines in run.fatigue.lines[:2])
    amplitude = np.ma.masked_where(run.fatigue.solid_shares() < 0.4,
                                   100 * run.fatigue.array("surface_strain_amplitude", 0))
    with house_style():
        figure = new_figure(8.4, 3.4)
        loop, part = figure.subplots(1, 2, width_ratios=(2, 1))
        loop.plot(extensions, loads, color=GREY, lw=3, alpha=0.5, label="Measured (Paranjape et al.)")
        loop.plot(2e3 * run["pin_ux"], 2 * run["pin_fx"], color=COLOURS[0], label="smaphase")
        loop.set(xlabel="Opening (mm)", ylabel="Force (N)")
        loop.legend()
        part.grid(False)
        for along in (x, -x):
            for across in (y, -y):
                cells = part.pcolormesh(along, across, amplitude, vmin=0, cmap="viridis")
        part.set(aspect="equal", xlim=(-3, 3), xlabel="x (mm)", ylabel="y (mm)")
        figure.colorbar(cells, label="Strain amplitude (%)")
        save(figure, path, dpi=120)
