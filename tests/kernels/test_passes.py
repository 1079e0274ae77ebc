"""The single-precision passes over sparse and packed X stay within the bound that screening relies on."""

import numpy as np
import pytest
import scipy.sparse
from support import write_plink

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._engines.protocol import Task
from rankselect._engines.python.passes import pass_over
from rankselect._engines.python.scaling import Units
from rankselect._options import Settings


@pytest.mark.parametrize("storage", ["sparse", "packed"])
@pytest.mark.parametrize(("n", "p", "lanes"), [(9, 1, 1), (513, 7, 11), (1201, 40, 16)])
def test_gradients_are_within_their_rounding(n, p, lanes, storage, tmp_path):
    rng = np.random.default_rng(n)
    x = rng.binomial(2, 0.4, (n, p)).astype(float)
    if storage == "sparse":
        stored = scipy.sparse.csc_array(x)
    else:
        gaps = rng.random(x.shape) < 0.05
        stored = rs.read_plink(write_plink(tmp_path / "study", np.where(gaps, np.nan, x)))
        x = np.where(gaps, np.mean(x, axis=0, where=~gaps), x)
    y = rng.standard_normal(n)
    units = Units.of(Task(prepare(stored, y, Settings()).design), y)
    problem = units.whole(np.ones(p), 1.0)
    residuals = rng.standard_normal((20, n))
    residuals = (residuals - residuals.mean(axis=1, keepdims=True)) / residuals.std(axis=1, keepdims=True)
    due = np.sort(rng.permutation(20)[:lanes])
    found = np.full((20, p + 3), np.nan, np.float32)
    over_x = pass_over(problem.x, units.origin, units.unit)
    over_x.gradients(problem, residuals / n, due, found)
    wanted = residuals[due] @ ((x - x.mean(axis=0)) / x.std(axis=0)) / n
    assert np.abs(found[due, :p] - wanted).max() <= over_x.rounding(1.0) < 2e-4
    assert np.isnan(np.delete(found, due, axis=0)).all()
