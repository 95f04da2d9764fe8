"""Laboratory files as they are: workbooks, notes, spikes, and chosen rows and columns."""
import shutil
import zipfile

import numpy as np
import pytest

from program import ROOT, launch, read_history, read_summary, simulate, succeed, write_table

TABLES = ROOT / "tests" / "tables"
RANKS = pytest.mark.parametrize("ranks", [1, 2])


@pytest.fixture(scope="module", name="workbook")
def readable_workbook(tmp_path_factory):
    path = TABLES / "loop.xlsx"
    if "built without libzip" in launch("-load_table", path, cwd=tmp_path_factory.mktemp("probe")).stderr:
        pytest.skip("this build reads no workbooks")
    return path


def calibrate(folder, *options):
    succeed("-output_dir", folder, "-calibrate", *options)
    return read_summary(folder)


def material_in(folder):
    lines = (folder / "material.opts").read_text().splitlines()
    return [line for line in lines if line.startswith("-")]


def about_spikes(summary):
    return [warning for warning in summary["warnings"] if "spike" in warning]


def refusal(folder, *options, ranks=1):
    """The one error line of a run that must write nothing."""
    done = launch("-output_dir", folder / "refused", *options, ranks=ranks, timeout=60)
    assert done.returncode == 2, done.stdout + done.stderr
    assert not (folder / "refused").exists()
    [line] = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    return line


def test_a_workbook_and_its_export_give_the_fit_of_the_rows_without_the_spike(tmp_path, workbook):
    export = TABLES / "loop_saved_as.csv"
    lines = export.read_text().splitlines()
    (tmp_path / "clean.csv").write_text("\n".join(lines[:3] + lines[4:141] + lines[142:]))
    assert not about_spikes(calibrate(tmp_path / "clean", tmp_path / "clean.csv"))
    assert material_in(tmp_path / "clean")
    for name, path in {"sheet": workbook, "text": export}.items():
        summary = calibrate(tmp_path / name, path)
        assert ("sheet" in summary["curves"][0]) == (name == "sheet")
        [warning] = about_spikes(summary)
        assert path.name in warning and ":142: the strain of 93.1 %" in warning and "left out" in warning
        assert material_in(tmp_path / name) == material_in(tmp_path / "clean")


def test_a_calibration_leaves_out_lone_rows_that_lack_a_value(tmp_path):
    def check(name, missing):
        rows = [f"300,{10 * row},{missing.get(row, row / 50)}\n" for row in range(20)]
        (tmp_path / name).write_text("temperature,stress (MPa),strain (%)\n" + "".join(rows))
        return "-calibrate_check", tmp_path / name

    succeed("-output_dir", tmp_path / "fit", *check("lone.csv", {3: "", 5: "NaN", 9: "#N/A"}))
    summary = read_summary(tmp_path / "fit")
    assert summary["curves"][0]["rows"] == 17
    assert "lone.csv:5: a value is missing" in summary["warnings"][0] and "7, 11" in summary["warnings"][0]
    for missing, line in (({3: "", 4: "NaN"}, 5), ({19: ""}, 21), ({3: "slipped"}, 5)):
        assert f"bad.csv:{line}: the strain" in refusal(tmp_path, *check("bad.csv", missing))


def test_a_load_table_keeps_its_spike(tmp_path):
    stress = 100 + np.arange(40.0)
    stress[20] = 200
    table = tmp_path / "ramp.csv"
    table.write_text("time,stress (MPa)\n" + "".join(f"{row},{value}\n" for row, value in enumerate(stress)))
    history, summary = simulate(tmp_path / "run", "-point -load_table", table)
    [warning] = about_spikes(summary)
    assert warning.startswith("ramp.csv:22:")
    assert history["stress_xx"].max() == pytest.approx(200e6, rel=1e-3)


@pytest.mark.parametrize("control", ["stress", "strain"])
def test_the_jumps_of_a_transformation_are_no_spikes(tmp_path, control):
    history, _ = simulate(tmp_path / "run", f"-point -load_cycles 2 -load_control {control}")
    assert history["phi"].max() > 0.5
    for column in ("stress", "strain"):
        _, summary = simulate(tmp_path / column, f"-point -ts_max_time 0 -load_control {column} -load_table",
                              tmp_path / "run" / "history.csv")
        assert not about_spikes(summary)


@RANKS
def test_a_run_restarts_without_its_workbook_and_keeps_its_choices(tmp_path, workbook, ranks):
    copy = shutil.copy(workbook, tmp_path / "the test.xlsx")
    options = ("-grid_cells 4,2 -load_control stress -load_table_sheet 2 -load_table_time 10s:40s "
               "-load_table_columns force=Load -specimen_area 0.2mm2")
    whole, _ = simulate(tmp_path / "whole", options, "-load_table", copy)
    simulate(tmp_path / "parts", options, "-load_table", copy, "-ts_max_time", 12, ranks=ranks)
    copy.unlink()
    succeed("-restart", tmp_path / "parts", ranks=ranks)
    parts = read_history(tmp_path / "parts" / "history.csv")
    assert parts["time"][-1] == whole["time"][-1] == 30
    for column in ("stress_xx", "strain_xx"):
        assert parts[column][-1] == pytest.approx(whole[column][-1], rel=1e-3)


