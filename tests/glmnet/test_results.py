"""What scripts do with a fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rankselect as rs
from rankselect.glmnet import RRandom, cv_glmnet, glmnet


@pytest.fixture
def cv(small):
    return rs.glmnet.cv_glmnet(*small, rng=1)


def test_the_idioms_of_scripts(cv, small):
    X, _ = small
    assert cv.engine == "python"
    assert cv.foldid.tolist() == rs.r_folds(60, seed=1).tolist()
    assert cv.cvm[cv.lambda_ == cv.lambda_min].item() == cv.cvm.min() == cv.cvm[cv.index["min"]]
    best = cv.coef(s="lambda.min")
    assert best.index.tolist() == ["(Intercept)", *X.columns]
    assert best.tolist() == cv.glmnet_fit.coef().iloc[:, cv.index["min"]].tolist()
    assert np.count_nonzero(best[1:]) == cv.nzero[cv.index["min"]] > 0
    assert cv.coef().tolist() == cv.glmnet_fit.predict(s=cv.lambda_1se, type="coef").tolist()
    assert cv.coef(s=["lambda.min", "lambda.1se"])["lambda.min"].equals(best)
    np.testing.assert_allclose(cv.predict(X, s="lambda.min"), best.iloc[0] + X @ best[1:])


def test_new_columns_go_by_name_and_rows_keep_their_labels(cv, small):
    new = small[0].iloc[[7, 3]]
    expected = cv.predict(new.to_numpy())
    found = cv.predict(new.iloc[:, ::-1].assign(note="text"))
    assert found.index.tolist() == [7, 3]
    np.testing.assert_allclose(found, expected)
    assert cv.predict(new.iloc[0]).item() == pytest.approx(expected[0])
    assert cv.predict(new.to_numpy()[0]).item() == pytest.approx(expected[0])


def test_s_is_interpolated_and_held_at_the_ends(small):
    fit = glmnet(*small, lambda_=[0.2, 1.0])
    high, low = fit.coef().to_numpy().T
    np.testing.assert_allclose(fit.coef(s=[9, 0.4, 0]).T, [high, 0.25 * high + 0.75 * low, low])


def test_successive_calls_share_one_stream(small):
    rng = RRandom(3)
    folds = [cv_glmnet(*small, alpha=alpha, rng=rng).foldid for alpha in (1, 0.5)]
    again = RRandom(3)
    assert [each.tolist() for each in folds] == [(again.sample(60) % 10 + 1).tolist() for _ in folds]


def test_columns_are_named_in_the_options(small):
    X, y = small
    factors = pd.Series(1.0, X.columns[::-1])
    factors["x20"] = 0
    fit = glmnet(X, y, exclude=["x1"], penalty_factor=factors)
    assert not fit.beta.loc["x1"].any()
    assert fit.beta.loc["x20"].all()
    assert factors["x1"] == 1


def test_a_result_pickles_without_its_data_and_cannot_be_spoilt(cv, small):
    X, _ = small
    stored = pickle.dumps(cv)
    assert X["x1"].to_numpy().tobytes() not in stored
    lambdas = cv.glmnet_fit.lambda_
    lambdas[:] = 0
    assert pickle.loads(stored).predict(X).equals(cv.predict(X))
    assert repr(pickle.loads(stored)) == repr(cv)


def test_the_tidy_frame_holds_every_nonzero_coefficient(cv):
    fit = cv.glmnet_fit
    wide = fit.tidy().pivot(index="term", columns="step", values="estimate")
    np.testing.assert_array_equal(wide.reindex(fit.coef().index).fillna(0), fit.coef())


def test_the_plots_draw_the_results(cv):
    left, right = Figure().subplots(1, 2)
    cv.plot(sign_lambda=1, ax=left)
    np.testing.assert_allclose(left.lines[0].get_xydata(), np.column_stack([np.log(cv.lambda_), cv.cvm]))
    assert {line.get_xdata()[0] for line in left.lines[-2:]} == set(np.log([cv.lambda_min, cv.lambda_1se]))
    cv.glmnet_fit.plot(xvar="norm", label=True, ax=right)
    np.testing.assert_allclose(right.lines[0].get_xdata(), cv.glmnet_fit.beta.abs().sum())
    assert {"x1", "x2", "x3"} <= {text.get_text() for text in right.texts}
