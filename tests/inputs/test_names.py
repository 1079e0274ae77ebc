"""Finding a column by its name, and numbering names that repeat."""

import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.names import as_names, find_column, is_id_name, made_distinct

COLUMNS = pd.Index(["Body Mass", "dose", "DOSE", "gene#1", "gene#2", "k", "l", "m", "n", 7])


@pytest.mark.parametrize(("wanted", "found"), [("dose", "dose"), (" bodymass", "Body Mass"), ("7", 7)])
def test_a_name_may_differ_in_case_or_spaces(wanted, found):
    assert find_column(wanted, COLUMNS, "response") == found


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("Dose", "could be 'dose', 'DOSE'. Give"),
        ("gene", "could be 'gene#1', 'gene#2'. Give"),
        ("height", "is a row of the table"),
        ("Body Mess", "Did you mean 'Body Mass'"),
        ("zzz", "The columns are 'Body Mass', .* 'm' and 2 more"),
    ],
)
def test_a_name_that_is_not_found_gets_the_likeliest_cause(wanted, message):
    with pytest.raises(rs.RankSelectError, match=message):
        find_column(wanted, COLUMNS, "response", rows=pd.Index(["height"]))


def test_names_of_ids():
    assert all(map(is_id_name, ["id", "sample_ID", "patientId", "IID", "Unnamed: 0", "row.names"]))
    assert not any(map(is_id_name, ["lipid", "COVID", "idle", 0]))


def test_one_name_or_several():
    assert [as_names(names) for names in (None, "age", 7, ("a", "b"))] == [[], ["age"], [7], ["a", "b"]]


def test_every_bearer_of_a_repeated_name_gets_a_number_that_is_free():
    names = ["a", "b", "a", "a#2", "", "", "c", "c", "c"]
    assert made_distinct(names) == ["a#1", "b", "a#3", "a#2", "", "", "c#1", "c#2", "c#3"]
