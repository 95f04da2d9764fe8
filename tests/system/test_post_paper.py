"""The paper command: its measures against known values, and verdicts that follow the runs."""
import numpy as np
import pytest

from post import Page, Run, post
from program import PROGRAM, simulate
from smaphase_post.paper import measures
from smaphase_post.paper.figures import threshold_stress
from smaphase_post.paper.findings import findings
from smaphase_post.paper.studies import Studies, read_studies


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SMAPHASE", PROGRAM)
        assert post("paper", folder, "--", "-grid_cells", "4,2", "-load_grip", "roller") == 0
    return folder


def verdicts(studies):
    return {finding.statement: finding.verdict for finding in findings(studies)}


def test_all_figures_and_findings_are_written(folder):
    assert {path.stem for path in folder.glob("*.png")} == {
        "potentials", "free_energy", "loading", "compliance", "loops", "centre_line", "temperature", "rate"}
    page, table = Page(folder / "report.html"), (folder / "findings.md").read_text()
    assert page.count("img") == 8
    assert all(statement in page.texts and statement in table for statement in verdicts(read_studies(folder)))


def test_verdicts_follow_the_runs(folder):
    studies = read_studies(folder)
    real = verdicts(studies)
    mixed = verdicts(Studies([studies.rate[0], studies.rate[2]], studies.temperature[::-1],
                             studies.rate[::-1]))
    assert real["Phase-dependent compliance dissipates more"] == "does not hold"
    assert mixed["Phase-dependent compliance dissipates more"] == "holds"
    for statement in ("φ and θ evolve identically for both compliances",
                      "Strain remains at the lowest temperature", "The onset stress rises with temperature",
                      "Strain is fully recovered at higher temperatures",
                      "The loop area rises with the rate"):
        assert (real[statement], mixed[statement]) == ("holds", "does not hold")


def test_a_run_that_never_transforms_tests_nothing(tmp_path):
    simulate(tmp_path, "-point -load_peak 20MPa")
    runs = [Run(tmp_path)] * 2
    assert verdicts(Studies(runs, runs, runs))["The onset stress rises with the rate"] == "not tested"


@pytest.mark.parametrize("options, verdict", [
    ("-grid_cells 20,2", "holds"),
    ("-grid_cells 20,2 -load_control strain", "does not hold"),
    ("-point", "not tested"),
])
def test_the_stress_drop_is_sought_in_the_cells(tmp_path, options, verdict):
    simulate(tmp_path, f"{options} -output_frames 100")
    runs = [Run(tmp_path)] * 2
    assert verdicts(Studies(runs, runs, runs))["Under stress control there is no stress drop"] == verdict


def test_measures_match_a_slow_isothermal_point(tmp_path):
    simulate(tmp_path, "-point -thermal_isothermal -load_rate 0.01MPa/s -sma_beta 1e-6")
    run = Run(tmp_path)
    assert measures.onset(run) == pytest.approx(threshold_stress(run, np.array(323.0), -1), rel=0.01)
    assert measures.transformation_slope(run) < 0.01 / 2.5e-11


def test_reverse_heat_is_the_latent_heat_less_the_dissipation(folder):
    run = Run(folder / "rate_46.47")
    theta, spent = ([measures.at_phi(run, name, level, reverse=True) for level in (0.75, 0.25)]
                    for name in ("theta", "dissipation"))
    change_of_g = (0.75 ** 2 - 0.25 ** 2) / 2 - (0.75 ** 4 - 0.25 ** 4) / 4
    expected = 1e6 / 2 * np.mean(theta) * change_of_g - (spent[1] - spent[0]) / 4e-7
    assert measures.reverse_heat(run) == pytest.approx(expected, rel=0.02)


def test_earlier_runs_are_kept_unless_told(folder, monkeypatch, capsys):
    monkeypatch.setenv("SMAPHASE", PROGRAM)
    assert post("paper", folder) == 2
    assert "--overwrite" in capsys.readouterr().err
