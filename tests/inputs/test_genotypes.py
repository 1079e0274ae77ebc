"""Genotypes with joined columns, and some of their people or variants."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support import write_plink

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.genotypes import Genotypes
from rankselect._data.matrix import Dense
from rankselect._options import Settings

CALLS = np.array([[0.0, 1, 2], [1, 1, 0], [2, 0, 0], [0, 2, 1]])


def genotypes(ids="abcd"):
    samples = pd.DataFrame({"FID": list("ffgg"), "SEX": [1, 2, 2, 1], "PHENOTYPE": [5, 6, 7, 9]}, list(ids))
    return Genotypes(samples, pd.DataFrame(index=["rs0", "rs1", "rs2"]), samples[[]], Dense(CALLS))


def test_joined_columns_come_first_and_replace_their_namesakes():
    plain = genotypes()
    joined = plain.join(pd.Series({"a": 0}, name="age")).join(pd.Series({"d": 40, "z": 1, "a": 10}, name="age"))
    assert (plain.shape, joined.shape, len(joined)) == ((4, 3), (4, 4), 4)
    assert list(joined.columns) == list(joined.to_frame()) == ["age", *plain.columns]
    assert_array_equal(joined.to_frame(), np.column_stack([[10, np.nan, np.nan, 40], CALLS]))
    assert [repr(plain), repr(joined)] == [f"Genotypes of 4 people at 3 variants{end}" for end in ("", ", with 'age'")]


@pytest.mark.parametrize(
    ("ids", "ages", "expected"),
    [
        ("abcd", {"g:c": 3, "g:a": 1}, [0, 0, 3, 0]),
        (["f:1", "f:2", "g:1", "g:3"], {"g:1": 3, "f:2": 2}, [0, 2, 3, 0]),
        (["f:1", "f:2", "g:1", "g:3"], {1: 9, 2: 2, 3: 4}, [0, 2, 0, 4]),
    ],
    ids=["by family", "repeated IIDs by family", "a repeated IID alone is nobody"],
)
def test_people_are_matched_by_family_and_iid(ids, ages, expected):
    assert genotypes(ids).join(pd.Series(ages, name="age")).table["age"].fillna(0).tolist() == expected


def test_a_report_has_the_files_and_the_reading_notes_of_both_sides(tmp_path):
    (tmp_path / "ages.csv").write_text("id,age,y\np0,30,1\np1,41,5\np2,55,2\np3,62,9\nTotal,188,17\n")
    with pytest.warns(rs.RankSelectWarning):
        ages = rs.read_table(tmp_path / "ages.csv")
    joined = rs.read_plink(write_plink(tmp_path / "study", CALLS)).join(ages)
    fit = rs.lasso(joined, "y", lam=1)
    assert "Total" in " ".join(fit.notes)
    page = fit.write(tmp_path / "out").read_text(encoding="utf-8")
    assert "ages.csv" in page and "study.bed" in page


@pytest.mark.parametrize("people", [["a", "c"], [0, -2], [True, False, True, False]])
def test_people_are_taken_by_id_position_or_mask(people):
    part = genotypes().join(pd.Series([1, 2, 3, 4], list("abcd"), name="age")).take(people, "rs1")
    assert part.to_frame().to_dict() == {"age": {"a": 1, "c": 3}, "rs1": {"a": 1, "c": 0}}
    assert_array_equal(genotypes().take(people).to_numpy(), CALLS[[0, 2]])


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda g: g.join(pd.Series([1, 2, 3], list("aab"))), "repeats the id 'a'"),
        (lambda g: g.join(pd.Series(1, list("vwxyz"))), r"'x' and 2 more\) are not IIDs \('a', 'b', 'c' and 1 more"),
        (lambda g: g.take([4]), "people does not fit the 4"),
        (lambda g: g.take(variants=["rs0", "rs9", "rs1"]), r"variants are not in the file: 'rs9'\.$"),
        (lambda g: prepare(g.join(pd.Series(1.5, g.index, name="rs0")), "PHENOTYPE", Settings()), "repeat: 'rs0'"),
    ],
)
def test_ids_that_do_not_fit_are_named(action, message):
    with pytest.raises(rs.RankSelectError, match=message):
        action(genotypes())


@pytest.mark.parametrize(
    ("response", "options", "terms", "y"),
    [
        ("phenotype", {}, ["rs0", "rs1", "rs2"], [5, 6, 7, 9]),
        ("phenotype", {"keep": "sex"}, ["SEX", "rs0", "rs1", "rs2"], [5, 6, 7, 9]),
        ("rs1", {}, ["rs0", "rs2"], [1, 1, 0, 2]),
        ("rs1", {"keep": "sex"}, ["SEX", "rs0", "rs2"], [1, 1, 0, 2]),
    ],
)
def test_the_fam_files_columns_are_used_only_when_named_and_a_variant_may_be_the_response(response, options, terms, y):
    given = genotypes()
    problem = prepare(given, response, Settings(**options))
    assert (list(problem.encoding.terms), problem.y.tolist()) == (terms, y)
    assert_array_equal(problem.design.x.dense(""), given.to_frame().join(given.samples)[terms])


def test_a_joined_column_goes_before_the_fam_files_of_that_name():
    given = genotypes().join(pd.Series([4, 3, 2, 1], list("abcd"), name="Phenotype"))
    assert prepare(given, "PHENOTYPE", Settings()).y.tolist() == [4, 3, 2, 1]
    assert prepare(given, pd.Series([1, 2, 3, 5], list("dcba")), Settings()).y.tolist() == [5, 3, 2, 1]
