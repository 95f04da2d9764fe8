"""θ_A that varies in space: a dataset of the initial fields, and grains."""
import numpy as np
import pytest

from alloy_model import DEFAULTS
from evidence import Run, below, near
from program import REFERENCE, launch
from results import write_fields

GRAINS = "-sma_law alloy -sma_grain_size 0.5mm -sma_grain_scatter 3 -ts_max_time 0"
SHEET = "-grid_size 20mm,15mm,1mm -grid_cells"


@pytest.mark.parametrize("cells", ["40,1", "40,1,1"])
def test_a_graded_bar_transforms_by_its_local_theta_a(tmp_path, cells):
    """Under a held stress, d = ε_L σ_f in each cell. Where φ meets 0 or 1, necking disturbs that."""
    theta_a = np.linspace(255, 275, 40).reshape([1] * cells.count(",") + [40])
    run = Run(tmp_path, f"-sma_law alloy -sma_hardening 100MPa -sma_lambda_m {DEFAULTS['lambda_a']} "
              f"-sma_nu 0 -thermal_isothermal -load_grip roller -grid_cells {cells} "
              "-grid_size 400mm,0.1mm,0.1mm",
              table=dict(time=[0, 100, 110], stress=[0, 370e6, 370e6], ambient=[310] * 3),
              initial=dict(theta_a=theta_a))
    slope, sigma_s = DEFAULTS["ell"] / 2 / DEFAULTS["eps0"], DEFAULTS["sigma_s"]
    excess = np.hypot(370e6, sigma_s) - sigma_s - slope * (310 - theta_a) - DEFAULTS["friction"]
    expected = np.clip(1 + excess / 100e6, 0, 1)
    assert expected.min() == 0 and expected.max() == 1
    errors = np.abs(run.field("phi") - expected)
    below("mean error of φ", errors.mean(), 2e-3)
    below("largest error", errors.max(), 2e-2)
    assert np.allclose(run.field("theta_a"), theta_a, rtol=1e-14)


@pytest.mark.parametrize("options, count", [(f"{SHEET} 160,120", 40 * 30),
                                            ("-grid_size 5mm,5mm,5mm -grid_cells 30,30,30", 10**3)])
def test_grains_have_the_size_and_the_scatter_asked_for(tmp_path, options, count):
    theta_a = Run(tmp_path, f"{GRAINS} {options}").field("theta_a")
    cells_in_each = np.unique(theta_a, return_counts=True)[1]
    typical = np.median(np.repeat(cells_in_each, cells_in_each))
    near("cells in a typical grain", typical, theta_a.size / count, 0.1)
    near("scatter, K", theta_a.std(), 3, 0.08)
    below("shift of the mean, K", theta_a.mean() - DEFAULTS["theta_a"], 0.3)


def test_grains_follow_the_seed_and_neither_the_ranks_nor_the_cells(tmp_path):
    def grains(options, ranks=1):
        return Run(tmp_path, f"{GRAINS} {SHEET} {options}", ranks=ranks).field("theta_a")

    one = grains("41,31")
    assert np.array_equal(one, grains("41,31", ranks=2)) and np.array_equal(one, grains("41,31", ranks=3))
    assert np.array_equal(one, grains("123,93")[1::3, 1::3])
    assert abs(np.corrcoef(one.ravel(), grains("41,31 -initial_seed 7").ravel())[0, 1]) < 0.15


def test_grains_add_to_a_dataset_but_not_to_a_result(tmp_path):
    options, graded = f"{GRAINS} {SHEET} 40,30", np.tile(np.linspace(250, 280, 40), (30, 1))
    plain, both = Run(tmp_path, options), Run(tmp_path, options, initial=dict(theta_a=graded))
    assert both.field("theta_a") - graded == pytest.approx(plain.field("theta_a") - DEFAULTS["theta_a"])
    seeded = Run(tmp_path, f"{options} -initial_fields {both.folder / 'checkpoint.h5'}")
    assert seeded.field("theta_a") == pytest.approx(both.field("theta_a"))


def test_a_results_grains_follow_the_new_theta_a(tmp_path):
    first = Run(tmp_path, f"{GRAINS} {SHEET} 40,30")
    second = Run(tmp_path, f"-sma_law alloy -sma_theta_a 240 -ts_max_time 0 {SHEET} 40,30 "
                 f"-initial_fields {first.folder / 'checkpoint.h5'}", ranks=2)
    assert second.field("theta_a") - 240 == pytest.approx(first.field("theta_a") - DEFAULTS["theta_a"])


@pytest.mark.parametrize("highest, is_cold", [(270, False), (340, True)])
def test_a_card_is_refused_where_a_graded_part_is_too_cold(tmp_path, highest, is_cold):
    graded = write_fields(tmp_path / "graded.h5", theta_a=np.linspace(255, highest, 8)[None])
    done = launch("-sma_card", REFERENCE / "confluent.inp", "-grid_cells", "8,1", "-ts_max_time", 0,
                  "-initial_fields", graded, "-output_dir", tmp_path / "run", ranks=2)
    assert (done.returncode, "-sma_sigma_r" in done.stderr) == ((2, True) if is_cold else (0, False))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("options, message", [
    ("-sma_grain_scatter 2", "needs -sma_grain_size"),
    ("-sma_grain_size 1mm", "needs -sma_grain_scatter"),
    ("-initial_fields celsius.h5", "theta_a[1, 3] is -10"),
])
def test_bad_input_is_named(tmp_path, options, message, ranks):
    theta_a = np.full((2, 4), 265.0)
    theta_a[1, 3] = -10
    write_fields(tmp_path / "celsius.h5", theta_a=theta_a)
    done = launch("-sma_law", "alloy", "-grid_cells", "4,2", *options.split(), ranks=ranks, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr
