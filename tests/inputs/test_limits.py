"""The memory check sees the caps that a process really runs under."""

import sys

import pytest
from support import python

from rankselect._data import limits


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_ulimit():
    code = """import resource, numpy, psutil, rankselect as rs
x, y = numpy.zeros((20_000, 10_000), numpy.int8), numpy.arange(20_000)
fit = rs.rank_lasso
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**29, resource.RLIM_INFINITY))
try:
    fit(x, y)
except rs.RankSelectError as error:
    print(error)"""
    assert "GiB of memory, and 0." in python(code).stdout


@pytest.mark.parametrize("file", ["jobs/memory.max", "memory/jobs/mine/memory.limit_in_bytes"])
def test_a_control_group(file, tmp_path, monkeypatch):
    (tmp_path / "own").write_text("0::/jobs/mine\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / "memory.max").write_text("max\n")
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    assert limits.available_memory() > 2**20
    (tmp_path / file).write_text(f"{2**20}\n")
    assert limits.available_memory() <= 2**20
