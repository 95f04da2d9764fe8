"""The drawing of a specimen with its regions."""
import itertools
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from .body import Body
from .checkpoint import saved_body
from .formats import Array, Indices, Mask, ResultError
from .raster import Raster
from .region_text import conditions_text
from .regions import Region
from .run import Run
from .style import COLOURS, literal, new_figure
from .surface import Surface, surface_of
from .view import View

_WIDTH = 11.2
_PIXELS = 1400
_MOST_CELLS = 350
_MOST_DOTS = 60
_BODY = (0.85, 0.87, 0.9)
_PALETTE = (*COLOURS, "#882255", "#999933", "#332288")
_BURIED = 0.5  # a region of which the views show less than this share is also drawn through the body


@dataclass(frozen=True)
class _Mark:
    """A region, as what is drawn of it. Points are in m."""
    name: str
    colour: str
    points: Array
    faces: Surface
    edges: Array  # pairs of points, outside the faces
    loose: Array  # the points that are on no face and no edge


def region_drawing(run: Run) -> Figure:
    """Plane stress has one view; 3D has two, from opposite sides."""
    specimen = run.fields.body if run.fields else saved_body(run)
    solid, body = specimen.shown, specimen.surface(_MOST_CELLS)
    marks = [_mark(region, colour, specimen, body)
             for region, colour in zip(run.regions.values(), itertools.cycle(_PALETTE))]
    views = [View([body.points], solid.ndim, behind) for behind in (False, True)[:solid.ndim - 1]]
    width = _WIDTH / 2 - 0.2 if solid.ndim == 3 else _WIDTH - 1.6
    height = views[0].height_for(width, 4.2)
    rim = 0.8 if solid.ndim == 3 else 1.6
    entries = [textwrap.fill(f"{name}: {conditions_text(run, region)}", 66)
               for name, region in run.regions.items()]
    lines = sum(entry.count("\n") + 1 for entry in entries)
    figure = new_figure(_WIDTH, height + rim + 0.3 + 0.1 * lines)
    drawings, key = figure.subfigures(2, height_ratios=(height + rim, 0.3 + 0.1 * lines))
    key.legend([Patch(color=mark.colour) for mark in marks], [literal(entry) for entry in entries],
               loc="center", ncol=2, fontsize=9.5)

    rasters = [view.raster(body.points, body.corners, _PIXELS // len(views) + 200) for view in views]
    shares = np.array([[_share_seen(mark, view, raster) for mark in marks]
                       for view, raster in zip(views, rasters)])
    buried = list(shares.sum(axis=0) < _BURIED)
    named = (shares >= 0.5 * shares.max(axis=0)) | buried
    panels = drawings.subplots(1, len(views), squeeze=False)[0]
    for axes, view, raster, names, side in zip(panels, views, rasters, named, ("+x, +y, +z", "−x, −y, −z")):
        _draw_faces(axes, view, raster, marks, buried)
        points_per_mm = view.draw_axes(axes, width, height)
        for mark, is_buried in zip(marks, buried):
            _draw_edges_and_points(axes, view, raster, mark, is_buried)
        _draw_names(axes, view, raster, list(itertools.compress(marks, names)), points_per_mm)
        if view.is_solid:
            axes.set_title(f"Seen from {side}")
    return figure


def _mark(region: Region, colour: str, specimen: Body, surface: Surface) -> _Mark:
    nodes, solid = region.nodes(), specimen.shown
    if nodes.shape != tuple(count + 1 for count in solid.shape) or not nodes.any():
        raise ResultError(f"{region.path}: region {region.name} is not on this run's grid")
    if surface.rim is not None:
        return _Mark(region.name, colour, *_on_cut_surface(nodes, specimen, surface, surface.rim))
    numbers = np.flatnonzero(nodes)
    places = np.array(np.unravel_index(numbers, nodes.shape))
    steps = [int(np.prod(nodes.shape[axis + 1:])) for axis in range(nodes.ndim)]
    # For each axis, whether the next node along it is in the region too.
    joined = [(place < count - 1) & nodes.ravel().take(numbers + step, mode="clip")
              for place, count, step in zip(places, nodes.shape, steps)]
    faces = surface_of(solid, specimen.grid, _MOST_CELLS, nodes)
    on_face = np.zeros(nodes.size, bool)
    for first, second in itertools.combinations(range(nodes.ndim), 2):
        diagonal = nodes.ravel().take(numbers + steps[first] + steps[second], mode="clip")
        starts = numbers[joined[first] & joined[second] & diagonal & (len(faces.cells) > 0)]
        on_face[starts[:, None] + [0, steps[first], steps[second], steps[first] + steps[second]]] = True
    pairs = np.concatenate([numbers[links, None] + [0, step] for links, step in zip(joined, steps)])
    loose = np.setdiff1d(numbers, pairs)
    pairs = pairs[~on_face[pairs].all(axis=1)]
    points, edges, dots = (specimen.grid.points(each) for each in (numbers, pairs, loose))
    return _Mark(region.name, colour, points, faces, edges, dots)


def _on_cut_surface(nodes: Mask, specimen: Body, surface: Surface,
                    rim: Indices) -> tuple[Array, Surface, Array, Array]:
    """The nodes of cut cells lie on both sides of the surface, so its own points stand for them."""
    is_in = nodes.ravel()[surface.nodes] & (np.bincount(rim.ravel(), minlength=len(surface.nodes)) > 0)
    is_face = is_in[surface.corners].all(axis=1) & (nodes.ndim == 3)
    faces = replace(surface, corners=surface.corners[is_face], cells=surface.cells[is_face])
    pairs = np.stack([rim, np.roll(rim, 1, axis=1)], axis=-1).reshape(-1, 2)
    on_face = np.isin(np.arange(len(is_in)), faces.corners)
    pairs = pairs[is_in[pairs].all(axis=1) & (pairs[:, 0] < pairs[:, 1]) & ~on_face[pairs].any(axis=1)]
    points = surface.points[is_in]
    loose = surface.points[np.setdiff1d(np.flatnonzero(is_in & ~on_face), pairs)]
    if not is_in.any():  # it touches slivers alone
        points = loose = specimen.grid.points(np.flatnonzero(nodes))
    return points, faces, surface.points[pairs], loose


def _share_seen(mark: _Mark, view: View, raster: Raster) -> float:
    samples = mark.faces.points[mark.faces.corners].mean(axis=1) if len(mark.faces.cells) else mark.points
    return float(raster.shows(view.in_pixels(samples, raster.face.shape)).mean())


def _draw_faces(axes: Axes, view: View, raster: Raster, marks: Sequence[_Mark],
                buried: Sequence[bool]) -> None:
    image = raster.painted(np.broadcast_to(_BODY, (raster.face.max() + 1, 3)))
    # The smaller of two regions that overlap is drawn last.
    for mark, is_buried in sorted(zip(marks, buried), key=lambda pair: -len(pair[0].points)):
        if len(mark.faces.cells):
            own = view.raster(mark.faces.points, mark.faces.corners, max(raster.face.shape))
            covered, colour = own.face >= 0, 255 * np.array(to_rgb(mark.colour))
            if is_buried:
                image[covered, :3] = 0.65 * image[covered, :3] + 0.35 * colour
            in_front = covered & (own.depth >= raster.depth - 0.5)
            image[in_front, :3] = colour * raster.light[in_front, None]
    view.show(axes, image)


def _draw_edges_and_points(axes: Axes, view: View, raster: Raster, mark: _Mark, is_buried: bool) -> None:
    def by_sight(shapes: Array, middles: Array) -> list[tuple[Array, float]]:
        seen = raster.shows(view.in_pixels(middles, raster.face.shape))
        flat = view.project(shapes)[..., :2]
        return [(flat[seen], 1.0)] + ([(flat[~seen], 0.35)] if is_buried else [])

    for edges, alpha in by_sight(mark.edges, mark.edges.mean(axis=1)):
        axes.add_collection(LineCollection(edges, colors=mark.colour, linewidths=3.5, alpha=alpha, zorder=3,
                                           capstyle="round", rasterized=len(edges) > 500), autolim=False)
    for dots, alpha in by_sight(mark.loose, mark.loose):
        axes.plot(*dots.T, marker="o", ls="none", ms=7 if len(mark.loose) <= _MOST_DOTS else 3, alpha=alpha,
                  color=mark.colour, zorder=4, rasterized=len(dots) > 500, scalex=False, scaley=False)


def _anchor(mark: _Mark, view: View, raster: Raster) -> tuple[Array, bool]:
    """The node in sight that is nearest to the region's middle, and whether all are hidden instead."""
    seen = raster.shows(view.in_pixels(mark.points, raster.face.shape))
    flat = view.project(mark.points[seen] if seen.any() else mark.points)[:, :2]
    return flat[np.linalg.norm(flat - flat.mean(axis=0), axis=1).argmin()], not seen.any()


def _draw_names(axes: Axes, view: View, raster: Raster, marks: Sequence[_Mark], points_per_mm: float) -> None:
    centre = view.origin + view.span / 2
    frame = Bbox(axes.viewLim.get_points() * points_per_mm)
    anchors = [_anchor(mark, view, raster) for mark in marks]
    taken = [Bbox([anchor * points_per_mm] * 2).padded(5) for anchor, _ in anchors]
    for mark, (anchor, is_hidden) in zip(marks, anchors):
        half = np.array([3 * len(mark.name) + 6, 9])
        box = _free_place(anchor * points_per_mm, half, anchor - centre, taken, view.is_solid)
        taken.append(box)
        frame = Bbox.union([frame, box.padded(4)])
        axes.plot(*anchor, marker="o", ms=6, color=mark.colour, mec=mark.colour if is_hidden else "white",
                  mfc="white" if is_hidden else mark.colour, zorder=5, scalex=False, scaley=False)
        axes.annotate(literal(mark.name), anchor, box.get_points().mean(axis=0) / points_per_mm, ha="center",
                      va="center", size=9, zorder=6, annotation_clip=False,
                      bbox={"boxstyle": "round,pad=0.25", "fc": "white", "ec": mark.colour, "lw": 1.3},
                      arrowprops={"arrowstyle": "-", "color": mark.colour, "lw": 1, "shrinkA": 0,
                                  "ls": "--" if is_hidden else "-"})
    axes.set(xlim=frame.intervalx / points_per_mm, ylim=frame.intervaly / points_per_mm)


def _free_place(anchor: Array, half: Array, outward: Array, taken: Sequence[Bbox], above: bool) -> Bbox:
    """The nearest place for a name, in points, that no other has. In 3D the scales are below the body."""
    up = 1 if above or outward[1] > -1e-9 else -1
    right = 1 if outward[0] >= 0 else -1
    middles = (anchor + [right * shift * half[0], up * rise]
               for rise in itertools.count(26, 20) for shift in (0.5, -1.7, 2.7))
    boxes = (Bbox([middle - half, middle + half]) for middle in middles)
    return next(box for box in boxes if not box.count_overlaps(taken))
