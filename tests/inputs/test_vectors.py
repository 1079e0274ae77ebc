"""The response, weights, groups and folds, on their way to a problem's rows."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.vectors import finite_vector, response_values
from rankselect._options import Settings

X = np.arange(6.0)[:, None]


def rows_of(**options):
    return prepare(X, [3, 1, 4, 1, 5, 9], Settings(**options)).rows


def test_an_ordered_response_gives_its_positions_and_keeps_its_gaps():
    y = pd.Series(pd.Categorical(["high", None, "low", "mid"], ["low", "mid", "high"], ordered=True))
    values, levels = response_values(y, "y")
    np.testing.assert_array_equal(values, [2, np.nan, 0, 1])
    assert levels == ["low", "mid", "high"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, np.inf], "score has an infinite value in row 1"),
        ([1, 2, np.nan], "1 of 3 rows, first in score, row 2. Remove"),
        (pd.Categorical(list("abcde")), r"unordered categories \('a', 'b', 'c' and 2 more\)"),
    ],
)
def test_a_vector_of_numbers_names_what_else_it_holds(values, message):
    with pytest.raises(rs.RankSelectError, match=message):
        finite_vector(values, "score")


@pytest.mark.parametrize(
    ("weights", "asked", "kind"),
    [([1, 2, 3, 1, 0, 1], None, "counts"), ([1, 2, 3, 1, 1, 1.5], None, "sampling"), ([0.5] * 6, "counts", "counts")],
)
def test_whole_weights_are_counts_unless_told_otherwise(weights, asked, kind):
    assert rows_of(sample_weight=weights, weight_type=asked).weight_type == kind


def test_counts_of_five_a_row_are_doubted_unless_asked_for():
    assert rows_of(sample_weight=[5, 5, 5, 5, 5, 4]).total == 29
    assert rows_of(sample_weight=[5] * 6, weight_type="counts").total == 30
    for count in (5, 1000):
        with pytest.warns(rs.RankSelectWarning, match=f"n = {6 * count:,} observations from 6 rows"):
            rows_of(sample_weight=[count] * 6)


def test_labels_are_numbered_in_their_order_and_groups_of_one_are_rows():
    rows = rows_of(groups=list("ccabbd"), folds=[30, 30, 10, 20, 20, 10])
    assert (rows.groups.tolist(), rows.fold_labels.tolist()) == ([2, 2, 0, 1, 1, 3], [2, 2, 0, 1, 1, 0])
    assert rows_of(groups=pd.Series([(1, 2), (1, 2), 3, 3, "a", "a"])).cluster_count == 3
    assert rows_of(groups=list("fedcba")).groups is None
    assert rows_of(groups=list("aabcde")).cluster_count == 5


def test_the_rows_of_weight_0_leave_but_are_remembered_and_those_with_gaps_are_not():
    with pytest.warns(rs.RankSelectWarning, match="Dropped 1 of 6 rows for missing values in groups"):
        rows = rows_of(sample_weight=[1, 1, 0, 1, 1, 1], groups=[None, "a", "b", "c", "c", "d"], missing="drop")
    before = rows.with_zero_weights
    assert (rows.n, before.n, before.cluster_count, before.cluster.tolist()) == (4, 5, 4, [0, 2, 2, 3])
    assert rows_of(sample_weight=[1, 1, 1, 2, 2, 2]).with_zero_weights is None
    assert rows_of(sample_weight=[0, 0, 0, 0.1, 0.1, 0.1]).n == 3


@pytest.mark.parametrize("weights", [None, [1] * 6, [0.5] * 6])
def test_times_go_with_any_weights_but_counts(weights):
    assert rows_of(time=np.arange(6), sample_weight=weights).structure.correlated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_weight": [1, -0.5, 1, -2, 1, 1]}, "is -0.5 in row 1"),
        ({"sample_weight": list("abcabc")}, "'sample_weight' should hold numbers"),
        ({"sample_weight": [1, 1, 1, 1, 1, np.nan]}, "first in sample_weight, row 5"),
        ({"sample_weight": [0, 0, 0, 0, 5, 5]}, "above zero in fewer than 3 rows"),
        ({"sample_weight": [0.49] * 6, "weight_type": "counts"}, "add up to 2.94"),
        ({"groups": list("aaabbb")}, "A fit needs at least 3 groups"),
        ({"groups": list("aabbcc"), "folds": [1, 2, 2, 2, 3, 1]}, "divides the groups 'a', 'c'"),
        ({"time": np.arange(6), "sample_weight": [1, 1, 1, 1, 1, 2]}, "time says that rows are alike"),
        ({"kinship": True, "sample_weight": [0.5] * 6, "weight_type": "counts"}, "kinship says that rows are alike"),
    ],
)
def test_bad_row_arguments_are_named(options, message):
    with pytest.raises(rs.RankSelectError, match=message):
        rows_of(**options)
