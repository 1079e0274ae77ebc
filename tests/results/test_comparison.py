"""What a comparison of given fits says and shows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._results.roster import Roster
from rankselect._results.scores import HeldOutScores


def comparison_of(*fits, **fields):
    return rs.Comparison({fit.method: fit for fit in fits}, None, {}, [], _stands_out=True, **fields)


def sections_of(result):
    return {section.title: section for section in result._chapter().sections}


@pytest.fixture
def three(made_fit):
    return comparison_of(
        made_fit("rL", {"j": 9, "b": 0.5, "a": -0.25}, kept="j"),
        made_fit("cv", {"j": 8, "a": -3}, kept="j"),
        made_fit("select", {"j": 7, "a": -1}, kept="j", chances={"j": 1, "a": 0.987, "b": 0.123}),
    )


def test_the_printout_leads_with_select_and_has_the_findings_by_agreement(three):
    assert [" ".join(line.split()) for line in three._headline().splitlines()] == [
        "select finds 1 predictor: y falls with a.",
        "Adjusted for j: always in the model, and so no finding.",
        "Selected: rL 2, cv 1, select 1, of 39 from 50 rows; engine python",
        "The coefficients differ in scale. On the rank scale, where the response runs from about -0.5 to 0.5: "
        "rL and select. In the response's units: cv.",
    ]
    assert [line.split() for line in repr(three).splitlines()[-2:]] == [
        ["a", "-0.25", "-3", "-1", "0.99"],
        ["b", "0.5", ".", ".", "0.12"],
    ]
    assert three.table().to_dict("split") == {
        "index": ["a", "b", "j"],
        "columns": ["rL", "cv", "select"],
        "data": [[-0.25, -3, -1], [0.5, 0, 0], [9, 8, 7]],
    }
    assert three._main_table().iloc[1].fillna("blank").tolist() == ["b", 0.5, "blank", "blank", 0.12, "finding"]
    assert three.coef.loc["a"].to_dict() == {"rL": -0.25, "cv": -3, "select": -1}
    assert three.selected == {"rL": ["j", "b", "a"], "cv": ["j", "a"], "select": ["j", "a"]}
    assert three.summary[["selected", "lam"]].to_numpy().tolist() == [[3, 0.125], [2, 0.125], [2, 0.125]]


def test_each_fit_of_a_comparison_knows_the_call_that_made_it(small):
    result = rs.compare(*small, methods=["rL", "arL"], engine="python")
    assert all(fit._provenance.call.startswith("rankselect.compare(") for fit in result.fits.values())


def test_scales_are_mentioned_only_where_coefficients_differ_in_them(made_fit):
    assert "scale" not in repr(comparison_of(made_fit("rL", {"a": 1}), made_fit("arL", {"a": 1})))
    assert "scale" not in repr(comparison_of(made_fit("rL", {}), made_fit("cv", {})))
    own = made_fit("mine", {"a": 1})
    headline = comparison_of(made_fit("LAD", {"a": 1}), own)._headline()
    assert headline.endswith("In the response's units: LAD. On the scale of the method's own predictions: mine.")


def test_the_report_has_the_files_and_sections_that_apply(three, made_fit, undrawn):
    frequencies = pd.Series({"a": 1.0}, name="rL").rename_axis("term")
    stable = rs.Stability("rL", frequencies, 0.75, None, 1, 5, pd.DataFrame(), [], [])
    stability = {"rL": stable, "cv": replace(stable, frequencies=frequencies.rename("cv") / 2)}
    chapter = replace(three, folds=pd.Series([2, 1], ["r1", "r2"]), stability=stability)._chapter()
    assert chapter.files["folds.csv"].to_dict("list") == {"id": ["r1", "r2"], "fold": [2, 1]}
    assert chapter.files["stability.csv"].to_dict("list") == {"term": ["a"], "rL": [1], "cv": [0.5]}
    assert chapter.files["probability.csv"]["probability"][:2].tolist() == [0.987, 0.123]
    titles = [section.title for section in chapter.sections]
    always = ["Who selected what", "Coefficients", "Timings and accuracy", "Settings and versions"]
    assert titles == [*always[:2], "How sure each choice is", *always[2:]]
    plain = comparison_of(made_fit("rL", {}))
    assert list(plain._chapter().files) == ["coefficients.csv", "summary.csv"] and list(sections_of(plain)) == always
    who = sections_of(plain)["Who selected what"]
    assert who.text == ["No method selected any predictor."] and not who.pictures


@pytest.mark.parametrize(("count", "ending"), [(30, "come first."), (31, "These are the first 30 of 31.")])
def test_the_grid_has_thirty_findings(count, ending, made_fit, undrawn):
    terms = made_fit("rL", {}).coef.index[:count]
    who = sections_of(comparison_of(made_fit("rL", dict.fromkeys(terms, 1))))["Who selected what"]
    assert who.text[0].endswith(ending) and who.pictures[0].figure[0].index.tolist() == terms[:30].tolist()


def test_methods_that_fail_keep_all_or_are_not_linear_are_set_apart(made_fit, undrawn):
    roster = Roster(
        own_options={"arL": ("keep",)}, errors={"bad": "a fault"}, keeping_all=("cv",), not_linear=("tree",)
    )
    fits = made_fit("arL", {"j": 1, "a": 1}, kept="j"), made_fit("rL", {"a": 1}), made_fit("cv", {"b": 1, "c": 1})
    result = comparison_of(*fits, _roster=roster)
    assert result._headline().splitlines()[:4] == [
        "Most methods agree on 1 predictor: y rises with a.",
        "Selected: arL 1, rL 1, cv 2, of 40 from 50 rows; engine python",
        "Left out of the agreement, for keeping every predictor: cv.",
        "Left out of the selections, for having no coefficients: tree.",
    ]
    assert sections_of(result)["Who selected what"].pictures[0].figure[0].columns.tolist() == ["arL", "rL"]
    assert result["rL"] is fits[1] and result.scores is None
    assert result.failures[["method", "error"]].to_numpy().tolist() == [["bad", "a fault"]]
    with pytest.raises(KeyError, match="bad failed with a fault"):
        result["bad"]
    with pytest.raises(KeyError, match="tree is not linear"):
        result["tree"]
    with pytest.raises(rs.RankSelectError, match=r"arL has its own. Export it alone: result\['arL'\]"):
        comparison_of(*fits[:2], _roster=roster).to_r("unused")
    with pytest.raises(rs.RankSelectError, match="needs the data"):
        comparison_of(fits[0], _roster=roster).to_r("unused")


@pytest.mark.parametrize("failed", [0, 1])
def test_scores_go_ahead_of_the_predictors_everywhere(failed, three, undrawn):
    row = {"concordance": 0.8, "se": 0.01, "difference": 0, "difference_se": np.nan, "selected": 2, "splits": 5}
    table = pd.DataFrame(row | {"level": True, "beats_guessing": True}, pd.Index(["rL"], name="method"))
    failures = pd.DataFrame({"method": ["cv"], "split": [3], "error": ["a fault"]})[:failed]
    result = replace(three, _scoring=HeldOutScores(table, pd.DataFrame(), failures, 5, "10 rows", np.nan))
    verdict = "rL has a held-out concordance of 0.800 ± 0.010. Guessing gets 0.5."
    assert repr(result).startswith(verdict) and repr(result).endswith(repr(three))
    assert verdict in result._repr_html_() and result._repr_html_().endswith(three._repr_html_())
    assert result.scores is table and result.failures.to_numpy().tolist() == [["cv", 3, "a fault"]] * failed
    assert list(result._tables()) == ["comparison", "scores"] and list(three._tables()) == ["comparison"]
    chapter = result._chapter()
    assert (chapter.lead, chapter.findings[2].text) == (verdict, [three._chapter().lead])
    assert chapter.sections[0].title == ["Who selected what", "Splits that failed"][failed]
    assert set(chapter.files) - set(three._chapter().files) == {"scores.csv", "splits.csv"}
