"""A saved state under other conditions or on another grid."""
import shutil

import numpy as np
import pytest

from evidence import C, LAMBDA_A, RHO, THETA_C, below, near
from program import ROOT, launch, read_history, read_summary, simulate, succeed
from results import read_frames, write_fields

EXPANDING = "-sma_law memory -sma_alpha 1e-5 -grid_cells 12,4 -grid_size 12mm,4mm,1mm"
HELD = f"{EXPANDING} -load_grip roller -load_control strain -load_peak 0 -thermal_convection 5000"
HELD_STRESS = -1e-5 * 70 / LAMBDA_A


def continued(folder, options, ranks=1):
    succeed("-restart", folder, *options.split(), ranks=ranks)
    return read_history(folder / "history.csv"), read_summary(folder)


@pytest.mark.parametrize("first, change, ranks", [
    ("", "-load_grip roller", 1),
    ("-load_grip roller", "-load_grip clamp", 2),
    ("-load_grip roller -inertia", "-load_grip clamp", 1),
    ("-kinematics finite", "-load_body_force 1e5,0", 1),
    ("-ts_atol 3e-5", "-ts_atol 1e-9", 1),
    ("", "-thermal_isothermal -thermal_ambient 300", 1),
    ("", "-ts_type arkimex -load_grip roller", 1),
])
def test_a_restart_with_thermal_expansion_takes_any_change(tmp_path, first, change, ranks):
    before, _ = simulate(tmp_path, f"{EXPANDING} {first} -ts_max_time 8")
    history, summary = continued(tmp_path, f"{change} -ts_max_time 9", ranks)
    assert history["time"][-1] == 9 and summary["warnings"] == []
    added = history["imbalance"][len(before)] - before["imbalance"][-1]
    below("imbalance of the jump", added / before["work"][-1], 1e-5)


def test_a_sudden_weight_stretches_adiabatically(tmp_path):
    before, _ = simulate(tmp_path, f"{EXPANDING} -load_grip roller -sma_nu 0 -sma_beta 0 -load_peak 0 "
                                   "-ts_max_time 1")
    history, _ = continued(tmp_path, "-load_body_force 1e6,0 -ts_max_time 2 -kinematics small")
    after, mean_stress = history[len(before)], RHO * 1e6 * 12e-3 / 2
    near("cooling", after["theta"] - 323, -1e-5 * mean_stress * THETA_C / C, 1e-3)
    near("work", after["work"], 48e-9 * LAMBDA_A * (2 * mean_stress)**2 / 6, 5e-3)


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    folder = tmp_path_factory.mktemp("held")
    history, _ = simulate(folder, f"{HELD} -thermal_initial 323 -thermal_ambient 393 -ts_max_time 20")
    near("stress of a heated bar", history["stress_xx"][-1], HELD_STRESS, 1e-4)
    return folder


@pytest.mark.parametrize("source, more", [("checkpoint.h5", ""), ("fields.h5", "-grid_cells 7,3")])
def test_initial_fields_keep_the_stress_free_temperature(held, tmp_path, source, more):
    warm = f"{HELD} {more} -thermal_ambient 393 -ts_max_time 1 -initial_fields"
    second, _ = simulate(tmp_path / "second", warm, held / source, ranks=2)
    third, _ = simulate(tmp_path / "third", warm, tmp_path / "second" / source)
    fourth, _ = continued(tmp_path / "third", "-ts_max_time 2")
    for history in (second, third, fourth):
        assert history["stress_xx"] == pytest.approx(HELD_STRESS, rel=1e-4)
    relieved, _ = simulate(tmp_path / "relieved", f"-thermal_stress_free 393 {warm}", held / source)
    below("stress with the option given", relieved["stress_xx"][0] / HELD_STRESS, 1e-4)


@pytest.mark.parametrize("change", ["-thermal_initial 393", "-thermal_isothermal -thermal_ambient 393"])
def test_a_restart_keeps_the_stress_free_temperature(held, tmp_path, change):
    history, _ = continued(shutil.copytree(held, tmp_path / "run"), f"{change} -ts_max_time 21")
    near("stress", history["stress_xx"][-1], HELD_STRESS, 1e-4)


PLATE = "-sma_law memory -grid_size 6mm,3mm,0.5mm -geometry hole -sma_hardening 150MPa -thermal_initial 300"


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """Partly transformed, with a gradient of temperature."""
    folder = tmp_path_factory.mktemp("plate")
    simulate(folder, f"{PLATE} -grid_cells 24,12 -load_peak 150MPa -ts_max_time 3.2")
    return folder


