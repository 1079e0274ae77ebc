"""Times, events and kinship, as users give them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import rankselect as rs
from rankselect._data.structure import Structure, structure_of

ROWS = pd.Index([10, 20, 30])
KINSHIP = np.array([[2, 0.5, 0], [0.5, 0.8, 0.25], [0, 0.25, 1]])
LABELLED = pd.DataFrame(KINSHIP, ROWS, ROWS.astype(str))
DATES = ["2024-03-01", None, "2024-02-27"]


def read(kinship=None, by_label=True, **vectors):
    series = {name: pd.Series(values).set_axis(ROWS) for name, values in vectors.items()}
    return structure_of(series, kinship, ROWS, by_label)


def with_cell(row, column, value):
    kinship = KINSHIP.copy()
    kinship[row, column] = value
    return kinship


@pytest.mark.parametrize(
    "time",
    [
        [3, None, 0],
        ["3", None, "0"],
        DATES,
        pd.Categorical(DATES),
        pd.to_datetime(DATES),
        pd.PeriodIndex(DATES, freq="D"),
        pd.to_timedelta([5, None, 2], unit="D"),
        ["2024-03-01T02:00+02:00", None, "2024-02-27T00:00Z"],
        [20240301, None, 20240227],
        pd.Categorical(["May", None, "Feb"], ["Feb", "Mar", "Apr", "May"], ordered=True),
    ],
)
def test_every_spelling_of_time_gives_its_steps(time):
    structure = read(time=time)
    assert_array_equal(structure.time, [3, np.nan, 0])
    assert structure.gaps["time"].tolist() == [False, True, False]


def test_numbers_are_dates_from_1900_to_2100():
    assert read(time=[19000101, 19000201, 21001231]).time.tolist() == [0, 31, 201 * 365 + 49 - 1]


@pytest.mark.parametrize("odd_one", [18991231, 21010101, 20240230, 20240101.5])
def test_one_number_that_is_no_date_leaves_them_all_numbers(odd_one):
    time = [20240131, 20240201, odd_one]
    assert read(time=time).time.tolist() == time


@pytest.mark.parametrize("event", [[1, None, 0], [True, None, False], ["TRUE", None, "false"], ["1", None, "0"]])
def test_every_spelling_of_an_event(event):
    assert_array_equal(read(event=event).event, [1, np.nan, 0])


@pytest.mark.parametrize(
    "kinship",
    [
        KINSHIP.tolist(),
        sparse.csr_array(KINSHIP),
        LABELLED.iloc[[2, 0, 1], [1, 0, 2]],
        LABELLED.iloc[[2, 0, 1], [2, 0, 1]].set_axis(list("abc"), axis=1),
        LABELLED.iloc[[2, 0, 1], [2, 0, 1]].set_axis(["10", "10", "20"], axis=1),
        LABELLED.reindex(index=[5, 10, 20, 30], columns=["5", "10", "20", "30"]),
    ],
    ids=["lists", "sparse", "shuffled", "columns unnamed", "columns misnamed", "a spare person"],
)
def test_kinship_is_put_in_the_order_of_the_rows(kinship):
    structure = read(kinship)
    assert_array_equal(structure.kinship, KINSHIP)
    assert_array_equal(structure.take(np.array([2, 1])).kinship, [[1, 0.25], [0.25, 0.8]])
    assert structure.gaps == {}


def test_kinship_goes_by_position_where_x_has_no_labels():
    assert_array_equal(read(LABELLED.iloc[::-1, ::-1], by_label=False).kinship, KINSHIP[::-1, ::-1])


def test_kinship_may_have_been_rounded_to_four_digits():
    assert read(with_cell(0, 1, 0.50019)).kinship[0, 1] == 0.50019


@pytest.mark.parametrize(
    ("given", "options", "correlated"),
    [
        ({}, [], False),
        ({"kinship": False, "event": [1, 0, 1]}, ["event"], False),
        ({"kinship": np.True_, "event": [1, 0, 1]}, ["event", "kinship"], True),
        ({"time": [1, 2, 3]}, ["time"], True),
    ],
)
def test_the_options_in_force_follow_the_rows(given, options, correlated):
    structure = read(**given).take(np.array([0, 2]))
    assert (structure.options, structure.correlated) == (options, correlated)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"time": [None, "2024-01-31", "31/01/2024"]}, "time is '31/01/2024' in row 30"),
        ({"time": ["2024-01-31", "1.5x", "2024-02-01"]}, "time is '1.5x' in row 20"),
        ({"time": ["7", "2024-01-31", "8"]}, "time is '2024-01-31' in row 20"),
        ({"time": [1, np.inf, 2]}, "time has an infinite value in row 20"),
        ({"event": [1, 2, 3]}, "event is 2 in row 20"),
        ({"event": ["dead", "1", "0"]}, "event is 'dead' in row 10"),
        ({"time": [1, 2, 3], "kinship": True}, "cannot be used together"),
        ({"time": [1, 2, 3], "event": [1, 0, 1], "kinship": KINSHIP}, "cannot be used together"),
        ({"kinship": "yes"}, "True, or a matrix of numbers"),
        ({"kinship": {"a": 1}}, "True, or a matrix of numbers"),
        ({"kinship": np.eye(4)}, r"shape \(4, 4\); expected \(3, 3\)"),
        ({"kinship": LABELLED.iloc[:, :2]}, r"shape \(3, 2\)"),
        ({"kinship": LABELLED.iloc[:2]}, r"shape \(2, 3\)"),
        ({"kinship": LABELLED.set_axis([10, 10, 30])}, "repeats the rows '10'"),
        ({"kinship": LABELLED.set_axis([10, 21, 30])}, r"has no row '20'\. To"),
        ({"kinship": with_cell(1, 2, np.nan)}, "missing or infinite value at row 20 and column 30"),
        ({"kinship": with_cell(0, 1, 0.50021)}, "not symmetric at row 10 and column 20"),
        ({"kinship": with_cell(2, 2, 0)}, "not positive.* at row 30 and column 30"),
        ({"kinship": with_cell(2, 2, -1)}, "not positive"),
    ],
)
def test_a_bad_value_is_named_with_its_row(given, message):
    with pytest.raises(rs.RankSelectError, match=message):
        read(**given)


def test_what_says_nothing_or_repeats_the_response_is_refused():
    structure = Structure(time=np.array([1.0, 1, 2]), event=np.array([0.0, 1, 0]))
    structure.check_informative()
    structure.check_apart_from(np.array([1, 1, 3]))
    for rows, message in (([0, 2], "event is 0 in every row"), ([0, 1], "time is the same in every row")):
        with pytest.raises(rs.RankSelectError, match=message):
            structure.take(np.array(rows)).check_informative()
    with pytest.raises(rs.RankSelectError, match="time is the response itself"):
        structure.check_apart_from(np.array([1, 1, 2]))
