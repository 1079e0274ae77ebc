"""Reading what a user's method answers, and what it is called with."""

import dataclasses
import functools
import threading
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sklearn
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.design import Design
from rankselect._data.matrix import Dense
from rankselect._methods.outside.answers import coefficients, selected_positions
from rankselect._methods.outside.calling import answer_of, keyword_for, warnings_as_notes
from rankselect._methods.outside.method import outside_record
from rankselect._methods.outside.model import FittedModel, as_table
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, in_prose
from rankselect._options import Settings
from rankselect._studies.contenders import contender

ABC = pd.Index(list("abc"))
FRAME = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 3)) * [1, 5, 9] + 3, columns=ABC)
Y = (FRAME @ [2, 0, -1] + np.sin(np.arange(40))).rename("y")
DESIGN = Design.of(FRAME.to_numpy())


def workspace(X=FRAME, choice_only=False, **options):
    settings = Settings(engine="python", **options)
    return Workspace(prepare(X, Y, settings), settings, choice_only=choice_only)


@pytest.mark.parametrize(
    ("answer", "columns", "expected"),
    [
        ("bb", ["a", "bb"], [1]),
        ([], "abc", []),
        (["c", "a", "c"], "abc", [0, 2]),
        ([("b", "c")], [("a", "b"), ("b", "c")], [1]),
        ([0, 1], "abc", [0, 1]),
        ([0, 1, 1, 0], "abc", [0, 1]),
        ([0, 0, 1], "abc", [2]),
        ([1.0, 0.0, 1.0], "abc", [0, 2]),
        ([2, 0, 1], "abc", [0, 1, 2]),
        ([1, 1], "ab", [0, 1]),
        ([0, 0], "ab", []),
        ([1], "a", [0]),
        ([False, True], "ab", [1]),
        (pd.Series([2, 1]), "abc", [1, 2]),
        (pd.Series({"c": 1, "b": 0}), "abc", [2]),
        (pd.Series({"first": "c"}), "abc", [2]),
        (np.nonzero([0, 1, 1]), "abc", [1, 2]),
        (np.nonzero([0, 0, 0]), "abc", []),
        (pd.Index([2]), "abc", [2]),
        ([-3, -1, 2], "abc", [0, 2]),
        (pd.Index([2]), [1, 2, 3], [1]),
        (pd.Index([0, 1]), [0, 1], [0, 1]),
        ([1, 3], [1, 2, 3], [0, 2]),
        ([0, 2], [1, 2, 3], [0, 2]),
        ([2], [0, 1, 2], [2]),
        (pd.Series([False, True], pd.RangeIndex(2, 4)), [1, 2, 3], [2]),
    ],
)
def test_names_positions_and_masks(answer, columns, expected):
    assert selected_positions(answer, pd.Index(list(columns), tupleize_cols=False)).tolist() == expected


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([0, 1], "ambiguous"),
        (7, "answered 7"),
        ("z", "answered 'z'"),
        ([2], "answered 2; expected names"),
        ([-3], "answered -3; expected names"),
        ([True], "a mask of 1 values for 2"),
        ([True] * 3, "a mask of 3 values for 2"),
    ],
)
def test_a_selection_that_cannot_be_read(answer, message):
    with pytest.raises(rs.RankSelectError, match=message):
        selected_positions(answer, ABC[:2])


def test_columns_that_are_named_by_numbers_are_never_taken_for_their_neighbours():
    X = FRAME.set_axis([1, 2, 3], axis=1)
    assert estimate_of(lambda X, y: X.columns[:1], X=X).active.tolist() == [0]
    assert estimate_of(lambda X, y: {1: 5.0, 2: 6.0}, X=X).coef.tolist() == [5, 6, 0]
    assert estimate_of(lambda X, y: list(X.columns), X=X).on_ranks


def test_bare_numbers_stay_positions_in_a_simulation_with_a_warning_if_they_are_names_too():
    def first_matters(n, p, p0, rng):
        data = rs.make_data(n, p, p0, seed=rng)
        return dataclasses.replace(data, X=data.X.set_axis(range(p - 1, -1, -1), axis=1), support=[p - 1])

    options = {"n": 40, "p0": 1, "replicates": 1, "jobs": 1, "engine": "python"}
    with pytest.warns(rs.RankSelectWarning, match="taken as positions"):
        study = rs.reproduce_simulation(
            scenarios={"own": first_matters}, methods={"first": lambda X, y: [0]}, **options
        )
    assert study.replicates["nmp"].tolist() == [0]


