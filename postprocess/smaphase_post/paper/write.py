"""Writes the figures, the table of findings and a page with both."""
from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

from ..page import captioned, document, section, table, tag
from ..style import house_style, save, write_file
from .figures import figures
from .findings import HEADER, findings
from .studies import read_studies

_TITLE = "The paper's studies, recomputed"
_SOURCE = ("Dhote, Fabrizio, Melnik and Zu, “Three Dimensional Non-Isothermal Ginzburg-Landau Phase-Field "
           "Model for Shape Memory Alloys”")


@house_style()
def write_paper(folder: Path, formats: Sequence[str]) -> Path:
    """From the finished runs in `folder`. Returns the path of the page."""
    studies = read_studies(folder)
    rows = [astuple(finding) for finding in findings(studies)]
    lines = (f"| {' | '.join(row)} |\n" for row in (HEADER, ["---"] * len(HEADER), *rows))
    write_file(folder / "findings.md", "".join(lines).encode())
    pictures = []
    for name, caption, figure in figures(studies):
        for kind in formats:
            save(figure, folder / f"{name}.{kind}")
        pictures.append(captioned(figure, caption))
    verdicts = table(HEADER, ([*row[:-1], tag("b", row[-1])] for row in rows))
    page = folder / "report.html"
    write_file(page, document(_TITLE, tag("header", tag("h1", _TITLE), tag("p", _SOURCE)),
                              section("Findings", verdicts), section("Figures", *pictures)))
    return page