@pytest.mark.parametrize("cells, ranks", [("48,24", 1), ("37,17", 3), ("16,8", 2), ("24,12,2", 1)])
def test_another_grid_starts_from_the_same_state(plate, tmp_path, cells, ranks):
    table = tmp_path / "hold.csv"
    table.write_text(f"time,stress\n0,{3.2 * 46.47e6}\n1,{3.2 * 46.47e6}\n")
    history, _ = simulate(tmp_path / "run", f"{PLATE} -grid_cells {cells} -ts_max_time 1e-3 -load_table",
                          table, "-initial_fields", plate / "checkpoint.h5", ranks=ranks)
    last = read_history(plate / "history.csv")[-1]
    assert last["phi"] > 0.2 and last["theta_max"] > last["theta_min"] + 0.5
    near("mean φ", history["phi"][0], last["phi"], 0.03)
    near("strain", history["strain_xx"][0], last["strain_xx"], 0.12)
    coldest, hottest = history["theta_min"][0], history["theta_max"][0]
    assert last["theta_min"] - 1e-9 <= coldest < hottest <= last["theta_max"] + 1e-9
    tensor = read_frames(tmp_path / "run")[1][0]["internal"]
    assert tensor.shape[-1] == 3 or np.abs(tensor[..., :3].sum(axis=-1)).max() < 1


def linear_fields(cells):
    centres = np.meshgrid(*((np.arange(count) + 0.5) / count for count in cells[::-1]), indexing="ij")
    return 300 + 20 * centres[-1] + 10 * centres[-2]


@pytest.mark.parametrize("source, target", [((10, 4), (30, 7)), ((12, 6), (4, 3)), ((6, 4, 2), (9, 8, 3)),
                                            ((6, 4, 3), (6, 4))])
def test_a_linear_field_is_carried_over_exactly(tmp_path, source, target):
    def start(folder, cells, file, ranks=1):
        simulate(folder, f"-ts_max_time 0 -grid_cells {','.join(map(str, cells))} -initial_fields", file,
                 ranks=ranks)
        return read_frames(folder)[1][0]["theta"]

    start(tmp_path / "source", source, write_fields(tmp_path / "start.h5", theta=linear_fields(source)))
    one, two = (start(tmp_path / str(ranks), target, tmp_path / "source/checkpoint.h5", ranks)
                for ranks in (1, 2))
    assert one[..., 1:-1, 1:-1] == pytest.approx(linear_fields(target)[..., 1:-1, 1:-1], rel=1e-12)
    assert two == pytest.approx(one, rel=1e-14)


def test_the_hint_after_a_changed_grid_works(plate, tmp_path):
    refused = launch("-restart", plate, "-grid_cells", "30,15", "-output_dir", tmp_path)
    hint = refused.stderr.split()[-2:]
    assert refused.returncode == 2 and hint[0] == "-initial_fields"
    simulate(tmp_path, f"{PLATE} -grid_cells 30,15 -ts_max_time 0.01", *hint)
    assert "-initial_fields" not in launch("-restart", plate, "-sma_law", "paper").stderr


@pytest.mark.parametrize("cut, change, named", [
    ("false", "-grid_size 7mm,3mm,0.5mm -geometry hole -geometry_cut false", "-grid_size 0.006,"),
    ("true", "-grid_size 7mm,3mm,0.5mm -geometry hole", "-geometry"),
    ("true", "-grid_size 6mm,3mm,0.5mm", "-geometry")])
def test_another_grid_of_another_specimen_is_refused(tmp_path, cut, change, named):
    simulate(tmp_path / "plate", "-grid_size 6mm,3mm,0.5mm -geometry hole -grid_cells 48,24 -ts_max_time 0",
             "-geometry_cut", cut)
    done = launch(*f"-grid_cells 30,15 {change}".split(), "-initial_fields", tmp_path / "plate/checkpoint.h5",
                  "-output_dir", tmp_path / "run", ranks=2)
    assert done.returncode == 2 and named in done.stderr and not (tmp_path / "run").exists()


def test_a_released_checkpoint_starts_a_finer_run(tmp_path):
    fixture = ROOT / "tests/fixtures/version_1"
    options = read_summary(fixture)["options"]
    history, _ = simulate(tmp_path, f"-sma_law {options['sma_law']} -grid_size {options['grid_size']} "
                          "-grid_cells 30,6 -ts_max_time 0 -initial_fields", fixture / "checkpoint.h5")
    near("mean φ", history["phi"][0], read_history(fixture / "history.csv")["phi"][-1], 1e-2)


def test_a_released_run_whose_cycles_were_smoothed_away_goes_on_with_them(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/version_1_smoothed_load", tmp_path / "run")
    history, summary = continued(folder, "-ts_max_time 103")
    assert np.ptp(history["strain_xx"][history["time"] > 101]) == pytest.approx(0.004)
    assert summary["warnings"] == []
