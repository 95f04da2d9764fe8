"""The look of all figures, and how they are saved. No global state of Matplotlib is changed."""
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .formats import ResultError

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#6b7280"

_STYLE = {
    "font.size": 10, "axes.titlesize": 10, "legend.fontsize": 9, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5), "axes.grid": True, "grid.color": "#e5e7eb", "axes.axisbelow": True,
    "lines.linewidth": 1.7, "pdf.fonttype": 42, "svg.hashsalt": "smaphase", "text.usetex": False,
    "savefig.bbox": "standard",
    "axes.prop_cycle": matplotlib.cycler(linestyle=["-", "--", "-."]) * matplotlib.cycler(color=COLOURS),
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):
        yield


def new_figure(width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def literal(text: str) -> str:
    """A user's text, kept from being read as a formula or as a hidden legend entry."""
    text = text.encode(errors="replace").decode().replace("$", r"\$")
    return "\u200b" + text if text.startswith("_") else text


def check_format(path: Path, formats: tuple[str, ...] = FORMATS) -> str:
    kind = path.suffix[1:].lower()
    if kind not in formats:
        raise ResultError(f"{path} must end in {' or '.join('.' + name for name in formats)}")
    return kind


def render(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    write_file(path, render(figure, check_format(path), dpi))


def write_file(path: Path, content: bytes) -> None:
    """Replaces the file in one step, so that a failure leaves the earlier one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
