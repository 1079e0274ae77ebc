"""Machines that let a process write nowhere, or hold its address space down."""

import os
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, DATA, ROOT, python

LIMIT = "ulimit -v 1536000"


def test_with_no_folder_for_the_cache_the_note_names_the_variable(tmp_path):
    folder = tmp_path / "kernels"
    folder.mkdir()
    shutil.copy(ROOT / "rankselect/_kernels/jit.py", folder)
    (folder / "one.py").write_text("from .jit import kernel\n@kernel\ndef f(): return 1")
    # A file where a folder should be stops root too, as permissions do not.
    (folder / "__pycache__").touch()
    blocked = str(folder / "__pycache__")
    variables = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}", "HOME": blocked, "XDG_CACHE_HOME": blocked}

    def said(cache):
        code = "from kernels.one import f; assert f() == 1"
        return python(code, NUMBA_CACHE_DIR=cache, NUMBA_CACHE_LOCATOR_CLASSES="", **variables).stderr

    note = said("")
    assert "NUMBA_CACHE_DIR" in note and "once" not in note
    assert "once" in said(str(tmp_path / "cache"))
    assert said(str(tmp_path / "cache")) == ""


def limited(limit, *command):
    # Each thread of BLAS reserves memory too, so their number is fixed.
    script = f'{limit} && OPENBLAS_NUM_THREADS=1 exec "$@"'
    return subprocess.run(["sh", "-c", script, "sh", *command], capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit")
class TestUnderUlimit:
    def test_the_command_works(self, engine):
        done = limited(LIMIT, *COMMAND, "fit", DATA / "case.csv", "--response", "y", "--engine", engine)
        assert done.returncode == 0, done.stderr
        assert "y rises with x2, x1" in done.stdout

    def test_the_library_names_the_limit(self, engine):
        code = f"""import resource, psutil, rankselect as rs
data = rs.make_data(40, 9, 2)
fit = rs.rank_lasso
limit = psutil.Process().memory_info().vms + 30 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
try:
    fit(data.X, data.y, lam="cv", engine="{engine}")
except rs.EngineError as error:
    print(error)"""
        said = python(code).stdout
        assert "`ulimit -v` holds this process to" in said
        assert said.endswith("To mend it: export ARROW_DEFAULT_MEMORY_POOL=system\n")
