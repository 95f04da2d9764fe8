"""Marks the tests that start several ranks, so that CTest can run the others side by side."""
import inspect
import re

import pytest

HAS_TESTS = pytest.StashKey[bool]()


def pytest_configure(config):
    config.addinivalue_line("markers", "parallel: starts several ranks, and needs the cores to itself")


def is_parallel(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    if "ranks" in parameters:
        return parameters["ranks"] != 1
    return re.search("ranks|mpiexec", inspect.getsource(item.function)) is not None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    config.stash[HAS_TESTS] = bool(items)
    for item in filter(is_parallel, items):
        item.add_marker("parallel")


def pytest_sessionfinish(session, exitstatus):
    """A file may have tests of one kind only."""
    has_chosen = session.config.option.markexpr and session.config.stash.get(HAS_TESTS, False)
    if has_chosen and exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
        session.exitstatus = pytest.ExitCode.OK
