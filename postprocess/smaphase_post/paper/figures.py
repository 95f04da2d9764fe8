"""The paper's figures, redrawn from the runs and their resolved options."""
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..curves import Curve, draw_curves
from ..formats import Array
from ..pictures import draw_space_time
from ..quantities import STRAIN, STRESS, TEMPERATURE, quantity
from ..run import Run
from ..style import COLOURS, GREY, new_figure
from . import measures
from .studies import Studies

_PHI = quantity("phi").label


def potentials(phi: Array, beta: float) -> tuple[Array, Array]:
    """F and G."""
    clipped = np.clip(phi, 0, 1)
    return (phi ** 2 / 2 - 2 * phi ** 3 / 3 + phi ** 4 / 4 + beta * (phi ** 2 - phi),
            clipped ** 2 / 2 - clipped ** 4 / 4)


def threshold_stress(run: Run, theta: Array, w: float) -> Array:
    """Where the weight of G is w: austenite loses its minimum at −1, and martensite at 0."""
    coupling = 0.5 if run.options.get("sma_coupling") == "strong" else 1.0
    excess = np.maximum(theta - run.number("sma_theta_a"), 0) - w * run.number("sma_theta_0")
    return run.number("sma_ell") * excess / (2 * coupling * run.number("sma_eps0"))


def figures(studies: Studies) -> Iterator[tuple[str, str, Figure]]:
    """The file name, the caption and the figure of each."""
    main = studies.main
    yield "potentials", "The potentials F and G, and the phase diagram.", _potentials(studies)
    yield "free_energy", "The two-well free energy F + wG.", _free_energy(main)
    yield "loading", "The specimen and its load.", _loading(main)
    yield ("compliance", "Equal and phase-dependent compliance.",
           _study(studies.compliance, ["Equal", "Phase-dependent"]))
    yield "loops", "Strain, temperature and phase, with phase-dependent compliance.", _loops(main)
    if main.fields and len(main.fields) > 1 and max(main.fields.cells) > 1:
        figure = new_figure(11.2, 4)
        for axes, name in zip(figure.subplots(1, 2), ("theta", "u_x")):
            draw_space_time(axes, main.fields, name)
        yield "centre_line", "Temperature and axial displacement along the centre line.", figure
    labels = [f"{run.number('thermal_initial'):g} K" for run in studies.temperature]
    yield "temperature", "Initial temperatures.", _study(studies.temperature, labels)
    labels = [f"{run.number('load_rate') / 1e6:g} MPa/s" for run in studies.rate]
    yield "rate", "Loading rates.", _study(studies.rate, labels, per_cycle=True)


def _potentials(studies: Studies) -> Figure:
    main, figure = studies.main, new_figure(11.2, 4)
    left, right = figure.subplots(1, 2)
    phi = np.linspace(-0.2, 1.3, 301)
    for name, values in zip("FG", potentials(phi, main.number("sma_beta"))):
        left.plot(phi, values, label=name)
    left.set(xlabel=_PHI, ylabel="Potential (–)")
    left.legend()
    starts = [run.number("thermal_initial") for run in studies.temperature]
    theta = np.linspace(main.number("sma_theta_a") - 2 * main.number("sma_theta_0"), max(starts) + 10, 500)
    lower, upper = (STRESS.shown(threshold_stress(main, theta, w)) for w in (0, -1))
    right.fill_between(theta, lower, upper, color="#eef0f3", label="Both have a minimum")
    right.plot(theta, upper, color=COLOURS[1], label="w = −1: martensite above")
    right.plot(theta, lower, color=COLOURS[0], label="w = 0: austenite below")
    right.plot(starts, [measures.onset(run) / 1e6 for run in studies.temperature], marker="o", ls="none",
               color="black", ms=4, label="Onset in the runs, at their finite rate")
    right.set(xlabel=TEMPERATURE.label, ylabel="Stress |σ| (MPa)")
    eps0 = main.number("sma_eps0")
    scaled = right.secondary_yaxis("right", functions=(lambda s: s * eps0, lambda s: s / eps0))
    scaled.set_ylabel("ε₀|σ| (MPa)")
    right.legend()
    return figure


