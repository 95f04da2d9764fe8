"""A run says when it should not be trusted, and only then."""
import numpy as np
import pytest

from evidence import C, LAMBDA_A, RECOVERY, RHO, VOLUME, Run, below, near
from post import report
from program import REFERENCE, launch, read_summary, simulate

ELASTIC = "-sma_law memory -thermal_initial 1400 -load_peak 0 -ts_max_time 1"
BEAM = f"{ELASTIC} -grid_size 20mm,1mm,1mm"
BLOCK = "-sma_law memory -grid_cells 12,3,3 -grid_size 12mm,3mm,3mm -load_peak 100MPa"
BANDS = "-sma_law memory -load_control strain -load_peak 3% -grid_size 6mm,1mm,0.5mm"
SOFTENING = ("-sma_law alloy -sma_hardening -60MPa -load_control strain -load_peak 3% -grid_cells 30,5 "
             "-grid_size 6mm,1mm,0.5mm")
BENT = "-sma_law alloy -grid_size 4mm,1mm,1mm -bc_xmin_ux 0 -bc_xmax_rz load -load_peak 0.28 -ts_max_time 10"
SLENDER = "-sma_law alloy -kinematics finite -grid_cells 40,2 -grid_size 100mm,1mm,1mm -ts_max_time 0"
PLAIN = "-grid_element q1"
RINGING = "-inertia -grid_cells 20,1 -initial_velocity 1 -load_peak 0"
DOUBTFUL = {
    "-point -sma_law memory -load_peak 600MPa -ts_adapt_type none -ts_dt 1": "energy does not balance",
    "-point -sma_law memory -thermal_isothermal -ts_adapt_type none -ts_dt 1": "energy does not balance",
    "-point -sma_coupling strong -load_peak 800MPa": "-sma_coupling strong",
    f"{RINGING} -ts_max_time 1.6e-3 -ts_atol 1e-3": "-ts_atol",
    f"{BEAM} -grid_cells 160,8 -load_body_force 0,3.7e5 -kinematics small": "rotations are too large",
    "-point -sma_law memory -load_control strain -load_peak 18%": "strains are too large",
    f"{BANDS} -grid_cells 6,1": "too coarse for the bands",
    f"{BANDS} -grid_cells 30,5 -sma_kappa 0": "-sma_kappa",
    f"{BEAM} -grid_cells 40,2 -load_body_force 0,1e3 {PLAIN}": "too coarse for the bending",
    f"{BEAM} -grid_cells 20,8 -load_body_force 0,1e3 {PLAIN}": "too coarse for the bending",
    f"{BENT} -grid_cells 20,1": "too coarse for the bending",
    f"{BENT} -grid_cells 20,2": "too coarse for the bending",
    f"{BENT} -grid_cells 20,4 -grid_element assumed_strain": "-grid_element bending",
    "-point -sma_law memory -kinematics finite -load_peak 4GPa -sma_lambda_m 6e-11 -load_rate 1GPa/s":
        "strains are too large",
    f"{SLENDER} -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmin_mz 0 -bc_xmax_fx -1 -analysis stability":
        "rigid motions",
    f"{SLENDER} -bc_xmin_ux 0 -bc_xmin_uy 0 -bc_xmax_pressure 4MPa -analysis stability": "not conservative",
    f"{BENT} -grid_cells 20,6 -fieldsplit_u_pc_type gamg": "rigid plate",
    "-sma_law memory -load_control twist -load_peak 0.2 -grid_cells 8,6,6 -grid_size 2mm,2mm,2mm": "twisting",
    f"{BLOCK} -sma_nu 0.499 {PLAIN}": "lock",
    f"{BANDS} -grid_cells 30,5 -load_grip roller -thermal_isothermal": "perfectly uniform",
    f"{SOFTENING} -load_grip roller -thermal_isothermal -load_rate 1": "transformed evenly",
    f"{SOFTENING} -grid_cells 3,1 -thermal_isothermal": "too coarse for the bands",
    "-point -thermal_initial 50 -load_peak 0 -ts_max_time 1e-9": "unusually small",
    "-point -ksp_rtoll 1e-3": "unused",
}
SOUND = [
    "",
    "-load_peak 0 -ts_max_time 100",
    "-sma_law memory -grid_cells 4,2,2 -load_peak 0 -ts_max_time 100",
    "-sma_law memory -grid_cells 10,2 -sma_alpha 1e-5 -thermal_initial 323 -thermal_ambient 400 "
    "-load_peak 1MPa",
    "-sma_law memory -grid_cells 10,2 -initial_phi 0.5 -load_peak 1MPa",
    f"{RINGING} -ts_max_time 1.6e-3",
    f"{BEAM} -grid_cells 160,8 -load_body_force 0,5e4",
    f"{BANDS} -grid_cells 30,5",
    BLOCK,
    f"{BLOCK} -sma_nu 0.499",
    f"{BEAM} -grid_cells 20,2 -load_body_force 0,1e3",
    "-grid_cells 20,2 -ts_max_time 0 -analysis modes",
    f"{BENT} -grid_cells 20,6",
    SOFTENING,
    f"-point -sma_card {REFERENCE / 'confluent.inp'} -thermal_initial 270",
    "-sma_law memory -grid_cells 20,4 -sma_nu 0.499",
]


