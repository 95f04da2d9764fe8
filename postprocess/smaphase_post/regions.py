"""The named parts of a specimen's surface, and the conditions on them."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .arrays import whole
from .formats import Mask, ResultError, check_version, open_hdf5


@dataclass(frozen=True)
class Region:
    """`shape` and the values of `conditions` are the options' texts, in SI."""
    name: str
    shape: str
    conditions: dict[str, str]
    path: Path = field(repr=False)

    def nodes(self) -> Mask:
        """True at the region's nodes, shaped as one component of u."""
        if not self.path.exists():
            raise ResultError(f"{self.path} is missing")
        with open_hdf5(self.path) as file:
            check_version(self.path, file.attrs.get("format_version"))
            mask: Mask = whole(file["regions"][self.name], "u1") > 0
        return mask


def read_regions(folder: Path, summary: dict[str, Any]) -> dict[str, Region]:
    listed = dict(summary.get("regions") or {})
    if (listed or summary.get("reason") == "setup_only") and not summary.get("driver"):
        # The default grip and end load are in regions.h5, but are no conditions of the user's.
        listed = {"xmin": {}, "xmax": {}, **listed}
    return {name: Region(name, about.get("shape", "face"), dict(about.get("conditions", {})),
                         folder / "regions.h5") for name, about in listed.items()}
