"""What the runner does when workers come and go, with stand-ins for them. test_runner.py has real ones."""

import os
from concurrent.futures import Future
from types import SimpleNamespace

import distributed
import loky
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rankselect as rs
from rankselect._engines.r import bridge
from rankselect._studies.runner import Runner, cluster, local

pytestmark = pytest.mark.filterwarnings("ignore:.*tasks failed")

KEYS = [(number,) for number in range(5)]


def finished(function, *arguments):
    future = Future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


class Pool:
    """Runs a task at once. Task 1 kills it, and the result of task 2 cannot be sent back."""

    def __init__(self, size, initargs, **_):
        self.size = size
        self.work = initargs[0]
        self.keys = []
        self.killed = None

    def submit(self, _, key):
        if (1,) in self.keys:
            raise loky.BrokenProcessPool
        self.keys.append(key)
        return finished(self.run, key)

    def run(self, key):
        if key in [(1,), (2,)]:
            raise loky.BrokenProcessPool if key == (1,) else TypeError("cannot pickle")
        return local.attempt(self.work, key)

    def shutdown(self, kill_workers):
        self.killed = kill_workers


@pytest.fixture
def pools(monkeypatch):
    started = []

    def start(*given, **named):
        started.append(Pool(*given, **named))
        return started[-1]

    monkeypatch.setattr(loky, "ProcessPoolExecutor", start)
    monkeypatch.setattr(loky, "cpu_count", lambda: 3)
    return started


@pytest.mark.parametrize(("jobs", "workers"), [(1, 0), (2, 2), (None, 3), (9, 4)])
def test_there_is_a_worker_for_each_job_or_core_but_no_idle_one(jobs, workers, pools):
    keys = [(number,) for number in range(3, 7)]
    assert list(Runner(jobs).run("test", {}, sum, keys).values.values()) == [3, 4, 5, 6]
    assert [(pool.size, pool.killed) for pool in pools] == [(1, False)] * workers


def test_a_dead_worker_is_replaced(pools):
    outcomes = list(local.on_local_workers(sum, KEYS, 1))
    assert [each.error for each in outcomes[1:3]] == ["Its worker process died.", "TypeError: cannot pickle"]
    assert [(pool.keys, pool.killed) for pool in pools] == [(KEYS[:2], True), (KEYS[2:], False)]


def test_workers_that_are_busy_when_a_run_is_stopped_are_killed(pools):
    outcomes = local.on_local_workers(sum, KEYS, 1)
    next(outcomes)
    outcomes.close()
    assert pools[0].killed


@pytest.mark.parametrize("new_parent", [1, 9000])
def test_a_worker_ends_soon_after_its_parent(new_parent, monkeypatch):
    slept = []
    exits = []
    system = SimpleNamespace(name="posix", _exit=exits.append)
    system.getppid = lambda: 700 if sum(slept) < 5.1 else new_parent
    monkeypatch.setattr(local, "os", system)
    monkeypatch.setattr(local, "time", SimpleNamespace(sleep=slept.append))
    local._exit_with(700)
    assert 5.1 <= sum(slept) < 5.6 and exits == [1]


def test_this_process_uses_one_blas_thread_as_a_worker_does():
    with threadpool_limits(2):
        results = Runner(jobs=1).run("test", {}, lambda _: {pool["num_threads"] for pool in threadpool_info()}, [(0,)])
    assert results.values == {(0,): {1}}


class Dask:
    """A client, its queue of finished tasks, and a clock. A task runs when its result is fetched."""

    loop = None
    scheduler = SimpleNamespace(address="the address")

    def __init__(self):
        self.status = "running"
        self.now = 100.0
        self.queue = []
        self.turns = []  # each task that ran, and how many were in flight then
        self.faults = {}  # by task: what each attempt to fetch it raises
        self.versions = {"scheduler": rs.__version__, "w": rs.__version__}
        self.asked = 0
        self.workers_at = lambda seconds: {"w": 1}
        self.ready_after = 0

    def connect(self, _, **options):
        self.options = options
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.status = "closed"

    def wait_for_workers(self, count, timeout):
        self.sleep(0 if len(self.workers_at(0)) >= count else timeout)
        if len(self.workers_at(self.now - 100)) < count:
            raise TimeoutError

    def run(self, _):
        return {"w": self.versions["w"]}

    def run_on_scheduler(self, installed):
        return self.versions["scheduler"] and installed()

    def nthreads(self):
        self.asked += 1
        return self.workers_at(self.now - 100)

    def sleep(self, seconds):
        self.now += seconds

    def submit(self, function, *arguments, key=None, pure=True):
        if key is None:
            return function(*arguments)
        (number,) = arguments[1]

        def result(timeout):
            self.turns.append((number, len(self.queue)))
            if self.faults.get(number):
                raise self.faults[number].pop(0)
            return function(*arguments)

        return SimpleNamespace(key=key, done=lambda: True, result=result)

    def add(self, future):
        self.queue.append(future)

    def has_ready(self):
        return self.now >= 100 + self.ready_after

    def __next__(self):
        return self.queue.pop(0)


