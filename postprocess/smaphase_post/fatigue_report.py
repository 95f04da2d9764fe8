"""The report's sections on the peaks at the surface and on fatigue."""
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .fields import Fields
from .formats import Array, Indices
from .page import Html, captioned, cards, columns, join, section, table, tag
from .painters import BodyPainter
from .quantities import STRAIN, STRESS
from .run import Run
from .style import COLOURS, GREY, new_figure

_PEAKS = {"mises_stress": ("Von Mises stress", STRESS, "stress_time"),
          "principal_stress": ("Principal stress", STRESS, "stress_time"),
          "principal_strain": ("Principal strain", STRAIN, "strain_time")}
_AMPLITUDE = "surface_strain_amplitude"
_MOST_DOTS = 20_000


class _RestPainter(BodyPainter):
    """The undeformed body, on which the summary's positions lie."""

    def _points(self, frame: int | None) -> Array:
        return self.surface.points


def fatigue_sections(run: Run, _deformed: bool | None) -> Html:
    return join([_surface(run), _fatigue(run)])


def _place(run: Run, position: list[float]) -> str:
    dimension = run.fields.dimension if run.fields else 3
    return f"({', '.join(f'{1e3 * value:.4g}' for value in position[:dimension])}) mm"


def _is_point(run: Run) -> bool:
    return run.summary.get("options", {}).get("point") == "true"


def _surface(run: Run) -> Html:
    peaks = run.summary.get("surface")
    if not peaks or _is_point(run):
        return Html()
    rows = ([name, shown.with_unit(peaks[f"{key}_max"]), _place(run, peaks[f"{key}_position"]),
             f"{peaks[time]:.5g} s"] for key, (name, shown, time) in _PEAKS.items())
    return section("Peaks at the surface", table(["Largest", "Value", "Position", "Time"], rows))


def _fatigue(run: Run) -> Html:
    figures = run.summary.get("fatigue") or {}
    if not figures:
        return Html()

    def largest(key: str) -> tuple[str, str]:
        where = "" if _is_point(run) else f", at {_place(run, figures[f'{key}_position'])}"
        return f"Largest {key.replace('_', ' ')}{where}", STRAIN.with_unit(figures[f"{key}_max"])

    volumes = [(f"Volume over {STRAIN.with_unit(amplitude)}", f"{1e9 * volume:.4g} mm³")
               for amplitude, volume in zip(figures["amplitudes"], figures["volumes"])]
    first, second = figures["times"]
    return section("Fatigue", cards([largest("strain_amplitude"), largest("mean_strain"), *volumes]),
                   tag("p", f"From the strains at t = {first:.6g} s and {second:.6g} s.", class_="hint"),
                   _pictures(run.fatigue, figures) if run.fatigue else Html())


def _pictures(fields: Fields, figures: dict[str, Any]) -> Html:
    painter, position = _RestPainter(fields, None, 1000, (5, 3)), figures["strain_amplitude_position"]
    pictures = [captioned(_amplitude(painter, position), "The amplitude on the undeformed specimen.")]
    if (window := _strained_window(painter)) is not None:
        painter.pixels = 2000
        closer = _amplitude(painter, position)
        closer.set_figheight(4.4)
        closer.axes[0].set(xlim=window[:, 0], ylim=window[:, 1])
        pictures.append(captioned(closer, "The same, where it is over a quarter of the largest."))
    cloud = captioned(_cloud(fields, figures), "Each dot is a cell. The ring is the largest amplitude.")
    return columns(cloud, tag("div", *pictures))


def _strained_window(painter: BodyPainter) -> Array | None:
    """Grips may leave the strained region of a plane part too small to see."""
    values, surface = painter.values(_AMPLITUDE, 0), painter.surface
    points = surface.points[surface.corners[values >= 0.25 * values.max()].ravel()]
    extent = np.ptp(points, axis=0).max()
    if painter.is_oblique or extent > 0.4 * np.ptp(surface.points, axis=0).max():
        return None
    return 1e3 * np.array([points.min(axis=0) - 0.15 * extent, points.max(axis=0) + 0.15 * extent])


def _thinned(means: Array, amplitudes: Array) -> Indices:
    """Of dots that would cover each other, one."""
    if len(means) <= _MOST_DOTS:
        return np.arange(len(means))
    across, up = (np.round(500 * (each - each.min()) / (np.ptp(each) or 1)) for each in (means, amplitudes))
    return np.asarray(np.unique(501 * across + up, return_index=True)[1])


def _cloud(fields: Fields, figures: dict[str, Any]) -> Figure:
    cells = np.flatnonzero(fields.body.shares)
    own, recovered = (np.array([fields.at_cells(prefix + name, 0, cells)
                                for name in ("mean_strain", "strain_amplitude")])
                      for prefix in ("", "surface_"))
    clouds = {"At the cells' centres": own[:, fields.body.shown.ravel()[cells]],
              "At the surface": recovered[:, (recovered != own).any(axis=0)]}
    figure = new_figure(5.2, 4)
    axes = figure.subplots()
    for (label, dots), colour, layer in zip(clouds.items(), COLOURS, (3, 2)):
        axes.plot(*STRAIN.shown(dots[:, _thinned(*dots)]), ".", ms=5, mew=0, color=colour, alpha=0.7,
                  label=label, rasterized=True, zorder=layer)
    for amplitude in figures["amplitudes"]:
        axes.axhline(STRAIN.shown(amplitude), color=GREY, lw=0.8, ls="--")
    worst = np.array([figures["mean_strain_at_amplitude_max"], figures["strain_amplitude_max"]])
    axes.plot(*STRAIN.shown(worst), "o", ms=9, mfc="none", color="black", zorder=4)
    axes.update_datalim([(0, 0)])
    axes.set(xlabel="Mean strain (%)", ylabel="Strain amplitude (%)")
    axes.set_ylim(bottom=0)
    axes.legend(markerscale=2, loc="lower left", bbox_to_anchor=(0, 1), ncol=2, borderaxespad=0)
    return figure


def _amplitude(painter: BodyPainter, position: list[float]) -> Figure:
    figure = new_figure(5.6, painter.view.height_for(*painter.inches) + 1.4)
    axes = figure.subplots()
    scale = painter.draw(axes, _AMPLITUDE, 0, (0, float(painter.values(_AMPLITUDE, 0).max()) or 1e-6))
    axes.plot(*painter.view.project(np.array(position))[:2], "o", ms=11, mfc="none", color=COLOURS[1],
              clip_on=False)
    figure.colorbar(scale, ax=axes, label="Strain amplitude (%)", location="bottom", aspect=35, shrink=0.7,
                    fraction=0.3)
    return figure
