"""The ranked response and select's refit, held to scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._methods.selection.refit import robust_refit
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings


def test_the_refit_is_the_likeliest_under_students_errors():
    rng = np.random.default_rng(6)
    x = rng.normal(5, 3, (200, 2))
    y = x[:, 0] + rng.standard_normal(200)
    y[np.argsort(x[:, 0])[:8]] += 100
    scores = stats.norm.ppf((stats.rankdata(y) - 0.5) / 200) / np.sqrt(12)
    settings = Settings(engine="python")
    coef, intercept = robust_refit(Workspace(prepare(x, y, settings), settings), scores, np.array([0]))

    def surprise(values):
        return -stats.t.logpdf(scores, 4, values[0] + values[1] * x[:, 0], np.exp(values[2])).sum()

    likeliest = optimize.minimize(surprise, [0, 0, -1]).x
    assert np.polyfit(x[:, 0], scores, 1)[0] < 0.8 * likeliest[1]
    np.testing.assert_allclose([intercept, coef[0]], likeliest[:2], rtol=0.02)


def test_a_method_on_y_itself_says_that_levels_became_numbers(small):
    y = pd.qcut(small[1], 4, labels=list("abcd"))
    with pytest.warns(rs.RankSelectWarning, match="ordered levels as the numbers 0, 1, 2"):
        fit = rs.lasso(small[0], y, lam=0.1, engine="python")
    pd.testing.assert_series_equal(fit.coef, rs.lasso(small[0], y.cat.codes, lam=0.1, engine="python").coef)
