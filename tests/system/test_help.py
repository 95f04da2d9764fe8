"""-help, however it is asked for."""
import pytest

from program import launch


@pytest.mark.parametrize("options", [
    "-h", "--help", "-HELP", "-help true", "-help false", "-help 1", "-point -help -grid_cells nonsense",
    "-restart absent -help", "-help -version",
])
def test_every_spelling_gives_the_overview_and_writes_nothing(tmp_path, options):
    done = launch(*options.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Usage:" in done.stdout and "-help TOPIC" in done.stdout
    assert len(done.stdout.splitlines()) <= 50
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_topic_is_printed_once(ranks):
    done = launch("-help", "heat", ranks=ranks, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("-thermal_source") == 1 and "-load_peak" not in done.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_unknown_topic_gets_one_error_that_lists_the_topics(ranks):
    done = launch("-help", "sideways", ranks=ranks, timeout=60)
    assert done.returncode == 0 and done.stdout.count("Usage:") == 1
    (error,) = done.stderr.splitlines()
    assert error.startswith("error: -help sideways: no such topic")
    assert all(topic in error for topic in ("run", "conditions", "alloy", "calibration", "all"))
