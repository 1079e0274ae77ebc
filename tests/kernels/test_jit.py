"""Compiling and caching kernels."""

import shutil

from support import ROOT, python


def test_a_cached_kernel_is_reused_until_a_helper_in_another_file_changes(tmp_path):
    shutil.copy(ROOT / "rankselect/_kernels/jit.py", tmp_path)
    (tmp_path / "outer.py").write_text("from inner import g\nfrom jit import kernel\n@kernel\ndef f(): return g()")

    def value_and_cache_hits(value):
        (tmp_path / "inner.py").write_text(f"from jit import helper\n@helper\ndef g(): return {value}")
        code = "from outer import f; print(f(), len(f.compiled.stats.cache_hits))"
        return python(code, PYTHONPATH=str(tmp_path)).stdout.split()

    assert [value_and_cache_hits(value) for value in (1, 1, 20)] == [["1", "0"], ["1", "1"], ["20", "0"]]
