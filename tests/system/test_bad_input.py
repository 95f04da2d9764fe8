"""What the whole program does with bad, doubtful and merely unusual input."""
import numpy as np
import pytest

from program import distance, launch, read_history, simulate

RANKS = pytest.mark.parametrize("ranks", [1, 3])


def refusal(folder, options, ranks=1):
    """The error lines of a run in `folder`, which must exit with 2 and leave the folder as it was."""
    before = sorted(folder.rglob("*"))
    done = launch(*options.split(), ranks=ranks, cwd=folder, timeout=60)
    assert done.returncode == 2, done.stdout + done.stderr
    assert sorted(folder.rglob("*")) == before
    return [line for line in done.stderr.splitlines() if line.startswith("error: ")]


def warnings(folder, options, ranks=1):
    done = launch(*options.split(), ranks=ranks, cwd=folder, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr
    return [line for line in done.stderr.splitlines() if line.startswith("warning: ")]


def assert_each_once(lines, expected):
    for parts in expected:
        assert sum(all(part in line for part in parts) for line in lines) == 1, (parts, lines)
    assert len(lines) == len(expected), lines


@RANKS
def test_all_faults_are_reported_together_and_once(tmp_path, ranks):
    faults = {
        "-sma_lamda_a 2e-11": ["-sma_lamda_a", "did you mean -sma_lambda_a?"],
        "-sma_k": ["-sma_k", "needs a value"],
        "-sma_nu=0.3": ["-sma_nu 0.3", "not '='"],
        "-load_peak 40 GPa": ["-load_peak", "write 40GPa"],
        "-sma_c nan": ["-sma_c", "not a finite number"],
        "-load_rate 3K": ["-load_rate", "wrong kind"],
        "-sma_law paper -sma_friction 10MPa": ["-sma_friction", "not used by the law paper"],
        "-thermal_initial -5": ["-thermal_initial", "above 0"],
        "-grid_cells 10,0": ["-grid_cells", "at least 1"],
        "-load_grip glue": ["-load_grip", "clamp, roller"],
        "-geometry_mask absent.png": ["absent.png", "no such file"],
    }
    assert_each_once(refusal(tmp_path, " ".join(faults), ranks), faults.values())


@RANKS
def test_faults_in_files_name_their_lines(tmp_path, ranks):
    (tmp_path / "load.csv").write_text("time,stress\n0,0\n1,1e8\n2,oops\n")
    (tmp_path / "case.opts").write_text("# A case\n-load_table load.csv\n-sma_nu 0.7\nsma_k 3\n")
    assert_each_once(refusal(tmp_path, "-options_file case.opts", ranks),
                     [["load.csv:4", "oops"], ["case.opts:3", "below 0.5"], ["case.opts:4", "dash"]])


@pytest.mark.parametrize("options,message", [
    ("-gird_cells 4,2", "did you mean -grid_cells?"),
    ("-ouput_dir out", "did you mean -output_dir?"),
    ("-temperature 300", "-thermal_initial"),
    ("-point -geometry hole", "not used with -point"),
    ("-options_file absent.opts", "no such file"),
    ("-restart absent", "no checkpoint"),
    ("-calibrate absent.csv", "no such file"),
    ("-ts_type sideways", "sideways"),
])
def test_one_fault_is_enough(tmp_path, options, message):
    assert message in "\n".join(refusal(tmp_path, options))


@RANKS
def test_doubtful_input_is_warned_of_once(tmp_path, ranks):
    options = "-grid_cells 4,2 -ts_max_time 1e-6 -load_peak 500 -thermal_initial 25 -ksp_sideways 1"
    options += " -inertia false"
    expected = [["500 Pa is unusually small"], ["25 K is unusually small"], ["-ksp_sideways", "unused"]]
    assert_each_once(warnings(tmp_path, options, ranks), expected)


@RANKS
def test_grids_past_the_limits(tmp_path, ranks):
    assert "limit" in refusal(tmp_path, "-grid_cells 100000,100000,100000", ranks)[0]


def test_a_grid_past_the_memory(tmp_path):
    with open("/proc/meminfo") as info:
        node_bytes = 1e3 * int(info.readline().split()[1])
    if node_bytes > 400e9:
        pytest.skip("this machine could hold the grid")
    assert "GB of memory" in refusal(tmp_path, "-grid_cells 490,490,490")[0]
    if node_bytes < 130e9:
        assert "GB of memory" in refusal(tmp_path, "-grid_cells 490,490,490 -setup_only")[0]


@RANKS
def test_files_past_the_limits(tmp_path, ranks):
    (tmp_path / "rows.csv").write_text("time,stress\n" + "0,0\n" * 5_000_001)
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(257 << 20)
    assert_each_once(refusal(tmp_path, "-load_table rows.csv -options_file huge", ranks),
                     [["rows.csv", "limit of 5000000 lines"], ["huge", "limit of 1 MiB"]])
    assert "limit of 256 MiB" in refusal(tmp_path, "-load_table huge", ranks)[0]


def test_units_give_the_run_of_bare_numbers(tmp_path):
    common = "-point -sma_law memory -load_control strain "
    bare, _ = simulate(tmp_path / "bare", common + "-load_peak 0.06 -load_rate 1e-3 -thermal_initial 323.15")
    same, _ = simulate(tmp_path / "same", common + "-load_peak 6% -load_rate 1e-3/s -thermal_initial 50degC")
    assert np.array_equal(bare, same)


def test_the_triangle_is_refused_beside_a_table(tmp_path):
    (tmp_path / "load.csv").write_text("time,stress\n0,0\n2,1e8\n")
    assert "-load_rate" in refusal(tmp_path, "-point -load_table load.csv -load_rate 1MPa/s")[0]
    assert "-load_cycles" in refusal(tmp_path, "-point -load_table load.csv -load_cycles 2")[0]


def test_no_load_and_no_end_time_leave_the_initial_state(tmp_path):
    assert_each_once(warnings(tmp_path, "-point -load_peak 0"), [["-ts_max_time"]])
    assert read_history(tmp_path / "output" / "history.csv")["time"].tolist() == [0]


def test_unrelated_files_in_the_folder_stay(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    simulate(tmp_path, "-point")
    simulate(tmp_path, "-point -output_overwrite")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("cells", ["1,1", "2,1", "1,1,1"])
def test_grids_with_fewer_cells_than_ranks(tmp_path, cells):
    options = f"-sma_law memory -load_peak 700MPa -grid_cells {cells}"
    alone, _ = simulate(tmp_path / "alone", options)
    shared, _ = simulate(tmp_path / "shared", options, ranks=3)
    assert distance(shared, alone) < 1e-4
