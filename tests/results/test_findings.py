"""The first screen of a report: its lead, its table and its pictures."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._notes import Note
from rankselect._options import Settings
from rankselect._results import evidence
from rankselect._results.findings import Findings

LIKE_NOISE = "by a permutation test at 5%, no predictor does better than one would in shuffled data."
UNTESTED = " A lasso picks from noise too, and the test for that could not be run here."
A_SET = [(["c", "d"], 0.9, "rises")]


@pytest.fixture
def findings_of(made_fit):
    """Each fit is its coefficients, or the arguments of `made_fit`. An empty one gives its label as its reason."""

    def make(fits, stands_out=True):
        made = {}
        for label, given in fits.items():
            arguments = dict(given) if "coef" in given else {"coef": given}
            if label == "select":
                arguments.setdefault("chances", dict.fromkeys(arguments["coef"], 1))
            if not arguments["coef"]:
                arguments.setdefault("why", f"says {label}.")
            made[label] = made_fit(label, **arguments)
        return Findings(made, stands_out)

    return make


@pytest.mark.parametrize(
    ("fits", "stands_out", "lead"),
    [
        ({"rL": {"b": -0.2, "a": 0.1}}, True, "rL finds 2 predictors: y rises with a, and falls with b."),
        ({"rL": {"a": 0.1}}, None, f"rL finds 1 predictor: y rises with a.{UNTESTED}"),
        ({"rL": {"a": 1, "b": 1}, "arL": {"a": -1}}, True, "Most methods agree on 1 predictor: y rises with a."),
        ({"rL": {"a": 1}, "arL": {}, "cv": {"a": 1}}, True, "Most methods agree on 1 predictor: y rises with a."),
        ({"rL": {"a": 1}, "arL": {"b": 1}}, True, "No predictor of y is selected by most of the methods."),
        ({"rL": {"a": 1}, "select": {"b": -1}}, None, "select finds 1 predictor: y falls with b."),
        ({"rL": {"a": 1}, "select": {"b": -1}}, False, "select finds 1 predictor: y falls with b."),
        ({"rL": {"a": 1}, "select": {}}, False, "Nothing was found for y: says select."),
        ({"rL": {"a": 1}, "select": {"coef": {}, "why": None}}, True, "Nothing was found for y."),
        (
            {"select": {"coef": {}, "sets": A_SET}},
            True,
            "y goes with 1 set of near-copies, but no member is likely enough alone.",
        ),
        ({"rL": {}, "arL": {}}, True, "Nothing was found for y: says rL."),
        ({"rL": {}}, False, f"Nothing was found for y: {LIKE_NOISE}"),
        ({"rL": {"coef": {}, "why": None}}, None, "Nothing was found for y."),
        (
            {"rL": {"a": 1}},
            False,
            f"Nothing stands out for y, so nothing was found: {LIKE_NOISE} "
            "A lasso picks from noise too, so do not rely on the picks below.",
        ),
    ],
)
def test_the_lead(fits, stands_out, lead, findings_of):
    assert findings_of(fits, stands_out).lead() == lead


@pytest.mark.parametrize(
    ("fits", "stands_out", "explained"),
    [
        ({"rL": {}, "arL": {}, "cv": {"coef": {}, "why": "says rL."}}, True, ["arL"]),
        ({"rL": {}, "arL": {"a": 1}}, None, ["rL"]),
        ({"rL": {}, "arL": {}}, False, []),
        ({"rL": {}, "select": {}}, True, ["rL"]),
        ({"select": {"coef": {}, "sets": A_SET}}, True, ["select"]),
    ],
)
def test_each_reason_for_an_empty_model_is_given_once_and_none_on_noise(fits, stands_out, explained, findings_of):
    expected = [f"{label} selected nothing: says {label}." for label in explained]
    assert findings_of(fits, stands_out).remarks() == expected


def test_a_remark_that_fits_share_is_made_once(findings_of):
    notes = [Note.from_stored("Remarked.", "remark"), Note.from_stored("Warned.")]
    fit = {"coef": {"a": 1}, "notes": notes}
    assert findings_of({"rL": fit, "arL": fit}).remarks() == ["Remarked."]


def test_the_most_agreed_on_come_first_and_then_the_strongest(findings_of):
    fits = {"rL": dict.fromkeys("abcd", 1), "arL": dict.fromkeys("ecd", 1), "cv": dict.fromkeys("fgd", 1)}
    votes = findings_of(fits).votes()
    assert list(votes) == list("dcaefbg") and votes["c"] == ["rL", "arL"]


def stability_of(label, frequency):
    frequencies = pd.Series(frequency, list("abcd"))
    return rs.Stability(label, frequencies, 0.75, None, 1, 5, pd.DataFrame(), [], [])


def test_selects_table_goes_by_probability_with_what_the_other_methods_say(findings_of):
    best = {
        "coef": {"a": 0.3, "b": -0.2, "c": 0.1, "d": 0.1},
        "chances": {"a": 0.986, "b": 0.996, "c": 1, "d": 0.994},
        "_saved_basis": {"b": "1 in 3 of 50 rows"},
    }
    findings = findings_of({"rL": {"a": 1, "e": 1}, "select": best})
    assert findings.table({"rL": stability_of("rL", 0.2), "select": stability_of("select", 0.9)}).to_dict("list") == {
        "predictor": ["b", "c", "a", "d"],
        "probability": ["over 0.99", "over 0.99", "0.99", "0.99"],
        "the response": ["falls", "rises", "rises", "rises"],
        "half-samples (select)": ["90%"] * 4,
        "rests on": ["1 in 3 of 50 rows", "", "", ""],
        "found by": ["select", "select", "rL, select", "select"],
    }
    assert findings.table({"rL": stability_of("rL", 0.2)})["half-samples (rL)"].tolist() == ["20%"] * 4
    alone = findings_of({"rL": {"a": 1}}).table({})
    assert alone.to_dict("list") == {"predictor": ["a"], "the response": ["rises"]}


@pytest.mark.parametrize(("count", "cut"), [(8, []), (9, ["The table has the first 8 of 9."])])
def test_the_first_screen_has_eight_findings_and_says_where_they_are_from(count, cut, findings_of):
    fit = {"coef": dict.fromkeys("abcdefghi"[:count], 1), "kept": ["x1", "x2", "x3"], "engine": "r"}
    table, small_print = findings_of({"rL": fit}).sections({}, None, None)
    assert table.table["predictor"].tolist() == list("abcdefgh")
    assert table.text == ["Adjusted for x1, x2 and x3: always in the model, and so no finding."]
    assert small_print.text == [*cut, "From 37 predictors and 50 rows, on the R engine."]


@pytest.mark.parametrize(
    ("other", "coef", "warned"), [("arL", {"a": 1}, True), ("arL", {"b": 1}, False), ("select", {"a": 1}, False)]
)
def test_agreement_is_said_to_be_no_probability(other, coef, warned, findings_of):
    _, small_print = findings_of({"rL": {"a": 1}, other: coef}).sections({}, None, None)
    assert small_print.text[0].startswith("Agreement is no probability") == warned


@pytest.mark.parametrize(
    ("values", "ending"),
    [
        ({}, "on the Python engine."),
        ({"a": [1, 2]}, "its trend in black."),
        ({"a": [1, np.nan]}, "the trend leaves them out."),
    ],
)
def test_the_small_print_explains_the_plots_that_there_are(values, ending, findings_of, undrawn):
    y = pd.Series([1, 2], name="y")
    top, small_print = findings_of({"rL": {"a": 1}}).sections({}, y, pd.DataFrame(values, y.index))
    assert [(each.description, each.small) for each in top.pictures] == [("y against a", True)] * len(values)
    assert small_print.text[-1].endswith(ending)


def test_without_sets_or_without_data_nothing_is_drawn(findings_of, undrawn):
    top, _ = findings_of({"select": {"a": 1}}).sections({}, pd.Series([1, 2], name="y"), None)
    assert not top.pictures


def test_four_terms_and_five_sets_are_drawn(findings_of, undrawn):
    sets = [([f"x{j}", f"x{j + 10}"], 0.9, "falls") for j in range(6)]
    chances = {"a": 1, "b": 1, "x0": 0.5, "x10": 0.4}
    findings = findings_of({"select": {"coef": {"a": 1, "b": 1}, "chances": chances, "sets": sets}})
    assert findings.drawn_terms() == ["a", "b", "x0", "x1"]
    top, _ = findings.sections({}, None, None)
    (picture,) = top.pictures
    drawn, _ = picture.figure
    assert len(drawn) == len(top.text) == 5
    assert (drawn[0][0].to_dict(), drawn[0][1]) == ({"x0": 0.5, "x10": 0.4}, 0.9)
    assert top.text[0] == (
        "At least one of these 2 near-copies belongs, with probability 0.90 (the response falls with the first): "
        "x0 and x10."
    )


@pytest.mark.filterwarnings("ignore:Filled")
def test_what_each_kind_of_term_rests_on():
    row = np.arange(300)
    X = pd.DataFrame({"plain": row, "small": row % 2 / 2, "flag": row < 7, "site": np.array(list("abc"))[row % 3]})
    X = X.assign(gappy=np.where(row < 2, np.nan, row), gappy_flag=np.where(row < 1, np.nan, row < 11))
    problem = prepare(X, np.sin(row), Settings(missing="impute"))
    assert evidence.basis_of(problem, ["gappy_flag", "plain", "small", "flag", "site=b", "gappy"]) == {
        "gappy_flag": "1 in 10 of 299 rows; 1 missing value filled",
        "flag": "1 in 7 of 300 rows",
        "site=b": "100 of 300 rows at this level",
        "gappy": "2 missing values filled",
    }
    pd.testing.assert_frame_equal(evidence.given_values(problem, ["gappy"]), X[["gappy"]])


def test_whether_anything_stands_out_is_unknown_where_it_cannot_be_tested(small):
    def stands_out(y, **options):
        settings = Settings(**options)
        return evidence.stands_out(prepare(small[0], y, settings), settings)

    assert stands_out(small[1]) is True
    assert stands_out(np.sin(np.arange(60) ** 2)) is False
    assert stands_out(small[1], penalty_weights=np.full(25, np.inf)) is None
    assert stands_out(small[1], groups=np.arange(60) % 4) is None