def test_a_new_table_at_a_restart_is_read_whole(tmp_path):
    table = tmp_path / "ramp.csv"
    table.write_text("time,stress (MPa)\n0,0\n1,10\n2,20\n3,30\n")
    history, _ = simulate(tmp_path / "run", "-point -load_table_rows :3 -load_table", table)
    assert history["time"][-1] == 1
    succeed("-restart", tmp_path / "run", "-load_table", table)
    assert read_history(tmp_path / "run" / "history.csv")["time"][-1] == 3


@RANKS
def test_a_bomb_and_a_cut_archive_are_refused_by_name(tmp_path, workbook, ranks):
    bomb = tmp_path / "bomb.xlsx"
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name) + b" " * (24 << 20) * name.endswith("sheet1.xml"))
        archive.writestr("xl/media/photo.bin", np.random.default_rng(1).bytes(1 << 20))
    cut = tmp_path / "cut.xlsx"
    cut.write_bytes(workbook.read_bytes()[:9000])
    for option in ("-load_table", "-calibrate"):
        assert "bomb.xlsx: the workbook is too large" in refusal(tmp_path, option, bomb, ranks=ranks)
        assert "cut.xlsx: the workbook is damaged" in refusal(tmp_path, option, cut, ranks=ranks)


def test_a_temperature_under_another_name_is_warned_of_until_it_is_mapped(tmp_path):
    table = TABLES / "unnamed_temperature.csv"
    _, summary = simulate(tmp_path / "unread", "-point -load_table", table)
    assert sum("'TC1 (C)'" in one and "ambient=TC1" in one for one in summary["warnings"]) == 1
    mapped = "-point -load_table_columns ambient=TC1"
    history, summary = simulate(tmp_path / "read", mapped, "-load_table", table)
    assert not any("TC1" in one for one in summary["warnings"])
    assert history["theta"][0] == pytest.approx(373.15) and history["theta"].min() < 270


def test_a_calibration_takes_chosen_cycles_of_renamed_columns(tmp_path):
    loop = [line.split(",") for line in (TABLES / "loop_saved_as.csv").read_text().splitlines()[4::5]]
    rows = [f"{row[2]},{row[6]},{row[7]},40\n" for row in loop]
    header = "Load (N),Ch 1 (MPa),Gauge (%),TC1 (C)\n"
    three, one = tmp_path / "three.csv", tmp_path / "one.csv"
    three.write_text(header + "".join(3 * rows) + "99,900,grip slipped,40\n")
    one.write_text(header + "".join(rows + rows[:1]))
    columns = "stress=Ch 1,strain=Gauge"
    assert "temperature=TC1" in refusal(tmp_path, "-calibrate", one, "-calibrate_columns", columns)
    named = ("-calibrate_columns", columns + ",temperature=TC1")
    assert "the strain has 3 cycles" in refusal(tmp_path, "-calibrate", three, *named, "-calibrate_cycles", 4)
    assert "-calibrate_rows has 2 value(s) for 1 file" in refusal(
        tmp_path, "-calibrate", one, *named, "-calibrate_rows", "all,all")
    calibrate(tmp_path / "chosen", three, *named, "-calibrate_cycles", 2)
    summary = calibrate(tmp_path / "alone", one, *named, "-specimen_area", "1mm2")
    assert sum("-specimen_area" in text and "force=Load" in text for text in summary["warnings"]) == 1
    assert material_in(tmp_path / "chosen") == material_in(tmp_path / "alone")


def test_a_random_load_is_followed_and_is_smoothed_only_on_request(tmp_path):
    random = np.random.default_rng(7)
    strain = np.concatenate([np.linspace(0, 0.02, 50), 0.02 + random.normal(0, 3e-4, 1500)])
    table = write_table(tmp_path / "random.csv", dict(time=0.1 * np.arange(len(strain)), strain=strain))
    options = ["-point", "-sma_law", "alloy", "-thermal_isothermal", "-load_table", table]
    done = launch(*options, "-output_dir", tmp_path / "plain")
    assert done.returncode == 0 and "-load_table_smooth" in (done.stdout + done.stderr).partition("10%")[0]
    history = read_history(tmp_path / "plain" / "history.csv")
    followed = np.interp(0.1 * np.arange(len(strain)), history["time"], history["strain_xx"])
    assert np.abs(followed - strain).max() < 1e-3 * np.ptp(strain)
    smoothed, _ = simulate(tmp_path / "smoothed", "-load_table_smooth", *options)
    assert np.abs(np.diff(smoothed["strain_xx"])).sum() < 0.2 * np.abs(np.diff(strain)).sum()
