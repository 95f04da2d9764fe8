"""A few runs of sweep.py: its first, and those that press hardest on Newton's method and on the tolerance."""
import pytest

from sweep import trial


@pytest.mark.parametrize("seed", [*range(10), 11, 15, 17, 31, 33, 80, 103, 275,
                                  1000, 1001, 1002, 1011, 1020, 1054, 1085, 1138,
                                  2000, 2002, 2005, 2012, 3008, 3012, 3016, 4000, 4001, 4022, 4033,
                                  5000, 5001, 5002, 6005, 6006, 6009, 7000, 7003])
def test_an_ordinary_run_is_accurate_and_does_not_stall(seed):
    assert trial(seed).faults() == []
