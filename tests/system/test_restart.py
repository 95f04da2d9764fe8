"""Continuing a run from its checkpoint."""
import random
import shutil

import h5py
import numpy as np
import pytest

from kill_and_restart import CASES, LIMIT, run_trials
from program import ROOT, distance, launch, read_history, read_summary, simulate
from results import assert_whole, fingerprint, read_frames, saved_time, with_turns

CASE = "-sma_law memory -load_peak 800MPa -grid_cells 12,3"
CLOSE = 4e-4  # two runs at the default tolerance
END = 2 * 800 / 46.47
FRAME_TIMES = with_turns(np.linspace(0, END, 50), 0.5)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    simulate(folder, CASE)
    return folder


@pytest.fixture(scope="module")
def stopped_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    done = launch("-output_dir", folder, *CASE.split(), "-ts_max_steps", 70, "-checkpoint_interval", 0,
                  ranks=2)
    assert done.returncode == 75, done.stderr
    return folder


@pytest.fixture
def stopped(stopped_once, tmp_path):
    """A run that stopped in mid-transformation, one step after its previous checkpoint."""
    return shutil.copytree(stopped_once, tmp_path / "run")


def restart(folder, *options, ranks=1, status=0):
    done = launch("-restart", folder, "-ts_max_steps", 100000, "-checkpoint_interval", 600, *options,
                  ranks=ranks)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def assert_like(folder, unbroken):
    history = assert_whole(folder, FRAME_TIMES)
    assert distance(history, read_history(unbroken / "history.csv")) < CLOSE
    summary = read_summary(folder)
    assert summary["status"] == "finished" and summary["steps"] == len(history) - 1
    assert summary["energy_error"] < 5e-3


def test_a_stop_leaves_whole_files(stopped):
    summary = read_summary(stopped)
    assert (summary["status"], summary["reason"], summary["steps"]) == ("interrupted", "max_steps", 70)
    history = assert_whole(stopped, FRAME_TIMES[FRAME_TIMES <= summary["time"]])
    assert 0.01 < history["phi"][-1] < 0.99
    assert [saved_time(stopped, "checkpoint.previous.h5"), saved_time(stopped)] == list(history["time"][-2:])


@pytest.mark.parametrize("ranks,options", [(1, ""), (3, ""), (1, "-ts_type arkimex " + CASE)])
def test_restart_continues_the_curve(stopped, unbroken, ranks, options):
    rows, (_, frames) = (stopped / "history.csv").read_text(), read_frames(stopped)
    restart(stopped, *options.split(), ranks=ranks)
    assert_like(stopped, unbroken)
    assert (stopped / "history.csv").read_text().startswith(rows)
    assert all(np.array_equal(old["u"], new["u"]) for old, new in zip(frames, read_frames(stopped)[1]))
    assert read_summary(stopped)["restarts"] == 1


def test_kills_at_random_moments(tmp_path):
    assert run_trials(tmp_path, kills=3, seed=7) < LIMIT


@pytest.mark.parametrize("case", ["lug", "heated_lug"])
def test_a_killed_part_loses_nothing_on_any_ranks(tmp_path, case):
    assert run_trials(tmp_path, kills=1, seed=3, case=CASES[case]) < LIMIT


def test_a_finished_run_is_left_as_it_is(unbroken, tmp_path):
    folder = shutil.copytree(unbroken, tmp_path / "run")
    restart(folder)
    assert (folder / "history.csv").read_text() == (unbroken / "history.csv").read_text()
    assert_like(folder, unbroken)


def test_an_early_end_can_be_continued(tmp_path, unbroken):
    simulate(tmp_path, CASE + " -ts_max_time 9 -output_frames 10")
    restart(tmp_path, "-output_frames", 50)
    history = assert_whole(tmp_path, [*range(10), *FRAME_TIMES[FRAME_TIMES > 9]])
    assert distance(history, read_history(unbroken / "history.csv")) < CLOSE


def test_the_remaining_load_may_change(stopped, tmp_path):
    restart(stopped, "-load_peak", "700MPa")
    expected, _ = simulate(tmp_path / "direct", CASE + " -load_peak 700MPa")
    assert distance(read_history(stopped / "history.csv"), expected) < CLOSE


def test_a_new_rate_goes_on_from_the_load_reached(tmp_path):
    simulate(tmp_path, "-point -load_rate 10MPa/s -load_peak 100MPa -load_cycles 2 -ts_max_time 4")
    restart(tmp_path, "-load_rate", "20MPa/s", "-ts_max_time", 8)
    restart(tmp_path, "-load_rate", "40MPa/s", "-load_peak", "120MPa", "-ts_max_time", 11)
    restart(tmp_path)
    history = read_history(tmp_path / "history.csv")
    times, stresses = [0, 4, 7, 8, 10, 13, 16], [0, 40e6, 100e6, 80e6, 0, 120e6, 0]
    np.testing.assert_allclose(history["stress_xx"], np.interp(history["time"], times, stresses), atol=1e4)
    assert history["time"][-1] == pytest.approx(16)


