"""Several methods side by side."""

import numpy as np
import pandas as pd
import pytest
from support import FITTERS, assert_same_model

import rankselect as rs
from rankselect._notes import NoteLog

HERE = {"engine": "python", "jobs": 1}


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


def first(X, y):
    return {"x1": 1.0}


def every(X, y):
    return np.ones(X.shape[1])


@pytest.mark.parametrize(
    ("options", "idle"),
    [
        ({"splits": 25, "test_share": 0.2, "pairs": 50, "cutoff": 0.75}, []),
        ({"splits": 2, "test_share": 0.1, "pairs": 2, "cutoff": 0.6}, ["splits", "test_share", "pairs", "cutoff"]),
        ({"splits": 99, "test_share": 0.3, "pairs": 99, "cutoff": 0.9}, ["splits", "test_share", "pairs", "cutoff"]),
        ({"scheduler": "inproc://unused"}, ["scheduler"]),
        ({"score": True, "splits": 2, "pairs": 2}, ["pairs"]),
        ({"stability": True, "splits": 2, "pairs": 2}, ["splits"]),
    ],
)
def test_an_option_of_work_that_was_not_asked_for_is_named(options, idle, small):
    with NoteLog(quiet=True).collecting():
        result = rs.compare(*small, methods=first, **options, **HERE)
    assert [note.facts["option"] for note in result._notes] == idle
    assert (result.scores is not None, bool(result.stability)) == ("score" in options, "stability" in options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"splits": 0}, "splits is 0; expected a whole number from 1 to 10,000,000"),
        ({"test_share": 1}, "test_share is 1; expected a finite number above 0 and below 1"),
        ({"methods": []}, "methods is empty"),
    ],
)
def test_a_bad_protocol_is_refused(options, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.compare(*small, **options, **HERE)


def test_the_folds_are_those_of_a_method_that_used_them_and_count_from_one(small):
    labels = np.arange(60) % 3 + 1
    result = rs.compare(*small, methods=[first, {"cv": {"folds": labels, "lambdas": 3}}], **HERE)
    assert result.folds.tolist() == labels.tolist()
    assert rs.compare(*small, methods=first, **HERE).folds is None


@pytest.mark.parametrize(
    ("methods", "left_out"),
    [
        ([first, every], ("every",)),
        ([every], ()),
        ([first, {"ridge": {"method": "lasso", "l1_ratio": 0, "lam": 1}}], ("ridge",)),
        ([first, {"loose": {"method": "lasso", "lam": 1e-6}}], ()),
    ],
)
def test_a_method_has_no_vote_if_it_keeps_everything_by_its_nature(methods, left_out, small):
    assert rs.compare(small[0].iloc[:, :3], small[1], methods=methods, **HERE)._roster.keeping_all == left_out


def test_a_model_without_coefficients_does_not_hide_the_methods_after_it(small):
    result = rs.compare(*small, methods=[{"bent": lambda X, y: lambda new: new["x1"] ** 2}, first], **HERE)
    assert list(result.fits) == ["first"] and result._roster.not_linear == ("bent",)


def test_remarks_stay_with_the_fits(small):
    result = rs.compare(*small, methods="rL", lam=5.0, **HERE)
    assert result["rL"].notes and not result.notes


def test_select_joins_only_when_asked_and_then_says_whether_anything_stands_out(small):
    X = small[0].iloc[:, :4]
    assert list(rs.compare(X, small[1], methods=first, **HERE).fits) == ["first"]
    result = rs.compare(X, small[1], methods=first, select=True, **HERE)
    assert list(result.fits) == ["first", "select"] and result._stands_out


def test_methods_share_the_data_and_their_fits_unless_their_options_differ(small, fitted_on):
    methods = {
        "rL": "rL",
        "twin": "rL",
        "net": {"method": "rL", "l1_ratio": 0.5},
        "kept": {"method": "rL", "keep": "x9"},
    }
    rs.holdout(*small, methods=methods, splits=1, top=3, **HERE)
    plain, twin, net, kept = fitted_on
    assert plain is twin and net is not plain
    assert net.problem is plain.problem and kept.problem is not plain.problem
    assert list(kept.problem.encoding.terms[kept.penalty.kept]) == ["x9"]
