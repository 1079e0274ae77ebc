"""Cross-validation that stops early, and work that is shared among threads."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import assert_same_model, python, write_plink
from threadpoolctl import threadpool_limits

import rankselect as rs
from rankselect import _threads


@pytest.mark.parametrize("shape", [(120, 300), (3000, 70)])
@pytest.mark.parametrize("lam", ["cv", "cv1se"])
def test_a_stopped_curve_is_the_start_of_the_whole_one(shape, lam):
    data = rs.make_data(*shape, 3, coefficients=[1.0] * 3, noise="normal")
    stopped, whole = (rs.lasso(data.X, data.y, lam=lam, whole_curve=each, engine="python") for each in (False, True))
    assert_same_model(stopped, whole, 1e-10)
    pd.testing.assert_frame_equal(stopped.cv, whole.cv.head(len(stopped.cv)))
    if shape == (120, 300):
        assert stopped.cv["error"].idxmin() + 10 < len(stopped.cv) < len(whole.cv)
        assert stopped.settings["cv_stopped_at"] == stopped.cv["lam"].iloc[-1]
        assert "stopped at lambda" in repr(stopped) and "Stopped at" in stopped.plot_cv().texts[0].get_text()


def test_unset_only_large_problems_stop_and_never_with_a_path(small):
    large = rs.make_data(400, 700, 3)
    assert "cv_stopped_at" in rs.rank_lasso(large.X, large.y, lam="cv", engine="python").settings
    assert "cv_stopped_at" not in rs.rank_lasso(large.X, large.y, lam="cv", path=True, engine="python").settings
    assert "cv_stopped_at" not in rs.rank_lasso(*small, lam="cv", engine="python").settings


@pytest.mark.r
def test_the_r_engine_stays_the_stock_call(small):
    with pytest.warns(rs.RankSelectWarning, match="whole_curve has no effect"):
        assert len(rs.lasso(*small, whole_curve=False, engine="r").cv) == len(rs.lasso(*small, engine="r").cv)


@pytest.mark.parametrize("storage", ["dense", "sparse", "packed"])
def test_results_are_the_same_at_any_thread_count(storage, monkeypatch, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.binomial(2, 0.2, (300, 500)).astype(float)
    y = x[:, :20].sum(axis=1) + rng.standard_normal(300)
    X = {"dense": x, "sparse": scipy.sparse.csc_array(x), "packed": rs.read_plink(write_plink(tmp_path / "g", x))}
    monkeypatch.setattr(_threads, "_WORTH_THREADS", 0)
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
