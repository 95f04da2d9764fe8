#!/usr/bin/env python3
"""Checks C++ sources with clang-tidy, in the units in which the build compiles them.

Usage: .ci/units.py BUILD_FOLDER JOBS FILE...

A unit may hold all sources of a folder, so that their headers are analysed once. Each of them must also
compile alone, or a missing include would stay hidden behind a neighbour's.
"""
import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def sources_in(unit: Path) -> list[Path]:
    if unit.parent.name != "Unity":
        return [unit]
    return [Path(name) for name in re.findall(r'#include "(.*)"', unit.read_text())]


def commands_for(entry: dict[str, str], chosen: set[Path]) -> list[list[str]]:
    unit = Path(entry["file"])
    sources = sources_in(unit)
    if chosen.isdisjoint(sources):
        return []
    words = shlex.split(entry["command"])
    compiler, *flags = words[:words.index("-o")]
    # The precompiled headers come last. They are GCC's, which clang-tidy cannot read.
    plain = flags[:flags.index("-Winvalid-pch")] if "-Winvalid-pch" in flags else flags
    tidy = ["clang-tidy", "--quiet", f"--config-file={Path(__file__).parents[1] / '.clang-tidy'}", str(unit),
            "--", *plain, "-Wno-error", "-fno-caret-diagnostics"]
    alone = [[compiler, *flags, "-fsyntax-only", str(source)] for source in sources[1:] if source in chosen]
    return [tidy, *alone]


def main() -> int:
    build, jobs, *files = sys.argv[1:]
    chosen = {Path(file).resolve() for file in files}
    entries = json.loads(Path(build, "compile_commands.json").read_text())
    if unknown := chosen.difference(*(sources_in(Path(entry["file"])) for entry in entries)):
        sys.exit(f"{build} does not build {min(unknown)}; run tests/run first")
    commands = [command for entry in entries for command in commands_for(entry, chosen)]
    with ThreadPoolExecutor(int(jobs)) as pool:
        return int(any(list(pool.map(subprocess.call, commands))))


if __name__ == "__main__":
    sys.exit(main())
