"""Seeds, resuming, dying workers and clusters, with real processes."""

import asyncio
import errno
import multiprocessing
import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from support import COMMAND, wait_until

import rankselect as rs
from rankselect._notes import Note, NoteLog, in_prose, notify
from rankselect._studies.runner import Runner
from rankselect._studies.runner.store import Study, open_store

STUDY = {"scenarios": [1, 3], "n": 50, "p0": [2, 3], "methods": ["rL", "cv"], "replicates": 3, "engine": "python"}
KEYS = [(number,) for number in range(6)]


@pytest.fixture(scope="module")
def expected():
    return rs.reproduce_simulation(jobs=1, **STUDY).replicates


@pytest.fixture
def cluster():
    """A new one for each test, since Dask may not replace the workers that a test kills."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running.scheduler_address


@pytest.fixture(params=["local", "dask"])
def workers(request):
    return {"jobs": 2} if request.param == "local" else {"scheduler": request.getfixturevalue("cluster")}


def test_results_do_not_depend_on_the_workers(expected, workers):
    pd.testing.assert_frame_equal(rs.reproduce_simulation(**workers, **STUDY).replicates, expected)


def test_results_do_not_depend_on_the_other_cells(expected):
    part = rs.reproduce_simulation(jobs=1, **STUDY | {"scenarios": 3, "p0": 3, "replicates": 2, "methods": "cv"})
    same = expected.query("scenario == 3 and p0 == 3 and replicate < 2 and method == 'cv'")
    pd.testing.assert_frame_equal(part.replicates, same.reset_index(drop=True))


def test_a_dying_worker_costs_only_its_own_task(workers):
    def work(key):
        if key == (2,):
            time.sleep(0.5)  # Dask does not restart a worker that dies before it has finished starting
            os.kill(os.getpid(), signal.SIGKILL)
        return 12 // (key[0] - 4)

    with pytest.warns(rs.RankSelectWarning, match="2 of 6 tasks failed"):
        results = Runner(**workers).run("test", {}, work, KEYS)
    assert results.values == {(0,): -3, (1,): -4, (3,): -12, (5,): 12}
    assert list(results.failures(["task"])["task"]) == [2, 4]


def test_workers_use_one_blas_thread(workers):
    def work(_):
        import scipy.linalg  # noqa: F401
        from threadpoolctl import threadpool_info

        return {pool["num_threads"] for pool in threadpool_info()}

    assert set().union(*Runner(**workers).run("test", {}, work, KEYS).values.values()) == {1}


def test_failed_replicates_are_shown_and_tried_again(tmp_path):
    calls = tmp_path / "calls"  # a variable that the function reads would make it another function

    def flaky(X, y):
        with calls.open("a") as file:
            file.write(".")
        return [0] if calls.read_text() != ".." else 1 / 0

    study = STUDY | {"methods": {"flaky": flaky}, "jobs": 1, "out": tmp_path / "study"}
    with pytest.warns(rs.RankSelectWarning, match="1 of 12 tasks failed"):
        result = rs.reproduce_simulation(**study)
    assert sorted(result.summary["replicates"].unique()) == [2, 3]
    assert "ZeroDivisionError" in result.write(tmp_path).read_text()
    assert rs.reproduce_simulation(**study).failures.empty
    assert len(calls.read_text()) == 13


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_kill_and_resume(how, tmp_path):
    flags = "--n 100 --p0 3 --scenario 1 --replicates 150 --methods rL cv --engine python --jobs 2"
    command, saved = (
        [*COMMAND, "reproduce", "simulation", *flags.split(), "--out", tmp_path],
        tmp_path / "results.jsonl",
    )
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: saved.exists() and saved.read_text().count("\n") >= 5)
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(how)
            assert process.wait(timeout=30) == (130 if how == signal.SIGINT else -how)
        finally:
            process.kill()
    wait_until(lambda: not any(map(alive, children)))
    before = saved.read_text()
    assert 5 <= before.count("\n") < 150
    saved.write_text(before + '{"key":[1,100,100,3,149],"val')

    subprocess.run(command, check=True, capture_output=True)
    assert saved.read_text().startswith(before)
    assert saved.read_text().count("\n") == 151
    whole = rs.reproduce_simulation(
        scenarios=1, n=100, p0=3, replicates=150, methods=["rL", "cv"], engine="python", jobs=1
    )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), whole.summary)


def test_a_folder_with_other_settings_is_refused(tmp_path, small):
    rs.reproduce_simulation(jobs=1, out=tmp_path / "a", **STUDY)
    before = (tmp_path / "a/results.jsonl").read_bytes()
    with pytest.raises(rs.RankSelectError, match="seed was 0 and is now 1"):
        rs.reproduce_simulation(jobs=1, out=tmp_path / "a", seed=1, **STUDY)
    assert (tmp_path / "a/results.jsonl").read_bytes() == before

    options = {"splits": 2, "methods": "rL", "engine": "python", "jobs": 1, "out": tmp_path / "b"}
    rs.holdout(*small, **options)
    with pytest.raises(rs.RankSelectError, match="data was"):
        rs.holdout(small[0] * 2, small[1], **options)


def test_two_runs_cannot_share_a_folder(tmp_path):
    with open_store(tmp_path, Study("test", {})), pytest.raises(rs.RankSelectError, match="Another run"):
        Runner(jobs=1, out=tmp_path).run("test", {}, len, KEYS)


def test_a_full_disk_is_a_clear_error_and_the_study_resumes(expected, tmp_path, monkeypatch):
    real, writes = Path.open, []

    def fills_up(path, mode="r", *rest, **options):
        writes.extend([path] * (mode == "a+b"))
        if len(writes) > 4:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, mode, *rest, **options)

    with monkeypatch.context() as full, pytest.raises(rs.RankSelectError, match=r"No space left.*resumes"):
        full.setattr(Path, "open", fills_up)
        rs.reproduce_simulation(jobs=1, out=tmp_path, **STUDY)
    pd.testing.assert_frame_equal(rs.reproduce_simulation(jobs=1, out=tmp_path, **STUDY).replicates, expected)


def test_a_study_inside_a_multiprocessing_pool(small):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert "x1" in pool.apply(rs.stability, small, {"method": "rL", "pairs": 2, "engine": "python"}).selected


def test_a_scan_on_dask(small, cluster):
    Y = pd.DataFrame({"one": small[1], "other": small[1].mask(small[1].index < 5)})
    Y = Y.join(pd.DataFrame(np.random.default_rng(0).random((60, 70))).add_prefix("noise"))  # two tasks share a null
    with pytest.warns(rs.RankSelectWarning, match="Dropped 5"):
        here, there = (rs.scan(small[0], Y, engine="python", scheduler=each) for each in (None, cluster))
    pd.testing.assert_frame_equal(there.table(), here.table())
    pd.testing.assert_frame_equal(there.summary, here.summary)


@pytest.fixture
def threaded():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=3, **options) as running:
        yield running


def test_threaded_workers_keep_each_tasks_notices(threaded):
    def work(key):
        time.sleep(0.05)
        notify(Note.from_stored("odd" if key[0] % 3 else "third"))

    with NoteLog(quiet=True).collecting() as notes:
        Runner(scheduler=threaded.scheduler_address).run("test", {}, work, KEYS)
    assert in_prose(notes) == ["In 4 of 6 tasks: odd", "In 2 of 6 tasks: third"]


def test_a_cluster_with_another_version_or_none_is_refused(threaded):
    runner = Runner(scheduler=threaded.scheduler_address)
    with threaded.get_client() as client:
        client.run(exec, "import rankselect; rankselect.__version__ = '0.0.1'")
        with pytest.raises(rs.RankSelectError, match=r"worker .* has rankselect 0\.0\.1"):
            runner.run("test", {}, str, KEYS)
        client.run(exec, "import sys; sys.modules['rankselect'] = None")
        with pytest.raises(rs.RankSelectError, match="lacks rankselect"):
            runner.run("test", {}, str, KEYS)


def test_losing_the_last_worker_ends_the_run(threaded, monkeypatch):
    monkeypatch.setattr("rankselect._studies.runner.cluster._SECONDS_WITHOUT_WORKERS", 1)

    def work(_):
        os.kill(os.getpid(), signal.SIGKILL)

    for nanny in threaded.workers.values():
        nanny.instantiate = lambda: asyncio.sleep(0)  # so that it starts no other
    with pytest.raises(rs.RankSelectError, match="no workers"):
        Runner(scheduler=threaded.scheduler_address).run("test", {}, work, KEYS)
