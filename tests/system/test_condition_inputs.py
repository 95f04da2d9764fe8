"""Regions and conditions as a user gives them, and what the outputs say of them."""
import zipfile

import h5py
import numpy as np
import pytest

from program import launch, read_history, read_summary, simulate
from results import fingerprint, read_frames
from test_bad_input import assert_each_once, refusal

RANKS = pytest.mark.parametrize("ranks", [1, 2])
STRIP = "-sma_law memory -grid_cells 10,2 -thermal_isothermal -output_frames 2"
ROLLER = "-bc_xmin_ux 0 -bc_ymin_uy 0"
LENGTH, AREA = 0.1, 4e-6


def write_workbook(path, header, rows):
    def link(kind, target):
        return f"<Relationships><Relationship Id='a' Type='r/{kind}' Target='{target}'/></Relationships>"

    lines = ["".join(f"<c t='inlineStr'><is><t>{title}</t></is></c>" for title in header)]
    lines += ["".join(f"<c><v>{value}</v></c>" for value in row) for row in rows]
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", link("officeDocument", "xl/book.xml"))
        book.writestr("xl/_rels/book.xml.rels", link("worksheet", "1.xml"))
        book.writestr("xl/book.xml", "<workbook><sheets><sheet name='Test' r:id='a'/></sheets></workbook>")
        book.writestr("xl/1.xml", "<worksheet><sheetData>" + "".join(f"<row>{line}</row>" for line in lines)
                      + "</sheetData></worksheet>")


@RANKS
def test_mistakes_are_reported_together_and_once(tmp_path, ranks):
    faults = {
        "-bc_xmax_uw 1": ["-bc_xmax_uw", "QUANTITY is one of"],
        "-bc_tip_ux 0": ["-bc_tip_ux", "no region tip"],
        "-bc_xmax_uz 0": ["-bc_xmax_uz", "plane stress"],
        "-bc_xmax_kx -5": ["-bc_xmax_kx", "at least 0"],
        "-region_hole cylinder:z,1mm": ["-region_hole", "radius"],
        "-load_grip roller": ["-load_grip", "switches off"],
    }
    assert_each_once(refusal(tmp_path, " ".join(faults), ranks), faults.values())
    (tmp_path / "t.csv").write_text("time,lift (mm)\n0,0\n1,x\n2,0\n")
    assert_each_once(refusal(tmp_path, "-load_table t.csv -bc_xmax_uy lift", ranks), [["t.csv:3", "lift"]])
    assert_each_once(refusal(tmp_path, "-load_table t.csv -bc_xmax_uy lfit", ranks), [["lfit", "lift (mm)"]])
    assert_each_once(refusal(tmp_path, "-setup_only -region_gap box:1,1,2,2 -bc_gap_ux 0", ranks), [["gap"]])


