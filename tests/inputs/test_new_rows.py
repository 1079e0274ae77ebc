"""New rows under a model whose terms, means and coefficients are written out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rankselect as rs
from rankselect._data.encoding import Encoding
from rankselect._data.genotypes import Genotypes
from rankselect._data.matrix import Dense
from rankselect._data.neighbours import Regression
from rankselect._data.new_rows import TermReader
from rankselect._data.predictors import Predictors
from rankselect._data.preparation import Preparation
from rankselect._data.variants import Variant
from rankselect._notes import NoteLog

# The terms are age, code=007, code=08, code=8, code=x, and unused.
ENCODING = Encoding(pd.Index(["age", "code", "unused"]), {"code": ["007", "08", "8", "x"]}, named=True)
READER = TermReader(ENCODING, np.array([40, 0.1, 0.2, 0.3, 0.4, 9]), np.ones(6), Preparation(), {}, "means")
COEF = np.array([1, 100, 0, 300, 500, 0])
HOLED = pd.DataFrame({"age": [1, None, 3], "code": ["x", "007", None]})


def scores(X, missing="error", reader=READER, coef=COEF):
    return reader.scores(Predictors.of(X), coef, missing)


def test_columns_go_by_name_and_numbers_may_be_text():
    assert_allclose(scores(pd.DataFrame({"code": ["x", "8", "08", "7.0"], "AGE": list("1234")})), [501, 302, 3, 104])
    assert_allclose(scores(pd.DataFrame({"code": ["8", "x"]}), coef=np.array([0, 0, 0, 3, 5, 0])), [3, 5])


def test_columns_go_by_position_where_either_side_has_no_names():
    rows = [[2, "x", None]]
    unnamed = replace(READER, encoding=replace(ENCODING, named=False))
    assert scores(rows) == scores(pd.DataFrame(rows), reader=unnamed) == [502]
    assert scores(pd.DataFrame({"code": ["x"], "age": [2]}), reader=unnamed) == [502]
    for width in (2, 4):
        with pytest.raises(rs.RankSelectError, match=f"X has {width} columns; the fit has 3"):
            scores(np.ones((1, width)))


@pytest.mark.parametrize(("means", "level", "score"), [(READER.means, "the average", 300), (None, "no", 0)])
def test_a_level_that_is_new_or_could_be_either_of_two_is_said(means, level, score):
    X = pd.DataFrame({"age": 0, "code": ["x", "new", "008", "new"]})
    with pytest.warns(rs.RankSelectWarning, match=f"in 3 rows: 'new', '008'. They are scored as {level} level"):
        assert_allclose(scores(X, reader=replace(READER, means=means)), [500, score, score, score])


@pytest.mark.parametrize(
    ("missing", "said", "expected"),
    [
        ("drop", "No prediction for 2 rows with gaps in", [501, np.nan, np.nan]),
        ("impute", "Filled gaps in 2 rows with the training means:", [501, 140, 303]),
    ],
)
def test_gaps_are_left_unscored_or_take_the_training_means(missing, said, expected):
    with pytest.warns(rs.RankSelectWarning, match=rf"{said} column 'age' \(1\), column 'code' \(1\)"):
        assert_allclose(scores(HOLED, missing), expected)


@pytest.mark.parametrize(
    ("X", "missing", "reader", "message"),
    [
        (HOLED, "error", READER, "column 'age', row 1.*take the training means"),
        (HOLED, "impute", replace(READER, means=None), "Fill them in or leave them unscored"),
        (HOLED[["code"]], "impute", READER, r"lacks columns that the model uses: 'age'\.$"),
        (HOLED.assign(age=[1, 2, np.inf]), "drop", READER, "'age' has an infinite value in row 2"),
        (HOLED.assign(age=["old", "old", "young"]), "drop", READER, "'age' should hold numbers"),
    ],
)
def test_what_cannot_be_scored_is_named(X, missing, reader, message):
    with pytest.raises(rs.RankSelectError, match=message):
        scores(X, missing, reader)


def test_a_gap_takes_its_regression_on_a_neighbour_that_the_model_does_not_use():
    half_of_the_last = Regression(np.array([5]), among=np.array([[4.0]]), with_column=np.array([2.0]))
    preparation = Preparation(regressions={0: half_of_the_last})
    X = pd.DataFrame({"age": [1, None, None], "code": "08", "unused": [0, 15, None]})
    with pytest.warns(rs.RankSelectWarning, match="Filled gaps in 2 rows"):
        assert_allclose(scores(X, "impute", replace(READER, preparation=preparation)), [1, 40 + (15 - 9) / 2, 40])
    assert preparation.filled(np.array([[np.nan, 1]]), np.array([0, 4]), READER.means).tolist() == [[40, 1]]
    assert preparation.filled(np.array([[15, np.nan]]), np.array([5, 0]), READER.means).tolist() == [[15, 43]]


def test_a_name_in_another_case_is_found_unless_either_side_has_two_like_it():
    def sum_of(fitted, given):
        reader = replace(READER, encoding=Encoding(pd.Index(fitted), {}, named=True))
        return scores(pd.DataFrame(1.0, [0], given), reader=reader, coef=np.ones(len(fitted)))

    assert sum_of(["a", "b"], ["a", "A", "B"]) == [2]
    with pytest.raises(rs.RankSelectError, match="'ab' could be 'Ab', 'AB'"):
        sum_of(["ab"], ["Ab", "AB"])
    with pytest.raises(rs.RankSelectError, match="lacks columns that the model uses: 'ab'"):
        sum_of(["ab", "AB"], ["AB"])


def test_a_numbered_name_is_doubted_only_among_other_numbered_ones():
    reader = replace(READER, encoding=Encoding(pd.Index(["g#1", "g#2", "age"]), {}, named=True))

    def caveats(coef, *given):
        with NoteLog(quiet=True).collecting() as notes:
            scores(pd.DataFrame(1.0, [0], list(given)), reader=reader, coef=np.array(coef))
        return [note.facts["columns"] for note in notes if note.weight == "caveat"]

    assert caveats([1, 0, 0], "g#1") == caveats([1, 0, 0], "g#1", "g#2") == caveats([0, 0, 1], "g#3", "age") == []
    assert caveats([1, 0, 0], "g#1", "g#2", "g#3") == [["g#1"]]


VARIANTS = {"rs1": Variant("A", "G", "1", 1), "rs2": Variant("A", "G", "1", 2)}
GENETIC = TermReader(
    Encoding(pd.Index(["SEX", "rs1", "rs2"]), {}, named=True),
    means=np.array([1.5, 0.5, 0.25]),
    sd=np.array([0.5, 3, 0.25]),
    preparation=Preparation(),
    variants=VARIANTS,
    filled_with="means",
)
EFFECTS = np.array([4, 2, -8])  # with those SDs, a fifth, three fifths and a fifth of the model


def genetic_scores(calls, missing="error", coef=EFFECTS, sex=1, **bim):
    calls = np.array(calls, float)
    samples = pd.DataFrame({"SEX": sex}, range(len(calls)))
    variants = pd.DataFrame({"chromosome": "1", "position": [1, 2], "counted": "A", "other": "G"} | bim, ["rs1", "rs2"])
    return scores(Genotypes(samples, variants, samples[[]], Dense(calls)), missing, GENETIC, coef)


def test_a_variant_that_counts_the_other_allele_is_turned_round():
    with pytest.warns(rs.RankSelectWarning, match="other allele of 'rs2', so"):
        found = genetic_scores([[1, 0], [1, 1], [1, 2]], counted=["A", "G"], other=["G", "A"])
    assert_allclose(found, [6 - 16, 6 - 8, 6])


def test_missing_calls_take_the_mean_and_are_said_once_they_are_a_tenth_of_the_model():
    calls = np.ones((20, 2))
    calls[:3, 0] = np.nan
    assert_allclose(genetic_scores(calls)[2:4], [-3, -2])
    calls[:2, 1] = np.nan
    with pytest.warns(
        rs.RankSelectWarning, match="89% of the model, weighing each of its 3 columns by its effect. The"
    ):
        assert genetic_scores(calls)[0] == 4 + 1 - 2


def test_gaps_in_other_columns_or_in_unscored_rows_are_no_part_of_that():
    with pytest.warns(rs.RankSelectWarning, match="Filled gaps in 1 row"):
        assert genetic_scores([[1, 1]], "impute", sex=np.nan) == [0]
    with pytest.warns(rs.RankSelectWarning, match="No prediction for 1 row"):
        assert_allclose(genetic_scores([[np.nan, 1], [1, 1]], "drop", sex=[np.nan, 1]), [np.nan, -2])


def test_a_variant_that_is_absent_or_never_called_is_said_however_small_its_effect():
    coef = np.array([4, 2, 0.04])
    with pytest.warns(rs.RankSelectWarning, match=r"effect\. With no calls or values: 'rs2'\. The rest.*rows\.$"):
        assert_allclose(genetic_scores([[1, np.nan]], coef=coef), [6.01])
    with pytest.warns(rs.RankSelectWarning, match=r"effect\. Absent: 'rs2'\. The rest.*'rs2' is at 1:9"):
        assert_allclose(genetic_scores([[1, 2]], "impute", coef, position=[1, 9]), [6.01])


@pytest.mark.parametrize(
    ("missing", "position", "ending"),
    [("error", [1, 9], "rest of the model"), ("drop", [1, 9], "rest of the model"), ("impute", [8, 9], "genome build")],
)
def test_absent_variants_are_filled_only_when_asked_and_some_are_left(missing, position, ending):
    with pytest.raises(rs.RankSelectError, match=rf"lacks .*'rs2'.*{ending}\.$"):
        genetic_scores([[1, 2]], missing, position=position)
