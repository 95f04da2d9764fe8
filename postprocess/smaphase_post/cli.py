"""The command smaphase-post. Each of its commands writes a file and prints its path."""
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from . import pictures
from .arguments import build_parser
from .curves import Curve, curves_of, overlay
from .fields import AXES, Fields, Plane
from .formats import ResultError
from .measured import read_measured
from .painters import BodyPainter, Limits, Painter, SectionPainter, shows_deformed
from .paper.studies import run_cases
from .paper.write import write_paper
from .quantities import quantity
from .report import write_report
from .run import Run
from .style import check_format, house_style, literal, save, write_file


def _output(given: Namespace, name: str) -> Path:
    return Path(given.output or given.folders[0] / name)


def _save(figure: Figure, given: Namespace, name: str) -> Path:
    save(figure, _output(given, name), given.dpi)
    return _output(given, name)


def _plane(given: Namespace, fields: Fields) -> Plane:
    normal, value, unit = given.slice
    if unit == "%":
        return Plane(normal, value / 100)
    metres = value * {"m": 1, "mm": 1e-3, "um": 1e-6}[unit]
    axis = AXES.index(normal)
    return Plane(normal, round((metres - fields.origin[axis]) / fields.size[axis], 12))


def _painter(given: Namespace, run: Run, inches: tuple[float, float], most_cells: int = 2000) -> Painter:
    fields = pictures.fields_of(run)
    plane = _plane(given, fields) if given.slice else None
    if not shows_deformed(run, given.deformed):
        return SectionPainter(fields, plane or Plane(), most_cells)
    pixels = min(1.5 * max(*inches, 4) * getattr(given, "dpi", 100), 3000)
    return BodyPainter(fields, plane, round(pixels), inches)


def _limits(given: Namespace, fields: Fields) -> Limits | None:
    if given.range is None:
        return None
    low, high = (end / quantity(given.field, fields.unit(given.field)).per_si for end in given.range)
    if low >= high:
        raise ResultError("--range needs its lower end first")
    return low, high


def _frame_at(fields: Fields, time: float) -> int:
    if not 0 <= time <= 1.01 * fields.times[-1]:
        raise ResultError(f"{fields.path} has frames up to {fields.times[-1]:g} s, and none at {time:g} s")
    return fields.nearest(time)


def _report(given: Namespace) -> Path:
    path = _output(given, "report.html")
    check_format(path, ("html", "htm"))
    return write_report(Run(given.folders[0]), path, given.deformed)


def _plot(given: Namespace) -> Path:
    runs = [Run(folder) for folder in given.folders]
    if len({run.name for run in runs}) < len(runs):
        for run in runs:
            run.name = str(run.folder)
    curves = [curve for run in runs for curve in curves_of(run)]
    curves += [Curve(path.stem, measured=read_measured(path)) for path in given.measured]
    if given.labels:
        if len(given.labels) != len(curves):
            raise ResultError(f"--labels gives {len(given.labels)} labels for {len(curves)} curves")
        curves = [replace(curve, label=label) for curve, label in zip(curves, given.labels)]
    figure = overlay(curves, given.x, given.y)
    figure.axes[0].set_title(literal(given.title))
    return _save(figure, given, "plot.png")


def _field(given: Namespace) -> Path:
    painter = _painter(given, Run(given.folders[0]), (6.5, 4))
    fields = painter.fields
    frame = given.frame if given.time is None else _frame_at(fields, given.time)
    figure = pictures.snapshot(painter, given.field, frame, _limits(given, fields))
    return _save(figure, given, f"{given.field}.png")


def _gif(given: Namespace) -> Path:
    path = _output(given, f"{given.field}.gif")
    check_format(path, ("gif",))
    painter = _painter(given, Run(given.folders[0]), (6.5, 4), 800)
    limits = _limits(given, painter.fields)
    write_file(path, pictures.animation(painter, given.field, limits, given.frames, given.fps))
    return path


def _spacetime(given: Namespace) -> Path:
    figure = pictures.space_time(pictures.fields_of(Run(given.folders[0])), given.field)
    return _save(figure, given, f"{given.field}_spacetime.png")


def _overview(given: Namespace) -> Path:
    runs = [Run(folder) for folder in given.folders]
    fields = pictures.fields_of(runs[-1])
    frames = [_frame_at(fields, time) for time in given.times or []] or pictures.telling_frames(runs[-1])
    figure = pictures.overview(runs, given.field, frames, _painter(given, runs[-1], (2.8, 2)))
    return _save(figure, given, "overview.png")


def _paper(given: Namespace) -> Path:
    if not given.reuse:
        run_cases(given.folder, given.for_program, given.overwrite)
    elif given.for_program:
        raise ResultError("--reuse runs nothing, so it takes no options for the program")
    page = write_paper(given.folder, given.formats)
    print((given.folder / "findings.md").read_text(encoding="utf-8"))
    return page


_COMMANDS = {"report": _report, "plot": _plot, "field": _field, "gif": _gif, "spacetime": _spacetime,
             "overview": _overview, "paper": _paper}


def _fail(message: str, status: int) -> int:
    print(f"smaphase-post: {message}", file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    end = words.index("--") if words[:1] == ["paper"] and "--" in words else len(words)
    given = build_parser().parse_args(words[:end])
    given.for_program = words[end + 1:]
    try:
        with house_style():
            path = _COMMANDS[given.command](given)
    except ResultError as error:
        return _fail(str(error), 2)
    except subprocess.CalledProcessError as error:
        return _fail(f"the run in {error.cmd[-1]} ended with status {error.returncode}",
                     max(error.returncode, 1))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}", 2 if isinstance(error, FileNotFoundError) else 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    # As bytes, since a folder's name need not be valid in the terminal's encoding.
    sys.stdout.flush()
    sys.stdout.buffer.write(os.fsencode(os.path.abspath(path)) + b"\n")
    return 0
