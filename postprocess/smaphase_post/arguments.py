"""The command line's grammar."""
import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path

from . import __version__
from .style import FORMATS


def _number(kind: type, low: float = -math.inf, high: float = math.inf) -> Callable[[str], float]:
    def number(text: str) -> float:
        value = kind(text)
        if not math.isfinite(value) or not low <= value <= high:
            bounds = f" from {low:g} to {high:g}" if math.isfinite(low) else ""
            raise argparse.ArgumentTypeError(f"'{text}' is not a finite number{bounds}")
        return value
    return number


def _slice(text: str) -> tuple[str, float, str]:
    match = re.fullmatch(r"([xyz])(?:=(-?\d*\.?\d+(?:e-?\d+)?)(%|mm|um|m|))?", text.replace(" ", ""))
    if not match:
        raise argparse.ArgumentTypeError(f"'{text}' is not a slice such as z, y=1.5mm or x=25%")
    return (match[1], float(match[2]), match[3] or "m") if match[2] else (match[1], 50.0, "%")


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=f"default: DIR/{default}")
    if default.endswith(".png"):
        parser.add_argument("--dpi", type=_number(int, 20, 1200), default=150, help="default: 150")


def _add_shape(parser: argparse.ArgumentParser) -> None:
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument("--deformed", action="store_true", default=None,
                       help="at true scale; the default with finite kinematics or mechanical conditions")
    shape.add_argument("--undeformed", action="store_false", dest="deformed", default=None,
                       help="the default for other runs")


def _add_field(parser: argparse.ArgumentParser, sliced: bool = True, ranged: bool = True) -> None:
    parser.add_argument("-f", "--field", default="phi", metavar="NAME",
                        help="phi (default), theta, stress_xx, stress_mises, strain_xy, u, u_x, ...")
    if sliced:
        parser.add_argument("--slice", type=_slice, metavar="PLANE",
                            help="of a 3D run: x, y or z (default) for the middle, or y=1.5mm, x=25%%; "
                                 "a deformed body is cut open there, and by default whole")
        _add_shape(parser)
    if ranged:
        parser.add_argument("--range", type=_number(float), nargs=2, metavar=("LOW", "HIGH"),
                            help="of the colour bar, in its unit")


def build_parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="smaphase-post", description="Reports and figures from smaphase.")
    top.add_argument("--version", action="version", version=f"smaphase-post {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, output: str, count: int | str = 1) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        parser.add_argument("folders", type=Path, nargs=count, metavar="DIR", help="a folder of results")
        _add_output(parser, output)
        return parser

    _add_shape(command("report", "one self-contained HTML page for a run or a calibration", "report.html"))

    plot = command("plot", "the loop, or any two columns, of runs and measured curves", "plot.png", "+")
    plot.add_argument("-x", metavar="COLUMN", help="of history.csv; time if only -y is given")
    plot.add_argument("-y", metavar="COLUMN", help="of history.csv")
    plot.add_argument("--measured", type=Path, nargs="+", action="extend", default=[], metavar="CSV",
                      help="curves under a header such as 'strain [%%],stress [MPa]'")
    plot.add_argument("--labels", nargs="+", metavar="TEXT", help="one for each curve, measured ones last")
    plot.add_argument("--title", default="", metavar="TEXT")

    field = command("field", "one frame of a field, or of a slice through it", "NAME.png")
    _add_field(field)
    when = field.add_mutually_exclusive_group()
    when.add_argument("--time", type=_number(float), metavar="SECONDS", help="the frame nearest to it")
    when.add_argument("--frame", type=int, default=-1, metavar="N", help="from 0; default: the last")

    gif = command("gif", "an animation of a field", "NAME.gif")
    _add_field(gif)
    gif.add_argument("--frames", type=_number(int, 1, 2000), default=200, help="at most; default: 200")
    gif.add_argument("--fps", type=_number(float, 0.1, 50), default=10, help="default: 10")

    spacetime = command("spacetime", "a field on the centre line against time", "NAME_spacetime.png")
    _add_field(spacetime, sliced=False, ranged=False)

    overview = command("overview", "loops beside frames of the last run's field", "overview.png", "+")
    _add_field(overview, ranged=False)
    overview.add_argument("--times", type=_number(float), nargs="+", metavar="SECONDS",
                          help="default: five moments of transformation")

    summary = "rerun the paper's studies, draw its figures and test its findings"
    paper = commands.add_parser("paper", help=summary, description=summary, allow_abbrev=False,
                                epilog="Options after -- go to every run, such as: -- -grid_cells 200,16")
    paper.add_argument("folder", type=Path, nargs="?", default=Path("output/paper"), metavar="DIR",
                       help="for the runs and the figures; default: output/paper")
    paper.add_argument("--formats", nargs="+", choices=FORMATS, default=["png"], help="default: png")
    earlier = paper.add_mutually_exclusive_group()
    earlier.add_argument("--overwrite", action="store_true", help="replace the runs that DIR holds")
    earlier.add_argument("--reuse", action="store_true", help="draw the runs that DIR holds; run nothing")
    return top
