"""Other containers become pandas, and a value for each row finds its row."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import rankselect as rs
from rankselect._data.frames import as_frame, as_series, has_names, per_row

RECORDS = np.array([(1, 3), (2, 4)], [("a", int), ("b", int)])
ROWS = pd.Index(["a", "b", "c"])


@pytest.mark.parametrize(
    ("table", "columns", "named"),
    [
        (pd.Series([1, 2]), {"x1": [1, 2]}, True),
        (pd.Series([1, 2], name="a"), {"a": [1, 2]}, True),
        (pl.Series("a", [1, 2]), {"a": [1, 2]}, True),
        (pl.LazyFrame({"a": [1, 2], "b": ["u", "v"]}), {"a": [1, 2], "b": ["u", "v"]}, True),
        ({"a": [1, 2]}, {"a": [1, 2]}, True),
        (RECORDS, {"a": [1, 2], "b": [3, 4]}, True),
        ([[1, 2, 3]], {"x1": [1], "x2": [2], "x3": [3]}, False),
        (np.array([[b"u"], [b"v"]]), {"x1": ["u", "v"]}, False),
        (sparse.csr_array([[0, 2]]), {"x1": [0], "x2": [2]}, False),
    ],
)
def test_a_table_keeps_its_names_or_gets_some(table, columns, named):
    assert (as_frame(table).to_dict("list"), has_names(table)) == (columns, named)


def test_doubles_are_not_copied():
    x = np.ones((3, 2))
    assert np.shares_memory(as_frame(x).to_numpy(), x)
    assert np.shares_memory(as_series(x[:, 0], "y").to_numpy(), x)


@pytest.mark.parametrize(
    ("dtype", "pandas_levels", "ordered"),
    [(pl.Enum(["lo", "hi"]), ["lo", "hi"], True), (pl.Categorical, ["hi", "lo"], False)],
)
def test_polars_categories_stay_categories(dtype, pandas_levels, ordered):
    series = as_series(pl.Series(["hi", "lo"], dtype=dtype), "y")
    assert (list(series), list(series.cat.categories), series.cat.ordered) == (["hi", "lo"], pandas_levels, ordered)


@pytest.mark.parametrize(
    "values",
    [[[4], [0]], pd.DataFrame({"a": [4, 0]}), pd.Index([4, 0]), pd.array([4, 0]), sparse.csr_array([[4], [0]])],
)
def test_one_column_is_a_vector(values):
    assert as_series(values, "y").tolist() == [4, 0]


@pytest.mark.parametrize(
    ("convert", "message"),
    [
        (lambda: as_frame("data.csv"), "use rankselect.read_table"),
        (lambda: as_frame([1, 2]), "reshape"),
        (lambda: as_frame(np.ones((2, 2, 2))), r"shape \(2, 2, 2\); expected a table of rows and columns\.$"),
        (lambda: as_frame([[1, 2], [3]]), "rows of X differ in length"),
        (lambda: as_frame({"a": [1], "b": [1, 2]}), "cannot be made into a table"),
        (lambda: as_frame(pd.DataFrame({("a", "b"): [1]})), "several levels of column names"),
        (lambda: as_series(RECORDS, "y"), r"fields 'a', 'b'.* such as y\['b'\]"),
        (lambda: as_series(pd.DataFrame(np.ones((1, 2))), "y"), r"y has shape \(1, 2\)"),
        (lambda: as_series(pd.DataFrame(index=[1, 2]), "y"), r"y has shape \(2, 0\)"),
        (lambda: as_series(np.ones((2, 1, 1)), "y"), r"y has shape \(2, 1, 1\)"),
        (lambda: as_series(5, "y"), r"y has shape \(\)"),
    ],
)
def test_what_is_no_table_or_no_vector_is_named(convert, message):
    with pytest.raises(rs.RankSelectError, match=message):
        convert()


def labelled(labels):
    return pd.Series(range(len(labels)), list(labels))


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (labelled("cab"), {"by_label": True}, [1, 2, 0]),
        (labelled("cab").to_frame(), {"by_label": True}, [1, 2, 0]),
        (labelled("cab"), {"by_label": False}, [0, 1, 2]),
        ([0, 1, 2], {"by_label": True}, [0, 1, 2]),
        (labelled("cz"), {"by_label": True, "partial": True}, [np.nan, np.nan, 0]),
    ],
)
def test_values_go_by_label_where_both_sides_have_labels(values, options, expected):
    series = per_row(values, "y", ROWS, **options)
    assert_array_equal(series, expected)
    assert series.index.equals(ROWS)


@pytest.mark.parametrize(
    ("values", "rows", "options", "message"),
    [
        ([1, 2, 3, 4], "abc", {}, "3 rows but y has 4"),
        (labelled("ca"), "abc", {}, r"y has no row 'b'\. To"),
        (labelled("cazb"), "abc", {}, r"X has no row 'z'\. To"),
        (labelled("xyz"), "abc", {"partial": True}, "y has no row 'a', 'b', 'c'"),
        (labelled("abb"), "abc", {}, "y repeats 'b'"),
        (labelled("abc"), "aab", {}, "X repeats 'a'"),
    ],
)
def test_rows_that_cannot_be_matched_are_named(values, rows, options, message):
    with pytest.raises(rs.RankSelectError, match=message):
        per_row(values, "y", pd.Index(list(rows)), by_label=True, **options)