def test_the_control_may_change(tmp_path):
    before, _ = simulate(tmp_path, "-grid_cells 10,2 -ts_max_time 2")
    restart(tmp_path, "-load_control", "strain", "-load_peak", "0.4%")
    after = read_history(tmp_path / "history.csv")[len(before) - 1:]
    turn = 2 + (0.004 - before["strain_xx"][-1]) / 1e-3
    expected = np.interp(after["time"], [2, turn, turn + 4], [before["strain_xx"][-1], 0.004, 0])
    np.testing.assert_allclose(after["strain_xx"], expected, atol=1e-8)
    assert after["time"][-1] == pytest.approx(turn + 4)


@pytest.mark.parametrize("rows,first_peak", [("0,0\n1,1e8\n2,0\n3,0\n4,5e7", 1e8), ("2,0\n3,0\n4,5e7", 1e8),
                                             ("0,0\n3,0\n4,5e7", 0)])
def test_a_table_continues_a_finished_run_unless_it_has_another_past(tmp_path, rows, first_peak):
    simulate(tmp_path / "first", "-point -load_rate 1e8 -load_peak 1e8")
    (tmp_path / "load.csv").write_text("time,stress\n" + rows)
    restart(tmp_path / "first", "-output_dir", tmp_path / "next", "-load_table", tmp_path / "load.csv")
    history = read_history(tmp_path / "next" / "history.csv")
    expected = np.interp(history["time"], range(5), [0, first_peak, 0, 0, 5e7])
    np.testing.assert_allclose(history["stress_xx"], expected, atol=1e4)


def test_a_seed_repeats_the_load_under_new_conditions(tmp_path):
    first, _ = simulate(tmp_path / "first", "-point")
    restart(tmp_path / "first", "-output_dir", tmp_path / "warm", "-thermal_ambient", 350)
    history = read_history(tmp_path / "warm" / "history.csv")
    assert history["theta"][0] == pytest.approx(first["theta"][-1])
    assert history["theta"][-1] > first["theta"][-1] + 10


@pytest.mark.parametrize("options,named,ranks", [
    ("-grid_cells 12,4", "-grid_cells is 12,3 in the saved run, but 12,4 now", 2),
    ("-grid_size 0.2,0.008,0.0005", "-grid_size", 1),
    ("-sma_law paper", "-sma_law is memory in the saved run, but paper now", 1),
    ("-sma_eps0 0.1", "-sma_eps0", 1),
    ("-inertia", "-inertia", 1),
    ("-load_peak -800MPa", "the new load jumps", 1),
    ("-ts_max_time 1", "would end at t = 1 s", 1),
    ("-pc_type nonsense", "nonsense", 1),
])
def test_differences_are_refused_by_name(stopped, options, named, ranks):
    before = fingerprint(stopped)
    assert named in restart(stopped, *options.split(), ranks=ranks, status=2).stderr
    assert fingerprint(stopped) == before


def test_input_files_travel_with_the_checkpoint(tmp_path):
    from matplotlib.image import imsave

    mask = np.ones((4, 12))
    mask[0, 4:8] = 0
    imsave(tmp_path / "mask.png", mask, cmap="gray")
    imsave(tmp_path / "other.png", mask[::-1], cmap="gray")
    (tmp_path / "load é.csv").write_text("time,stress\n0,0\n1,5e7\n2,2e7\n3,6e7\n", encoding="utf-16")
    simulate(tmp_path / "run", "-grid_cells 12,4 -ts_max_time 0.5 -geometry_mask", tmp_path / "mask.png",
             "-load_table", tmp_path / "load é.csv")
    (tmp_path / "mask.png").unlink()
    (tmp_path / "load é.csv").write_text("time,stress\n0,0\n9,0\n")
    folder = (tmp_path / "run").rename(tmp_path / "moved")

    assert "-geometry_mask differs" in restart(folder, "-geometry_mask", tmp_path / "other.png",
                                               status=2).stderr
    restart(folder, "-ts_max_time", 1.5, ranks=2)
    restart(folder)
    history = read_history(folder / "history.csv")
    np.testing.assert_allclose(history["stress_xx"],
                               np.interp(history["time"], range(4), [0, 5e7, 2e7, 6e7]), atol=1e4)
    assert history["time"][-1] == 3
    assert read_summary(folder)["options"]["load_table"] == str(tmp_path / "load é.csv")