def test_a_simulation_reads_a_fit_by_its_names_even_if_they_are_numbers():
    def numbered(n, p, p0, rng):
        table = pd.DataFrame(rng.standard_normal((n, p)))
        return rs.make_data(n, p, p0, predictors=table, noise="normal", seed=rng)

    methods = {"mine": lambda X, y: rs.rank_lasso(X, y, engine="python")}
    study = rs.reproduce_simulation(
        scenarios={"numbered": numbered}, n=100, p0=3, replicates=2, methods=methods, jobs=1, engine="python"
    )
    assert study.replicates["true_positives"].tolist() == [3, 3]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ([1.0, 0.0, 1.0], [1, 0, 1]),
        (np.array([[0.5, 2, 0]]), [0.5, 2, 0]),
        ({"c": 1}, [0, 0, 1]),
        ({"c": 2.0, "a": 1.0, "b": 3.0}, [1, 3, 2]),
        ((2, 0, 0), [2, 0, 0]),
        ([-1, 0, 1], [-1, 0, 1]),
        ([2, 1, 1], [2, 1, 1]),
        (pd.Series({"b": 3}), [0, 3, 0]),
        (pd.Series({"best": 2}), None),
        ([1, 0, 1], None),
        ([2, 0, 1], None),
        ([2, 0], None),
        ([2, 0, 0, 2], None),
        ([], None),
        ({"a"}, None),
        (["a", "b", "c"], None),
    ],
)
def test_what_counts_as_coefficients(answer, expected):
    found = coefficients(answer, ABC)
    assert expected == (found if found is None else found.tolist())


@pytest.mark.parametrize(
    ("answer", "message"),
    [([0.5], "1 coefficients for 3"), ([0.5] * 4, "4 coefficients for 3"), ([np.inf, 0, 0], "not all finite")],
)
def test_coefficients_that_cannot_be_used(answer, message):
    with pytest.raises(rs.RankSelectError, match=message):
        coefficients(answer, ABC)


def scores_of(model):
    return FittedModel(model, ABC, False).scores(DESIGN.x)


def test_a_classifier_is_scored_without_ties():
    two = LogisticRegression().fit(FRAME, Y > 3)
    np.testing.assert_allclose(scores_of(two), FRAME @ two.coef_[0] + two.intercept_)
    three = LogisticRegression().fit(FRAME, np.array([1, 2, 9])[pd.qcut(Y, 3, labels=False)])
    np.testing.assert_allclose(scores_of(three), three.predict_proba(FRAME) @ [1, 2, 9])
    for partly in ({"classes_": [0, 1]}, {"decision_function": None, "predict_proba": None}):
        np.testing.assert_array_equal(scores_of(SimpleNamespace(predict=lambda X: X["b"], **partly)), FRAME["b"])


def test_predictions_go_by_label_only_if_they_have_the_rows_own():
    np.testing.assert_array_equal(scores_of(lambda X: X["b"].sort_values()), FRAME["b"])
    np.testing.assert_array_equal(scores_of(lambda X: X["b"].set_axis(range(40, 0, -1))), FRAME["b"])
    assert len(FittedModel(lambda X: X["a"], ABC, False).scores(Dense(np.ones((300, 3))))) == 300
    for count in (39, 41):
        with pytest.raises(rs.RankSelectError, match=f"predicted {count} values for 40 rows"):
            scores_of(lambda X, count=count: np.ones(count))


@pytest.mark.parametrize(
    ("model", "used"),
    [
        (SimpleNamespace(coef_=[[0, 1, 0], [0, 0, 2]]), [1, 2]),
        (SimpleNamespace(feature_importances_=[0.5, 0, 0.5]), [0, 2]),
        (SimpleNamespace(best_estimator_=SimpleNamespace(selected=["c", "a"])), [0, 2]),
        (SimpleNamespace(selected=["a", "a squared"]), None),
        (SimpleNamespace(coef_=[1, 1]), None),
        (SimpleNamespace(), None),
        (make_pipeline(SelectKBest(f_regression, k=2), "passthrough", LinearRegression()), [0, 2]),
        (make_pipeline(StandardScaler(), SelectKBest(f_regression, k=1)), [2]),
        (make_pipeline(StandardScaler(), SelectKBest(f_regression, k=2), LinearRegression()), [0, 2]),
        (make_pipeline(PCA(2), LinearRegression()), None),
    ],
)
def test_the_columns_that_a_model_says_it_uses(model, used):
    if hasattr(model, "fit"):
        model.fit(FRAME, Y)
    found = FittedModel(model, ABC, False).used_columns()
    assert used == (found if found is None else found.tolist())


