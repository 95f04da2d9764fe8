"""What a run chooses when no option says: its law, its kinematics, its heat model and its start."""
import numpy as np
import pytest

from evidence import LAMBDA_A, Run, below, near
from part_shapes import write_dxf
from program import REFERENCE, launch, read_summary, simulate, succeed, write_table

CARD = f"-sma_card {REFERENCE / 'plain_card.inp'}"
CLAMP = "-bc_xmin_ux 0 -bc_xmin_uy 0"
WARM = "-thermal_isothermal -thermal_initial 37degC"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_dxf(folder / "bar.dxf", [(0, 0), (10, 0), (10, 1), (0, 1)])
    write_dxf(folder / "crank.dxf", [(0, 0), (6, 0), (6, 3), (10, 3), (10, 4), (5, 4), (5, 1), (0, 1)])
    write_table(folder / "warming.csv", dict(time=[0, 9], stress=[0, 1e8], ambient=[300, 350]))
    write_table(folder / "reversing.csv", dict(time=[0, 9, 18], stress=[0, 1e8, -1e8]))
    return folder


@pytest.mark.parametrize("options, law, kinematics, is_isothermal", [
    ("", "paper", "small", False),
    ("-point -load_peak -300MPa", "paper", "small", False),
    ("-grid_cells 4,2,2 -load_control strain -load_grip roller", "paper", "small", False),
    ("-load_peak -300MPa", "paper", "finite", False),
    ("-load_table reversing.csv", "paper", "finite", False),
    ("-load_body_force 0,9.81", "paper", "finite", False),
    ("-grid_cells 4,2,2 -load_control twist -load_peak 0.1", "paper", "finite", False),
    ("-point -load_table warming.csv", "alloy", "small", False),
    ("-geometry hole", "alloy", "small", False),
    ("-geometry hole -sma_beta 1e-3", "paper", "small", False),
    ("-point -sma_friction 20MPa -sma_law memory", "memory", "small", False),
    (f"{CLAMP} -bc_xmax_ux load -load_peak 1mm", "alloy", "finite", False),
    (f"{CLAMP} -bc_xmax_ux load -load_peak 1mm -kinematics small -sma_law paper", "paper", "small", False),
    ("-geometry_file bar.dxf -geometry_thickness 1mm", "alloy", "small", False),
    ("-geometry_file crank.dxf -geometry_thickness 1mm", "alloy", "finite", False),
    (f"{CARD} -point", "alloy", "finite", True),
    (f"{CARD} -thermal_convection 20", "alloy", "finite", False),
    (f"{CARD} -thermal_source 1e6", "alloy", "finite", False),
    (f"{CARD} -thermal_isothermal false", "alloy", "finite", False),
    (f"{CARD} -sma_resistivity_a 1e-6 -sma_resistivity_m 1e-6 -bc_xmin_voltage 0 -bc_xmax_current 1", "alloy",
     "finite", False),
])
def test_the_headline_names_what_is_chosen(tmp_path, inputs, options, law, kinematics, is_isothermal):
    done = launch(*options.split(), "-ts_max_time", 0, "-output_frames", 0, "-output_dir", tmp_path,
                  cwd=inputs)
    assert done.stdout, done.stderr
    assert f"the {law} law and {kinematics} kinematics" in done.stdout.split("Running")[1].splitlines()[0]
    chosen = read_summary(tmp_path)["options"]
    assert (chosen["sma_law"], chosen["kinematics"]) == (law, kinematics)
    assert chosen["thermal_isothermal"] == str(is_isothermal).lower()


def test_a_column_carries_eulers_load(tmp_path):
    run = Run(tmp_path, f"{WARM} -grid_cells 60,6 -grid_size 30mm,0.5mm,4mm {CLAMP} -bc_xmax_uy 0 "
                        "-bc_xmax_ux load -load_peak -0.2mm -load_body_force 0,9.81 -ts_max_time 10")
    modulus = 1 / float(run.summary["options"]["sma_lambda_a"])
    rigidity = modulus * 4e-3 * 0.5e-3**3 / 12
    near("clamped at both ends", -run["xmax_fx"].min(), 4 * np.pi**2 * rigidity / 0.03**2, 0.02)


def test_a_clamped_strip_stiffens_as_a_membrane(tmp_path):
    """The force of a string of two straight halves is a lower bound, and bending adds a little."""
    run = Run(tmp_path, f"{WARM} -thermal_initial 1000 -grid_cells 50,2 -grid_size 20mm,0.05mm,2mm {CLAMP} "
                        "-bc_xmax_ux 0 -bc_xmax_uy 0 -region_mid box:9.9mm,0.04mm,10.1mm,1mm -bc_mid_uy load "
                        "-load_peak -1mm -ts_max_time 10")
    modulus = 1 / float(run.summary["options"]["sma_lambda_a"])
    assert 1 < -run["mid_fy"][-1] / (modulus * 0.05e-3 * 2e-3 * 0.1**3) < 1.3


