"""The report's pictures of fields, each with its image in every frame of the slider."""
import io

import matplotlib
import numpy as np
from matplotlib.transforms import Bbox
from PIL import Image

from .fields import Fields, Plane
from .formats import Array
from .page import Html, data_uri, image, tag
from .painters import BodyPainter, Limits, SectionPainter, colour_limits, colour_map, coloured, is_solid_part
from .quantities import quantity
from .style import new_figure

MOST_CELLS = 400
QUANTITIES = ("phi", "theta", "stress_mises")
_VOID = 255

Panel = tuple[Html, list[str]]


def section_panels(fields: Fields, frames: list[int], first: int, normals: str = "zx") -> list[Panel]:
    painters = [SectionPainter(fields, Plane(axis), MOST_CELLS) for axis in normals[:fields.dimension - 1]]
    return [_section_panel(painter, name, frames, first) for painter in painters for name in QUANTITIES]


def body_panels(fields: Fields, frames: list[int], first: int) -> list[Panel]:
    """The deformed body, laid over one drawing of the axes."""
    painter = BodyPainter(fields, None, 2 * MOST_CELLS, (5.6, 4.2 if is_solid_part(fields) else 3), frames)
    if painter.aspect > 0.45:
        painter.pixels = 560  # such a drawing is narrower than the page, and its images are most of the file
    height = painter.view.height_for(*painter.inches)
    figure = new_figure(6.4, height + (0.1 if fields.dimension == 3 else 0.7))
    axes = figure.subplots()
    painter.draw_backdrop(axes)
    backdrop = image(figure, "Axes, and the undeformed specimen", class_="backdrop")
    ends = np.array([painter.view.origin, painter.view.origin + painter.view.span])
    box = Bbox((axes.transData + figure.transFigure.inverted()).transform(ends))
    place = f"left:{box.x0:.2%};top:{1 - box.y1:.2%};width:{box.width:.2%};height:{box.height:.2%}"
    values = {name: {frame: painter.values(name, frame) for frame in frames} for name in QUANTITIES}
    limits = {name: colour_limits(name, values[name].values()) for name in QUANTITIES}
    uris: dict[str, list[str]] = {name: [] for name in QUANTITIES}
    for frame in frames:
        raster = painter.raster(frame)
        for name in QUANTITIES:
            pixels = coloured(raster, name, values[name][frame], limits[name])
            uris[name].append(_uri(Image.fromarray(pixels[::-1])))
    panels = []
    for name in QUANTITIES:
        moving = tag("img", src=uris[name][first], alt=quantity(name).name, style=place)
        panels.append((_figure(fields, name, "", tag("div", backdrop, moving, class_="stage"), limits[name],
                               "width:100%"), uris[name]))
    return panels


def _section_panel(painter: SectionPainter, name: str, frames: list[int], first: int) -> Panel:
    fields, sections = painter.fields, [painter.values(name, frame) for frame in frames]
    limits = colour_limits(name, sections)
    uris = [_png(values, limits, _colours(name).tobytes()) for values in sections]
    axes, (width, height) = painter.layout.axes, painter.layout.size
    where = f"{width * 1e3:.4g} mm in {axes[0]} across, {height * 1e3:.4g} mm in {axes[1]} up"
    where = ", ".join(filter(None, (where, painter.place)))
    aspect = min(max(width / height, 0.25), 30)
    if aspect != width / height:
        where += ", not to scale"
    picture = tag("img", src=uris[first], alt=quantity(name).name, style=f"aspect-ratio:{aspect:.5g}")
    return _figure(fields, name, where, picture, limits, f"width:min(100%,{200 * aspect:.0f}px)"), uris


def _figure(fields: Fields, name: str, where: str, picture: Html, limits: Limits, style: str) -> Html:
    shown = quantity(name, fields.unit(name))
    stops = ",".join(f"#{colour.tobytes().hex()}" for colour in _colours(name)[::_VOID // 14])
    digits = 4 if limits[1] - limits[0] > 0.01 * abs(limits[1]) else 6
    bar = tag("i", style=f"background:linear-gradient(90deg,{stops})")
    scale = tag("div", shown.text(limits[0], digits), bar, shown.with_unit(limits[1], digits), class_="scale")
    return tag("figure", tag("figcaption", tag("b", shown.name), " ", tag("span", where, class_="hint")),
               picture, scale, style=style)


def _colours(name: str) -> np.ndarray:
    return np.asarray(matplotlib.colormaps[colour_map(name)](np.linspace(0, 1, _VOID), bytes=True)[:, :3])


def _png(values: Array, limits: Limits, palette: bytes) -> str:
    levels = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1) * (_VOID - 1)
    picture = Image.fromarray(np.nan_to_num(levels.round(), nan=_VOID).astype(np.uint8)[::-1])
    picture.putpalette(palette + b"\xff\xff\xff")
    return _uri(picture, transparency=_VOID)


def _uri(picture: Image.Image, **options: int) -> str:
    buffer = io.BytesIO()
    picture.save(buffer, "PNG", **options)
    return data_uri(buffer.getvalue(), "image/png")