def linear_form(function, design=DESIGN, used=(0, 1, 2), **stated):
    return FittedModel(SimpleNamespace(predict=function, **stated), ABC, False).linear_form(design, np.array(used))


@pytest.mark.parametrize("stated", [[], [2, 0, -1], [1, 1, 1], [2, 0], [2, 0, -1, 0]])
@pytest.mark.parametrize("level", [7, 1e6])
def test_slopes_are_measured_unless_the_stated_ones_give_the_scores(stated, level):
    coef, intercept = linear_form(lambda X: X @ [2, 0, -1] + level, coef_=stated)
    assert [*coef, intercept] == pytest.approx([2, 0, -1, level], rel=1e-9, abs=0)


def test_stated_slopes_are_kept_to_the_last_digit():
    assert linear_form(lambda X: X @ [0.1, 0.2, 0.3] + 1e6, coef_=[0.1, 0.2, 0.3])[0].tolist() == [0.1, 0.2, 0.3]


def test_rounding_is_no_slope_and_no_bend():
    coef, _ = linear_form(lambda X: 100 * X["a"] * (1 + 1e-15 * (np.arange(len(X)) % 2)))
    assert coef.tolist() == [pytest.approx(100), 0, 0]
    assert linear_form(lambda X: (X @ [2, 0, -1]).astype(np.float32))[0] == pytest.approx([2, 0, -1], abs=1e-5)
    assert linear_form(lambda X: 1e6 + 1e-9 * np.sin(X["a"]))[1] == pytest.approx(1e6)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_slight_bend_is_not_linear(scale):
    assert linear_form(lambda X: scale * (X["a"] + 1e-3 * X["a"] ** 2)) is None


def test_a_model_is_linear_only_if_it_is_so_between_the_rows_and_on_all_of_them():
    flags = Design.of(np.array([[0.0, 1, 5], [1, 0, 5], [1, 1, 5], [0, 0, 5]]))
    assert linear_form(lambda X: X["a"] + 2 * X["c"], flags)[0].tolist() == [1, 0, 0]
    assert linear_form(lambda X: X["a"] + 1.0 * (X["b"] == 0.5) * (X["a"] == 1), flags, [0]) is None
    assert linear_form(lambda X: X["a"] + X["b"], used=[0]) is None


def test_a_model_that_bends_is_not_asked_for_a_slope_of_each_column():
    asked = []

    def bent(X):
        asked.append(len(X))
        return X["a"] ** 2

    assert linear_form(bent) is None
    assert DESIGN.p + 1 not in asked


def test_a_method_gets_a_copy_in_the_form_that_it_was_fitted_to():
    values = np.asfortranarray(np.eye(3))
    assert not np.shares_memory(as_table(Dense(values), ABC).to_numpy(), values)
    np.testing.assert_array_equal(as_table(Dense(values), ABC, sparse=True).toarray(), values)
    x = prepare(scipy.sparse.csc_matrix(FRAME.where(FRAME > 4, 0)), Y.to_numpy(), Settings()).design.x
    assert not np.shares_memory(as_table(x, ABC, sparse=True).data, x.sparse().data)


def estimate_of(given, **options):
    return outside_record("mine", given).estimate(workspace(**options))


def test_coefficients_get_the_intercept_that_centres_the_residuals():
    weights = np.arange(40) % 3 + 1
    found = estimate_of(lambda X, y, sample_weight: [2.0, 3.0], penalty_weights={"a": np.inf}, sample_weight=weights)
    assert found.coef.tolist() == [0, 2, 3] and not found.on_ranks
    assert found.intercept == pytest.approx(np.average(Y - FRAME @ [0, 2, 3], weights=weights))


def test_a_model_that_is_not_linear_counts_the_columns_that_it_was_offered():
    found = estimate_of(KNeighborsRegressor(), penalty_weights={"a": np.inf})
    assert (found.active.tolist(), found.coef.tolist(), found.intercept) == ([1, 2], [0, 0, 0], 0)


def test_in_a_split_slopes_are_measured_only_to_count_the_size():
    says = estimate_of(Lasso(1), choice_only=True)
    silent = estimate_of(lambda X, y: lambda new: new["c"], choice_only=True)
    assert says.model is not None and says.active.tolist() == [0, 2]
    assert silent.model is None and silent.active.tolist() == [2]


