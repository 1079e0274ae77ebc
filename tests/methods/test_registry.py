"""Finding a method, and checking and sharing out its arguments."""

import numpy as np
import pytest

import rankselect as rs
from rankselect._data.rows import Rows
from rankselect._data.structure import Structure
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.registry import (
    METHODS,
    arguments_of,
    checked_call,
    find_method,
    find_methods,
    plan_for,
    record_from,
    stored_record,
)
from rankselect._options import Settings


def check(label, settings=None, **arguments):
    MethodCall(METHODS[label], arguments).check(settings or Settings())


@pytest.mark.parametrize(
    ("label", "good", "bad", "message"),
    [
        ("rL", {"lam": 0}, {"lam": -0.1}, "lam is -0.1"),
        ("rL", {"lam": "cv1se"}, {"lam": "CV"}, "'cv', 'cv1se', 'permutation'"),
        ("cv", {"lam": "cv"}, {"lam": "permutation"}, "one of 'cv', 'cv1se'.$"),
        ("rL", {"lam": "permutation", "alpha": 0.1}, {"lam": "cv", "alpha": 0.1}, "alpha is the level"),
        ("rL", {"lam": "permutation", "alpha": 1e-4}, {"lam": "permutation", "alpha": 9e-5}, "at least 0.0001"),
        ("rL", {"lam": "permutation", "alpha": 0.99}, {"lam": "permutation", "alpha": 1}, "below 1"),
        ("arL", {"lam_adaptive": "cv"}, {"lam_adaptive": "permutation"}, "lam_adaptive is"),
        ("arL", {"weighting": "inverse"}, {"weighting": "other"}, "weighting is"),
        ("thrL", {"threshold": 0}, {"threshold": -1}, "threshold is -1"),
        ("thrL", {"size": 0}, {"size": -1}, "size is -1"),
        ("thrL", {"size": 1, "criterion": None}, {"size": 1, "criterion": "bic"}, "only one of"),
        ("thrL", {"criterion": "bic"}, {"criterion": "aic"}, "criterion is"),
        ("LAD", {"solver": "highs"}, {"solver": "glmnet"}, "solver is"),
        ("select", {"fdr": 0.99}, {"fdr": 1}, "fdr is 1"),
    ],
)
def test_an_argument_is_refused_just_past_its_limit(label, good, bad, message):
    check(label, **good)
    with pytest.raises(rs.RankSelectError, match=message):
        check(label, **bad)


def test_ridge_has_no_permutation_penalty():
    check("rL", Settings(l1_ratio=0), lam="cv")
    with pytest.raises(rs.RankSelectError, match="l1_ratio=0"):
        check("rL", Settings(l1_ratio=0), lam="permutation")


def test_a_solver_of_the_other_engine_is_refused_before_any_data():
    with pytest.raises(rs.RankSelectError, match="quantreg"):
        MethodCall(METHODS["LAD"], {"solver": "quantreg"}).check_ahead(
            Settings(engine="python"), on_disk=False, here=True
        )


@pytest.mark.parametrize(
    ("label", "option", "able"), [("cv", "event", "select or a rank lasso"), ("rL", "time", "select")]
)
def test_a_method_that_cannot_allow_for_the_rows_names_those_that_can(label, option, able):
    rows = Rows(3, structure=Structure(**{option: np.array([0.0, 1, 1])}))
    METHODS["select"].check_allows_for(rows)
    with pytest.raises(rs.RankSelectError, match=rf"{label} cannot allow for {option}.* Use {able}\."):
        METHODS[label].check_allows_for(rows)


def test_a_method_is_found_by_its_label_or_function_in_any_case_and_once():
    assert [each.label for each in find_methods(["RL", "lad-lasso", "rank_lasso", "cvrl"])] == ["rL", "LAD", "cvrL"]
    assert find_methods("select") == [METHODS["select"]]
    with pytest.raises(rs.RankSelectError, match=r"no method 'ridge'.*'select'\."):
        find_method("ridge")
    with pytest.raises(rs.RankSelectError, match="methods is empty"):
        find_methods([])


def test_an_option_of_another_method_is_refused_with_those_that_this_one_takes():
    assert checked_call(METHODS["arL"], {"lam": 1}).arguments == {"lam": 1}
    with pytest.raises(rs.RankSelectError, match=r"no option 'size'; it takes 'lam', .*'criterion'\."):
        checked_call(METHODS["arL"], {"size": 1})
    with pytest.raises(rs.RankSelectError, match="it takes none"):
        checked_call(MethodRecord("mine", "mine"), {"lam": 1})


def planned(labels, lam=None, **given):
    return {label: call.arguments for label, call in plan_for(find_methods(labels), lam, **given).items()}


def test_each_argument_goes_to_the_methods_that_take_it():
    labels = ["rL", "LAD", "select"]
    assert planned(labels, 0.1, fdr=0.2, alpha=None) == {
        "rL": {"lam": 0.1},
        "LAD": {"lam": 0.1},
        "select": {"fdr": 0.2},
    }
    assert planned(labels, "permutation", solver="auto") == {"rL": {"lam": "permutation"}, "LAD": {}, "select": {}}
    assert planned(labels, {"lad_lasso": 2, "rL": "cv"}) == {"rL": {"lam": "cv"}, "LAD": {"lam": 2}, "select": {}}


def test_an_argument_that_no_method_takes_is_never_dropped_in_silence():
    for name, value in (("lam", 0.1), ("solver", "highs")):
        with pytest.warns(rs.RankSelectWarning, match=f"option {name} has no effect"):
            planned("select", **{name: value})
    for label in ("cv", "select"):
        with pytest.raises(rs.RankSelectError, match=f"lam names {label}"):
            planned(["rL", "select"], {label: 0.1})


def test_a_stored_method_can_run_again_only_if_it_is_ours():
    for record in METHODS.values():
        again = record_from(stored_record(record) | {"label": "renamed"})
        assert (again.label, again.estimate) == ("renamed", record.estimate)
    assert record_from(stored_record(MethodRecord("mine", "mine"))).estimate is None


@pytest.mark.parametrize(
    ("label", "given", "expected"),
    [
        ("rL", {}, {"lam": None}),
        ("thrL", {"lam": 0.1}, {"lam": 0.1}),
        ("thrL", {"lam": None, "size": 2}, {"lam": None, "size": 2}),
        ("arL", {"lam_adaptive": 0.01}, {"lam": None, "lam_adaptive": 0.01, "weighting": "paper"}),
    ],
)
def test_a_fits_settings_give_back_the_arguments_that_made_it(small, label, given, expected):
    record = METHODS[label]
    fit = getattr(rs, record.function)(*small, engine="python", **given)
    assert {"weighting": "paper"} | arguments_of(record, fit.settings) == {"weighting": "paper"} | expected


def test_a_call_is_slow_if_it_searches_for_its_lambda():
    assert [label for label, record in METHODS.items() if not MethodCall(record).is_slow] == ["rL", "arL"]
    assert MethodCall(METHODS["rL"], {"lam": "cv"}).is_slow
    assert not MethodCall(METHODS["cv"], {"lam": 0.1}).is_slow
