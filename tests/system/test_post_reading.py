"""The reader of smaphase_post, against the files themselves and against mechanics."""
import json
import shutil
import tracemalloc

import h5py
import numpy as np
import pytest

from post import Plane, ResultError, Run
from program import ROOT, read_history, simulate
from smaphase_post.measured import read_measured

FIXTURE = ROOT / "tests" / "fixtures" / "version_1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "run")


def test_version_1_results_are_read():
    run, expected = Run(FIXTURE), read_history(FIXTURE / "history.csv")
    assert list(run.history) == list(expected.dtype.names)
    assert all(np.array_equal(run[name], expected[name]) for name in run.history)
    assert run.fields.options()["grid_cells"] == run.options["grid_cells"]


def test_a_history_cut_anywhere_gives_its_complete_rows(folder):
    text, times = (folder / "history.csv").read_text(), Run(FIXTURE)["time"]
    for cut in [0, 3, text.index("\n") + 1, *np.random.default_rng(1).integers(len(text), size=20)]:
        (folder / "history.csv").write_text(text[:cut])
        rows = max(text[:cut].count("\n") - 1, 0)
        assert list(Run(folder).history.get("time", [])) == list(times[:rows])


def test_a_damaged_row_is_named(folder):
    lines = (folder / "history.csv").read_text().split("\n")
    (folder / "history.csv").write_text("\n".join(lines[:2] + ["x" + lines[2]] + lines[3:]))
    with pytest.raises(ResultError, match="history.csv, line 3"):
        Run(folder).history


@pytest.mark.parametrize("key", ["format_version", "history_format_version", "fields"])
def test_newer_formats_are_refused(folder, key):
    if key == "fields":
        with h5py.File(folder / "fields.h5", "r+") as file:
            file.attrs["format_version"] = 2
    else:
        (folder / "summary.json").write_text(json.dumps({**Run(folder).summary, key: 2}))
    with pytest.raises(ResultError, match="format version 2"):
        Run(folder).fields


def test_slices_of_an_elastic_bar_follow_hookes_law(tmp_path):
    simulate(tmp_path, "-grid_cells 6,4,2 -grid_size 12mm,4mm,1mm -load_grip roller -load_peak 10MPa "
                       "-output_frames 3 -sma_beta 0")
    fields, strain = Run(tmp_path).fields, 10e6 * 2.5e-11
    side, end = fields.section("u_x", 1, Plane("y")), fields.section("u_y", 1, Plane("x", 1))
    assert (side.axes, side.values.shape, end.axes, end.values.shape) == ("xz", (2, 6), "yz", (2, 4))
    assert side.values == pytest.approx(np.tile(strain * np.arange(1, 12, 2) * 1e-3, (2, 1)), rel=1e-3)
    assert np.diff(end.values, axis=1) == pytest.approx(-0.3 * strain * 1e-3, rel=1e-2)
    assert end.position == pytest.approx(11e-3)
    assert fields.centre_line("u_x", 1) == pytest.approx(side.values[0], rel=1e-3)
    assert fields.section("stress_mises", 1).values == pytest.approx(10e6, rel=1e-3)
    assert fields.section("strain_zz", 1).values == pytest.approx(-0.3 * strain, rel=1e-2)


def test_a_huge_series_is_read_by_strided_slices(tmp_path):
    """Chunks that were never written take no room, so each frame stands for 6 GB."""
    with h5py.File(tmp_path / "fields.h5", "w") as file:
        file.attrs.update(format_version=1, grid_cells=[1000, 500, 250], grid_size=[4.0, 2.0, 1.0])
        file["time"] = [0, 1, -1, -1]
        solid = file.create_dataset("solid", (250, 500, 1000), "u1", chunks=(1, 50, 50), fillvalue=1)
        solid[125, 0, 10] = 0
        for frame in range(2):
            stress = file.create_dataset(f"frames/{frame:06d}/stress", (250, 500, 1000, 6), "f8",
                                         chunks=(1, 50, 50, 6))
        stress[125, 20, 30, 5] = 7
    tracemalloc.start()
    fields = Run(tmp_path).fields
    values = fields.section("stress_mises", most=100).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(fields) == 2 and values.shape == (100, 100) and peak < 10e6
    assert np.argwhere(np.isnan(values)).tolist() == [[0, 1]]
    assert values[4, 3] == np.nansum(values) == pytest.approx(7 * 3 ** 0.5)


def test_measured_units_are_converted(tmp_path):
    path = tmp_path / "test.csv"
    path.write_bytes('\ufeffnote,"Strain (%)",STRESS [MPA],Temp °C\r\n"a, b",2,300,20\r\n\r\n'.encode())
    table = {name: values.tolist() for name, values in read_measured(path).items()}
    assert table == {"strain_xx": [0.02], "stress_xx": [3e8], "theta": [293.15]}


@pytest.mark.parametrize("text, message", [
    ("strain,stress\n0.02,300\n", "does not look like SI"),
    ("strain;stress\n0,02;300\n", "comma-separated"),
    ("strain [%],stress [psi]\n2,300\n", "unknown unit 'psi'"),
    ("strain [%],stress [MPa]\n2,300\n2,5,310\n", "line 3"),
    ("strain [%],stress [MPa]\n2,nan\n", "line 2"),
    ("strain [%],stress [MPa]\n", "no rows"),
])
def test_doubtful_measured_curves_are_refused(tmp_path, text, message):
    (tmp_path / "test.csv").write_text(text)
    with pytest.raises(ResultError, match=message):
        read_measured(tmp_path / "test.csv")
