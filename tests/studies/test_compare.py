"""Several methods side by side."""

import pandas as pd
import pytest
from support import FITTERS, assert_same_model

import rankselect as rs


def test_compare_equals_the_single_calls(case, engine):
    X, y, folds = case
    result = rs.compare(X, y, folds=folds, engine=engine)
    for method, fit in result.fits.items():
        assert_same_model(fit, FITTERS[method](X, y, folds=folds, engine=engine), 0)
    assert list(result.summary["selected"]) == list((result.coef != 0).sum())


@pytest.mark.parametrize("name", ["rL", "renamed"])
@pytest.mark.parametrize("own", [{}, {"lam": "permutation", "keep": "x1"}])
def test_the_rank_lasso_has_the_path_of_its_single_call_under_any_name(name, own, small):
    X = small[0].assign(x2=small[0]["x2"] + small[0]["x1"])
    result = rs.compare(X, small[1], methods=[{name: {"method": "rL", **own}}, "arL"], lambdas=9, engine="python")
    alone = rs.rank_lasso(X, small[1], path=True, lambdas=9, engine="python", **own)
    pd.testing.assert_frame_equal(result[name].path, alone.path)
    assert result["arL"].path is None
