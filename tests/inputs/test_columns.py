"""Which columns are numbers, categories or labels of rows, and the terms that they become."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import rankselect as rs
from rankselect._data.columns import Coded, is_label, lookalike_note, number_or_none, numbers_of
from rankselect._data.encoding import Encoding
from rankselect._data.typed_columns import classify


def kind_of(values, name="a", wanted=()):
    table, identifiers = classify(pd.DataFrame({"x": 0.5, name: values}), [], wanted)
    kinds = {"number": table.number_names, "category": table.categories, "label": identifiers}
    (kind,) = [kind for kind, names in kinds.items() if name in names]
    assert table.numbers.shape[1] == len(table.number_names)
    assert (name in table.names) == (kind != "label")
    return kind


def words(distinct, rows):
    return [f"w{row % distinct}" for row in range(rows)]


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1, 2, 3], "number"),
        ([True, False, True], "number"),
        (["1", None, "2.5"], "number"),
        ([None, None], "number"),
        (["2020_01", "2020_02", "2020_01"], "category"),
        (["1", "a", "a"], "category"),
        (["1", "2", "a", "b", "a"], "category"),
        (pd.Categorical([1, 2, 3]), "category"),
    ],
)
def test_a_columns_cells_decide_its_kind(values, kind):
    assert kind_of(values) == kind


@pytest.mark.parametrize(
    ("distinct", "rows", "names_rows"),
    [(2, 2, False), (3, 3, True), (3, 4, False), (10, 11, False), (11, 12, True), (11, 21, True), (11, 22, False)],
)
def test_text_with_too_few_repeats_labels_the_rows_unless_it_is_asked_for(distinct, rows, names_rows):
    values = [*words(distinct, rows), None]
    assert is_label(pd.Series(values)) == names_rows
    assert kind_of(values) == ("label" if names_rows else "category")
    assert kind_of(values, wanted=["A"]) == "category"


def test_a_name_of_ids_decides_unless_the_column_is_fractions_declared_or_asked_for():
    assert kind_of([1, 1, 2], "id") == kind_of(list("aab"), "id") == "label"
    assert kind_of([1, 1, 2], "id", wanted=["ID"]) == kind_of(pd.Categorical([1, 1, 2]), "id") == "category"
    assert kind_of([0.5, 1, 2], "id") == "number"


def test_numbers_in_any_spelling_keep_their_places_and_their_gaps():
    frame = pd.DataFrame(
        {
            "text": ["1e3", None, "-2"],
            "y": ["left", "out", "here"],
            "nullable": pd.array([1, 2, None], "Int64"),
            "site": list("aab"),
            "flag": pd.array([None, True, False], "boolean"),
            "late": ["7", "8", "9"],
        }
    )
    before = frame.copy()
    table, _ = classify(frame, ["y", "absent"], [])
    assert list(table.names) == ["text", "nullable", "site", "flag", "late"]
    assert_array_equal(table.numbers.dense("").T, [[1000, np.nan, -2], [1, 2, np.nan], [np.nan, 1, 0], [7, 8, 9]])
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("layout", "stays_sparse"),
    [("s", True), ("sssdsdd", True), ("ddsdsss", True), ("dddssssssdd", True), ("sd", False), ("sgg", False)],
)
def test_pandas_sparse_columns_stay_sparse_where_they_are_most(layout, stays_sparse):
    dtypes = {"d": float, "s": pd.SparseDtype(float, 0), "g": pd.SparseDtype(float, 1)}
    values = np.arange(4.0 * len(layout)).reshape(4, -1) % 3
    frame = pd.DataFrame(values).astype({place: dtypes[letter] for place, letter in enumerate(layout)})
    numbers = classify(frame, [], [])[0].numbers
    assert (numbers.sparse() is not None) == stays_sparse
    assert_array_equal(numbers.dense(""), values)


@pytest.mark.parametrize("cell", ["1_000", "one", None, [1], 10**400], ids=lambda cell: str(cell)[:5])
def test_what_is_no_number(cell):
    assert number_or_none(cell) is None


@pytest.mark.parametrize(
    ("values", "required", "message"),
    [
        (["1", "1", "n/a", "?"], False, r"row 2 has 'n/a'\. Mend the cell"),
        (["1", "2", "x", "x", "x"], False, r"row 2 has 'x'\. Mend the cell"),
        (["a", "b", [1], "c"], False, r"row 2 has .*1.*\.$"),
        (["a", "b", "a"], True, r"row 0 has 'a'\.$"),
        (pd.Categorical(["1", "b", "b"]), True, r"row 1 has 'b'\.$"),
        (pd.date_range("2020", periods=2), False, "holds dates"),
        (pd.to_timedelta([1, 2], unit="D"), False, "holds timedelta64 values"),
    ],
)
def test_a_stray_among_numbers_is_named(values, required, message):
    with pytest.raises(rs.RankSelectError, match=message):
        numbers_of(pd.Series(values), "a", required=required)


@pytest.mark.parametrize("repeats", [1, 300])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_levels_are_sorted_and_a_gap_has_none(dtype, repeats):
    coded = Coded.of(pd.Series(["b", None, "c", "a", "b"] * repeats, dtype=dtype))
    assert (coded.categories, coded.codes.tolist()) == (["a", "b", "c"], [1, -1, 2, 0, 1] * repeats)
    assert coded.take(np.array([0, 1])).used() == ["b"]
    assert coded.take(np.array([2, 3])).used() == ["a", "c"]


@pytest.mark.parametrize("dtype", [object, "string"])
def test_levels_that_differ_only_after_a_nul_stay_apart(dtype):
    assert Coded.of(pd.Series(["a\0b", "a\0c"], dtype=dtype)).codes.tolist() == [0, 1]


def test_a_whole_number_is_one_level_as_an_integer_or_a_float():
    assert Coded.of(pd.Series([3.0, 2.5, np.nan])).categories == ["2.5", "3"]
    assert Coded.of(pd.Series([3, "3", "a"])).codes.tolist() == [0, 0, 1]


def test_the_first_pair_of_lookalikes_is_named_with_every_column_that_has_one():
    note = lookalike_note({"one": ["a", "b"], "two": ["Z", "b.", "c", "B"], "three": ["X", "x"], "four": ["x", "X"]})
    assert note.facts == {"first": "b.", "second": "B", "columns": "'two', 'three', 'four'"}


def test_a_category_gets_a_term_for_each_level_or_one_for_two():
    frame = pd.DataFrame({"site": ["c", "a", "b", None], "age": [5.0, 6, 7, 8], "sex": list("mffm"), "lab": "k"})
    table, _ = classify(frame, [], ["site"])
    encoding = Encoding.learn(table, named=True)
    assert list(encoding.terms) == ["site=a", "site=b", "site=c", "age", "sex=m", "lab=k"]
    assert encoding.is_level.tolist() == [True, True, True, False, True, True]
    gap = np.nan
    expected = [[0, 0, 1, 5, 1, 1], [1, 0, 0, 6, 0, 1], [0, 1, 0, 7, 0, 1], [gap, gap, gap, 8, 1, 1]]
    assert_array_equal(encoding.matrix(table).dense(""), expected)
    places = [encoding.terms_of(name, "column").tolist() for name in ("SITE", "site=b", "Age", "sex")]
    assert places == [[0, 1, 2], [1], [3], [4]]
    assert_array_equal(encoding.indicators("sex", pd.Categorical(["f", "x", None, "m"])), [[0], [gap], [gap], [1]])


def test_a_term_may_not_have_a_columns_name():
    with pytest.raises(rs.RankSelectError, match="repeat: 'sex=m'"):
        rs.lasso(pd.DataFrame({"sex": list("mffm"), "sex=m": [1.0, 2, 3, 5]}), [1, 2, 3, 4], lam=1, engine="python")
