"""Compiling and caching kernels."""

import shutil

import numba
import numpy as np
import pytest
import scipy.sparse
from support import ROOT, python

import rankselect as rs
from rankselect._engines.python import approximate, exact, routes, solver, threaded
from rankselect._kernels.jit import for_fixed_types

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
assert kernels.jit.for_fixed_types(len) is len
"""
    assert compiled(7, first) == ("7 0 True", 1)


def test_a_kernel_with_two_forms_is_not_fixed_to_either():
    def total(values):
        return values[0] + values[1]

    (kernel := lambda values: kernel.compiled(values)).compiled = numba.njit(total)
    for dtype in (np.float64, np.int64):
        fixed = for_fixed_types(kernel)
        assert [fixed(np.array([1, step], dtype)) for step in (2, 3)] == [3, 4]


@pytest.mark.parametrize("storage", [np.asarray, np.asfortranarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("options", [{}, {"l1_ratio": 0.1}, {"keep": "x1", "sample_weight": np.arange(270) % 3 + 1}])
def test_a_path_keeps_the_types_that_it_promises(storage, options, monkeypatch):
    """Through growing room, coordinate descent and several threads."""
    seen = []

    def watched(function):
        seen.append(types := set())
        return lambda *arguments: types.add(numba.typeof(arguments)) or function(*arguments)

    for module in (solver, exact, approximate):
        monkeypatch.setattr(module, "for_fixed_types", watched)
    monkeypatch.setattr(solver, "_LIKELY_SIZE", 20)
    monkeypatch.setattr(solver, "_SMALL_MODEL", 40)
    monkeypatch.setattr(routes, "_FEW_COLUMNS", 0)
    monkeypatch.setattr(threaded, "_WORTH_THREADS", 0)
    monkeypatch.setattr(solver, "thread_count", lambda cells: 2)
    data = rs.make_data(270, 260, 5)
    rs.rank_lasso(storage(data.X.to_numpy()), data.y, lam="cv", lambdas=8, engine="python", **options)
    used = [types for types in seen if types]
    assert len(used) >= 3
    assert all(len(types) == 1 for types in used)
