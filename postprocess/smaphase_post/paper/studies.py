"""Runs the cases in options/cases/paper."""
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..formats import ResultError
from ..run import Run

COMPLIANCE = ("compliance_equal", "compliance_phase")
TEMPERATURE = ("temperature_296K", "temperature_310K", "temperature_323K", "temperature_350K")
RATE = ("rate_4.647", "rate_46.47", "rate_140.82")
CASES = COMPLIANCE + TEMPERATURE + RATE
# Enough frames of the case whose fields are drawn to see inside its one second of transformation.
FRAMES = {"compliance_phase": 400}


@dataclass(frozen=True)
class Studies:
    """Finished runs, in order of rising martensite compliance, temperature and rate."""
    compliance: list[Run]
    temperature: list[Run]
    rate: list[Run]

    @property
    def main(self) -> Run:
        return self.compliance[-1]


def read_studies(folder: Path) -> Studies:
    groups = [[Run(folder / case) for case in cases] for cases in (COMPLIANCE, TEMPERATURE, RATE)]
    for run in (run for group in groups for run in group):
        if run.status != "finished":
            raise ResultError(f"{run.folder} has not finished: its status is {run.status}")
    return Studies(*groups)


def run_cases(folder: Path, options: Sequence[str], overwrite: bool) -> None:
    program = shutil.which(os.environ.get("SMAPHASE") or "smaphase")
    if program is None:
        raise ResultError("the program smaphase was not found; put it on PATH, or set SMAPHASE to its path")
    cases = _case_folder(Path(program).resolve())
    if not overwrite and any((folder / case / "summary.json").exists() for case in CASES):
        raise ResultError(f"{folder} already holds runs; give --overwrite to rerun or --reuse to draw them")
    for number, case in enumerate(CASES, start=1):
        print(f"Running {case} ({number} of {len(CASES)})", file=sys.stderr)
        command = [program, "-options_file", str(cases / f"{case}.opts"), "-output_overwrite",
                   "-output_frames", str(FRAMES.get(case, 50)), *options,
                   "-output_dir", str((folder / case).absolute())]
        subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)


def _case_folder(program: Path) -> Path:
    """Beside this package; or, where pip installed that, beside the built or installed program."""
    tops = (Path(__file__).resolve().parents[3], program.parents[1], program.parents[1] / "share/smaphase")
    for top in tops:
        if (top / "options/cases/paper").is_dir():
            return top / "options/cases/paper"
    raise ResultError(f"options/cases/paper is in none of {', '.join(map(str, tops))}")