def test_a_bent_superelastic_part_ends_free_of_stress(tmp_path, inputs):
    run = Run(tmp_path, f"-geometry_file {inputs / 'bar.dxf'} -geometry_thickness 0.2mm -grid_cells 20,4 "
                        f"{CLAMP} -bc_xmax_uy load -load_peak 2.5mm")
    assert run["phi"].max() > 0.03
    below("stress left, in MPa", run["stress_max"][-1] / 1e6, 1)


def test_heating_recovers_the_strain(tmp_path):
    run = Run(tmp_path, "-point", table=dict(time=[0, 60, 120, 320], stress=[0, 250e6, 0, 0],
                                             ambient=[200, 200, 200, 350]))
    assert np.interp(120, run["time"], run["strain_xx"]) > 0.03
    below("strain left", run["strain_xx"][-1], 1e-5)


@pytest.mark.parametrize("law", ["memory", "alloy"])
def test_a_cold_specimen_starts_as_slow_cooling_leaves_it(tmp_path, law):
    cooled = Run(tmp_path, f"-point -sma_law {law} -thermal_isothermal",
                 table=dict(time=[0, 1e4], stress=[0, 0], ambient=[350, 200]))
    run = Run(tmp_path, f"-sma_law {law} -grid_cells 10,2 -thermal_initial 200 -load_peak 50MPa")
    assert run["phi"][0] == pytest.approx(cooled["phi"][-1], abs=1e-3) and run["phi"][0] > 0.99
    below("warming, in K", np.ptp(run["theta"]), 1)


def test_a_cold_card_keeps_its_transformation_strain(tmp_path):
    run = Run(tmp_path, f"{CARD} -point -thermal_initial -60degC -load_peak 300MPa")
    near("logarithmic strain left", np.log1p(run["strain_xx"][-1]), 0.045, 0.05)


@pytest.mark.parametrize("specimen, table, choice", [
    ("-point", dict(time=[0, 100], stress=[0, 0], ambient=[323, 250]), "-sma_law paper"),
    ("-grid_cells 10,2", dict(time=[0, 1], stress=[0, -1e6]), "-kinematics small")])
def test_a_restart_refuses_a_saved_default_that_does_not_suit_its_load(tmp_path, specimen, table, choice):
    simulate(tmp_path / "a", f"{specimen} -load_peak 1MPa -load_rate 1MPa/s")
    restart = ["-restart", tmp_path / "a", "-output_dir", tmp_path / "b",
               "-load_table", write_table(tmp_path / "load.csv", table)]
    done = launch(*restart)
    assert done.returncode == 2 and f"give {choice} to keep it" in done.stderr
    succeed(*restart, *choice.split())


def test_a_card_that_turns_cold_in_a_restart_needs_its_reorientation_stress(tmp_path):
    simulate(tmp_path, f"{CARD} -point -ts_max_time 1")
    done = launch("-restart", tmp_path, "-thermal_ambient", "-60degC", "-ts_max_time", 2)
    assert done.returncode == 2 and "-sma_sigma_r" in done.stderr
    succeed("-restart", tmp_path, "-thermal_ambient", "-60degC", "-ts_max_time", 2, "-sma_sigma_r", "100MPa")


@pytest.mark.parametrize("specimen", ["-point", "-grid_cells 10,2 -load_grip roller"])
def test_a_card_gives_its_true_stresses_however_fast_it_is_pulled(tmp_path, specimen):
    run = Run(tmp_path, f"{CARD} {specimen} -load_control strain -load_peak 6% -load_rate 1%/s "
                        "-ts_max_time 6")
    strain = np.log1p(run["strain_xx"][-1])
    plateau = np.interp(strain, [450 / 60000, 0.045 + 490 / 28000], [450e6, 490e6])
    near("true stress", run["stress_xx"][-1] * np.exp(strain), plateau, 0.01)
    assert np.ptp(run["theta"]) == 0


def test_the_papers_strip_is_still_the_default(tmp_path):
    bare, stated = (Run(tmp_path, f"-load_peak 1MPa {options}")
                    for options in ("", "-sma_law paper -kinematics small -thermal_isothermal false"))
    assert np.array_equal(bare.history, stated.history)
    near("compliance", bare["strain_xx"].max() / 1e6, LAMBDA_A, 0.02)