@pytest.fixture
def dask(monkeypatch):
    fake = Dask()
    monkeypatch.setattr(distributed, "Client", fake.connect)
    monkeypatch.setattr(distributed, "as_completed", lambda loop: fake)
    monkeypatch.setattr(cluster, "time", SimpleNamespace(sleep=fake.sleep, monotonic=lambda: fake.now))
    monkeypatch.setattr(cluster, "_use_one_thread", os.getpid)
    return fake


def on_dask(keys=KEYS):
    return Runner(scheduler="the address").run("test", {}, sum, keys)


def test_a_cluster_is_given_only_so_many_tasks_at_a_time(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_IN_FLIGHT", 2)
    assert list(on_dask().values.values()) == [0, 1, 2, 3, 4]
    assert dask.turns == [(0, 2), (1, 2), (2, 2), (3, 1), (4, 0)]


def test_a_result_is_fetched_as_soon_as_it_is_ready(dask):
    dask.ready_after = 0.1
    on_dask()
    assert 100.1 <= dask.now < 100.2


def test_a_study_leaves_the_users_default_client_alone(dask):
    on_dask()
    assert not dask.options["set_as_default"]


def test_a_task_is_blamed_for_a_dead_worker_only_after_a_turn_on_its_own(dask):
    died = distributed.KilledWorker("task", SimpleNamespace(address="w"), 3)
    dask.faults = {0: [died], 1: [died, died], 2: [TimeoutError()], 3: [TypeError("cannot pickle")]}
    results = on_dask()
    assert results.values == {(0,): 0, (2,): 2, (4,): 4}
    assert [error.partition(":")[0] for error in results.errors.values()] == ["KilledWorker", "TypeError"]
    assert dask.turns[-2:] == [(0, 0), (1, 0)]


@pytest.mark.parametrize(
    ("versions", "message"),
    [
        ({"w": "0.0.1"}, "worker w has rankselect 0.0.1"),
        ({"w": "99"}, "has rankselect 99"),
        ({"scheduler": None}, "lacks"),
    ],
)
def test_another_version_or_none_is_refused(versions, message, dask):
    dask.versions |= versions
    with pytest.raises(rs.RankSelectError, match=message):
        on_dask()


@pytest.mark.parametrize("fault", [OSError("timed out"), ValueError("unknown scheme")])
def test_a_scheduler_is_needed_only_if_there_is_work_left(fault, monkeypatch):
    def refuse(*_, **__):
        raise fault

    monkeypatch.setattr(distributed, "Client", refuse)
    assert on_dask([]).values == {}
    with pytest.raises(rs.RankSelectError, match=f"Cannot reach a Dask scheduler at the address: {fault}"):
        on_dask()


def test_the_first_worker_has_two_minutes_to_come(dask):
    dask.workers_at = lambda seconds: {}
    with pytest.raises(rs.RankSelectError, match="at the address has no workers"):
        on_dask()
    assert dask.now == 100 + 120


def test_a_run_ends_half_a_minute_after_its_last_worker(dask):
    dask.ready_after = 99
    dask.workers_at = lambda seconds: {"w": 1} if seconds < 9.5 else {}
    with pytest.raises(rs.RankSelectError, match="has had no workers for 30 seconds"):
        on_dask()
    assert dask.now - 100 == pytest.approx(9.5 + 30, abs=1)
    assert dask.asked == pytest.approx(dask.now - 100, abs=1)  # once a second


def test_a_scheduler_may_be_silent_for_a_while_but_not_lost(dask):
    def silent(seconds):
        if seconds > 5:
            dask.status = "closed"
        if seconds:
            raise OSError
        return {"w": 1}

    dask.ready_after = 99
    dask.workers_at = silent
    with pytest.raises(rs.RankSelectError, match="Lost the Dask scheduler at the address"):
        on_dask()
    assert 105 < dask.now < 106


def test_losing_the_scheduler_is_not_one_tasks_failure(dask):
    dask.faults = {1: [rs.RankSelectError("Lost")]}
    with pytest.raises(rs.RankSelectError, match="Lost"):
        on_dask()


@pytest.mark.parametrize("method", ["rL", "LAD"])
@pytest.mark.parametrize(
    ("study", "argument"), [(rs.stability, "method"), (rs.holdout, "methods"), (rs.scan, "method")]
)
def test_r_is_tried_here_before_the_work_unless_a_cluster_will_do_it(study, argument, method, small, monkeypatch):
    def no_r(*_, **__):
        raise rs.EngineError("no R here")

    def begin(*_):
        raise InterruptedError

    for name in ("start", "require", "call", "_session"):
        monkeypatch.setattr(bridge, name, no_r)
    monkeypatch.setattr(Runner, "run", begin)
    options = {argument: method, "engine": "r", "jobs": 2}
    with pytest.raises(rs.EngineError, match="no R here"):
        study(*small, **options)
    with pytest.raises(InterruptedError):
        study(*small, scheduler="inproc://unused", **options)
