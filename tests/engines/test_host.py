"""R leaves its host as it found it."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, DATA, ROOT, python, rscript

FIT = "import rankselect as rs; d = rs.make_data(60, 20, 2); fit = rs.rank_lasso(d.X, d.y, engine='{}'); "


WATCH = """
import ctypes, locale, os, signal, threading
import pandas, scipy.linalg

get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))

def host():
    variables = {name: value for name, value in os.environ.items() if name != "R_HOME"}
    handlers = [(signal.getsignal(number), get_handler(number)) for number in signal.valid_signals()]
    return variables, handlers, threading.enumerate(), locale.setlocale(locale.LC_TIME), os.getcwd()

before = host()
"""
# As if a later rpy2 had renamed the private function that copies Rscript's environment.
RENAMED = """
from rpy2 import rinterface
from rankselect._engines.r import startup

class Later:
    initr = staticmethod(rinterface.initr)

initialize = startup._initialize
startup._initialize = lambda _: initialize(Later)
"""
UNCHANGED = "assert fit.selected; assert host() == before, (before, host())"


@pytest.mark.r
def test_variables_handlers_and_threads_are_kept_and_no_folder_is_left(tmp_path):
    awkward = {"LINES_OF_TEXT": "a\r\nb=c\n", "LATIN_1": os.fsdecode(b"caf\xe9"), "TMPDIR": str(tmp_path)}
    python(WATCH + FIT.format("r") + UNCHANGED, **awkward)
    assert not list(tmp_path.iterdir())


@pytest.mark.r
def test_r_starts_without_the_private_name_of_rpy2():
    python(WATCH + RENAMED + FIT.format("r") + UNCHANGED, LINES_OF_TEXT="a\r\nb")


@pytest.mark.r
def test_an_r_that_the_caller_started_is_shared():
    first = "from rpy2 import robjects; robjects.r('mine <- 7'); "
    assert python(first + FIT.format("r") + "print(fit.selected[0][0], robjects.r('mine')[0])").stdout == "x 7.0\n"


@pytest.mark.r
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_profile_that_prints_and_a_saved_workspace_do_no_harm(ending, tmp_path):
    rscript(".First <- function() file.create('restored'); save.image()", tmp_path)
    (tmp_path / ".Rprofile").write_bytes(f"cat('Hello\\n'){ending}.Last <- function() print('Bye'){ending}".encode())
    line = [*COMMAND, "fit", DATA / "case.csv", "--response", "y", "--engine", "r", "--format", "json"]
    assert json.loads(subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout)["engine"] == "r"
    assert not (tmp_path / "restored").exists()


@pytest.mark.r
def test_an_accent_in_the_install_path_under_the_c_locale(tmp_path):
    for folder in ("rankselect", "r_scripts"):
        shutil.copytree(ROOT / folder, tmp_path / "café" / folder)
    code = FIT.format("r") + "print(ascii(rs.__file__), fit.selected)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "café", env=os.environ | {"LC_ALL": "C"})
    assert b"caf" in out and b"x1" in out
