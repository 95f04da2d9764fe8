"""-analysis modes against beam and bar theory, and what both analyses owe the user."""
import xml.etree.ElementTree as xml

import h5py
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq

from program import launch, read_history, read_summary, simulate

YOUNG, POISSON, DENSITY, LENGTH, WIDTH = 4e10, 0.3, 6450, 0.1, 0.008
BAR = np.sqrt(YOUNG / DENSITY) / (4 * LENGTH)


def frequencies(folder, options, ranks=1):
    options = f"-analysis modes -ts_max_time 0 -output_frames 0 {options}"
    return np.array(simulate(folder, options, ranks=ranks)[1]["frequencies"])


def timoshenko_cantilever(count):
    """Per area: the state is deflection, rotation, shear force and moment."""
    shear, gyration = 5 / 6 * YOUNG / (2 * (1 + POISSON)), WIDTH**2 / 12

    def free_end(frequency):
        inertia = DENSITY * (2 * np.pi * frequency) ** 2 / YOUNG
        slopes = [[0, 1, YOUNG / shear, 0], [0, 0, 0, 1 / gyration],
                  [-inertia, 0, 0, 0], [0, -inertia * gyration, -1, 0]]
        return np.linalg.det(expm(LENGTH * np.array(slopes))[2:, 2:])

    slender = np.array([1.8751, 4.6941, 7.8548, 10.9955, 14.1372])[:count] ** 2
    slender *= np.sqrt(YOUNG * gyration / DENSITY) / (2 * np.pi * LENGTH**2)
    return [brentq(free_end, 0.75 * upper, upper) for upper in slender]


def test_strip_follows_beam_and_bar_theory_and_softens_in_martensite(tmp_path):
    austenite = frequencies(tmp_path / "a", "-grid_cells 200,16")
    assert austenite == pytest.approx(sorted(timoshenko_cantilever(5) + [BAR]), rel=0.01)
    for law in ("paper", "memory"):
        martensite = frequencies(tmp_path / law, f"-grid_cells 200,16 -sma_law {law} -initial_phi 1")
        assert martensite / austenite == pytest.approx(np.sqrt(2.5 / 3.57), rel=1e-6)


def test_strain_control_holds_the_end(tmp_path):
    found = frequencies(tmp_path, "-grid_cells 100,2 -grid_size 100mm,7mm,0.5mm -load_control strain "
                        "-load_peak 1% -analysis_count 8")
    assert np.abs(found / (2 * BAR) - 1).min() < 0.005
    assert np.abs(found / BAR - 1).min() > 0.01


def test_a_square_bar_lists_each_bending_frequency_twice(tmp_path):
    found = frequencies(tmp_path, "-grid_cells 20,2,2 -grid_size 40mm,4mm,4mm -analysis_count 4", ranks=2)
    assert found[1::2] == pytest.approx(found[::2], rel=1e-7)
    assert found[2] > 5 * found[0]


def test_a_grid_with_fewer_modes_than_asked_gives_all(tmp_path):
    assert len(frequencies(tmp_path, "-grid_cells 2,1 -analysis_count 20")) == 8


def test_modes_file_with_void_cells_on_three_ranks(tmp_path):
    options = "-grid_cells 24,12 -grid_size 24mm,12mm,1mm -geometry hole -geometry_radius 3mm -inertia"
    alone = frequencies(tmp_path / "1", options)
    assert frequencies(tmp_path / "3", options, ranks=3) == pytest.approx(alone, rel=1e-7)
    with h5py.File(tmp_path / "3" / "modes.h5") as file:
        assert file.attrs["format"] == b"smaphase modes" and file.attrs["format_version"] == 1
        assert file["frequencies"][:] == pytest.approx(alone, rel=1e-7)
        assert list(file["time"]) == [1, 2, 3, 4, 5, 6]
        bending = file["frames/000000/u"][:]
        assert np.abs(bending).max() == pytest.approx(1)
        assert np.abs(bending[:, -1, 1]).min() > 0.9
        assert not bending[:, 0].any() and not bending[6, 12].any()
        items = [item.text for item in xml.parse(tmp_path / "3" / "modes.xdmf").iter("DataItem")]
        assert "modes.h5:/frames/000005/u" in items
        assert all(item.split(":")[1] in file for item in items)


@pytest.mark.parametrize("kind, key", [("modes", "frequencies"), ("stability", "eigenvalues")])
def test_failure_keeps_the_run_and_a_restart_completes_it(tmp_path, kind, key):
    options = f"-grid_cells 30,4 -ts_max_time 4.5 -output_frames 0 -analysis {kind}"
    history, summary = simulate(tmp_path, options)
    failed = launch("-restart", tmp_path, "-analysis", kind, "-eps_max_it", 1, "-eps_ncv", 7, ranks=2)
    assert failed.returncode == 3 and "did not converge" in failed.stderr
    assert read_summary(tmp_path)["status"] == "failed" and key not in read_summary(tmp_path)
    assert not list(tmp_path.glob("modes.*"))

    again = launch("-restart", tmp_path, "-analysis", kind, "-eps_max_it", 300, "-eps_ncv", 40)
    assert again.returncode == 0, again.stderr
    assert np.array(read_summary(tmp_path)[key]) == pytest.approx(np.array(summary[key]), rel=1e-6)
    assert np.array_equal(read_history(tmp_path / "history.csv"), history)


@pytest.mark.parametrize("option, value", [("-eps_type", "nonesuch"), ("-eps_ncv", 3)])
def test_bad_solver_options_are_refused_before_the_run(tmp_path, option, value):
    done = launch("-output_dir", tmp_path / "out", "-analysis", "stability", option, value)
    assert done.returncode == 2 and str(value) in done.stderr
    assert not (tmp_path / "out").exists()
