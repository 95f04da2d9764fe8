"""Every way of solving gives the same curve, and the default's work does not grow with the grid."""
import re

import numpy as np
import pytest

from program import ROOT, distance, launch, reference, simulate

PRESETS = sorted((ROOT / "options" / "solvers").glob("*.opts"))
MEMORY = "-sma_law memory -load_peak 700MPa -output_frames 0"
SPECIMENS = {"2d": "-grid_cells 23,5", "3d": "-grid_cells 5,2,2 -grid_size 12mm,3mm,3mm"}


@pytest.fixture(scope="module")
def default_curves(tmp_path_factory):
    return {
        name: simulate(tmp_path_factory.mktemp(name), f"{MEMORY} {grid}")[0]
        for name, grid in SPECIMENS.items()
    }


@pytest.mark.parametrize("preset", PRESETS, ids=lambda path: path.stem)
@pytest.mark.parametrize("specimen, ranks", [("2d", 1), ("3d", 2)])
def test_presets_agree(tmp_path, default_curves, preset, specimen, ranks):
    history, _ = simulate(tmp_path, f"{MEMORY} {SPECIMENS[specimen]}", "-options_file", preset, ranks=ranks)
    assert distance(history, default_curves[specimen]) < 1e-3


@pytest.mark.parametrize(
    "options",
    [
        "-solver_matrix assembled",
        "-pc_type lu",
        "-pc_fieldsplit_type schur",
        "-pc_fieldsplit_type additive",
        "-pc_fieldsplit_type symmetric_multiplicative",
        "-pc_fieldsplit_type symmetric_multiplicative -inertia",
        "-fieldsplit_u_pc_type cholesky -fieldsplit_cells_pc_type ilu",
        "-fieldsplit_u_pc_type mg",
        "-fieldsplit_u_ksp_type cg",
        "-ksp_type fgmres",
        "-ksp_type gmres",
        "-ksp_type bcgs",
        "-ksp_gmres_restart 3",
        "-ksp_rtol 1e-9",
        "-snes_ksp_ew",
        "-ksp_monitor_true_residual",
        "-snes_linesearch_damping 0.99",
        "-snes_rtol 1e-8 -snes_linesearch_type bt",
        "-ts_bdf_order 2",
        "-inertia -fieldsplit_u_pc_type lu",
    ],
)
def test_petsc_options_override_the_defaults(tmp_path, default_curves, options):
    history, _ = simulate(tmp_path, f"{MEMORY} {SPECIMENS['2d']} {options}")
    assert distance(history, default_curves["2d"]) < 1e-3


@pytest.mark.parametrize("method", ["-ts_type beuler", "-ts_bdf_order 1",
                                    "-ts_type arkimex -ts_arkimex_type 1bee"])
def test_first_order_methods_control_their_error(tmp_path, method):
    history, summary = simulate(tmp_path, f"-point {method}")
    assert distance(history, reference("point_paper_323K")) < 1e-3
    assert summary["loop_area"] == pytest.approx(4.443e6, rel=5e-3)


def test_backward_euler_keeps_fixed_steps_when_asked(tmp_path):
    _, summary = simulate(tmp_path, "-point -ts_type beuler -ts_adapt_type none -ts_dt 0.01 -ts_max_time 1")
    assert summary["steps"] == 100


@pytest.mark.parametrize("ranks", [1, 2])
def test_newton_does_not_chatter_at_the_friction_threshold(tmp_path, ranks):
    _, summary = simulate(
        tmp_path, "-grid_cells 24,12 -grid_size 6mm,3mm,0.5mm -geometry hole -load_control strain "
        "-load_peak 5.3% -load_rate 5e-5 -thermal_convection 2000 -thermal_initial 267 -options_file",
        ROOT / "options/materials/nitico.opts", ranks=ranks)
    assert summary["steps"] < 500 and summary["failed_solves"] < 10 and summary["energy_error"] < 1e-3


@pytest.mark.parametrize("method, ranks", [("bdf", 1), ("bdf", 2), ("arkimex", 1)])
def test_a_failing_linear_solver_is_named_early(tmp_path, method, ranks):
    done = launch(*f"-grid_cells 20,4 -pc_type jacobi -ksp_max_it 3 -ts_type {method}".split(),
                  "-output_dir", tmp_path, ranks=ranks)
    assert done.returncode == 3 and "linear solver failed" in done.stderr and "-ksp_max_it" in done.stderr
    assert "NAN" not in done.stderr and float(re.search(r"down to (\S+) s", done.stderr)[1]) > 1e-8


@pytest.mark.parametrize("options, shown", [
    ("", ["fieldsplit of u and cells"]),
    ("-pc_type fieldsplit", ["type: fieldsplit", "(fieldsplit_u_)", "(fieldsplit_cells_)"]),
    ("-fieldsplit_u_ksp_max_it 1", ["type: fieldsplit", "(fieldsplit_u_)", "(fieldsplit_cells_)"]),
])
def test_default_is_a_field_split_with_named_splits(tmp_path, options, shown):
    view = launch("-output_dir", tmp_path, *f"-grid_cells 8,2 -ts_max_time 0.1 -ts_view {options}".split())
    for expected in ("type: bdf", *shown):
        assert expected in view.stdout


@pytest.mark.parametrize("options, expected", [
    ("", "compact_gmres"), ("-ksp_rtol 1e-3", "compact_gmres"),
    ("-ksp_gmres_restart 7", "gmres"), ("-ksp_type gmres", "gmres"), ("-inertia -ts_max_time 1e-5", "gmres"),
])
def test_options_of_gmres_bring_back_that_of_petsc(tmp_path, options, expected):
    view = launch("-output_dir", tmp_path, *f"-grid_cells 8,2 -ts_max_time 0.1 -ts_view {options}".split())
    assert re.search(r"KSP Object.*\n\s*type: (\w+)", view.stdout)[1] == expected


