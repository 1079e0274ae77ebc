"""Holdout's three filters."""

import numpy as np
import pandas as pd
import pytest
from support import write_plink

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._notes import NoteLog
from rankselect._options import Settings
from rankselect._studies import screening
from rankselect._studies.screening import Filters

Y = np.array([3.0, 1, 4, 2])


def names(columns, filters, y=Y, **options):
    """Of the terms that are fitted, dropped and spared."""
    problem = prepare(pd.DataFrame(columns), y, Settings(**options))
    screened = filters.apply(problem)
    return [list(problem.encoding.terms[part]) for part in (screened.columns, screened.dropped, screened.spared)]


def test_a_maximum_must_reach_the_percentile_of_all_the_judged_values():
    columns = {"at": [2.0, 3, 4, 5], "under": [2.5, 3, 4, 4.9], "high": [5.0, 7, 8, 9], "higher": [6.0, 7, 8, 9.5]}
    assert np.median(list(columns.values())) == 5
    columns |= {"flag": [0, 1, 0, 1], "kept": [-9.0, -8, -7, -5]}
    found = names(columns, Filters(50, None, None), keep="kept")
    assert found == [["at", "high", "higher", "flag", "kept"], ["under"], ["flag", "kept"]]


@pytest.mark.parametrize(("most_values", "dropped"), [(16, ["a"]), (15, []), (8, []), (7, ["a", "c"])])
def test_of_very_many_values_the_percentile_takes_an_even_sample_of_columns(most_values, dropped, monkeypatch):
    monkeypatch.setattr(screening, "_MOST_VALUES", most_values)
    columns = {"a": [1.5, 2, 3, 4], "b": [4.5, 20, 21, 22], "c": [1.5, 2, 3, 9], "d": [30.5, 31, 32, 33]}
    assert names(columns, Filters(50, None, None))[1] == dropped


def test_a_range_must_reach_min_range():
    columns = {"at": [5.0, 6, 6, 7], "under": [5.0, 6, 6, 6.9], "over": [-2.0, 0, 0, 2], "constant": [1.0] * 4}
    assert names(columns, Filters(None, 2, None)) == [["at", "over"], ["under"], []]
    assert names(columns, Filters(0, 0, None)) == [["at", "under", "over"], [], []]
    assert names(columns | {"flag": [0, 1, 0, 1]}, Filters(None, None, None)) == [
        ["at", "under", "over", "flag"],
        [],
        [],
    ]


def test_only_columns_of_0_and_1_categories_and_genotypes_are_spared(tmp_path):
    columns = {"flag": [0, 1, 0, 1], "share": [0, 0.5, 1, 1], "code": [0, 2, 2, 0], "sign": [-1, 1, 1, -1]}
    columns |= {"half": [0.5, 1, 1, 0.5], "minus": [0, -1, 0, 0], "arm": list("abba")}
    assert names(columns, Filters(50, 9, None))[2] == ["flag", "arm=b"]
    genotypes = rs.read_plink(write_plink(tmp_path / "g", np.array([[0.0, 1], [1, 2], [2, 1], [1, 2]])))
    assert Filters(50, 9, None).apply(prepare(genotypes, Y, Settings())).spared.all()


@pytest.mark.parametrize("keep", [[], ["g0"]])
def test_the_top_are_the_most_correlated_with_what_the_kept_columns_leave(keep):
    rng = np.random.default_rng(0)
    X = pd.DataFrame((rng.standard_normal((40, 30)) + rng.standard_normal((40, 1))) * np.arange(1, 31)).add_prefix("g")
    y = 3 * X["g0"] + rng.standard_normal(40) + 100
    counts = rng.integers(1, 6, 40)
    repeated = X.assign(y=y, one=1.0).loc[X.index.repeat(counts)]
    known = repeated[["one", *keep]]
    left = repeated["y"] - known @ np.linalg.lstsq(known, repeated["y"], rcond=None)[0]
    best = repeated[X.columns.drop(keep)].corrwith(left).abs().nlargest(7).index
    assert set(names(X, Filters(None, None, 7), y, keep=keep, sample_weight=counts)[0]) == {*best, *keep}


def test_a_censored_response_is_screened_by_its_scores():
    y = np.array([1.0, 2, 3, 4, 5, 6, 7, 1000])
    columns = {"in order": np.arange(8.0), "outlier": np.arange(8) // 7 * 3.0}
    assert names(columns, Filters(None, None, 1), y)[0] == ["outlier"]
    assert names(columns, Filters(None, None, 1), y, event=np.arange(8) != 3)[0] == ["in order"]


def notes_on(x, filters):
    problem = prepare(x, Y, Settings())
    with NoteLog(quiet=True).collecting() as notes:
        filters.note_what_was_dropped(problem, filters.apply(problem))
    return [(note.kind, note.weight, *note.facts.values()) for note in notes]


@pytest.mark.parametrize(
    ("count", "low", "high", "kind"),
    [
        (200, 5.5, 40, ("not_expressed", "warning")),
        (300, 5.5, 40, ("not_expressed", "warning")),
        (200, 0.25, 0.5, ("not_expressed", "warning")),
        (199, 5.5, 40, ("filtered_as_expression", "caveat")),
        (200, -40.5, 9, ("filtered_as_expression", "caveat")),
        (200, 5, 9, ("filtered_as_expression", "caveat")),
    ],
)
def test_expression_levels_are_hundreds_of_columns_of_small_fractions(count, low, high, kind):
    x = np.tile([[low], [low], [high], [high]], count + 1).astype(float)
    x[1:, 0] = low
    x[0, 0] = low + 1 if high > 1 else 0.3
    x[:, -1] = [0, 1, 0, 1]
    assert notes_on(x, Filters(None, min(2, high - low), None)) == [(*kind, 1, count + 1, "'x1'")]


def test_a_remark_says_when_top_leaves_some_out():
    x = np.array([[1.0, 2, 4], [2, 1, 3], [3, 5, 2], [5, 3, 7]])
    assert notes_on(x, Filters(None, None, 2)) == [("only_the_top", "remark", 3, 2)]
    assert notes_on(x, Filters(None, None, 3)) == notes_on(x, Filters(None, None, 4)) == []


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"top": 0}, "top is 0; expected a whole number of at least 1"),
        ({"min_range": -1}, "min_range is -1; expected a finite number of at least 0"),
        ({"min_percentile": 100}, "min_percentile is 100; expected a finite number of at least 0 and below 100"),
        ({"test_share": 1}, "test_share is 1; expected a finite number above 0 and below 1"),
        ({"splits": 0}, "splits is 0; expected a whole number from 1 to 10,000,000"),
        ({"min_range": 99}, "No predictor passes the filters.*--no-expression-filters\\)"),
    ],
)
def test_a_bad_filter_is_refused_by_name(small, bad, message):
    with pytest.raises(rs.RankSelectError, match=f"^{message}\\.$"):
        rs.holdout(*small, jobs=1, engine="python", **bad)