def test_the_seconds_are_those_of_the_users_fit(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr("rankselect._clock.now", lambda: clock[0])
    assert estimate_of(lambda X, y: clock.insert(0, 103.0) or ["a"]).seconds == 3


def test_an_estimator_must_predict_or_select():
    with pytest.raises(rs.RankSelectError, match="neither predicts nor selects"):
        estimate_of(StandardScaler())


def test_an_estimator_gets_names_as_text_and_a_function_as_they_are():
    X = FRAME.set_axis(["a", 1, 2], axis=1)
    assert estimate_of(Lasso(1), X=X).active.tolist() == estimate_of(lambda X, y: {"a": 1, 2: 1}, X=X).active.tolist()


@pytest.mark.parametrize(
    ("given", "option", "keyword"),
    [
        (make_pipeline(StandardScaler(), PCA(), Lasso()), "sample_weight", "lasso__sample_weight"),
        (make_pipeline(StandardScaler(), KNeighborsRegressor()), "sample_weight", None),
        (GridSearchCV(make_pipeline(Lasso()), {}), "sample_weight", "lasso__sample_weight"),
        (GridSearchCV(Lasso(), {}), "groups", "groups"),
        (GridSearchCV(Lasso(), {}), "event", None),
        (SimpleNamespace(fit=len, estimator=Lasso()), "sample_weight", None),
        (SimpleNamespace(fit=len, refit=True), "groups", None),
        (max, "seed", None),
    ],
)
def test_an_option_finds_the_step_that_does_the_fitting(given, option, keyword):
    assert keyword_for(given, option) == keyword


def test_a_function_gets_each_option_in_force_and_cannot_spoil_it():
    def mine(X, y, kinship, keep, seed, time, penalty_weights="its own"):
        y.iloc[:] = 0
        return kinship, keep, seed, time, np.asarray(penalty_weights).tolist()

    space = workspace(kinship=True, keep="b", seed=5)
    assert answer_of("mine", mine, space, None) == (True, ["b"], 5, None, "its own")
    np.testing.assert_array_equal(space.problem.y, Y)
    assert answer_of("mine", mine, workspace(penalty_weights=[2, np.inf, 1]), None) == (None, None, 0, None, [2, 1])


@pytest.mark.parametrize(("own", "seed", "expected"), [(None, 2**32 - 1, 2**32 - 1), (None, 2**32 + 5, 5), (3, 5, 3)])
def test_an_unset_random_state_takes_the_studys_seed(own, seed, expected):
    fitted = answer_of("mine", make_pipeline(PCA(random_state=own)), workspace(seed=seed), FRAME)
    assert fitted[0].get_params() == PCA(random_state=expected).get_params()


def test_an_estimator_needs_only_a_fit_method():
    class Mine:
        def fit(self, X, y, sample_weight="its own"):
            self.weights = sample_weight

    mine = Mine()
    assert answer_of("mine", mine, workspace(), FRAME).weights == "its own"
    assert not vars(mine)


def test_our_own_note_about_a_method_is_given_once_and_not_as_the_methods_warning():
    with pytest.warns(rs.RankSelectWarning) as warned, NoteLog().collecting() as notes:
        estimate_of(lambda X, y: {"a": 1.0}, keep="b")
    assert [note.kind for note in notes] == ["not_passed_on"]
    assert [str(each.message) for each in warned] == in_prose(notes)


def test_a_solvers_warnings_become_one_short_note_of_each_category():
    def fit():
        with NoteLog(quiet=True).collecting() as notes, warnings_as_notes("mine"):
            for message in ("It stopped at 0.5. Raise max_iter. Or do not.", "It stopped at 0.7."):
                warnings.warn(message, UserWarning, stacklevel=1)
        said.append(in_prose(notes, "warning"))

    said = []
    fit()
    with pytest.warns(UserWarning):  # only the main thread can catch them
        thread = threading.Thread(target=fit)
        thread.start()
        thread.join()
    assert said == [["mine gave a UserWarning: It stopped at 0.5."], []]


@pytest.mark.parametrize(
    ("given", "name", "description"),
    [
        (Lasso(2), "Lasso", f"Lasso(alpha=2), from sklearn {sklearn.__version__}"),
        (functools.partial(scores_of), "scores_of", "your function scores_of"),
        (lambda X, y: [], "lambda", "your function lambda"),
    ],
)
def test_a_method_is_named_and_described_by_what_it_is(given, name, description):
    found = contender(None, given)
    assert (found.name, found.description) == (name, description)
    assert not found.call.record.fits_ranks and not found.call.record.has_lambda
