"""The studies take ours with their own options, scikit-learn's estimators and functions, under the user's names."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from support import assert_same_model, rscript

import rankselect as rs

HERE = {"engine": "python", "jobs": 1}
RIDGE = {"method": "lasso", "l1_ratio": 0}


def test_each_of_ours_equals_its_single_call_with_its_own_options(small, engine):
    own = {
        "ridge": RIDGE | {"lam": 0.5},
        "rL": {"lam": 0.1},
        "adjusted": {"method": "adaptive_rank_lasso", "keep": "x9", "folds": 5, "lam": "cv"},
        "scored": {"method": "rL", "x_scores": "normal", "engine": "python"},
    }
    result = rs.compare(*small, methods=["lasso", own], engine=engine, seed=3)
    shared = {"engine": engine, "seed": 3}
    assert list(result.fits) == ["cv", "ridge", "rL", "adjusted", "scored"]
    assert_same_model(result["cv"], rs.lasso(*small, **shared), 0)
    assert_same_model(result["ridge"], rs.lasso(*small, l1_ratio=0, lam=0.5, **shared), 0)
    assert_same_model(result["rL"], rs.rank_lasso(*small, lam=0.1, **shared), 0)
    assert_same_model(result["adjusted"], rs.adaptive_rank_lasso(*small, keep="x9", folds=5, lam="cv", **shared), 0)
    assert_same_model(result["scored"], rs.rank_lasso(*small, x_scores="normal", engine="python"), 0)


def test_lam_goes_by_the_users_name_and_a_methods_own_comes_first(small):
    methods = {"a": "rL", "b": {"method": "rL", "lam": 0.2}}
    assert rs.compare(*small, methods=methods, lam=0.1, **HERE).summary["lam"].tolist() == [0.1, 0.2]
    assert rs.compare(*small, methods=methods, lam={"a": 0.05}, **HERE).summary["lam"].tolist() == [0.05, 0.2]


def test_an_option_given_at_its_default_is_not_called_unused(small):
    assert rs.lad_lasso(*small, l1_ratio=1, engine="python").notes == []
    with pytest.warns(rs.RankSelectWarning, match="l1_ratio has no effect"):
        rs.lad_lasso(*small, l1_ratio=0.5, engine="python")


def test_an_option_is_called_unused_only_if_no_method_read_it(small):
    rs.compare(*small, methods=["rL", {"ridge": RIDGE}], folds=5, **HERE)
    with pytest.warns(rs.RankSelectWarning, match="folds has no effect on mine"):
        rs.compare(*small, methods=["cv", {"mine": {"method": "rL", "folds": 5}}], **HERE)


@pytest.mark.parametrize(
    "estimator",
    [
        Lasso(0.3),
        make_pipeline(StandardScaler(), Lasso(0.3)),
        make_pipeline(SelectKBest(f_regression, k=4), StandardScaler(), LinearRegression()),
        make_pipeline(FunctionTransformer(lambda X: X / np.arange(1, 26)), Lasso(0.3)),
        GridSearchCV(make_pipeline(StandardScaler(), Lasso()), {"lasso__alpha": [0.3, 9]}, cv=2),
    ],
)
def test_a_linear_estimator_becomes_a_fit_in_xs_own_units(estimator, small, tmp_path):
    X, y = small[0] * np.arange(1, 26) + 100, small[1]
    result = rs.compare(X, y, methods={"theirs": estimator}, stability=True, pairs=1, **HERE)
    assert not hasattr(estimator, "n_features_in_")
    fit = rs.load(result["theirs"].save(tmp_path / "fit.json"))
    np.testing.assert_allclose(fit.predict(X * 1.1), estimator.fit(X, y).predict(X * 1.1), atol=1e-8)
    last = getattr(estimator, "best_estimator_", estimator)
    last = last[-1] if hasattr(last, "steps") else last
    assert 3 <= len(fit.selected) == np.count_nonzero(last.coef_) < 25
    assert 0 < result.stability["theirs"].mean_size < 25


@pytest.mark.parametrize(
    "answer",
    [["x3", "x1"], [0, 2], np.isin(np.arange(25), [0, 2]), pd.Index(["x1", "x3"]), pd.Series(True, ["x1", "x3"])],
)
def test_selected_columns_are_refitted_on_the_ranks(answer, small):
    fit = rs.compare(*small, methods={"mine": lambda X, y: answer}, **HERE)["mine"]
    slopes = LinearRegression().fit(small[0][["x1", "x3"]], small[1].rank() / 60).coef_
    assert sorted(fit.selected) == ["x1", "x3"] and fit.predict(small[0]).name == "rank_score"
    np.testing.assert_allclose(fit.coef[["x1", "x3"]], slopes, rtol=0.25)


@pytest.mark.parametrize(
    "function",
    [
        lambda X, y: np.eye(25)[2] * 2,
        lambda X, y: {"x3": 2},
        lambda X, y: pd.Series({"x3": 2.0}),
        lambda X, y: lambda new: 2 * new["x3"] + 7,
    ],
)
def test_coefficients_are_taken_as_they_are(function, small):
    assert_same_model(rs.compare(*small, methods={"mine": function}, **HERE)["mine"], np.eye(25)[2] * 2, 1e-12)


def test_whole_coefficients_are_not_positions_and_labels_outrank_order(small):
    methods = {
        "points": lambda X, y: np.array([2, -1] + [0] * (X.shape[1] - 2)),
        "named": lambda X, y: pd.Series({"x2": -1, "x1": 2}),
        "sorted": lambda X, y: lambda new: (2 * new["x1"] - new["x2"]).sort_values(),
        "mask": lambda X, y: pd.Series(X.columns == "x1", X.columns).astype(int)[::-1],
    }
    result = rs.compare(*small, methods=methods, **HERE)
    for name in ("points", "named", "sorted"):
        coef = result[name].coef
        assert coef[coef != 0].to_dict() == pytest.approx({"x1": 2, "x2": -1})
    assert result["mask"].selected == ["x1"]


def test_a_function_that_calls_ours_scores_as_ours_does(mixed):
    methods = ["rL", {"mine": lambda X, y: rs.rank_lasso(X, y, engine="python")}]
    result = rs.compare(*mixed, methods=methods, score=True, splits=3, **HERE)
    assert_same_model(result["mine"], result["rL"].coef, 1e-10)
    assert result.scores["concordance"].nunique() == result.scores["selected"].nunique() == 1


def test_a_model_that_is_not_linear_is_scored_and_has_no_fit(tmp_path):
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((120, 3)), columns=list("abc"))
    methods = ["rL", {"forest": RandomForestRegressor(8), "near": KNeighborsRegressor()}]
    result, again = (rs.compare(X, X["a"].abs(), methods=methods, score=True, splits=4, **HERE) for _ in range(2))
    assert result.scores.index[0] == "forest" and result.scores["concordance"]["near"] > 0.75
    assert result.scores["concordance"].equals(again.scores["concordance"])  # the study's seed reaches the forest
    assert list(result.fits) == ["rL"] and "having no coefficients: forest and near" in repr(result)
    assert "RandomForestRegressor(n_estimators=8)" in result.write(tmp_path).read_text()
    with pytest.raises(rs.RankSelectError, match="None of the methods has coefficients"):
        rs.compare(X, "a", methods=KNeighborsRegressor(), **HERE)


def test_a_classifier_is_scored_by_its_decision_function_and_a_selector_by_a_refit(small):
    y = (small[1] > 0) * 1
    by_hand = {"by hand": lambda X, y: LogisticRegression().fit(X, y).decision_function}
    methods = [LogisticRegression(), by_hand, SelectKBest(f_regression, k=3)]
    result = rs.compare(small[0], y, methods=methods, score=True, splits=3, **HERE)
    assert_same_model(result["LogisticRegression"], LogisticRegression().fit(small[0], y).coef_[0], 1e-10)
    assert result.scores["concordance"]["LogisticRegression"] == result.scores["concordance"]["by hand"]
    assert sorted(result["SelectKBest"].selected) == ["x1", "x2", "x3"]


def test_weights_reach_a_method_that_takes_them_and_the_others_are_named(small):
    weights = np.arange(60) % 3 + 0.5
    methods = {"plain": Lasso(0.3), "piped": make_pipeline(None, Lasso(0.3)), "deaf": lambda X, y: ["x1"]}
    with pytest.warns(rs.RankSelectWarning, match="deaf takes no argument sample_weight"):
        result = rs.compare(*small, methods=methods, sample_weight=weights, **HERE)
    for name in ("plain", "piped"):
        assert_same_model(result[name], Lasso(0.3).fit(*small, sample_weight=weights).coef_, 1e-9)


def test_a_function_gets_the_options_that_it_names(small):
    died = np.arange(60) % 3 > 0
    got = []

    def mine(X, y, event, keep, groups, seed, sample_weight="its own"):
        got.append((event.sum() == died[X.index].sum(), keep, groups, sample_weight))
        return ["x1"]

    with pytest.warns(rs.RankSelectWarning, match="Lasso failed.*cannot allow for event"):
        rs.compare(*small, methods=[mine, Lasso()], event=died, keep="x2", score=True, splits=2, **HERE)
    assert got == [(True, ["x2"], None, "its own")] * 3


def test_one_methods_kept_column_is_not_said_of_all(small):
    result = rs.compare(*small, methods=[{"adjusted": {"method": "rL", "keep": "x1"}}, "rL"], **HERE)
    assert "Adjusted for" not in repr(result) and "x1" in result.table().index


def test_sparse_data_stay_sparse_and_a_method_cannot_spoil_the_data(small):
    def vandal(X, y):
        assert scipy.sparse.issparse(X)
        X.data[:] = 0
        y[:] = 0
        return [0]

    x = scipy.sparse.csr_array(small[0].mask(small[0].abs() < 0.5, 0).to_numpy())
    result = rs.compare(x, small[1], methods=[vandal, Lasso(0.3), "rL"], score=True, splits=2, **HERE)
    assert_same_model(result["rL"], rs.rank_lasso(x, small[1], engine="python"), 0)
    assert result.failures.empty and result.scores["concordance"]["Lasso"] > 0.75


@pytest.mark.parametrize(
    ("function", "error"),
    [
        (lambda X, y: 1 / 0, "ZeroDivisionError"),
        (lambda X, y: None, "answered None"),
        (lambda X, y: ["x99"], "answered 'x99'"),
        (lambda X, y: np.ones(3) / 2, "3 coefficients for 25 predictors"),
        (lambda X, y: lambda new: np.full(len(new), np.nan), "not all finite"),
    ],
)
def test_a_method_that_fails_is_reported_and_the_others_go_on(function, error, small):
    with pytest.warns(rs.RankSelectWarning, match=f"broken failed.*{error}"):
        result = rs.compare(*small, methods=[{"broken": function}, "rL"], score=True, splits=2, **HERE)
    assert result.failures["method"].tolist() == ["broken"] and "Caution: broken failed" in repr(result)
    assert result.scores["splits"].to_dict() == {"rL": 2, "broken": 0} and result["rL"].selected
    with pytest.raises(KeyError, match="broken failed"):
        result["broken"]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"ridge": {"l1_ratio": 0}}, 'need an entry "method"'),
        ({"ridge": {"method": "lasso", "alpha": 0}}, "glmnet's alpha is l1_ratio"),
        ({"ridge": {"method": "lasso", "l1ratio": 0}}, "Did you mean 'l1_ratio'"),
        ({"ridge": RIDGE | {"l1_ratio": 2}}, "l1_ratio is 2"),
        ({"rL": {"groups": "x1"}}, "groups describes the rows"),
        ({"rL": {"folds": "x25"}}, "change which rows or predictors"),
        ({"select": Lasso()}, "label of one of our methods"),
        ({"rL": RIDGE}, "label of another method"),
        (["rL", {"rL": {"lam": 0.1}}], "Two methods are named 'rL'"),
        ({"theirs": Lasso}, r"Give an instance, as in Lasso\(\)"),
        ({"odd": 3}, "expected one of our labels"),
        ({"term": "rL"}, "cannot be named 'term'"),
    ],
)
def test_a_method_that_cannot_be_meant_is_refused(methods, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.compare(*small, methods=methods, **HERE)


@pytest.mark.parametrize("study", [rs.compare, rs.holdout])
@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("rL", {"lam": {"rL": -1}}, "lam is -1"),
        ("cv", {"lam": {"cv": "permutation"}}, "lam is 'permutation'"),
        ("rL", {"alpha": 0.1}, "alpha is the level of"),
        ("rL", {"lam": "permutation", "alpha": 2}, "alpha is 2"),
        ("rL", {"lam": "permutation", "l1_ratio": 0}, "no level to hold"),
        ("select", {"fdr": 1.5}, "fdr is 1.5"),
        ("LAD", {"solver": "mte"}, "is an R package"),
        ({"LAD": {"solver": "simplex"}}, {}, "solver is 'simplex'"),
        ({"arL": {"weighting": "equal"}}, {}, "weighting is 'equal'"),
        ({"arL": {"lam_adaptive": "best"}}, {}, "lam_adaptive is 'best'"),
        ({"thrL": {"size": 2, "threshold": 0.1}}, {}, "only one of"),
        ({"thrL": {"size": 2.5}}, {}, "size is 2.5"),
        ({"rL": {"criterion": "aic"}}, {}, "criterion is 'aic'"),
    ],
)
def test_a_bad_argument_raises_before_any_method_runs(study, method, arguments, message, small):
    calls = []

    def first(X, y):
        calls.append(len(X))
        return [0]

    with pytest.raises(rs.RankSelectError, match=message):
        study(*small, methods=[first, method], **arguments, **HERE)
    assert not calls


@pytest.mark.r
def test_a_solver_that_is_not_installed_raises(small, monkeypatch):
    from rankselect._engines.r import bridge

    require = bridge.require
    monkeypatch.setattr(bridge, "require", lambda name: require(name.replace("MTE", "MTEabsent")))
    with pytest.raises(rs.EngineError, match="MTEabsent"):
        rs.compare(*small, methods=["rL", "LAD"], solver="mte", engine="r")


def test_a_ridge_has_no_vote_and_its_options_are_not_shown_as_shared(small, tmp_path):
    result = rs.compare(*small, methods=[{"<ridge>": RIDGE}, "rL"], **HERE)
    assert list(result.table().index) == result["rL"].selected
    page = result.write(tmp_path).read_text()
    assert "lasso(l1_ratio=0)" in page and "<td>l1_ratio</td>" not in page and "<ridge>" not in page
    with pytest.raises(rs.RankSelectError, match="Export it alone"):
        result.to_r(tmp_path / "r")


def test_stability_takes_any_one_method(small):
    for method in ({"mine": lambda X, y: ["x1"]}, make_pipeline(SelectKBest(f_regression, k=1), LinearRegression())):
        assert rs.stability(*small, method=method, pairs=2, **HERE).mean_size == 1
    ridge = rs.stability(*small, method="lasso", method_options={"l1_ratio": 0, "lam": 1}, pairs=1, **HERE)
    assert ridge.mean_size == 25


def test_lambdas_and_closures_reach_the_workers(small):
    count = 3
    methods = {"mine": lambda X, y: X.corrwith(y).abs().nlargest(count).index}
    there, here = (rs.holdout(*small, methods=methods, splits=2, engine="python", jobs=jobs) for jobs in (2, 1))
    pd.testing.assert_frame_equal(there.splits, here.splits)
    assert there.selected["mine"].item() == 3


@pytest.mark.r
def test_a_users_name_is_never_code_in_an_exported_script(small, tmp_path):
    result = rs.compare(*small, methods={"my lasso\nstop()": "rL", "if": "LAD"}, **HERE)
    rscript(f"source('{result.to_r(tmp_path).name}')", tmp_path)
    redone = pd.read_csv(tmp_path / "coefficients.csv", index_col="term")
    assert list(redone) == ["method1_my_lasso_stop_", "method2_if"]
    np.testing.assert_allclose(redone, result.coef, atol=1e-3)
