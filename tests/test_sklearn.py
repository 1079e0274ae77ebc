import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit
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
