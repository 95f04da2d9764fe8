"""The parts of a report that are about regions and their conditions."""
import numpy as np
from matplotlib.figure import Figure

from .formats import ResultError
from .loads import Component, components_of, telling_axes
from .page import Html, captioned, notice, section, table
from .quantities import REGION_KINDS, TIME, quantity, region_column
from .region_drawing import region_drawing
from .region_text import conditions_text, shape_text
from .run import Run
from .style import COLOURS, literal, new_figure


def regions_section(run: Run) -> Html:
    if not run.regions or run.options.get("point") == "true":
        return Html()
    caption = "The undeformed specimen and its regions."
    if run.options.get("grid_cells", "").count(",") == 2:
        caption += " A region that lies inside the body, such as a bore, shines through it."
    try:
        drawing = captioned(region_drawing(run), caption)
    except ResultError as error:
        drawing = notice(str(error))
    driving = run.driver["region"] if run.driver else None
    rows = ([name + (" (driver)" if name == driving else ""), shape_text(region),
             conditions_text(run, region)] for name, region in run.regions.items())
    return section("Regions", drawing, table(["Region", "Shape", "Conditions"], rows))


def driver_peaks(run: Run) -> list[tuple[str, str]]:
    """For the cards at the top of the page."""
    names = ["stress_max"]
    if "stress_max" not in telling_axes(run):
        driver = components_of(run)[0]
        names = [driver.force] * driver.is_loaded + [driver.motion] * driver.moves
    peaks = [(name, run[name][np.abs(np.nan_to_num(run[name])).argmax()]) for name in names]
    return [(f"Peak {quantity(name).in_sentence}" if region_column(name) else quantity(name).name,
             quantity(name).with_unit(value)) for name, value in peaks]


def loop_pairs(run: Run) -> list[tuple[str, str]]:
    return [(each.motion, each.force) for each in components_of(run) if each.has_loop]


def over_time(run: Run) -> list[Html]:
    """One figure for displacements and forces, and one for rotations and moments."""
    figures = []
    for kind, caption in (("u", "Mean displacements and applied forces over time, reactions included."),
                          ("r", "Rotations and moments over time, reactions included.")):
        acting = [each for each in components_of(run)
                  if each.motion[-2] == kind and (each.moves or each.is_loaded)]
        if acting:
            figures.append(captioned(_time_plot(run, acting), caption))
    return figures


def _time_plot(run: Run, components: list[Component]) -> Figure:
    motions = {each: each.motion for each in components if each.moves}
    forces = {each: each.force for each in components if each.is_loaded}
    groups = [group for group in (motions, forces) if group]
    figure = new_figure(5.6, 4)
    panels = figure.subplots(len(groups), sharex=True, squeeze=False).ravel()
    lines = {}
    for axes, group in zip(panels, groups):
        for each, name in group.items():
            # Dashes let the equal reactions of two supports both be seen.
            index = components.index(each)
            lines[each], = axes.plot(run["time"], quantity(name).shown(run[name]),
                                     color=COLOURS[index % len(COLOURS)], ls=("-", "--", ":")[index % 3])
            axes.set_ylabel(REGION_KINDS[name[-2]].label)
    panels[-1].set_xlabel(TIME.label)
    labels = [literal(f"{each.motion[:-3]}, {each.motion[-1]}") for each in components]
    panels[0].legend([lines[each] for each in components], labels, loc="lower center",
                     bbox_to_anchor=(0.5, 1), ncol=max(1, 56 // (max(map(len, labels)) + 6)), borderaxespad=0)
    return figure
