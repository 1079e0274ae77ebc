"""Compiling and caching kernels."""

import shutil

import pytest
from support import ROOT, python

CALL = "from kernels.outer import f; import gc; print(f(), len(f.compiled.stats.cache_hits), gc.isenabled())"


@pytest.fixture
def compiled(tmp_path):
    """Runs a kernel, whose helper in another file returns this value, in a new process."""
    (folder := tmp_path / "kernels").mkdir()
    shutil.copy(ROOT / "rankselect/_kernels/jit.py", folder)
    (folder / "outer.py").write_text("from .inner import g\nfrom .jit import kernel\n@kernel\ndef f(): return g()")

    def run(value, first=""):
        (folder / "inner.py").write_text(f"from .jit import helper\n@helper\ndef g(): return {value}")
        done = python(first + CALL, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        return done.stdout.strip(), done.stderr.count("Compiling")

    return run


def test_a_cached_kernel_is_reused_until_a_helper_in_another_file_changes(compiled):
    assert [compiled(value) for value in (1, 1, 20)] == [("1 0 True", 1), ("1 1 True", 0), ("20 0 True", 1)]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_compiled_again(compiled, ending, tmp_path):
    compiled(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(b"")
    assert [compiled(1), compiled(1)] == [("1 0 True", 1), ("1 1 True", 0)]


def test_a_numba_whose_internals_are_unknown_still_compiles(compiled):
    first = """import numba, numba.core.cpu
numba.version_info = numba.version_info._replace(short=(9, 9))
import kernels.jit; assert "pipeline_class" not in kernels.jit._HELPER
"""
    assert compiled(7, first) == ("7 0 True", 1)
