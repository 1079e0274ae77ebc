"""Using a fit on new rows."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs


def fit(X, y, **options):
    return rs.rank_lasso(X, y, engine="python", **options)


def test_predict_matches_columns_by_name(mixed):
    X, y = mixed
    result = fit(X, y)
    scores = result.predict(X)
    assert scores.name == "rank_score"
    pd.testing.assert_series_equal(result.predict(X.iloc[5:6, ::-1].assign(extra="?")), scores[5:6])
    with pytest.raises(rs.RankSelectError, match=r"lacks columns .* 'dose'"):
        result.predict(X.drop(columns="dose"))
    pd.testing.assert_series_equal(result.predict(X[result.selected_columns]), scores)
    with pytest.warns(rs.RankSelectWarning, match="'site' has levels that the fit has not seen, in 80 rows: 'east'"):
        assert result.predict(X.assign(site="east")).mean() == pytest.approx(scores.mean())
    with pytest.raises(rs.RankSelectError, match="column 'dose', row 0"):
        result.predict(X.assign(dose=np.nan))


def test_predict_on_the_response_scale():
    data = rs.make_data(
        600, 5, 2, link=lambda index: np.exp(index / 3), noise=lambda rng, n: rng.standard_cauchy(n) / 20
    )
    result = fit(data.X[:400], data.y[:400])
    scores, predicted = (result.predict(data.X[400:], scale=scale) for scale in ("score", "response"))
    assert predicted.name == "y"
    assert predicted.iloc[np.argsort(scores)].is_monotonic_increasing
    assert (predicted - data.y[400:]).abs().median() < 0.2 * (data.y - data.y.median()).abs().median()
