"""What is done about gaps, and what is said of it."""

import numpy as np
import pandas as pd
import pytest
from support import assert_same_model

import rankselect as rs
from rankselect._data.checked_input import CheckedInput, prepare
from rankselect._notes import NoteLog, in_prose
from rankselect._options import Settings


def holed(**rows):
    """Ten rows of the columns a to e and y, with gaps in these rows."""
    table = pd.DataFrame(np.random.default_rng(0).random((10, 6)), columns=[*"abcde", "y"])
    for name, gaps in rows.items():
        table.loc[list(gaps), name] = np.nan
    return table


def rows_and_notes(table, **options):
    with NoteLog(quiet=True).collecting() as notes:
        problem = prepare(table, "y", Settings(**options))
    assert problem.design.n == len(problem.y) == len(problem.labels)
    return problem.labels.tolist(), " ".join(in_prose(notes, "warning", "caveat"))


def test_gaps_take_the_training_mean_in_the_fit_and_in_predict(mixed, engine):
    X, y = mixed
    gappy = X.assign(dose=X["dose"].mask(X.index % 9 == 0), empty=X["dose"].mask(X.index > 9) ** 2)
    y = y.mask(y.index == 5)
    with pytest.warns(rs.RankSelectWarning) as caught:
        fit = rs.lasso(gappy, y, lam=0.05, missing="impute", engine=engine)
    said = " ".join(str(each.message) for each in caught)
    assert (
        "Dropped 1 of 80 rows" in said
        and "Filled 79 gaps" in said
        and "mostly gaps, so they say little: 'empty'" in said
    )
    filled = gappy.fillna(gappy.drop(5)[["dose", "empty"]].mean())
    assert_same_model(fit, rs.lasso(filled.drop(5), y.drop(5), lam=0.05, engine=engine), 1e-10)
    with pytest.warns(rs.RankSelectWarning, match="training means"):
        np.testing.assert_allclose(fit.predict(gappy[:12]), fit.predict(filled[:12]))


@pytest.mark.parametrize(
    ("gaps", "options", "message"),
    [
        ({"y": [4, 6]}, {}, r"2 of 10 rows, first in the response 'y', row 4\. missing=.drop.* leaves those rows out"),
        ({"a": [5], "b": [2, 5, 7]}, {}, r"column 'b', row 2\. Missing .*: column 'b' \(3\), column 'a' \(1\)\. m"),
        ({"a": [1, 2, 3], "y": [3, 4]}, {}, "would leave 6 rows.* would fill 2 gaps .* fit 8 rows"),
        ({"a": [1, 2], "b": [2, 3], "y": [2, 4]}, {"keep": "a"}, "would leave 6 rows.* fill 1 gap .* fit 7 rows"),
        (dict.fromkeys("abc", (0,)), {}, r"column 'c' \(1\)\. missing"),
        (dict.fromkeys("abcd", (0,)), {}, r"column 'c' \(1\) and 1 more column\."),
        ({"a": range(8)}, {"missing": "drop"}, "Dropped 8 of 10 rows.* too few.* would fill 8 gaps"),
        ({"y": range(8)}, {"missing": "drop"}, r"'y' \(8\)\. That leaves too few\.$"),
        ({"y": range(8), "a": [9]}, {"missing": "impute"}, r"too few\.$"),
        ({"a": range(8)}, {"missing": "impute", "keep": "a"}, "Too few rows are left. Dropped 8 of 10"),
    ],
)
def test_a_refusal_says_where_the_gaps_are_and_what_each_choice_would_do(gaps, options, message):
    with pytest.raises(rs.RankSelectError, match=message):
        rows_and_notes(holed(**gaps), **options)


@pytest.mark.parametrize(
    ("column", "count", "missing", "advised"),
    [("a", 1, "drop", False), ("a", 5, "drop", False), ("a", 6, "drop", True), ("a", 7, "drop", True)]
    + [("y", 7, missing, False) for missing in ("drop", "impute")],
)
def test_imputing_is_advised_where_it_would_save_most_rows(column, count, missing, advised):
    rows, said = rows_and_notes(holed(**{column: range(count)}), missing=missing)
    assert rows == list(range(count, 10))
    assert said.startswith(f"Dropped {count} of 10 rows")
    assert ("would keep more" in said) == advised


@pytest.mark.parametrize(
    ("fill", "how"), [("mean", "column's mean"), ("minimum", "column's minimum"), ("regression", "most like each")]
)
def test_filling_counts_only_the_rows_that_are_fitted(fill, how):
    table = holed(a=range(6), b=range(2, 7), c=[0], y=[0, 1])
    _, said = rows_and_notes(table, missing="impute", fill=fill)
    assert "Filled 9 gaps, 22.5% of X" in said
    assert f"{how}: column 'b' (5), column 'a' (4)." in said
    assert "say little: 'b'." in said


def test_a_category_has_gaps_too():
    table = holed().assign(site=[*"ababababa", None])
    assert rows_and_notes(table, missing="drop")[0] == list(range(9))


def test_three_rows_that_have_the_kept_columns_are_enough():
    rows, said = rows_and_notes(holed(a=range(7), b=[8], y=[0]), missing="impute", keep="a")
    assert rows == [7, 8, 9]
    assert "Dropped 6 of 10 rows for gaps in the kept column 'a' (6)" in said


def test_a_kept_column_that_is_filled_by_regression_puts_the_findings_in_doubt():
    with NoteLog(quiet=True).collecting() as notes:
        prepare(holed(a=[3, 4]), "y", Settings(missing="impute", fill="regression", penalty_weights={"a": 0}))
    assert [note.facts for note in notes if note.weight == "caveat"] == [{"rows": 2, "where": "column 'a' (2)"}]


def test_among_many_responses_each_loses_its_own_rows_but_gaps_in_x_still_stop():
    table = holed(d=[1], y=[2])
    checked = CheckedInput(table, ["d", "e", "y"], Settings(), partial_responses=True)
    with NoteLog(quiet=True).collecting():
        lost = [sorted(set(table.index) - set(checked.problem(y).labels)) for y in checked.responses * 2]
    assert lost == [[1], [], [2]] * 2
    checked = CheckedInput(table, ["y"], Settings(), partial_responses=True)
    with pytest.raises(rs.RankSelectError, match="first in column 'd'"):
        checked.problem(checked.responses[0])


@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_a_row_that_a_series_lacks_is_a_gap_where_gaps_are_allowed(missing):
    table = holed()
    assert rows_and_notes(table, groups=pd.Series(range(9)), missing=missing)[0] == list(range(9))
    with pytest.raises(rs.RankSelectError, match="groups has no row 9"):
        CheckedInput(table, ["y"], Settings(groups=pd.Series(range(9))), partial_responses=True)
    checked = CheckedInput(table, [pd.Series(range(9))], Settings(), partial_responses=True)
    assert checked.responses[0].isna().tolist() == [False] * 9 + [True]
