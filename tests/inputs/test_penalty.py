"""What each term pays, however the weights are given."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.encoding import Encoding
from rankselect._data.penalty import Penalty, named_columns, penalty_weights
from rankselect._options import Settings

INF = np.inf
ENCODING = Encoding(pd.Index(["age", "site", "sex"]), {"site": ["a", "b", "c"], "sex": ["f", "m"]}, named=True)


def test_a_term_is_kept_free_or_paying_by_its_weight_and_whether_it_varies():
    penalty = Penalty(np.array([0, 0, 3, 3, INF]), varies=np.array([True, False, True, False, True]))
    places = [np.flatnonzero(mask).tolist() for mask in (penalty.offered, penalty.kept, penalty.free, penalty.paying)]
    assert places == [[0, 1, 2, 3], [0, 1], [0], [2]]
    assert penalty.times(np.array([5, 5, 5, 0, 0])).tolist() == [0, INF, 15, INF, INF]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 1, 1, 1, 1]),
        ({"penalty_weights": [2, 3, 0, 5, 6]}, [2, 3, 0, 5, 6]),
        ({"penalty_weights": pd.Series([2, 3, 4])}, [2, 3, 3, 3, 4]),
        ({"penalty_weights": pd.Series({"sex": 0.5, "site=b": INF})}, [1, 1, INF, 1, 0.5]),
        ({"penalty_weights": {"site": 0}}, [1, INF, 0, 0, 1]),
        ({"penalty_weights": {"age": 7, "sex": 7}, "keep": "sex"}, [7, 1, 1, 1, 0]),
        ({"keep": ["site", "age"], "intercept": False}, [0, 0, 0, 0, 1]),
    ],
)
def test_weights_by_term_by_column_or_by_name(options, expected):
    assert penalty_weights(Settings(**options), ENCODING).tolist() == expected


def test_the_columns_that_options_name():
    assert named_columns(Settings(keep="age", penalty_weights={"sex": 2})) == ["age", "sex"]
    assert named_columns(Settings(penalty_weights=[1, 2])) == []


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, np.nan, -1], "is nan for 'site=a'"),
        ({"sex": -0.5}, "is -0.5 for 'sex=m'"),
        ([1] * 4, "4 values for 5"),
        ([1] * 6, "6 values for 5"),
        ({"age": "high"}, "should hold numbers"),
        ({"age": {}}, "should hold numbers"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(rs.RankSelectError, match=message):
        penalty_weights(Settings(penalty_weights=weights), ENCODING)
