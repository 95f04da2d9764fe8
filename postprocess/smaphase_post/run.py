"""The reader of a results folder."""
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .fields import Fields
from .formats import Array, ResultError, Table, check_version, read_result_table
from .quantities import belongs_to_region
from .regions import Region, read_regions


class Run:
    """The folder of a run or a calibration, finished or not. All values are SI.

    Each file is read once, when first needed; make a new Run to see a running job's progress.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        if not self.folder.is_dir():
            raise ResultError(f"{self.folder} is not a folder")
        if not any((self.folder / name).exists() for name in ("summary.json", "history.csv", "fields.h5")):
            raise ResultError(f"{self.folder} holds no results: no summary.json, history.csv or fields.h5")
        self.name = Path(os.path.abspath(self.folder)).name
        self.summary = _read_summary(self.folder / "summary.json")

    @property
    def is_calibration(self) -> bool:
        return bool(self.summary.get("mode") == "calibration")

    @property
    def status(self) -> str:
        """finished, failed, interrupted, `running or killed`, or unknown if there is no summary."""
        if self.summary.get("reason") == "running":
            return "running or killed"
        return str(self.summary.get("status", "unknown"))

    @property
    def cycles(self) -> list[dict[str, Any]]:
        return list(self.summary.get("cycles") or [])

    @property
    def is_setup_only(self) -> bool:
        return bool(self.summary.get("reason") == "setup_only")

    @property
    def is_point(self) -> bool:
        return bool(self.summary.get("options", {}).get("point") == "true")

    @property
    def kinematics(self) -> str:
        """small or finite."""
        if self.summary:
            return str(self.summary.get("kinematics", "small"))
        return self.fields.kinematics if self.fields else "small"

    @cached_property
    def regions(self) -> dict[str, Region]:
        """By name; empty for a run without conditions, unless it is only a set-up."""
        return read_regions(self.folder, self.summary)

    @property
    def driver(self) -> dict[str, str] | None:
        """The driving `region`, and its columns of `motion` and `force`; None under the default end load."""
        return dict(self.summary["driver"]) if self.summary.get("driver") else None

    @cached_property
    def history(self) -> Table:
        """The columns of history.csv by name; empty before the first row is written."""
        path = self.folder / "history.csv"
        table = read_result_table(path, may_have_gaps=belongs_to_region)
        missing = [name for name in ("time", "stress_xx", "strain_xx", "phi", "theta") if name not in table]
        if table and missing:
            raise ResultError(f"{path} is not a history: it has no column {', '.join(missing)}")
        return table if table and len(table["time"]) else {}

    @cached_property
    def curves(self) -> list[Table]:
        """A calibration's measured and fitted curves, in the order of summary["curves"]."""
        table = read_result_table(self.folder / "calibration.csv")
        if "curve" not in table:
            return []
        return [{name: values[table["curve"] == number] for name, values in table.items()}
                for number in np.unique(table["curve"])]

    @cached_property
    def fields(self) -> Fields | None:
        """The snapshots, or None if there is not yet one."""
        return self._series("fields.h5")

    @cached_property
    def modes(self) -> Fields | None:
        """The shapes that -analysis found; their `times` are the mode numbers."""
        return self._series("modes.h5")

    @cached_property
    def surface(self) -> Fields | None:
        """The peak stress and strain, recovered at the surface, as one frame."""
        return self._series("surface.h5")

    @cached_property
    def fatigue(self) -> Fields | None:
        """The strain's amplitude and mean over the last cycle, as one frame."""
        return self._series("fatigue.h5")

    @cached_property
    def heating(self) -> Fields | None:
        """With a circuit, each cell's highest temperature and current density, as one frame."""
        return self._series("heating.h5")

    @cached_property
    def options(self) -> dict[str, str]:
        """The resolved options, by name without the dash."""
        if "options" in self.summary:
            return dict(self.summary["options"])
        return self.fields.options() if self.fields else {}

    def number(self, option: str) -> float:
        """The value of a numeric option."""
        try:
            return float(self.options[option])
        except (KeyError, ValueError):
            raise ResultError(f"{self.folder} has no numeric option -{option}") from None

    def __getitem__(self, column: str) -> Array:
        """A column of the history."""
        if not self.history:
            raise ResultError(f"{self.folder} has no rows of history")
        if column not in self.history:
            raise ResultError(f"{self.folder} has no column '{column}'; it has {', '.join(self.history)}")
        return self.history[column]

    def _series(self, name: str) -> Fields | None:
        if not (self.folder / name).exists():
            return None
        fields = Fields(self.folder / name)
        return fields if len(fields) else None


def _read_summary(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig", errors="replace"))
    except json.JSONDecodeError as error:
        raise ResultError(f"{path}, line {error.lineno}: {error.msg}") from None
    if not isinstance(summary, dict):
        raise ResultError(f"{path} is not a summary that smaphase wrote")
    check_version(path, summary.get("format_version"))
    check_version(path.with_name("history.csv"), summary.get("history_format_version", 1))
    return summary
