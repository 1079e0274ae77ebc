"""What the results of scan, stability, diagnose and validate say of given numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._results import validation
from rankselect._results.shared_signals import lost_sets, with_members
from rankselect._results.stability import stability_section


@pytest.fixture
def scan():
    summary = pd.DataFrame(
        {"selected": [0, 1, 2, 0], "sets": [2, 0, 1, 0], "p_value": [0.3, 0.2, 0.1, 0.4], "q_value": [0.1, 0.11, 0, 1]},
        pd.Index(list("uvwz"), name="response"),
    )
    terms = pd.DataFrame(
        [
            ("u", "c", "finding", 1),
            ("v", "a", "finding", None),
            ("v", "age", "adjusted for", None),
            ("w", "b", "finding", None),
            ("w", "a", "finding", None),
            ("w", "age", "adjusted for", None),
        ],
        columns=["response", "term", "role", "set"],
    )
    failures = pd.DataFrame({"response": ["bad"], "error": ["a fault"]})
    return rs.Scan("select", summary, failures, {"response_fdr": 0.2}, [], [], terms)


def test_a_scan_counts_findings_apart_from_kept_terms_and_sets(scan, undrawn):
    assert scan._headline().splitlines() == [
        "select selects 3 terms for 2 of 5 responses. For 2 responses it finds 3 sets of near-copies, where no member "
        "is likely enough alone. 1 could not be fitted.",
        "Adjusted for age: always in the model, and so no finding.",
        "Each response is fitted on its own, and its selection is not corrected for how many there are. "
        "response_fdr=0.1 (--response-fdr) would keep 2 of 4.",
    ]
    assert scan._printed_table()["term"].tolist() == list("caba")
    chapter = scan._chapter()
    overview = chapter.findings[0].table
    assert overview["response"].tolist() == list("wvuz") and overview["strongest first"][0] == ["b", "a"]
    assert "Failures" in [section.title for section in chapter.sections]


def test_a_scan_with_a_rate_says_how_many_pass(scan, undrawn):
    passing = replace(scan, summary=scan.summary.assign(passes=[True, True, True, False]), failures=scan.failures[:0])
    assert passing._headline().endswith("rate of 0.2 across responses, 3 of 4 pass. Only their terms are shown.")
    assert "Failures" not in [section.title for section in passing._chapter().sections]


def test_only_sets_with_no_selected_member_add_rows_to_a_table():
    sets = pd.DataFrame({"terms": [["a", "b"], ["d", "c"]], "probability": [0.99, 0.7]})
    probability = pd.Series({"a": 0.6, "b": 0.39, "c": 0.3, "d": 0.4})
    table = pd.DataFrame({"term": ["a"], "coef": [2.0], "probability": [0.6]})
    rows = with_members(table, lost_sets(sets, probability, ["a"]))
    assert rows[1:].to_numpy().tolist() == [["d", 0, 0.4, 1, 0.7], ["c", 0, 0.3, 1, 0.7]]
    assert with_members(table, lost_sets(sets, probability, ["a", "c"])) is table


def test_stability_selects_from_the_cutoff_up_and_lists_what_was_ever_selected(undrawn):
    frequencies = pd.Series({"never": 0, "rare": 0.74, "age": 1, "just": 0.75, "sure": 0.9}).rename_axis("term")
    result = rs.Stability("rL", frequencies, 0.75, 0.1234, 2.5, 10, pd.DataFrame(), [], [], "So.", ("age",))
    assert (result.selected, result.findings) == (["age", "sure", "just"], ["sure", "just"])
    assert result._main_table().to_numpy().tolist() == [["sure", 0.9], ["just", 0.75], ["rare", 0.74]]
    assert result._headline().splitlines() == [
        "Stability of rL over 10 pairs of half-samples: 2 predictors at 75% or more.",
        "Adjusted for age: always in the model, and so no finding.",
        "Expected false selections: at most 0.12. So.",
    ]
    unbounded = replace(result, bound=None)
    assert unbounded._headline().endswith("No bound on false selections applies.")
    assert stability_section({"rL": result, "cv": unbounded}).table["bound"].tolist() == ["0.12", "none"]


@pytest.mark.parametrize(("value", "advice"), [(0.89, "is clear of 1"), (0.9, "nears 1"), (1, "passes 1")])
def test_the_advice_turns_from_an_irrepresentable_value_of_09(value, advice):
    result = rs.Diagnostics(pd.DataFrame({"estimate": [1.0]}), value, "b", 0.9, "Beware.")
    first, second = result._headline().splitlines()
    assert first == "Refitted direction with 90% intervals. Beware."
    assert second.startswith(f"Irrepresentable-condition value {value:.3f}. It {advice}, so")
    assert replace(result, table=pd.DataFrame())._headline() == "Beware."


def validation_of(python, r=None, stock=None, verdict="agree"):
    """Of these lists of fits. R's and the script's are by default Python's."""
    sides = [{fit.method: fit for fit in fits or python} for fits in (r, python, stock)]
    numbers = [f"{side}_{name}" for side in ("r", "python") for name in ("objective", "violation", "seconds")]
    numbers += ["stock_difference", "stock_violation", "stock_lam", "python_lam", "selected", "max_difference"]
    texts = ["reason", "only_r", "only_python", "stock_extra", "stock_lacks"]
    row = dict.fromkeys(numbers, 1 / 3) | dict.fromkeys(texts, "") | {"verdict": verdict, "stock_reason": "Why."}
    return rs.Validation(pd.DataFrame(row, pd.Index(list(sides[0]), name="method")), *sides, [])


