"""The files of every format version in tests/fixtures still open. The restart tests continue the others."""
import shutil

import h5py
import numpy as np
import pytest

from post import Run, report
from program import ROOT, distance, read_history, simulate
from results import read_frames, saved_time
from smaphase_post.regions import Region

FIXTURES = ROOT / "tests" / "fixtures"
PART = FIXTURES / "version_2_circuit" / "part.opts"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return folder, *simulate(folder, "-output_frames 2 -analysis modes -analysis_count 1 -kinematics small",
                             "-options_file", PART, "-ts_atol", 1e-5)


def formats_among(paths):
    found = set()
    for path in paths:
        with h5py.File(path) as file:
            found.add((path.name.split(".")[0], int(file.attrs["format_version"])))
    return found


def test_each_version_that_is_written_has_a_fixture(unbroken):
    folder, _, summary = unbroken
    written = formats_among(folder.glob("*.h5"))
    assert len(written) >= 7
    assert {(name, version) for name, newest in written for version in range(1, newest + 1)} \
        <= formats_among(FIXTURES.glob("*/*.h5"))
    kept = Run(FIXTURES / "version_2_results").summary
    assert all(summary[key] == kept[key] for key in ("format_version", "history_format_version"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stopped_part_with_a_circuit_and_the_laws_own_fields_is_continued(unbroken, tmp_path, ranks):
    folder, expected, theirs = unbroken
    shutil.copy(PART.with_name("checkpoint.h5"), tmp_path)
    history, ours = simulate(tmp_path, "-ts_max_steps 10000 -ts_atol 1e-5 -output_frames 1 -restart",
                             tmp_path, ranks=ranks)
    assert ours["restarts"] == 1
    # The saved run had a loose tolerance, so the curves are those with which its own version continues it.
    continued = read_history(PART.with_name("continued.csv"))
    assert distance(history, continued, loop=("xmax_fx", "xmax_ux")) < 5e-3
    # That version's resistance ignored the stretch, so the heat is compared from the stop on.
    stop = saved_time(PART.parent)
    work_since_stop = [each["electric_work"][-1] - np.interp(stop, each["time"], each["electric_work"])
                       for each in (history, expected)]
    assert work_since_stop[0] == pytest.approx(work_since_stop[1], abs=0.002 * theirs["electric"]["work"])
    # The peak came before the stop, and that version did not bound it by the law.
    theirs = theirs | {"surface": Run(FIXTURES / "version_2_results").summary["surface"]}
    # Its maxima took in the singular zones, as the fields still do.
    files = Run(tmp_path)
    for value, group, figure in (
            (files.surface.array("mises_stress").max(), "surface", "mises_stress_max"),
            (files.fatigue.array("surface_strain_amplitude").max(), "fatigue", "strain_amplitude_max"),
            (ours["electric"]["current_density_max"], "electric", "current_density_max")):
        assert value == pytest.approx(theirs[group][figure], rel=0.02)
    last, their_last = (read_frames(each)[1][-1] for each in (tmp_path, folder))
    for name in ("theta_a", "training", "plastic_flow", "potential"):
        assert np.abs(last[name] - their_last[name]).max() < 0.05 * np.ptp(their_last[name])


@pytest.mark.parametrize("version, quantity", [(1, "eigenvalues"), (2, "frequencies")])
def test_the_files_of_a_finished_run_agree_with_its_summary(version, quantity):
    run = Run(FIXTURES / f"version_{version}_results")
    for fields, name, figure in (
            (run.surface, "mises_stress", run.summary["surface"]["mises_stress_max"]),
            (run.fatigue, "surface_strain_amplitude", run.summary["fatigue"]["strain_amplitude_max"]),
            (run.heating, "theta", run.summary["electric"]["theta_max"])):
        assert fields.origin[0] == pytest.approx(1e-3 if version == 2 else 0)
        assert fields.array(name).max() == pytest.approx(figure, rel=1e-3)
    assert list(run.modes.times) == [1] and run.modes.array("u").any()
    with h5py.File(run.modes.path) as file:
        assert file[quantity][:].tolist() == run.summary[quantity]


@pytest.mark.parametrize("name, last", [("version_1_conditions", "tip"), ("version_2", "xmax")])
def test_the_nodes_of_regions_are_read(name, last):
    low, high = (Region(region, "", {}, FIXTURES / name / "regions.h5").nodes() for region in ("xmin", last))
    assert low[:, 0].all() and not low[:, 1:].any()
    assert high[:, -1].all() and not high[:, :-1].any()


def test_a_calibration_is_read_and_its_material_runs(tmp_path):
    folder = shutil.copytree(FIXTURES / "version_1_calibration", tmp_path / "fit")
    run = Run(folder)
    (curve,) = run.curves
    error = np.sqrt(np.mean((curve["fitted_strain"] - curve["measured_strain"]) ** 2))
    assert run.is_calibration and error == pytest.approx(run.summary["rms_strain_error"], rel=1e-4)
    report(folder)

    load = folder / "calibration_load_1.csv"
    history, _ = simulate(tmp_path / "replay", "-point -thermal_isothermal -options_file",
                          folder / "material.opts", "-load_table", load)
    assert history["time"][-1] == pytest.approx(read_history(load)["time"][-1])
    assert history["stress_xx"].max() == pytest.approx(curve["fitted_stress"].max(), rel=0.02)
    simulate(tmp_path / "card", "-point -ts_max_time 0 -sma_card", folder / "material.inp")
