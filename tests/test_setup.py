"""The set-up script's choices. Every program that it would install with is a stand-in that records its arguments."""

import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

TOOLS = "sh awk cat chmod cksum cp dirname echo env grep mkdir rm touch xargs".split()  # noqa: SIM905

# A Python of this version that can make environments, and in which every import and installation succeeds.
PYTHON = """#!/bin/sh
echo "python{version} $*" >>"$LOG"
case "$*" in
    *"version_info < "*) exit {too_old} ;;
    *version_info*) echo {version} ;;
    "-m venv "*) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/pip" ;;
    "-m pip install"*) [ -z "$PIP_FAILS" ] ;;
esac
"""
CONDA = """#!/bin/sh
echo "micromamba $*" >>"$LOG"
mkdir -p .venv-conda/bin && cp "$(command -v python3)" .venv-conda/bin/python
"""


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def fake_python(path, minor):
    program(path, PYTHON.format(version=f"3.{minor}", too_old=int(minor < 11)))


@pytest.fixture
def setup(tmp_path):
    """Runs the script in a copy of the checkout, with no apt and no R. Returns its status, its words and its calls."""
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("pyproject.toml", "environment.yml"):
        shutil.copy(ROOT / name, tmp_path)
    fake_python(tmp_path / "bin/python3", 12)
    for tool in TOOLS:
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))
    log = tmp_path / "log"

    def run(*arguments, **variables):
        log.write_text("")
        variables |= {"PATH": str(tmp_path / "bin"), "LOG": str(log)}
        command = ["sh", "scripts/setup.sh", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        return done.returncode, done.stderr, log.read_text()

    return run


def test_an_old_python_is_refused_before_anything_is_made(setup, tmp_path):
    fake_python(tmp_path / "bin/python3", 9)
    status, said, _ = setup()
    assert status == 1 and "needs Python 3.11 or later, and python3 is 3.9" in said
    assert not (tmp_path / ".venv").exists()


def test_an_environment_of_an_old_python_is_made_again_unless_it_is_the_users_own(setup, tmp_path):
    for folder in (".venv", "mine"):
        fake_python(tmp_path / folder / "bin/python", 9)
        fake_python(tmp_path / folder / "bin/pip", 9)
    status, _, calls = setup(PYTHON="python3")
    assert status == 0 and "python3.12 -m pip install" in calls
    status, said, _ = setup(VENV="mine")
    assert status == 1 and "mine was made with Python 3.9" in said
    assert (tmp_path / "mine/bin/pip").exists()


def test_a_failed_installation_is_tried_again_and_a_finished_one_is_not(setup):
    assert setup(PIP_FAILS="1")[0] == 1
    status, _, calls = setup()
    assert status == 0 and "pip install" in calls
    assert "pip install" not in setup()[2]


def test_an_active_conda_environment_is_used_as_it_is(setup, tmp_path):
    fake_python(tmp_path / "active/bin/python", 14)
    (tmp_path / "active/conda-meta").mkdir()
    program(tmp_path / "bin/micromamba", CONDA)
    status, _, calls = setup("test", CONDA_PREFIX=str(tmp_path / "active"))
    assert status == 0 and "python3.14 -m pip install" in calls
    assert "rpy2" not in calls and "micromamba" not in calls
    assert not list(tmp_path.glob(".venv*"))


def test_without_apt_conda_makes_the_environment_and_adds_the_tests_programs(setup, tmp_path):
    program(tmp_path / "bin/micromamba", CONDA)
    (tmp_path / "base/conda-meta").mkdir(parents=True)
    status, _, calls = setup("test", CONDA_PREFIX=str(tmp_path / "base"), CONDA_DEFAULT_ENV="base")
    assert status == 0 and "--file environment.yml" in calls and " r-caret" in calls
    assert "micromamba" not in setup("test")[2]


def test_a_stack_that_is_asked_for_and_missing_fails(setup):
    status, said, _ = setup(STACK="conda")
    assert status == 1 and "needs conda, mamba or micromamba" in said


def test_every_dependency_is_held_to_its_lower_bound():
    pins = subprocess.check_output([sys.executable, ROOT / "scripts/lowest.py"], text=True)
    lowest = dict(line.split("==") for line in pins.split())
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        requirement = Requirement(text)
        assert f">={lowest[requirement.name]}" in str(requirement.specifier)
    # Before this release it misreads EUC-JP, which the tests of reading show under `make test-lowest`.
    assert tuple(map(int, lowest["charset-normalizer"].split("."))) >= (3, 4, 4)