@pytest.mark.parametrize("name, ranks", [("t.csv", 2), ("t.xlsx", 1)])
def test_each_condition_follows_its_column(tmp_path, name, ranks):
    header, rows = ["Time (s)", "Force (kN)", "Lift [mm]"], [[0, 0, 0], [1, 0.1, 0], [2, 0.1, 1], [3, 0.1, 0]]
    (tmp_path / "t.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
    write_workbook(tmp_path / "t.xlsx", header, rows)
    history, summary = simulate(tmp_path / "run", STRIP + " -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_fx force "
                                "-region_1 box:90mm,-1mm,101mm,0 -bc_1_uy lift -load_table", tmp_path / name,
                                ranks=ranks)
    times, forces, lifts = np.transpose(rows)
    np.testing.assert_allclose(history["xmax_fx"], np.interp(history["time"], times, 1e3 * forces), atol=1e-6)
    np.testing.assert_allclose(history["1_uy"], np.interp(history["time"], times, 1e-3 * lifts), atol=1e-8)
    columns = [f"{region}_{one}" for region in ("1", "xmax", "xmin") for one in ("ux", "uy", "fx", "fy")]
    assert list(history.dtype.names[-12:]) == columns
    assert tuple(summary["history_units"]) == history.dtype.names and summary["history_units"]["1_fy"] == "N"
    assert summary["regions"]["1"] == {"shape": "box:0.09,-0.001,0.101,0", "conditions": {"uy": "lift"}}
    assert summary["regions"]["xmin"] == {"shape": "face", "conditions": {"ux": "0", "uy": "0"}}
    assert summary["driver"] == {"region": "1", "motion": "1_uy", "force": "1_fy"}
    with h5py.File(tmp_path / "run" / "regions.h5") as file:
        assert np.argwhere(file["regions/1"][:]).tolist() == [[0, 9], [0, 10]]


def test_a_column_may_have_a_factor_that_a_restart_keeps(tmp_path):
    (tmp_path / "t.csv").write_text("time,pull (N),a*b (N)\n0,0,0\n2,100,1\n")
    simulate(tmp_path / "run", STRIP + " -bc_xmin_fx pull*-0.5 -bc_xmax_fx PULL*.5 -bc_xmax_fy a*b "
             "-bc_ymin_uy 0 -ts_max_time 1 -load_table", tmp_path / "t.csv")
    history, _ = simulate(tmp_path / "more", "-ts_max_time 2 -restart", tmp_path / "run")
    assert [history[-1][name] for name in ("xmin_fx", "xmax_fx", "xmax_fy")] == pytest.approx([-50, 50, 1])


@pytest.mark.parametrize("end_load, condition", [
    ("-load_peak 700MPa -load_rate 70MPa/s", "-bc_xmax_fx load -load_peak 2.8kN"),
    ("-load_peak 700MPa -load_rate 70MPa/s", "-bc_xmax_pressure load -load_peak -700MPa"),
    ("-load_control strain -load_peak 7% -load_rate 0.7%/s", "-bc_xmax_ux load -load_peak 7mm"),
])
def test_cycle_figures_are_those_of_the_same_end_load(tmp_path, end_load, condition):
    cell = STRIP + " -kinematics small -grid_cells 1,1"  # more would form bands wherever rounding put them
    _, plain = simulate(tmp_path / "plain", f"{cell} -load_grip roller {end_load}")
    done = launch("-output_dir", tmp_path / "run", *f"{cell} {ROLLER} {condition}".split())
    assert done.returncode == 0 and "xmax_ux" in done.stdout
    assert "MPa" not in done.stdout.partition("Peaks")[0]
    summary = read_summary(tmp_path / "run")
    (expected,), (cycle,) = plain["cycles"], summary["cycles"]
    for ours, theirs, scale in [("upper_plateau_force", "upper_plateau_stress", AREA),
                                ("lower_plateau_force", "lower_plateau_stress", AREA),
                                ("displacement_range", "strain_range", LENGTH),
                                ("loop_area", "loop_area", 1), ("work", "work", 1)]:
        assert cycle[ours] == pytest.approx(scale * expected[theirs], rel=0.01), ours
    assert summary["loop_area"] == pytest.approx(plain["loop_area"], rel=0.01)
    assert cycle["strain_range"] is None and cycle["peak_moment"] is None and expected["peak_force"] is None
    assert plain["regions"] == {} and plain["driver"] is None and not (tmp_path / "plain/regions.h5").exists()


@pytest.mark.parametrize("kinematics, strain", [("small", "small strain"), ("finite", "logarithmic strain")])
def test_outputs_name_their_strain_and_stress(tmp_path, kinematics, strain):
    _, summary = simulate(tmp_path, f"-point -ts_max_time 1 -kinematics {kinematics}")
    assert summary["kinematics"] == kinematics and summary["strain_measure"].startswith(strain)
    with h5py.File(tmp_path / "fields.h5") as file:
        for name in ("kinematics", "strain_measure", "stress_measure"):
            assert file.attrs[name].decode() == summary[name]


@RANKS
def test_a_setup_solves_nothing_and_makes_way_for_the_run(tmp_path, ranks):
    options = ["-output_dir", tmp_path, *"-grid_cells 6,2,1 -ts_max_time 0.1 -bc_xmin_ux 0 -bc_xmin_uy 0 "
               "-bc_xmin_uz 0 -bc_xmax_rz load -load_peak 5deg".split()]
    done = launch(*options, "-setup_only", ranks=ranks)
    assert done.returncode == 0 and done.stderr == ""
    assert "Region xmin, 6 nodes: ux 0 m" in done.stdout and "GB of memory" in done.stdout
    summary = read_summary(tmp_path)
    assert (summary["status"], summary["reason"], summary["steps"]) == ("finished", "setup_only", 0)
    assert set(fingerprint(tmp_path)) == {"summary.json", "history.csv", "regions.h5", "fields.h5",
                                          "fields.xdmf"}
    (header,) = (tmp_path / "history.csv").read_text().splitlines()
    assert list(read_frames(tmp_path)[0]) == [0]
    with h5py.File(tmp_path / "regions.h5") as file:
        expected = np.zeros((2, 3, 7))
        expected[..., -1] = 1
        assert np.array_equal(file["regions/xmax"][:], expected)

    assert launch(*options).returncode == 0
    assert read_history(tmp_path / "history.csv").dtype.names == tuple(header.split(","))
    results = fingerprint(tmp_path)
    for again in ([*options, "-setup_only"], ["-restart", tmp_path, "-setup_only", "-output_overwrite"]):
        assert launch(*again).returncode == 2 and fingerprint(tmp_path) == results
    simulate(tmp_path, "-point -ts_max_time 0 -output_overwrite")
    assert not (tmp_path / "regions.h5").exists()


def test_a_mask_held_by_regions_need_not_reach_the_ends(tmp_path):
    np.save(tmp_path / "island.npy", np.pad(np.ones((2, 8)), ((0, 0), (1, 1))))
    history, _ = simulate(tmp_path / "run", STRIP + " -region_a box:0,0,10mm,8mm -region_b box:90mm,0,0.1,8mm"
                          " -bc_a_ux 0 -bc_b_fx 10 -geometry_mask", tmp_path / "island.npy")
    assert history["a_fx"][-1] == pytest.approx(-10, rel=1e-4)
