import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, ShuffleSplit, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks
from support import assert_same_model

import rankselect as rs
from rankselect import sklearn as estimators

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning", "ignore:No features were selected")

FUNCTIONS = {
    "RankLasso": rs.rank_lasso,
    "AdaptiveRankLasso": rs.adaptive_rank_lasso,
    "ThresholdedRankLasso": rs.thresholded_rank_lasso,
    "LADLasso": rs.lad_lasso,
    "Lasso": rs.lasso,
    "RankSelector": rs.select,
}


@parametrize_with_checks([getattr(estimators, name)(engine="python") for name in estimators.__all__])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", estimators.__all__)
def test_estimators_give_the_functions_answers(small, engine, name):
    estimator = getattr(estimators, name)(engine=engine, keep=["x9"]).fit(*small)
    fit = FUNCTIONS[name](*small, engine=engine, keep=["x9"])
    assert_same_model(fit, estimator.coef_, 1e-12)
    assert set(estimator.get_feature_names_out()) == set(fit.selected)
    np.testing.assert_allclose(estimator.predict(small[0]), fit.predict(small[0], scale="response"), atol=1e-9)


def test_cv_takes_a_splitter(small):
    estimator = estimators.Lasso(engine="python", cv=KFold(4)).fit(*small)
    assert_same_model(rs.lasso(*small, folds=np.arange(60) // 15, engine="python"), estimator.coef_, 1e-12)
    with pytest.raises(rs.RankSelectError, match="exactly once"):
        estimators.Lasso(engine="python", cv=ShuffleSplit()).fit(*small)


def test_selecting_in_a_pipeline_and_a_grid_search():
    data = rs.make_data(90, 30, 3, noise="normal")
    pipeline = make_pipeline(estimators.ThresholdedRankLasso(engine="python"), LinearRegression())
    search = GridSearchCV(pipeline.set_output(transform="pandas"), {"thresholdedranklasso__size": [1, 2, 3]}, cv=3)
    search.fit(data.X, data.y)
    assert search.best_estimator_[0].transform(data.X).equals(data.X[data.support])


def test_groups_reach_the_splitter_and_the_fit(small):
    groups = np.arange(60) // 5
    estimator = estimators.RankLasso(engine="python", lam="cv", cv=GroupKFold(4)).fit(*small, groups=groups)
    folds = np.empty(60)
    for label, (_, rows) in enumerate(GroupKFold(4).split(*small, groups)):
        folds[rows] = label
    assert_same_model(estimator.fit_, rs.rank_lasso(*small, lam="cv", folds=folds, groups=groups, engine="python"), 0)
    with pytest.raises(rs.RankSelectError, match="must train on all"):
        estimators.Lasso(cv=[(train[5:], test) for train, test in KFold().split(small[0])]).fit(*small)


def test_an_arrays_columns_have_scikit_learns_names(small):
    estimator = estimators.RankLasso(engine="python", keep=["x9"]).fit(small[0].to_numpy(), small[1])
    assert estimator.coef_[9] != 0 and "x9" in estimator.get_feature_names_out()


def test_glmnets_options_reach_the_fit(small, engine):
    options = {"l1_ratio": 0.5, "lambdas": 20, "measure": "mae", "r_seed": 1, "engine": engine}
    assert_same_model(estimators.Lasso(**options).fit(*small).fit_, rs.lasso(*small, **options), 0)


def test_a_kinship_frame_is_matched_by_label_in_each_split():
    rng = np.random.default_rng(0)
    family = np.arange(80) // 4
    X = pd.DataFrame(rng.standard_normal((80, 5))).add_prefix("v")
    y = X["v0"] + rng.standard_normal(20)[family] + rng.standard_normal(80) / 2
    order = rng.permutation(80)
    matrix = (family[:, None] == family) + np.eye(80)
    kinship = pd.DataFrame(matrix)
    selector = estimators.RankSelector(engine="python")
    expected = rs.select(X[40:], y[40:], kinship=matrix[40:, 40:], engine="python")
    split = cross_validate(selector, X, y, cv=2, params={"kinship": kinship}, return_estimator=True)["estimator"][0]
    assert_same_model(split.fit_, expected, 1e-9)
    assert_same_model(selector.fit(X[40:], y[40:], kinship=kinship.iloc[order, order]).fit_, expected, 1e-9)


@pytest.mark.parametrize("argument", ["sample_weight", "groups", "time", "event"])
def test_a_column_of_x_cannot_be_named_for_a_row_argument(argument):
    X = pd.DataFrame({"a": np.arange(20.0), "b": np.arange(20) % 2})
    with pytest.raises(rs.RankSelectError, match=f"{argument} is 'b'; expected a value for each row"):
        estimators.RankSelector(engine="python").fit(X, X["a"], **{argument: "b"})


def test_weights_go_by_position_and_one_number_is_every_rows(small):
    x, y = small
    weights = np.arange(len(y)) % 3 + 1
    labelled = pd.Series(weights, index=np.arange(len(y))[::-1])
    for given, meant in ((labelled, weights), (2, np.full(len(y), 2))):
        expected = rs.rank_lasso(x, y, sample_weight=meant, engine="python")
        assert expected.selected
        fitted = estimators.RankLasso(engine="python").fit(x, y, sample_weight=given)
        np.testing.assert_allclose(fitted.coef_, expected.coef)
