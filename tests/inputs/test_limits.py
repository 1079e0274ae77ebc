"""Sizes are refused before memory is taken, under the caps that a process really has."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import sparse
from support import python

import rankselect as rs
from rankselect._data import limits
from rankselect._data.checked_input import prepare
from rankselect._data.frames import as_frame
from rankselect._options import Settings

MIB = 2**20
GIB = 2**30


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


@pytest.fixture
def host(tmp_path, monkeypatch):
    """10,000 bytes are free. The process holds 500, of which 200 are shared, and has no caps yet."""
    resource = pytest.importorskip("resource")
    held = SimpleNamespace(rss=500, shared=200, vms=900, data=700)
    ulimits = {}
    monkeypatch.setattr(psutil.Process, "memory_info", lambda process: held)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (ulimits.get(kind, resource.RLIM_INFINITY), 10**9))
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    return lambda name, cap: ulimits.update({getattr(resource, name): cap})


@pytest.mark.parametrize("file", ["jobs/memory.max", "memory/jobs/mine:1/memory.limit_in_bytes"])
@pytest.mark.parametrize(("cap", "room"), [("max", 10_000), (4000, 3700), (100, 0)])
def test_a_control_group(host, file, cap, room, tmp_path):
    (tmp_path / "own").write_text("0::/jobs/mine:1\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f"{cap}\n")
    assert limits.available_memory() == room


@pytest.mark.parametrize(("name", "room"), [("RLIMIT_AS", 3100), ("RLIMIT_DATA", 3300)])
def test_each_ulimit_counts_its_own_kind_of_memory(host, name, room):
    host(name, 4000)
    assert limits.available_memory() == room


@pytest.mark.parametrize(
    ("check", "free", "most", "message"),
    [
        (lambda size: limits.check_size(1, size, 0), 0, 2_000_000, "2,000,001 columns"),
        (lambda size: limits.check_size(size, 1, 0), 0, np.iinfo(np.int32).max, "2,147,483,648 x 1 cells"),
        (lambda size: limits.check_size(size, 1024, 3), 24 * GIB, MIB, "about 24.0 GiB.* 24.0 GiB is free"),
        (lambda size: limits.check_memory(size, "It"), 3 * GIB, 3 * GIB, "It needs about 3.0 GiB"),
        (lambda size: limits.check_memory(size, "It"), 0, 64 * MIB, "0.0 GiB is free"),
        (lambda size: limits.check_swelling(size, 1), 0, 128 * MIB, "swells"),
        (lambda size: limits.check_swelling(size, MIB), 0, 250 * MIB, "over 250 times"),
    ],
    ids=["columns", "cells", "copies", "memory", "little memory", "a small file", "a large file"],
)
def test_a_size_passes_up_to_its_limit(check, free, most, message, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: free)
    check(most)
    with pytest.raises(rs.RankSelectError, match=message):
        check(most + 1)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: as_frame(np.broadcast_to(1.0, (2**17, 1024))), "131,072 x 1,024, needs about 0.6 GiB"),
        (lambda: as_frame(np.broadcast_to(np.int8(1), (2**17, 1024))), "131,072 x 1,024, needs about 1.6 GiB"),
        (
            lambda: prepare(pd.DataFrame(np.broadcast_to(1.0, (2**17, 1024)), copy=False), np.ones(2**17), Settings()),
            "131,072 x 1,024, needs about 0.6 GiB",
        ),
        (lambda: as_frame(sparse.csc_array((2**17, 1024))), "131,072 x 1,024, needs about 2.0 GiB"),
        (
            lambda: prepare(pd.DataFrame({"a": pd.Categorical(range(4096)), "b": 0.5}), np.arange(4096), Settings()),
            "4,096 x 4,097, needs about 0.2 GiB",
        ),
    ],
    ids=["doubles", "bytes", "frame", "sparse", "levels"],
)
def test_a_table_is_judged_by_the_copies_that_it_needs(action, message, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 100 * MIB)
    with pytest.raises(rs.RankSelectError, match=message):
        action()
