"""The answer depends on neither the rank count nor the time integrator, and steps respect the load."""
import numpy as np
import pytest

from evidence import Run, below
from program import distance

# Few steps from a rough state, since three ranks on two cores wait for each other at every reduction.
ROUGH = "-initial_phi 0.3 -initial_phi_noise 0.1 -initial_theta_noise 1"
FIXED = "-ts_adapt_type none -ts_dt 1e-3 -ts_max_time 5e-3 -sma_law memory"
SPECIMENS = {
    "paper, 37 x 5, adaptive steps":
        f"{ROUGH} -grid_cells 37,5 -load_rate 1e9 -ts_max_time 0.02 -ksp_max_it 200",
    "memory, 13 x 11 with a hole":
        f"{ROUGH} {FIXED} -grid_cells 13,11 -grid_size 1mm,0.8mm,0.5mm -geometry hole -load_rate 5e10",
    "memory, 5 x 7 x 3, strain control on a roller":
        f"{ROUGH} {FIXED} -grid_cells 5,7,3 -grid_size 1mm,1.5mm,0.7mm -load_control strain -load_rate 10 "
        "-load_grip roller",
    "memory, 2 x 1": f"{ROUGH} {FIXED} -grid_cells 2,1 -load_rate 5e10",
}


@pytest.mark.parametrize("name", SPECIMENS)
def test_any_rank_count_gives_the_same_answer(tmp_path, name):
    serial = Run(tmp_path, SPECIMENS[name])
    assert np.ptp(serial["phi"]) > 0.05
    for ranks in (2, 3):
        parallel = Run(tmp_path, SPECIMENS[name], ranks=ranks)
        below(f"{name} on {ranks} ranks", distance(parallel, serial), 1e-12)
        below("largest difference of φ", np.abs(parallel.field("phi") - serial.field("phi")).max(), 1e-12)


@pytest.mark.parametrize("options", [
    "-point",
    "-grid_cells 25,4 -ts_max_time 10.7",
    "-sma_law memory -load_peak 800MPa -grid_cells 25,4",
    "-sma_law memory -load_control strain -load_rate 0.01 -grid_cells 6,2,2 -grid_size 6mm,2mm,2mm",
])
def test_bdf_and_arkimex_agree(tmp_path, options):
    bdf, arkimex = (Run(tmp_path, f"{options} -ts_type {method}") for method in ("bdf", "arkimex"))
    assert bdf.summary["steps"] != arkimex.summary["steps"]
    below(f"BDF against ARKIMEX, {options}", distance(bdf, arkimex),
          1e-3 if options.startswith("-grid_cells") else 5e-4)


@pytest.mark.parametrize("method", ["bdf", "arkimex", "bdf -ts_adapt_type none -ts_dt 0.07"])
def test_steps_land_on_the_turning_points(tmp_path, method):
    run = Run(tmp_path, f"-grid_cells 4,2 -kinematics small -load_peak -170MPa -load_cycles 3 "
                        f"-ts_type {method}")
    for turn in range(1, 7):
        row = np.abs(run["time"] - turn * 170 / 46.47).argmin()
        assert run["time"][row] == pytest.approx(turn * 170 / 46.47, rel=1e-14)
        assert run["stress_xx"][row] == pytest.approx(-170e6 * (turn % 2), abs=1e-5)
    assert row == len(run["time"]) - 1


@pytest.mark.parametrize("method", ["bdf", "arkimex"])
def test_steps_land_on_the_corners_of_a_table(tmp_path, method):
    table = dict(time=[0, 3.1, 3.1001, 7, 9.5, 20], strain=[0, 0.02, 0.0201, 0.0201, 0.005, 0.005],
                 ambient=[323, 323, 323, 300, 300, 340])
    run = Run(tmp_path, f"-sma_law memory -point -ts_type {method}", table=table)
    assert np.isin(table["time"], run["time"]).all()
    assert run["strain_xx"] == pytest.approx(np.interp(run["time"], table["time"], table["strain"]), abs=1e-9)
    assert run["ambient"] == pytest.approx(np.interp(run["time"], table["time"], table["ambient"]))


def test_compression_mirrors_tension(tmp_path):
    options = "-sma_law memory -kinematics small -grid_cells 12,4 -grid_size 12mm,4mm,0.5mm -load_peak "
    pulled, pushed = Run(tmp_path, options + "700MPa"), Run(tmp_path, options + "-700MPa")
    assert pushed["strain_xx"].min() < -0.05
    for column in ("stress_xx", "strain_xx"):
        pushed.history[column] *= -1
    below("compression against tension", distance(pushed, pulled), 1e-12)


@pytest.mark.parametrize("cells", ["12,4", "6,2,2"])
def test_the_reaction_under_strain_control_is_the_force_through_every_section(tmp_path, cells):
    run = Run(tmp_path, f"-sma_law memory -load_control strain -grid_cells {cells} -grid_size 12mm,4mm,2mm "
                        "-load_rate 0.01 -ts_max_time 3")
    assert 0.2 < run["phi"][-1] < 0.8
    stress = run.field("stress")[..., 0]
    sections = stress.reshape(-1, stress.shape[-1]).mean(axis=0)
    below("sections against the reaction", np.abs(sections / run["stress_xx"][-1] - 1).max(), 1e-4)
    assert run.field("u")[..., -1, 0] == pytest.approx(0.03 * 12e-3, rel=1e-7)
