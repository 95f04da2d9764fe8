"""No rank holds the whole of a large problem or of a large input, and the estimate is near the truth."""
import os

import h5py
import numpy as np
import pytest

from program import simulate

BRIEF = "-ts_max_time 1 -ts_adapt_type none -ts_dt 0.25 -ts_atol 1e-7 -output_frames 0"
SHEET = f"{BRIEF} -grid_cells 64,64,1 -grid_size 64mm,64mm,0.5mm -kinematics small -load_body_force 0,0,10"


def largest_rank(summary):
    return summary["peak_rank_memory_bytes"]


def assert_same_curve(split, alone):
    for column in ("strain_xx", "phi"):
        np.testing.assert_allclose(split[column], alone[column], rtol=0, atol=1e-5 * np.ptp(alone[column]))


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    """What a rank takes with next to no cells."""
    return largest_rank(simulate(tmp_path_factory.mktemp("tiny"), f"{BRIEF} -grid_cells 8,2", ranks=2)[1])


@pytest.mark.parametrize("options", [SHEET, f"{BRIEF} -grid_cells 6000,1,1 -grid_size 3m,0.5mm,0.5mm"],
                         ids=["sheet", "wire"])
def test_a_thin_part_is_shared_out(tmp_path, libraries, options):
    (alone, one), (split, four) = (simulate(tmp_path / str(ranks), options, ranks=ranks) for ranks in (1, 4))
    assert_same_curve(split, alone)
    assert largest_rank(four) - libraries < 0.45 * (largest_rank(one) - libraries)
    if "SMAPHASE_SANITIZED" in os.environ:
        return  # The estimate does not count AddressSanitizer's own memory.
    for summary in (one, four):
        assert 1 / 1.5 < summary["estimated_memory_bytes"] / summary["peak_memory_bytes"] < 1.5


@pytest.mark.parametrize("options", [
    "-fieldsplit_u_coarse_pc_type gamg", "-fieldsplit_u_coarse_pc_type lu",
    "-fieldsplit_u_coarse_pc_factor_mat_solver_type petsc", "-geometry hole",
    "-load_grip roller -load_body_force 10,0,0", "-inertia -ts_max_time 1e-5", "-da_processors_z 2",
])
def test_a_shared_last_level_works_with_the_other_options(tmp_path, options):
    options = f"{SHEET} -grid_cells 30,30,1 -grid_size 30mm,30mm,0.5mm {options}"
    alone, split = (simulate(tmp_path / str(ranks), options, ranks=ranks)[0] for ranks in (1, 2))
    assert_same_curve(split, alone)


def test_a_split_that_makes_every_rank_repeat_a_sheet_is_warned_of(tmp_path):
    sheet = f"{BRIEF} -grid_cells 50,50,2 -grid_size 50mm,50mm,0.5mm -ts_max_time 0"
    for axis, count in (("x", 0), ("z", 1)):
        _, summary = simulate(tmp_path / axis, f"{sheet} -da_processors_{axis} 3", ranks=3)
        assert sum("every rank repeats" in warning for warning in summary["warnings"]) == count


def test_a_large_mask_is_never_in_memory_and_still_travels(tmp_path, libraries):
    mask = np.ones((4000, 12000), np.uint8)
    mask[:1000, 4000:8000] = 0
    np.save(tmp_path / "mask.npy", mask)
    np.save(tmp_path / "small.npy", mask[::1000, ::1000])
    run = tmp_path / "run"
    summaries = [simulate(run, f"{BRIEF} -grid_cells 12,4 -grid_size 12mm,4mm,1mm -geometry_mask",
                          tmp_path / "mask.npy", ranks=2)[1]]
    with h5py.File(run / "checkpoint.h5") as file:
        saved = file["inputs/geometry_mask"].id
        contents = (run / "checkpoint.h5").read_bytes()[saved.get_offset():][:saved.get_storage_size()]
    assert contents == (tmp_path / "mask.npy").read_bytes() + b"\0"
    (tmp_path / "mask.npy").unlink()
    summaries.append(simulate(run, "-ts_max_time 2 -restart", run, ranks=2)[1])
    summaries.append(simulate(tmp_path / "seeded", f"{BRIEF} -grid_cells 12,4 -grid_size 12mm,4mm,1mm "
                              "-geometry_mask", tmp_path / "small.npy", "-initial_fields",
                              run / "checkpoint.h5", ranks=2)[1])
    for summary in summaries:
        assert summary["solid_volume"] == pytest.approx(44e-9)
        assert largest_rank(summary) - libraries < mask.size / 3
