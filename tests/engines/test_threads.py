"""Work that is shared among threads."""

import numpy as np
import pytest
import scipy.sparse
from support import assert_same_model, python, write_plink
from threadpoolctl import threadpool_limits

import rankselect as rs
from rankselect import _threads
from rankselect._engines.python import solver, threaded


@pytest.mark.parametrize("storage", ["dense", "sparse", "packed"])
def test_results_are_the_same_at_any_thread_count(storage, monkeypatch, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.binomial(2, 0.2, (300, 500)).astype(float)
    y = x[:, :20].sum(axis=1) + rng.standard_normal(300)
    X = {"dense": x, "sparse": scipy.sparse.csc_array(x), "packed": rs.read_plink(write_plink(tmp_path / "g", x))}
    monkeypatch.setattr(_threads, "_WORTH_THREADS", 0)
    monkeypatch.setattr(threaded, "_WORTH_THREADS", 0)
    monkeypatch.setattr(solver, "_SMALL_MODEL", 60)  # so that both methods run
    fits = []
    for count in (1, 3):
        monkeypatch.setattr(_threads, "_allowed", lambda count=count: count)
        fits.append((rs.lasso(X[storage], y, engine="python"), rs.select(X[storage], y, engine="python")))
    assert_same_model(fits[0][0], fits[1][0], 0)
    assert fits[0][0].cv.equals(fits[1][0].cv) and fits[0][1].probability.equals(fits[1][1].probability)


def test_the_usual_limits_are_respected():
    with threadpool_limits(1):
        assert _threads.thread_count(1e9) == 1
    code = "import numpy; from rankselect._threads import thread_count; print(thread_count(1e9))"
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        assert python(code, **{name: "1"}).stdout == "1\n"
