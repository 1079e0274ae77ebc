"""Filling gaps."""

import numpy as np
import pytest
from support import assert_same_model

import rankselect as rs


def test_gaps_take_the_training_mean_in_the_fit_and_in_predict(mixed, engine):
    X, y = mixed
    holed = X.assign(dose=X["dose"].mask(X.index % 9 == 0), empty=X["dose"].mask(X.index > 9) ** 2)
    y = y.mask(y.index == 5)
    with pytest.warns(rs.RankSelectWarning) as caught:
        fit = rs.lasso(holed, y, lam=0.05, missing="impute", engine=engine)
    said = " ".join(str(each.message) for each in caught)
    assert (
        "Dropped 1 of 80 rows" in said
        and "Filled 79 gaps" in said
        and "mostly gaps, so they say little: 'empty'" in said
    )
    filled = holed.fillna(holed.drop(5)[["dose", "empty"]].mean())
    assert_same_model(fit, rs.lasso(filled.drop(5), y.drop(5), lam=0.05, engine=engine), 1e-10)
    with pytest.warns(rs.RankSelectWarning, match="training means"):
        np.testing.assert_allclose(fit.predict(holed[:12]), fit.predict(filled[:12]))