@pytest.mark.parametrize("shape, ranks", [("", 8), ("-geometry hole -geometry_radius 1mm -geometry_cut", 8)])
def test_ghosts_reach_the_corners_of_a_split_along_every_axis(tmp_path, shape, ranks):
    options = (f"{MEMORY} -grid_cells 15,14,16 -grid_size 4mm,4mm,4mm {shape} -load_body_force 0,1e5,2e5 "
               "-ts_max_time 0.5 -ts_adapt_type none -ts_dt 0.25 -ksp_rtol 1e-6")
    alone, one = simulate(tmp_path / "alone", options)
    split, eight = simulate(tmp_path / "split", f"{options} -da_processors_x 2 -da_processors_y 2",
                            ranks=ranks)
    for column in ("strain_xx", "stress_max", "stored"):
        assert split[column] == pytest.approx(alone[column], rel=1e-6)
    assert eight["linear_iterations"] <= 1.1 * one["linear_iterations"]


def test_a_large_grid_loses_nothing_to_a_basis_in_single_precision(tmp_path):
    options = (f"{MEMORY} -grid_cells 62,20,20 -grid_size 9mm,3mm,3mm -load_rate 1e9 -ts_max_time 0.4 "
               "-ts_atol 1e-3 -ksp_rtol 1e-2")
    ours, theirs = (simulate(tmp_path / kind, f"{options} -ksp_type {kind}")[0]
                    for kind in ("compact_gmres", "gmres"))
    assert theirs["phi"][-1] > 0.1 and 0 < distance(ours, theirs) < 1e-6


@pytest.mark.parametrize("option, text", [("-ksp_converged_reason", "Linear solve converged"),
                                          ("-snes_view", "SNES Object"), ("-ksp_monitor", "KSP Residual")])
def test_viewers_within_a_step_still_print(tmp_path, option, text):
    printed = launch("-output_dir", tmp_path, *f"-grid_cells 8,2 -ts_max_time 1 {option}".split()).stdout
    assert printed.count(text) > 5


def test_the_elastic_block_is_factorised_once(tmp_path):
    log = tmp_path / "log.txt"
    _, summary = simulate(
        tmp_path / "run", "-grid_cells 8,2 -fieldsplit_u_pc_type cholesky", "-log_view", f":{log}"
    )
    counts = [
        int(line.split()[1]) for line in log.read_text().splitlines() if line.startswith("MatCholFctrNum")
    ]
    assert sum(counts) == 1 < summary["newton_iterations"]


@pytest.mark.parametrize(
    "options",
    [
        "-ts_type rk",
        "-ts_type bogus",
        "-ts_exact_final_time bogus",
        "-ts_arkimex_type l2 -ts_type arkimex",
        "-pc_type bogus",
        "-fieldsplit_u_pc_type bogus",
        "-pc_type lu -solver_matrix free",
    ],
)
def test_unusable_solver_options_are_bad_input(tmp_path, options):
    done = launch("-output_dir", tmp_path / "run", "-grid_cells", "8,2", *options.split())
    assert done.returncode == 2
    assert options.split()[0] in done.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "specimen, coarse, fine",
    [
        ("", "13,3", "131,29"),
        ("-grid_size 30mm,2.6mm,0.5mm", "23,3,1", "71,9,3"),
        ("-grid_size 12mm,6mm,0.5mm -geometry hole -load_grip roller", "14,7", "101,49"),
    ],
    ids=["awkward counts", "thin 3d strip", "hole on a roller"],
)
def test_krylov_iterations_stay_flat(tmp_path, specimen, coarse, fine):
    def iterations_per_solve(cells):
        history, summary = simulate(
            tmp_path / cells, f"{MEMORY} {specimen} -grid_cells {cells} -ts_max_time 10.5"
        )
        assert history["phi"][-1] > 0.05
        assert summary["failed_solves"] < 0.05 * summary["steps"]
        return summary["linear_iterations"] / summary["newton_iterations"]

    assert iterations_per_solve(fine) < 1.5 * iterations_per_solve(coarse)


def test_newton_converges_on_long_steps_of_a_part(tmp_path):
    """A step takes a fifth of the diamond's stroke, in which cells cross their whole plateau."""
    case = ("-options_file", ROOT / "options" / "cases" / "diamond_coupon.opts", "-output_frames", 0,
            "-grid_spacing", "0.4mm", "-grid_refine_x", "-1.5mm,1.5mm,0.07mm,-0.3mm,0.3mm,0.04mm",
            "-grid_refine_y", "-4.6mm,4.6mm,0.09mm,-4mm,-3.6mm,0.045mm,3.6mm,4mm,0.045mm")
    fine, expected = simulate(tmp_path / "fine", "", *case)
    long, summary = simulate(tmp_path / "long", "", *case, "-ts_adapt_dt_max", 4, "-ts_atol", 1e-2)
    assert summary["failed_solves"] <= 1 and summary["steps"] < 40
    errors = long["right_fx"] - np.interp(long["time"], fine["time"], fine["right_fx"])
    assert np.abs(errors).mean() < 5e-3 * np.ptp(fine["right_fx"])
    amplitudes = [each["fatigue"]["strain_amplitude_max"] for each in (summary, expected)]
    assert amplitudes[0] == pytest.approx(amplitudes[1], rel=5e-3)
