"""Several methods side by side."""

from support import FITTERS, assert_same_model

import rankselect as rs


def test_compare_equals_the_single_calls(case, engine):
    X, y, folds = case
    result = rs.compare(X, y, folds=folds, engine=engine)
    for method, fit in result.fits.items():
        assert_same_model(fit, FITTERS[method](X, y, folds=folds, engine=engine), 0)
    assert list(result.summary["selected"]) == list((result.coef != 0).sum())
