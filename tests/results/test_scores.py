"""How held-out scores are said and shown, in a comparison and in a holdout study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._results import scores
from rankselect._results.holdout import summary_of

NAN = np.nan
GUESS = " Guessing gets 0.5."


def table_of(*rows):
    """Each row is a concordance, its se, whether it is level, and whether it beats guessing."""
    table = pd.DataFrame(rows, list("abcde")[: len(rows)], ["concordance", "se", "level", "beats_guessing"])
    difference = table["concordance"] - table["concordance"].iloc[0]
    return table.assign(difference=difference, difference_se=table["se"] / 2, selected=1.26, splits=5)


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([(NAN, NAN, False, False)], "No method could be scored: in no split did the held-out responses differ."),
        (
            [(0.8, NAN, True, False), (0.7, NAN, True, False)],
            "One split cannot tell methods apart. The highest held-out concordance is 0.800, by a.",
        ),
        (
            [(0.6, 0.1, True, False), (0.5, 0.1, False, False)],
            "No method clearly beats guessing, which gets 0.5: the highest held-out concordance is 0.600 ± 0.100.",
        ),
        (
            [(0.8, 0.1, True, True), (0.6, 0.1, False, False)],
            f"a predicts best, with a held-out concordance of 0.800 ± 0.100.{GUESS}",
        ),
        (
            [(0.8, 0.1, True, True), (0.7, 0.1, True, True), (0.5, 0.1, False, False)],
            f"a and b are level: the highest held-out concordance is 0.800 ± 0.100, by a.{GUESS}",
        ),
        (
            [(0.8, 0.3, True, False), (0.7, 0.1, True, True)],
            "a and b are level: the highest held-out concordance is 0.800 ± 0.300, by a. "
            f"But a may be guessing.{GUESS}",
        ),
        (
            [(0.8, 0.1, True, True), (NAN, NAN, False, False)],
            f"a has a held-out concordance of 0.800 ± 0.100.{GUESS}",
        ),
        (
            [(0.8, 0.3, True, False), (0.6, 0.01, False, True)],
            f"a has a held-out concordance of 0.800 ± 0.300.{GUESS}",
        ),
    ],
)
def test_the_verdict(rows, verdict):
    assert scores.verdict(table_of(*rows)) == verdict


def test_the_table_for_a_reader(undrawn):
    table = table_of(
        (0.8, 0.02, True, True),
        (0.7996, 0.02, True, True),
        (0.7994, NAN, False, True),
        (0.9, 0.4, True, False),
        (NAN, NAN, False, False),
    )
    assert scores.shown(table.assign(seconds=0.01234, splits=[5, 5, 1, 2, 0])).to_dict("list") == {
        "method": list("abcde"),
        "concordance": ["0.800 ± 0.020", "0.800 ± 0.020", "0.799", "0.900 ± 0.400", ""],
        "standing": ["level", "level", "behind", "may be guessing", "no score"],
        "from the highest": ["", "0.000 ± 0.010", "-0.001", "+0.100 ± 0.200", ""],
        "selected": [1.3] * 5,
        "seconds": [0.012] * 5,
        "splits": [5, 5, 1, 2, 0],
    }
    two = table.iloc[[0, 2]]
    assert scores.shown(two)["standing"].tolist() == ["best", "behind"]
    assert "splits" not in scores.shown(two) and "splits" in scores.shown(two.assign(splits=[5, 4]))
    (picture,) = scores.pictures(table)
    assert picture.figure[0]["se"].to_dict() == {"a": 0.02, "b": 0.02, "c": 0, "d": 0.4}
    assert not scores.pictures(table[4:])


def holdout_of(responses=("u",), y=(1, 2, 3), without=(), **sizes):
    """In each response, cv has the higher concordance and rL the higher OPQ."""
    splits = pd.DataFrame(
        {
            "split": [0, 1, 2] * 2,
            "method": ["rL"] * 3 + ["cv"] * 3,
            "selected": [1, 1, 2, 4, 4, 4],
            "concordance": [0.61, 0.62, 0.63, 0.88, 0.9, 0.92],
            "opq": [0.9, 0.9, 0.91, 0.1, 0.2, 0.3],
            "opq_untied": [0.8, 0.8, 0.81, 0.1, 0.1, 0.1],
        }
    )
    splits = pd.concat([splits.assign(response=name) for name in responses]).assign(**dict.fromkeys(without, NAN))
    sizes = pd.DataFrame({"response": responses, "train": 30, "test": 10, **sizes})
    settings = {"methods": ["rL", "cv"], "splits": 3, "screen": "split", "engine": "python", "data": "a digest"}
    values = {name: pd.Series(y) for name in responses}
    summary = summary_of(splits, sizes, ["rL", "cv"])
    return rs.Holdout(summary, splits, sizes, values, pd.DataFrame(), settings, [], [])


def test_a_holdout_ranks_by_concordance_in_the_order_that_the_responses_were_given():
    result = holdout_of(["v", "u"], kept_concordance=0.55, kept_alone=0.44)
    se = 0.02 * np.sqrt(1 / 3 + 1.5 * 10 / 30)
    verdict = f"cv predicts best, with a held-out concordance of 0.900 ± {se:.3f}. Guessing gets 0.5, "
    assert result._headline().splitlines() == [
        f"v: {verdict}and the kept terms alone 0.550.",
        f"u: {verdict}and the kept terms alone 0.550.",
        "Predictors were screened inside each split, on its training rows only.",
        "Holdout on the python engine; failures: 0",
    ]
    assert repr(result).startswith("v: cv predicts best") and replace(result) not in [result]
    table = result._main_table()
    assert table.iloc[0].tolist() == pytest.approx(["v", "cv", 0.9, se, 4, 0, 0.2, 0.1 / np.sqrt(3), 3, 1])
    assert table[["response", "method", "rank"]].to_numpy()[1:].tolist() == [
        ["v", "rL", 2],
        ["u", "cv", 1],
        ["u", "rL", 2],
    ]
    assert result.concordance.round(9).to_dict("split") == {
        "index": ["v", "u"],
        "columns": ["rL", "cv"],
        "data": [[0.62, 0.9]] * 2,
    }
    assert holdout_of(list("abcdef"))._headline().count("predicts best") == 5


@pytest.mark.parametrize(
    ("without", "measure"), [(["concordance"], "opq_untied"), (["concordance", "opq_untied"], "opq")]
)
def test_a_study_of_an_earlier_release_is_ranked_by_what_it_stored(without, measure, undrawn):
    result = holdout_of(y=(1, 1, 2), without=without, kept_alone=0.44)
    first, second, *_ = result._headline().splitlines()
    assert first.startswith(f"u: rL predicts best, with a held-out {measure} of") and first.endswith("alone 0.440.")
    assert second.startswith("There is no concordance")
    assert "concordance" not in result._main_table()
    assert ("opq_untied" in result._main_table()) == (measure == "opq_untied")
    (first_screen,) = result._chapter().findings
    assert first_screen.title.startswith("Mean ordering") and first_screen.text[0].startswith("3 random splits")
    if measure == "opq_untied":
        assert result.summary["rank"].tolist() == [1, 2]
    unranked = replace(result, summary=result.summary.drop(columns="rank"))
    assert unranked._main_table()["method"].tolist() == ["rL", "cv"]


def test_the_holdout_report(undrawn):
    chapter = holdout_of(["v", "u"], y=(1, 1, 2), kept_alone=0.4)._chapter()
    opq, untied, selected, _, settings = chapter.sections
    assert chapter.findings[0].table["response"].tolist() == ["v", "v", "u", "u"]
    assert opq.text[0].startswith("Ordering prediction quality")
    assert [each.description[-1] for each in opq.pictures] == ["v", "u"]
    assert list(opq.pictures[0].figure[0]) == ["rL", "cv"]
    assert [section.table.iloc[0].tolist() for section in (opq, untied, selected)] == [
        ["v", 0.903, 0.2],
        ["v", 0.803, 0.1],
        ["v", 1.3, 4],
    ]
    assert selected.text == ["Kept terms are counted."]
    assert settings.table["setting"].tolist() == ["methods", "splits", "screen", "engine"]
    assert "has ties" in holdout_of(y=(1, 1, 2))._headline()
    plain = holdout_of()._chapter()
    assert len(plain.sections) == 4 and not plain.sections[1].text and "response" not in plain.findings[0].table