@pytest.mark.parametrize("options", DOUBTFUL)
def test_a_doubt_reaches_the_terminal_and_the_summary(tmp_path, options):
    done = launch(*options.split(), "-output_frames", 0, "-output_dir", tmp_path)
    (warning,) = read_summary(tmp_path)["warnings"]
    assert done.returncode == 0 and DOUBTFUL[options] in warning and done.stderr == f"warning: {warning}\n"


@pytest.mark.parametrize("options", SOUND)
def test_a_sound_run_raises_no_alarm(tmp_path, options):
    done = launch(*options.split(), "-output_frames", 0, "-output_dir", tmp_path)
    assert (done.returncode, done.stderr, read_summary(tmp_path)["warnings"]) == (0, "", [])


@pytest.mark.parametrize("options, status, cause", [
    ("-grid_cells 10,2 -bc_xmin_ux 0 -ts_max_time 0 -analysis modes", 2, "rigid motion"),
    (f"{SLENDER} -bc_xmin_ux 0 -bc_ymax_pressure 20kPa -bc_xmin_fy 2", 3, "stopped cancelling"),
    ("-load_grip roller -load_body_force 0,9.81", 2, "free to move along y"),
])
def test_a_specimen_that_nothing_holds_gives_no_result(tmp_path, options, status, cause):
    done = launch(*options.split(), "-output_frames", 0, "-output_dir", tmp_path)
    assert done.returncode == status and cause in done.stderr


def test_a_thermal_cycle_is_judged_against_its_heat(tmp_path):
    light = {**RECOVERY, "stress": np.array(RECOVERY["stress"]) / 20}
    run = Run(tmp_path, "-sma_law memory -point", table=light)
    assert run.summary["energy_error"] < 0.01 and run.summary["warnings"] == []
    heat = C * VOLUME * np.abs(np.diff(run["theta"])).sum()
    near("energy_imbalance", run.summary["energy_imbalance"], np.abs(run["imbalance"]).max() / heat, 1e-3)


@pytest.mark.parametrize("cells, ranks", [("160,8", 1), ("120,6,6", 2)])
def test_rotation_and_strain_are_those_of_beam_theory(tmp_path, cells, ranks):
    summary = Run(tmp_path, f"{BEAM} -grid_cells {cells} -load_body_force 0,1e3", ranks=ranks).summary
    curvature = 6 * LAMBDA_A * RHO * 1e3 * 0.02**2 / 1e-3**2
    near("rotation of the tip", summary["rotation_max"], curvature * 0.02 / 3, 0.05)
    outermost_centre = 0.5e-3 * (1 - 1 / int(cells.split(",")[1]))
    below("strain at the root", summary["strain_max"] / (curvature * outermost_centre) - 1, 0.06)


def test_a_restart_remembers_what_the_run_went_through(tmp_path):
    options = "-sma_law memory -grid_cells 4,1 -load_control strain -load_peak 18% -thermal_initial 1400"
    _, first = simulate(tmp_path, f"{options} -ts_max_time 350")
    done = launch("-restart", tmp_path, ranks=2)
    assert "strains are too large" in done.stderr and read_summary(tmp_path)["warnings"] == first["warnings"]


def test_the_report_opens_with_the_warnings_as_text(tmp_path):
    table = tmp_path / "<b>load.csv"
    table.write_text("time,strain\n0,0\n1,0.25\n")
    _, summary = simulate(tmp_path / "run", "-point -load_table", table)
    page = report(tmp_path / "run")
    assert len(summary["warnings"]) == 2 and page.mentions("<b>load.csv")
    assert all(page.texts.index(warning) < page.texts.index("Peak stress") for warning in summary["warnings"])


def test_a_calibration_lists_the_warnings_about_its_options(tmp_path):
    sheet = "-calibrate_ms 291 -calibrate_mf 278 -calibrate_as 308 -calibrate_af 323".split()
    assert launch(*sheet, "-sma_rho", 6.45, "-output_dir", tmp_path).returncode == 0
    assert any("-sma_rho" in warning for warning in read_summary(tmp_path)["warnings"])
