"""Nothing is ignored: a fault is an error that names it, and an argument with no effect is a warning."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rankselect as rs
from rankselect.glmnet import cv_glmnet, glmnet

ROWS = np.arange(60)
ONE_GAP = np.where(np.arange(120).reshape(60, 2) == 7, np.nan, 1.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lamda": 1}, "no argument 'lamda'. Did you mean 'lambda_'"),
        ({"nfold": 5}, "Did you mean 'nfolds'"),
        ({"alpha": 2}, "alpha is 2"),
        ({"family": "gamma"}, "family is 'gamma'"),
        ({"standardize": "FALSE"}, "standardize is 'FALSE'"),
        ({"lambda_": [1, -1]}, "lambda_ holds -1"),
        ({"lambda_": 0.1}, "two or more lambdas"),
        ({"lower_limits": 1}, "lower_limits holds 1"),
        ({"penalty_factor": [1, 2]}, "25 columns but penalty_factor has 2"),
        ({"penalty_factor": np.zeros(25)}, "penalty_factor is 0 for every"),
        ({"exclude": [25]}, "exclude is 25"),
        ({"exclude": len}, "exclude is a function"),
        ({"control": {"tresh": 1}}, "control has the key 'tresh'"),
        ({"weights": ROWS - 1}, "weights is -1 in row 0"),
        ({"offset": ROWS[1:]}, "60 rows but offset has 59"),
        ({"type_measure": "auc"}, "gaussian family, type_measure is 'auc'"),
        ({"foldid": ROWS % 2}, "foldid has 2 folds"),
        ({"rng": np.random.default_rng(0)}, "expected an RRandom"),
        ({"x": ONE_GAP}, r"missing value \(NaN\) in row 3, column 'V2'"),
        ({"x": sparse.csr_array(ONE_GAP)}, "row 3, column 'V2'"),
        ({"x": np.nan_to_num(ONE_GAP, nan=np.inf)}, "x is inf in row 3"),
        ({"x": np.ones((60, 2))}, "Every column of x"),
        ({"x": pd.DataFrame({"a": ROWS, "site": "north"})}, "'site' of x holds text.*model_matrix"),
        ({"y": pd.Series(ROWS, ROWS[::-1])}, "label their rows differently"),
        ({"y": np.full(60, 0.1)}, "y is constant"),
        ({"y": ROWS == 0, "foldid": ROWS % 3}, "Without the rows of fold 1: y is constant"),
        ({"y": ["a", "b"] * 30}, 'family="binomial"'),
        ({"y": ROWS % 3, "family": "binomial"}, "y has 3 classes"),
        ({"y": ROWS == 0, "family": "binomial"}, "class True of y has 1 row"),
        ({"y": ROWS < 9, "family": "binomial", "foldid": ROWS // 20}, "class True of y is too small for these folds"),
        ({"y": ROWS, "family": "poisson", "engine": "python"}, 'family="poisson". Use engine="r"'),
        ({"relax": True, "engine": "python"}, 'relax=True. Use engine="r"'),
        ({"y": np.column_stack([ROWS, ROWS % 2]), "family": "cox"}, "time is 0 in row 0"),
    ],
)
def test_a_fault_is_named(arguments, message, small):
    X, y = small
    with pytest.raises(rs.RankSelectError, match=message):
        cv_glmnet(**{"x": X, "y": y, **arguments})


def test_a_fault_in_reading_a_fit_is_named(small):
    X, y = small
    fit = glmnet(X, y, offset=ROWS / 60)
    for arguments, message in [
        ({"newdata": X}, "no argument 'newdata'"),
        ({"newx": X}, "need newoffset"),
        ({"newx": X.iloc[:, 1:]}, "lacks the columns 'x1'"),
        ({"newx": X, "type": "class"}, "has no classes"),
        ({"s": "lambda.min"}, "only cv_glmnet"),
        ({"s": 0.1, "exact": True, "x": X}, "give y=, offset="),
        ({"gamma": 0.5}, "not relaxed"),
    ]:
        with pytest.raises(rs.RankSelectError, match=message):
            fit.predict(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"type_multinomial": "grouped"}, "type_multinomial has no effect on the gaussian"),
        ({"gamma": 0.5}, "gamma has no effect without relax"),
        ({"lambda_": [1, 0.1], "nlambda": 5}, "nlambda has no effect"),
        ({"foldid": ROWS % 3}, "rng has no effect"),
        ({"nfolds": 60}, "grouped=False was used"),
        ({"pmax": 5}, "went over pmax=5"),
    ],
)
def test_what_was_not_done_as_asked_is_said(arguments, message, small):
    with pytest.warns(rs.RankSelectWarning) as caught:
        cv = cv_glmnet(*small, rng=1, **arguments)
    assert message in cv.notes[0]
    assert [str(warning.message) for warning in caught] == cv.notes
