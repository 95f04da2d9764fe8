"""Starting a run from fields that are not uniform."""
import h5py
import numpy as np
import pytest

from program import launch, simulate
from results import read_frames, write_fields

AT_ONCE = "-grid_cells 12,5 -ts_max_time 0"


def first_frame(folder, options, *more, ranks=1):
    simulate(folder, options, *more, ranks=ranks)
    return read_frames(folder)[1][0]


def test_noise_depends_on_the_seed_and_not_on_the_ranks(tmp_path):
    noisy = "-grid_cells 20,6,5 -ts_max_time 0 -initial_phi 0.5 -initial_phi_noise 0.1 -initial_theta_noise 2"
    one, three = (first_frame(tmp_path / str(ranks), noisy, ranks=ranks) for ranks in (1, 3))
    other = first_frame(tmp_path / "other", noisy + " -initial_seed 1")
    phi, theta = (one["phi"].ravel() - 0.5) / 0.1, (one["theta"].ravel() - 323) / 2
    for name, noise in (("phi", phi), ("theta", theta)):
        np.testing.assert_allclose(one[name], three[name], rtol=1e-13)
        assert np.abs(noise).max() <= 1 and abs(noise.mean()) < 0.1 and noise.var() == pytest.approx(1 / 3,
                                                                                                     rel=0.15)
    for unrelated in (theta, other["phi"].ravel(), np.roll(phi, 1), np.roll(phi, 20)):
        assert abs(np.corrcoef(phi, unrelated)[0, 1]) < 0.15


@pytest.mark.parametrize("storage",
                         [{"dtype": "<f4"}, {"dtype": ">f8"}, {"dtype": "i2"}, {"compression": "gzip"}])
def test_any_storage_of_an_array_is_read(tmp_path, storage):
    theta = 300.0 + np.arange(60).reshape(5, 12)
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file.create_dataset("theta", data=theta, **storage)
    frame = first_frame(tmp_path / "run", AT_ONCE + " -initial_phi 0.25 -initial_fields",
                        tmp_path / "start.h5")
    np.testing.assert_allclose(frame["theta"], theta, rtol=1e-13)
    np.testing.assert_allclose(frame["phi"], 0.25, rtol=1e-13)


def test_a_run_starts_from_the_end_of_another(tmp_path):
    cold = "-grid_cells 12,5 -sma_law memory -thermal_ambient 280 -load_peak 300MPa"
    simulate(tmp_path / "first", cold)
    last = read_frames(tmp_path / "first")[1][-1]
    assert last["phi"].mean() > 0.5
    for source, ranks in (("checkpoint.h5", 2), ("fields.h5", 1)):
        frame = first_frame(tmp_path / f"from_{source}", cold + " -ts_max_time 0 -initial_fields",
                            tmp_path / "first" / source, ranks=ranks)
        for name in ("phi", "theta", "internal"):
            np.testing.assert_allclose(frame[name], last[name], rtol=1e-12)
        np.testing.assert_allclose(frame["u"], last["u"], atol=1e-3 * np.abs(last["u"]).max())


def test_initial_strain_and_velocity(tmp_path):
    frame = first_frame(tmp_path, AT_ONCE + " -inertia -initial_strain 1e-4 -initial_velocity 2", ranks=2)
    ramp = np.tile(np.linspace(0, 1, 13), (6, 1))
    np.testing.assert_allclose(frame["u"][..., 0], 1e-5 * ramp, atol=1e-15)
    np.testing.assert_allclose(frame["velocity"][..., 0], 2 * ramp, atol=1e-12)


def with_last(value, rest):
    values = np.full((5, 12), float(rest))
    values[-1, -1] = value
    return values


@pytest.mark.parametrize("arrays,message,ranks", [
    ({"phi": np.zeros((12, 5))}, "phi has the shape (12, 5), but this grid needs (5, 12)", 1),
    ({"phi": with_last(np.nan, 0)}, "phi[4, 11] is nan", 3),
    ({"phi": with_last(50, 0)}, "phi[4, 11] is 50", 1),
    ({"theta": with_last(-20, 300)}, "theta[4, 11] is -20", 1),
    ({"temperature": np.zeros((5, 12))}, "only: temperature", 1),
    ({"phi": "text"}, "phi does not hold numbers", 1),
    (None, "as HDF5", 1),
])
def test_bad_fields_are_refused(tmp_path, arrays, message, ranks):
    path = tmp_path / "start.h5"
    write_fields(path, **arrays) if arrays else path.write_text("phi\n0\n")
    done = launch(*AT_ONCE.split(), "-initial_fields", path, "-output_dir", tmp_path / "run", ranks=ranks)
    assert done.returncode == 2 and message in done.stderr and "-initial_fields" in done.stderr
    assert not (tmp_path / "run").exists()