def test_a_result_prints_its_headline_and_is_found_in_a_list_or_a_set_by_identity(scan, made_fit):
    fit = made_fit("rL", {"a": 1})
    frequencies = pd.Series({"a": 1.0, "b": 0.5})
    results = [
        scan,
        fit,
        rs.Comparison({"rL": fit}, None, {}, []),
        validation_of([fit]),
        rs.Diagnostics(pd.DataFrame({"estimate": [1.0]}), 0.5, "b", 0.9),
        rs.Stability("rL", frequencies, 0.75, None, 1, 5, pd.DataFrame(), [], []),
    ]
    for result in results:
        assert repr(result)[:30] == result._headline()[:30]
        assert result in {*results} and replace(result) not in results


def test_validation_says_where_a_plain_script_gets_something_else(made_fit):
    ours = [made_fit(label, {"a": 1, "b": 1}) for label in ("rL", "cv", "LAD", "select")]
    theirs = [
        made_fit("rL", {"b": 2, "a": 2}, lam=0.1251),
        *(made_fit(label, {"a": 1, "c": 1}, lam=0.1252) for label in ("cv", "LAD", "select")),
    ]
    result = validation_of(ours, stock=theirs)
    first, second, third = result._headline().splitlines()
    assert (
        first == "y: R and Python match (glmnet at its default thresh), but a plain R script gets another result for cv"
    )
    assert second == "cv: the script picks lambda 0.1252 where Python has 0.125, and lacks 'b', and adds 'c'. Why."
    assert third.startswith("To get the script's numbers")
    assert result._main_table()["plain_script"].tolist() == ["same choice", "differs", "", ""]
    first_stages = (made_fit("arL", {}, settings={"first_stage_lam": lam}) for lam in (0.2, 0.3))
    assert validation.script_differences(*first_stages) == ["picks first-stage lambda 0.2 where Python has 0.3"]


@pytest.mark.parametrize("verdict", validation.VERDICTS)
def test_only_a_mismatch_fails(verdict, made_fit):
    result = validation_of([made_fit("rL", {"a": 1}, settings={"thresh": 1e-9})], verdict=verdict)
    said = "MISMATCH between R and Python" if verdict == "mismatch" else "R and Python match"
    assert result._headline() == f"y: {said} (glmnet at thresh 1e-09)" and result.ok == (verdict != "mismatch")


def test_coefficients_stand_side_by_side_for_the_terms_that_any_side_selects(made_fit, undrawn):
    sides = ({"b": 3, "a": 1}, {"b": 5, "c": 2}, {"d": 7})
    result = validation_of(*([made_fit("rL", coef)] for coef in sides))
    assert result.coefficients.loc["rL"].to_dict("split") == {
        "index": ["(Intercept)", "b", "a", "c", "d"],
        "columns": ["r", "python", "difference", "stock"],
        "data": [[0.5, 0.5, 0, 0.5], [5, 3, 2, 0], [0, 1, -1, 0], [2, 0, 2, 0], [0, 0, 0, 7]],
    }
    assert list(result._tables()) == ["validation", "coefficients"]
    _, drawn, with_stock = result._picture("rL").figure
    np.testing.assert_allclose(drawn.loc[["b", "d"]], [[6, 10, 0], [0, 0, 14]])
    assert with_stock and not validation_of([made_fit("LAD", {"a": 1})])._picture("LAD").figure[2]


def test_the_validation_report_has_thirty_terms_of_each_method_in_full_digits(made_fit, undrawn):
    terms = made_fit("rL", {}).coef.index
    fits = [made_fit("rL", dict.fromkeys(terms[:33], 1 / 3)), made_fit("LAD", dict.fromkeys(terms[:30], 1 / 3))]
    _, lasso, lad, objectives, *_ = validation_of(fits)._chapter().sections
    assert lasso.text == ["The strongest 30 of 33 terms. coefficients.csv has them all."] and not lad.text
    assert len(lasso.table) == len(lad.table) == 31
    assert lasso.table.iloc[1].tolist() == ["a", "0.33333333", "0.33333333", 0, "0.33333333"]
    assert lad.table.columns.tolist() == ["term", "R", "Python", "difference"]
    assert objectives.table.iloc[0, 1:3].tolist() == ["0.333333333333"] * 2
