"""-sma_card and the shipped materials, against the figures that they come from."""
import re

import numpy as np
import pytest

from evidence import Run, below, crossing, near
from program import REFERENCE, ROOT, launch, read_summary

CARD = REFERENCE / "confluent.inp"
MATERIALS = ROOT / "options" / "materials"
SOURCES = {"card": f"-sma_card {CARD}", "shipped": f"-options_file {MATERIALS / 'niti_superelastic.opts'}"}
E_A, E_M, STRAIN, SLOPE = 62857, 27778, 0.046, 6.52
YIELD = np.array([[1170, 1240, 1320, 1370, 1440, 1460, 1500, 1510],
                  [0.087, 0.091, 0.095, 0.099, 0.106, 0.112, 0.12, 0.128]])
DECK = """\
*Heading
 a stent
*MATERIAL, NAME=Steel
*ELASTIC
 200000., 0.3
*material, name=Soft
*Elastic
 40000, .33
*Superelastic
 25000, .33, .04, 300, 340, 150, 120, 400
** T0 and the slopes
 37, 6.5, 6.5
*Density
 6.45e-9
*Material,
 name=Stiff
*elastic
 62857, .33
*SUPERELASTIC
 27778, .33, .046, 460, 500, 240, 210, 690
 37, 6.52, 6.52
*Superelastic Hardening
""" + "".join(f" {stress}, {strain}\n" for stress, strain in YIELD.T)


def cards_curve(celsius):
    """Strains and stresses in MPa, out to 12 % and back to no stress."""
    start, end, back_start, back_end = np.array([460, 500, 240, 210]) + SLOPE * (celsius - 37)
    peak = np.interp(0.12, YIELD[1], YIELD[0])
    left = 0.12 - STRAIN - peak / E_M
    out = [0, start / E_A, STRAIN + end / E_M, *YIELD[1]], [0, start, end, *YIELD[0]]
    back = (left + np.array([0, back_end / E_A, STRAIN + back_start / E_M, STRAIN + peak / E_M]),
            [0, back_end, back_start, peak])
    return out, back


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("celsius", [37, 22])
def test_tension_follows_the_cards_own_curve(tmp_path, source, celsius):
    run = Run(tmp_path, f"{SOURCES[source]} -point -thermal_isothermal -thermal_initial {celsius}degC "
              "-kinematics small -load_control strain -load_peak 12%")
    turn = run["strain_xx"].argmax()
    gaps = []
    for rows, (strains, stresses) in zip((slice(turn + 1), slice(None, turn - 1, -1)), cards_curve(celsius)):
        along = np.linspace(strains[0], 0.12, 2000)
        gaps += list(np.interp(along, run["strain_xx"][rows], run["stress_xx"][rows] / 1e6)
                     - np.interp(along, strains, stresses))
    below(f"{source} at {celsius} °C, in {run.summary['steps']} steps", np.abs(gaps).mean() / 1500, 0.02)
    below("its largest gap", np.abs(gaps).max() / 1500, 0.04)


@pytest.mark.parametrize("source", SOURCES)
def test_compression_starts_where_the_card_says(tmp_path, source):
    run = Run(tmp_path, f"{SOURCES[source]} -point -thermal_isothermal -thermal_initial 37degC "
              "-load_control strain -load_peak -4%")
    stresses = [crossing(run["phi"], phi, run["stress_xx"]) for phi in (0.1, 0.2)]
    near(f"{source}: start of compression", 2 * stresses[0] - stresses[1], -690e6, 0.02)


def try_card(tmp_path, text, *options, ranks=1):
    (tmp_path / "job.inp").write_bytes(text.replace("\n", "\r\n").encode())
    return launch("-sma_card", "job.inp", "-grid_cells", "4,2", "-ts_max_time", 0, "-output_overwrite",
                  *options, ranks=ranks, cwd=tmp_path)