def test_a_finished_run_seeds_another_folder(unbroken, tmp_path):
    before = fingerprint(unbroken)
    restart(unbroken, "-output_dir", tmp_path / "longer", "-load_cycles", 2, ranks=2)
    later = with_turns(np.linspace(0, 2 * END, 50), 0.75)
    assert_whole(tmp_path / "longer", [*FRAME_TIMES, *later[later > END]])
    restart(unbroken, "-output_dir", tmp_path / "longer", "-load_cycles", 2, status=2)

    restart(unbroken, "-output_dir", tmp_path / "other", "-load_peak", "100MPa")
    history = assert_whole(tmp_path / "other", with_turns(np.linspace(0, 200 / 46.47, 50), 0.5))
    assert history["theta"][0] == pytest.approx(read_history(unbroken / "history.csv")["theta"][-1], abs=1e-9)
    assert history["theta"][0] != pytest.approx(323, abs=0.1)
    assert fingerprint(unbroken) == before


def edit(name, change):
    def damage(path):
        with h5py.File(path, "r+") as file:
            file[name][...] = change(file[name][...])
    return damage


def truncate(path):
    path.write_bytes(path.read_bytes()[:5000])


@pytest.mark.parametrize("damage,ranks", [
    (edit("state/phi", lambda phi: np.nextafter(phi, 2)), 3),
    (edit("state/u", lambda u: u[::-1]), 1),
    (edit("time", lambda time: time + 1), 1),
    (edit("history/work", lambda work: 2 * work), 1),
    (truncate, 2),
    (lambda path: path.unlink(), 1),
])
def test_a_damaged_checkpoint_gives_way_to_the_previous(stopped, unbroken, damage, ranks):
    damage(stopped / "checkpoint.h5")
    assert "using the previous checkpoint" in restart(stopped, ranks=ranks).stderr
    assert_like(stopped, unbroken)


def test_no_flipped_byte_gets_through(stopped, tmp_path):
    def continued():
        done = launch("-restart", stopped, "-output_dir", tmp_path / "new", "-output_overwrite",
                      "-ts_max_steps", 3)
        assert done.returncode == 75 or done.returncode == 2 and "damaged" in done.stderr, done.stderr
        return (tmp_path / "new" / "history.csv").read_text() if done.returncode == 75 else None

    (stopped / "checkpoint.previous.h5").unlink()
    sound, expected, results = (stopped / "checkpoint.h5").read_bytes(), continued(), []
    for place in random.Random(1).sample(range(len(sound)), 16):
        flipped = sound[:place] + bytes([sound[place] ^ 0x55]) + sound[place + 1:]
        (stopped / "checkpoint.h5").write_bytes(flipped)
        results.append(continued())
    # HDF5 leaves a few bytes unused, and those do no harm.
    assert expected and set(results) <= {None, expected} and results.count(None) >= 10


def test_a_later_format_is_not_mistaken_for_damage(stopped):
    with h5py.File(stopped / "checkpoint.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "format version 99" in restart(stopped, status=2).stderr


def test_the_checkpoint_alone_is_enough(stopped, unbroken):
    resumed_at = saved_time(stopped)
    (stopped / "history.csv").write_text("time;stress\n0,5")
    truncate(stopped / "fields.h5")
    assert "fields.damaged.h5" in restart(stopped).stderr
    history = assert_whole(stopped, FRAME_TIMES[FRAME_TIMES > resumed_at])
    assert distance(history, read_history(unbroken / "history.csv")) < CLOSE


@pytest.mark.parametrize("ranks", [1, 2])
def test_frames_go_on_without_a_field_that_their_file_never_had(tmp_path, ranks):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "version_1", tmp_path / "run")
    with h5py.File(folder / "fields.h5", "r+") as file:
        for frame in file["frames"].values():
            del frame["stress"]
    assert restart(folder, ranks=ranks).stderr == ""
    assert_whole(folder, np.linspace(0, 16, 9))
    assert all("stress" not in frame and "u" in frame for frame in read_frames(folder)[1])
    assert "stress" not in (folder / "fields.xdmf").read_text()


@pytest.mark.parametrize("ranks", [1, 2])
def test_version_1_files_still_open(tmp_path, ranks):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "version_1", tmp_path / "run")
    old, (_, frames) = read_history(folder / "history.csv"), read_frames(folder)
    simulate(tmp_path / "seeded", "-sma_law memory -grid_cells 6,2 -ts_max_time 0 -initial_fields",
             folder / "fields.h5")
    np.testing.assert_allclose(read_frames(tmp_path / "seeded")[1][0]["phi"], frames[-1]["phi"], rtol=1e-12)

    assert restart(folder, ranks=ranks).stderr == ""
    history = assert_whole(folder, np.linspace(0, 16, 9))
    assert all(np.array_equal(history[name][:len(old)], old[name]) for name in old.dtype.names)
    (tmp_path / "load.csv").write_text("time,stress\n0,0\n8,7e8\n16,0\n")
    assert read_summary(folder)["options"]["grid_element"] == "q1"
    expected, _ = simulate(tmp_path / "anew", "-sma_law memory -grid_cells 6,2 -grid_element q1 -load_table",
                           tmp_path / "load.csv")
    assert distance(history, expected) < CLOSE
