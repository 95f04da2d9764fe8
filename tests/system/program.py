"""Runs the built program as a user would, and reads what it leaves."""
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("SMAPHASE", str(ROOT / "build" / "smaphase"))
REFERENCE = ROOT / "tests" / "reference"
LOOP = ("stress_xx", "strain_xx")
ENVIRONMENT = {
    **dict(re.findall(r"^(\w+)=(.*)", (ROOT / "tests" / "mpi.env").read_text(), re.MULTILINE)),
    **os.environ,
}


def preloaded(name):
    """The path of a library of tests/preload, for LD_PRELOAD."""
    return str((Path(PROGRAM).parent / "tests" / f"lib{name}.so").resolve(strict=True))


def command(*options, ranks=1, program=PROGRAM):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return launcher + [str(program)] + [str(option) for option in options]


def launch(*options, ranks=1, cwd=None, timeout=600):
    """The finished process, whatever its exit status."""
    return subprocess.run(
        command(*options, ranks=ranks), cwd=cwd, env=ENVIRONMENT, timeout=timeout,
        capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL,
    )


def succeed(*options, ranks=1):
    done = launch(*options, ranks=ranks)
    assert done.returncode == 0, done.stdout + done.stderr


def run_job_script(name, *arguments, cwd=None):
    """One of jobs/, outside SLURM."""
    environment = {key: value for key, value in ENVIRONMENT.items() if key != "SLURM_JOB_ID"}
    return subprocess.run([ROOT / "jobs" / name, *arguments], cwd=cwd, capture_output=True, text=True,
                          env={**environment, "SMAPHASE": PROGRAM}, timeout=600)


def simulate(folder, options="", *more, ranks=1):
    """History and summary of a run that must succeed. `options` is split at spaces, `more` is not."""
    succeed("-output_dir", folder, *options.split(), *more, ranks=ranks)
    return read_history(Path(folder) / "history.csv"), read_summary(folder)


def write_table(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns),
               comments="")
    return path


def read_history(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)


def read_summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def reference(name):
    return read_history(REFERENCE / f"{name}.csv")


def distance(history, expected, until=None, least_ranges=None, loop=LOOP):
    """The largest, over four columns, of the mean absolute difference in time over the expected range."""
    times = np.linspace(0, until or expected["time"][-1], 20001)
    assert history["time"][-1] >= times[-1] * (1 - 1e-6)
    gaps = []
    for column in (*loop, "phi", "theta"):
        ours, theirs = (np.interp(times, h["time"], h[column]) for h in (history, expected))
        least = (least_ranges or {}).get(column, 1e-300)
        gaps.append(np.abs(ours - theirs).mean() / max(np.ptp(expected[column]), least))
    return max(gaps)
