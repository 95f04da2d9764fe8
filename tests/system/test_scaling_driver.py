"""jobs/scaling without SLURM."""
import csv

import pytest
from program import read_summary, run_job_script


def scaling(folder, *arguments):
    return run_job_script("scaling", *arguments, cwd=folder)


def test_the_table_agrees_with_the_runs_and_is_not_replaced_unasked(tmp_path):
    arguments = ["weak", "--ranks", "2,1", "--cells", "20,5", "--output", "a, b", "--", "-ts_max_time", "2"]
    done = scaling(tmp_path, *arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    results = tmp_path / "a, b"
    table = (results / "scaling.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    one, two = (read_summary(results / f"ranks_{ranks}") for ranks in (1, 2))

    assert [int(row["cells"]) for row in rows] == [one["cells"], two["cells"]] == [100, 196]
    assert float(rows[0]["efficiency"]) == 1
    assert float(rows[1]["efficiency"]) == pytest.approx(one["solve_seconds"] / two["solve_seconds"] * 0.98)
    assert int(rows[1]["linear_iterations"]) == two["linear_iterations"]
    assert float(rows[1]["memory_mb_per_rank"]) == pytest.approx(two["peak_memory_bytes"] / 2e6)
    assert all(float(rows[1][f"stage_{stage}_seconds"]) > 0 for stage in ("setup", "solve", "output"))
    assert (results / "scaling.png").read_bytes().startswith(b"\x89PNG")

    again = scaling(tmp_path, *arguments)
    assert again.returncode == 2 and "--overwrite" in again.stderr
    assert (results / "scaling.csv").read_text() == table


@pytest.mark.parametrize("arguments, named", [
    ("strong --ranks 0", "--ranks"),
    ("strong --cells 8", "--cells"),
    ("weak -- -grid_cells 8,8", "--cells"),
    ("strong --ranks 1 --cells 8,2 -- -load_peek 1MPa", "load_peek"),
])
def test_bad_input_is_named(tmp_path, arguments, named):
    done = scaling(tmp_path, *arguments.split())
    assert done.returncode != 0 and "Traceback" not in done.stderr
    assert named in done.stderr.split("jobs/scaling:")[-1]
    assert not list(tmp_path.rglob("scaling.csv"))
