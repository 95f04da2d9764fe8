"""Every `sh` and `python` block of the README and the manual runs, and every link leads somewhere."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from program import ENVIRONMENT, PROGRAM, ROOT

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [*MANUAL, *ROOT.glob("options/*.md"), *ROOT.glob("tests/*/README.md")]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [text for kind, text in BLOCK.findall(page.read_text()) if kind == language]


def stand_in(path):
    path.write_text(f'#!/bin/sh\necho {path.name} "$@" >>calls.txt\n')
    path.chmod(0o755)


@pytest.fixture
def checkout(tmp_path):
    """A built checkout. It must not install, build or test again; tests/install/fresh-debian does that."""
    for folder in ("jobs", "options", "tests/reference"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "tests" / "run", tmp_path / "tests")
    (tmp_path / "build").mkdir()
    for name in ("smaphase", "smaphase-post"):
        (tmp_path / "build" / name).symlink_to(Path(PROGRAM).resolve().with_name(name))
    for path in ("jobs/install-packages", "build/cmake", "build/ctest"):
        stand_in(tmp_path / path)
    return tmp_path


def follow(page, checkout):
    """As a reader would: the blocks in order, in one shell."""
    environment = {**ENVIRONMENT, "PATH": f"{checkout / 'build'}{os.pathsep}{os.environ['PATH']}",
                   "PYTHONPATH": str(ROOT / "postprocess"), "SMAPHASE_BUILD_DIR": "build"}
    commands = [["bash", "-exo", "pipefail", "-c", "".join(blocks(page, "sh"))],
                *([sys.executable, "-c", text] for text in blocks(page, "python"))]
    for command in commands:
        done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True,
                              stdin=subprocess.DEVNULL)
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_readme(checkout):
    follow(ROOT / "README.md", checkout)
    for result in ("quickstart/report.html", "quickstart/loop.png", "stent/report.html"):
        assert (checkout / "output" / result).stat().st_size > 1000
    assert (checkout / "calls.txt").read_text().splitlines()[-1].startswith("ctest --test-dir build")


def test_the_tutorial_which_starts_two_ranks(checkout):
    follow(ROOT / "docs" / "tutorial.md", checkout)
    assert (checkout / "output" / "my_alloy" / "history.csv").exists()


@pytest.mark.parametrize("page", [page for page in MANUAL[1:] if page.name != "tutorial.md" and
                                  blocks(page, "sh") + blocks(page, "python")], ids=lambda page: page.name)
def test_the_other_pages(page, checkout):
    follow(page, checkout)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_no_command_of_the_first_pages_is_outside_a_block_that_runs(page):
    text = (ROOT / page).read_text()
    assert {kind for kind, _ in BLOCK.findall(text)} == {"sh"}
    assert not re.search(r"^ {4}\S", BLOCK.sub("", text), re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_changelog_begins_with_this_version():
    version = re.search(r"^## (.*)", (ROOT / "docs" / "changelog.md").read_text(), re.MULTILINE)[1]
    assert f"smaphase VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
    assert f'__version__ = "{version}"' in (ROOT / "postprocess/smaphase_post/__init__.py").read_text()