def constants(folder):
    return {name: value for name, value in read_summary(folder)["options"].items()
            if name.startswith("sma_") and "card" not in name}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_deck_names_its_materials_and_both_forms_agree(tmp_path, ranks):
    done = try_card(tmp_path, DECK, ranks=ranks)
    assert done.returncode == 2 and "'Soft', 'Stiff'" in done.stderr and "-sma_card_material" in done.stderr
    assert "job.inp:13: *Density is ignored" in try_card(tmp_path, DECK, "-sma_card_material", "SOFT").stdout
    assert try_card(tmp_path, DECK, "-sma_card_material", "stiff", ranks=ranks).returncode == 0
    built_in = constants(tmp_path / "output")
    assert try_card(tmp_path, CARD.read_text(), ranks=ranks).returncode == 0
    assert constants(tmp_path / "output") == built_in


def test_the_printed_constants_stand_in_for_the_card(tmp_path):
    printed = try_card(tmp_path, CARD.read_text()).stdout
    assert float(re.search(r"on average ([\d.]+) %", printed)[1]) < 0.5
    options = "-point -thermal_initial 37degC -load_control strain -load_peak 10% "
    lines = " ".join(re.findall(r"^ +(-sma_.*)", printed, re.M))
    as_a_card_runs = "-sma_law alloy -kinematics finite -thermal_isothermal "
    copied, read = (Run(tmp_path, options + more) for more in (as_a_card_runs + lines, SOURCES["card"]))
    near("loop area", copied.summary["loop_area"], read.summary["loop_area"], 1e-3)


def test_other_options_override_the_card(tmp_path):
    done = try_card(tmp_path, CARD.read_text(), "-sma_asymmetry", 1.2)
    assert "override its -sma_asymmetry" in done.stdout
    assert float(constants(tmp_path / "output")["sma_asymmetry"]) == 1.2


def test_a_card_that_an_earlier_file_overrides_is_warned_of(tmp_path):
    run = Run(tmp_path, f"{SOURCES['shipped']} {SOURCES['card']} -point -ts_max_time 0")
    assert any("niti_superelastic.opts override the card's" in text for text in run.summary["warnings"])


@pytest.mark.parametrize("options", ["-load_control strain -sma_sigma_r 0", "-load_peak 400MPa"])
def test_a_cold_card_loses_few_solves(tmp_path, options):
    run = Run(tmp_path, f"{SOURCES['card']} -thermal_initial 0degC -grid_cells 20,4 {options}")
    below("failed solves per step", run.summary["failed_solves"] / run.summary["steps"], 0.02)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("old, new, message", [
    ("62857,", "62.857e9,", "job.inp:4: the modulus of austenite"),
    ("37,", "310,", "job.inp:5: the reference temperature"),
    ("1440, .106, 1460, .112, 1500, .12, 1510, .128\n", "", "job.inp:3: *User Material has 24 constants"),
])
def test_a_faulty_card_is_refused_with_its_line(tmp_path, old, new, message, ranks):
    done = try_card(tmp_path, CARD.read_text().replace(old, new), ranks=ranks)
    assert done.returncode == 2 and done.stderr.count(message) == 1 and not (tmp_path / "output").exists()


def test_the_actuator_wire_meets_its_measured_cycles(tmp_path):
    """At 172 MPa, the cycles that its file names have a stroke of 4.5 %, which is half done at 99.4 °C."""
    run = Run(tmp_path, f"-options_file {MATERIALS}/niti_actuator_wire.opts -point -thermal_convection 1e4",
              table=dict(time=[0, 10, 210, 410], stress=[0] + [172e6] * 3, ambient=[430, 430, 280, 430]))
    heating = run.history[run["time"] >= 210]
    near("stroke", np.ptp(heating["strain_xx"]), 0.045, 0.05)
    middle = crossing(heating["strain_xx"], heating["strain_xx"][[0, -1]].mean(), heating["theta"])
    below("middle of the contraction less 99.4 °C, K", middle - 372.55, 4)
