"""The report's sections on the peaks at the surface, on fatigue, and on their errors."""
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .fields import Fields
from .formats import Array, Indices
from .page import Html, captioned, cards, columns, join, section, table, tag
from .quantities import STRAIN, STRESS
from .run import Run
from .spots import RestPainter, marked_picture, place_text, window_around
from .style import COLOURS, GREY, new_figure

_PEAKS = {"mises_stress": ("Von Mises stress", STRESS, "stress_time"),
          "principal_stress": ("Principal stress", STRESS, "stress_time"),
          "principal_strain": ("Tensile strain", STRAIN, "strain_time"),
          "compressive_strain": ("Compressive strain", STRAIN, "compressive_strain_time")}
_ERRORS = {"force": "Force", "principal_strain": "Tensile strain", "compressive_strain": "Compressive strain",
           "mean_strain": "Mean strain", "strain_amplitude": "Strain amplitude"}
_AMPLITUDE = "surface_strain_amplitude"
_MOST_DOTS = 20_000


def fatigue_sections(run: Run, _deformed: bool | None) -> Html:
    return join([_surface(run), _fatigue(run), _accuracy(run)])


def _surface(run: Run) -> Html:
    peaks = run.summary.get("surface")
    if not peaks or run.is_point:
        return Html()
    rows = ([name, shown.with_unit(peaks[f"{key}_max"]), place_text(run, peaks[f"{key}_position"]),
             f"{peaks[time]:.5g} s"] for key, (name, shown, time) in _PEAKS.items() if f"{key}_max" in peaks)
    return section("Peaks at the surface", table(["Largest", "Value", "Position", "Time"], rows),
                   _singular(run, peaks.get("singular", [])))


def _singular(run: Run, peaks: list[dict[str, Any]]) -> Html:
    if not peaks:
        return Html()
    hint = ("The peaks below have no limit: they grow as the grid is refined. The figures leave out a zone "
            "around each, and the maps do not. If one matters, round it, or spread its load.")
    rows = ([peak["kind"].capitalize() + (f" of {peak['region']}" if "region" in peak else ""),
             place_text(run, peak["position"]), f"{1e3 * peak['radius']:.3g} mm",
             STRESS.with_unit(peak["mises_stress"])] for peak in peaks)
    return join([tag("p", hint, class_="hint"),
                 table(["Peak without a limit", "Position", "Zone's radius", "Von Mises stress here"], rows)])


def _accuracy(run: Run) -> Html:
    errors = run.summary.get("accuracy") or {}
    figures = [(name, f"{100 * errors[key]:.1f} %") for key, name in _ERRORS.items()
               if errors.get(key) is not None]
    hint = tag("p", "Relative errors, estimated from pilot runs on coarser grids.", class_="hint")
    return section("Errors from the grid", cards(figures), hint) if figures else Html()


def _fatigue(run: Run) -> Html:
    figures = run.summary.get("fatigue") or {}
    if not figures:
        return Html()

    def largest(key: str) -> tuple[str, str]:
        where = "" if run.is_point else f", at {place_text(run, figures[f'{key}_position'])}"
        return f"Largest {key.replace('_', ' ')}{where}", STRAIN.with_unit(figures[f"{key}_max"])

    volumes = [(f"Volume over {STRAIN.with_unit(amplitude)}", f"{1e9 * volume:.4g} mm³")
               for amplitude, volume in zip(figures["amplitudes"], figures["volumes"])]
    first, second = figures["times"]
    hint = f"The largest amplitude lies between the strains at t = {first:.6g} s and {second:.6g} s."
    return section("Fatigue", cards([largest("strain_amplitude"), largest("mean_strain"), *volumes]),
                   tag("p", hint, class_="hint"),
                   _pictures(run.fatigue, figures) if run.fatigue else Html())


def _pictures(fields: Fields, figures: dict[str, Any]) -> Html:
    painter, position = RestPainter(fields, None, 1000, (5, 3)), figures["strain_amplitude_position"]
    values = painter.values(_AMPLITUDE, 0)
    drawn = (_AMPLITUDE, replace(STRAIN, name="Strain amplitude"), (0, float(values.max()) or 1e-6), position)
    pictures = [captioned(marked_picture(painter, *drawn), "The amplitude on the undeformed specimen.")]
    # Grips may leave the strained region too small to see.
    if (window := window_around(painter, values >= 0.25 * values.max())) is not None:
        painter.pixels = 2000
        pictures.append(captioned(marked_picture(painter, *drawn, window),
                                  "The same, where it is over a quarter of the largest."))
    cloud = captioned(_cloud(fields, figures), "Each dot is a cell. The ring is the largest amplitude.")
    return columns(cloud, tag("div", *pictures))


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
