"""The report's section on -analysis: its eigenvalues and their shapes."""
from .deformed_modes import deformed_mode_shapes
from .fields import Fields
from .formats import ResultError
from .modes import mode_shapes
from .page import Html, captioned, join, notice, section, table, tag
from .painters import shows_deformed
from .run import Run


def analysis_section(run: Run, choice: bool | None) -> Html:
    if run.summary.get("frequencies"):
        is_plane = run.summary.get("options", {}).get("grid_cells", "").count(",") == 1
        title = "In-plane natural frequencies" if is_plane else "Natural frequencies"
        header = ["Mode", "Frequency (Hz)"]
        rows = [[f"{value:.6g}"] for value in run.summary["frequencies"]]
        labels = [f"{row[0]} Hz" for row in rows]
    elif run.summary.get("eigenvalues"):
        title, header = "Stability", ["Mode", "Growth rate (1/s)", "Angular frequency (1/s)", "Behaviour"]
        rows = [[f"{real:.6g}", f"{imaginary:.6g}", "grows" if real > 0 else "decays" if real else "neutral"]
                for real, imaginary in run.summary["eigenvalues"]]
        labels = [f"{row[0]} /s" for row in rows]
    else:
        return Html()
    content = [table(header, ([str(number), *row] for number, row in enumerate(rows, start=1)))]
    if run.modes and max(run.modes.cells) > 1:
        titles = [f"Mode {number}: {label}" for number, label in enumerate(labels, start=1)]
        content.append(_mode_shapes(run, run.modes, titles, choice))
    if (factor := run.summary.get("analysis", {}).get("buckling_factor")) is not None:
        content.insert(0, tag("p", tag("strong", f"Buckling factor {factor:.5g}."),
                              " The elastic structure buckles at so many times its present stress."))
    return section(title, join(content))


def _mode_shapes(run: Run, modes: Fields, titles: list[str], choice: bool | None) -> Html:
    if run.kinematics == "small" and not modes.is_part:
        return captioned(mode_shapes(modes, titles), "Mode shapes; amplitudes are arbitrary.")
    deformed = run.kinematics == "finite" and shows_deformed(run, choice)
    caption = f"Mode shapes about the {'deformed' if deformed else 'undeformed'} state, which is grey"
    try:
        return captioned(deformed_mode_shapes(run, modes, titles, deformed),
                         f"{caption}; amplitudes are arbitrary.")
    except ResultError as error:
        return notice(str(error))
