"""What each study's parts are given: their rows, their seeds and their methods."""

import warnings

import numpy as np
import pytest

import rankselect as rs
from rankselect._notes import NoteLog
from rankselect._studies.contenders import find_contenders

HERE = {"engine": "python", "jobs": 1}


def broken(X, y):
    return 1 / 0


def test_a_splits_rows_and_seed_are_drawn_as_stored_studies_drew_them(small, fitted_on):
    rs.holdout(*small, methods="rL", splits=2, test_share=0.2, seed=5, **HERE)
    for split, space in enumerate(fitted_on):
        rng = np.random.default_rng([5, split])
        assert list(space.problem.labels) == sorted(rng.permutation(60)[12:])
        assert space.settings.seed == rng.integers(2**32)
    assert len(fitted_on) == 2


def test_a_pairs_rows_and_seeds_come_from_its_number(small, fitted_on):
    rs.stability(*small, method="rL", pairs=1, seed=5, **HERE)
    rng = np.random.default_rng([5, 0])
    halves = rng.permutation(60).reshape(2, 30)
    for half, space in zip(halves, fitted_on, strict=True):
        assert list(space.problem.labels) == sorted(half)
        assert space.settings.seed == rng.integers(2**32)


def test_a_methods_own_seed_stays_as_far_from_the_studys_in_each_part(small, fitted_on):
    own = {"method": "rL", "lam": "permutation", "seed": 0}
    rs.holdout(*small, methods={"rL": "rL", "own": own}, seed=2**32 - 1, splits=1, **HERE)
    shared, other = (space.settings.seed for space in fitted_on)
    assert other == shared + 1


def test_only_a_comparisons_own_fits_need_more_than_their_choice(small, fitted_on):
    rs.compare(*small, methods="rL", stability=True, pairs=1, **HERE)
    rs.scan(*small, **HERE)
    for split in (True, False):
        rs.diagnose(*small, "rL", split=split, engine="python")
    assert [space.task.choice_only for space in fitted_on] == [False] + [True] * 5


def test_screening_leaves_in_a_column_that_one_method_keeps(small, fitted_on):
    rs.holdout(*small, methods={"rL": {"keep": "x20"}}, top=1, splits=1, **HERE)
    assert list(fitted_on[0].problem.encoding.terms) == ["x1", "x20"]


def test_if_every_method_fails_the_first_error_is_raised(small):
    with pytest.raises(ZeroDivisionError):
        rs.compare(*small, methods=[broken, lambda X, y: {}["x"]], **HERE)


def test_a_warning_that_is_raised_as_an_error_is_no_methods_failure(small):
    def deaf(X, y):
        return {"x1": 1.0}

    with warnings.catch_warnings(action="error"), pytest.raises(rs.RankSelectWarning, match=r"^deaf takes no"):
        rs.compare(*small, methods=[deaf, lambda X, y, keep: {"x1": 1.0}], keep="x1", **HERE)


@pytest.mark.parametrize(
    ("methods", "options", "said"),
    [
        (["rL"], {"folds": 5}, [("unused_option", "folds", "rL")]),
        ([{"rL": {"folds": 5}}], {}, [("unused_option", "folds", "rL")]),
        (["rL", broken], {"folds": 5}, [("method_failed", "broken", "ZeroDivisionError: division by zero")]),
    ],
)
def test_an_option_is_not_called_unused_if_a_method_failed(methods, options, said, small):
    with NoteLog(quiet=True).collecting() as notes:
        rs.compare(*small, methods=methods, **options, **HERE)
    assert [(note.kind, *note.facts.values()) for note in notes] == said


def test_a_method_is_described_unless_its_label_says_it_all():
    found = find_contenders(["rL", "rank_lasso", {"zeta": "cvrL", "Alpha": "rL"}, {"method": "LAD", "lam": 1}])
    assert {name: each.description for name, each in found.items()} == {
        "rL": None,
        "zeta": "rank_lasso(lam='cv')",
        "Alpha": "rank_lasso()",
        "LAD": "lad_lasso(lam=1)",
    }


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({3: "rL"}, "cannot be named 3"),
        ({" ": "rL"}, "cannot be named ' '"),
        ({"LAD": {"size": 2}}, "it takes 'lam', 'solver' and the shared options"),
    ],
)
def test_a_name_or_an_option_that_cannot_be_meant(methods, message):
    with pytest.raises(rs.RankSelectError, match=message):
        find_contenders(methods)


@pytest.mark.parametrize("screen", ["all", "split"])
def test_a_predictor_that_only_a_test_row_favours_is_screened_in_only_on_all_rows(screen, fitted_on):
    test_row = np.random.default_rng([0, 0]).permutation(20)[0]
    spike = 100.0 * (np.arange(20) == test_row)
    x = np.column_stack([np.arange(20.0), spike + np.sin(np.arange(20))])
    filters = {"min_percentile": None, "min_range": None, "top": 1}
    rs.holdout(x, x[:, 0] + spike, methods="rL", splits=1, screen=screen, **filters, **HERE)
    assert list(fitted_on[0].problem.encoding.terms) == [{"all": "x2", "split": "x1"}[screen]]


def test_rows_in_time_need_no_warning_where_they_are_held_out_in_stretches(small):
    def mine(X, y, time):
        return {"x1": 1.0}

    options = {"methods": mine, "time": np.arange(60), "splits": 2, **HERE}
    assert rs.holdout(*small, **options).notes == rs.compare(*small, score=True, **options).notes == []