def _free_energy(run: Run) -> Figure:
    figure = new_figure(11.2, 4.2)
    phi, weights = np.linspace(-0.2, 1.2, 141), np.linspace(-1.5, 0.5, 41)
    f, g = potentials(phi, run.number("sma_beta"))
    surface = figure.add_subplot(1, 2, 1, projection="3d")
    surface.plot_surface(*np.meshgrid(phi, weights), f + weights[:, None] * g, cmap="viridis", rcount=20,
                         ccount=35)
    surface.set(xlabel="φ (–)", ylabel="w (–)", zlabel="F + wG (–)")
    surface.locator_params(nbins=4)
    lines = figure.add_subplot(1, 2, 2)
    for w in (0.5, 0, -1 / 3, -1, -1.5):
        lines.plot(phi, f + w * g, label=f"w = {w:.2g}")
    lines.set(xlabel=_PHI, ylabel="F + wG (–)")
    lines.legend()
    return figure


def _loading(run: Run) -> Figure:
    figure = new_figure(11.2, 2.8)
    sketch, ramp = figure.subplots(1, 2)
    length, width = (1e3 * float(size) for size in run.options["grid_size"].split(",")[:2])
    sketch.fill([0, length, length, 0], [0, 0, width, width], fc="#dbeafe", ec=COLOURS[0])
    sketch.plot([0, 0], [-width / 2, 1.5 * width], color="black", lw=3)
    sketch.plot([0, length], [width / 2] * 2, color=GREY, ls="-.", lw=0.8)
    sketch.annotate("", (1.14 * length, width / 2), (length, width / 2), arrowprops={"arrowstyle": "->"})
    for x, text in ((0, "Held"), (length / 2, "Free, with convection"), (1.07 * length, "σ(t)")):
        sketch.text(x, 1.8 * width, text, ha="center")
    sketch.set(xlabel="x (mm)", ylabel="y (mm)", aspect="equal", xlim=(-0.1 * length, 1.2 * length),
               ylim=(-1.5 * width, 3 * width))
    sketch.grid(False)
    draw_curves(ramp, [Curve(run.name, run.history)], "time", "stress_xx")
    return figure


def _study(runs: Sequence[Run], labels: Sequence[str], per_cycle: bool = False) -> Figure:
    figure = new_figure(11.2, 3.8)
    curves = [Curve(label, {**run.history, "time": run["time"] / (run["time"][-1] if per_cycle else 1)})
              for run, label in zip(runs, labels)]
    panels = figure.subplots(1, 3)
    for axes, (x, y) in zip(panels, (("time", "phi"), ("time", "theta"), ("strain_xx", "stress_xx"))):
        draw_curves(axes, curves, x, y, legend=False)
        if per_cycle and x == "time":
            axes.set_xlabel("Time over the cycle's duration (–)")
        if len(runs) == 2:
            axes.lines[-1].set_linestyle("--")
    panels[-1].legend(loc="upper left")
    return figure


def _loops(run: Run) -> Figure:
    figure = new_figure(11.2, 3.8)
    space = figure.add_subplot(1, 3, 1, projection="3d")
    space.plot(STRAIN.shown(run["strain_xx"]), run["theta"], run["phi"])
    space.set(xlabel=STRAIN.label, ylabel="θ (K)", zlabel="φ (–)")
    space.locator_params(nbins=4)
    space.set_box_aspect((1, 1, 1), zoom=0.8)
    space.yaxis.labelpad = space.zaxis.labelpad = 10
    for place, name in ((2, "theta"), (3, "phi")):
        draw_curves(figure.add_subplot(1, 3, place), [Curve(run.name, run.history)], "strain_xx", name)
    return figure
