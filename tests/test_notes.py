"""Notes are records, and travel one way."""

import pickle
import warnings

import pytest

import rankselect as rs
from rankselect._notes import Note, NoteLog, in_prose, note_kind, notify, tallied


@note_kind()
def cells_lost(count: int, where: str = "X") -> str:
    return f"Lost {count} cells of {where}."


@note_kind("remark")
def aside() -> str:
    return "By the way."


def test_a_note_keeps_its_facts_when_stored():
    note = cells_lost(3, where="y")
    again = pickle.loads(pickle.dumps(note))
    assert (again.kind, again.weight, again.facts) == ("cells_lost", "warning", {"count": 3, "where": "y"})
    assert str(again) == "Lost 3 cells of y."
    assert again.is_a(cells_lost)
    assert not again.is_a(aside)
    assert str(Note.from_stored("Said by an earlier release.")) == "Said by an earlier release."


def test_each_log_keeps_a_note_once_and_the_user_is_warned_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with NoteLog().collecting() as outer:
            notify(cells_lost(1))
            with NoteLog().collecting() as inner:
                for note in (cells_lost(1), cells_lost(2), cells_lost(2), aside(), None):
                    notify(note)
                notify(cells_lost(3), again=True)
            with NoteLog(quiet=True).collecting() as quiet:
                notify(cells_lost(4))
    assert inner == outer == [cells_lost(1), cells_lost(2), aside(), cells_lost(3)]
    assert quiet == [cells_lost(4)]
    assert [str(each.message) for each in caught] == ["Lost 1 cells of X.", "Lost 2 cells of X."]
    assert {each.filename for each in caught} == {__file__}


def test_notes_are_shown_by_weight_and_tallied_by_count():
    notes = [aside(), cells_lost(1), cells_lost(2), cells_lost(2)]
    assert in_prose(notes, "warning", "remark") == ["Lost 1 cells of X.", "Lost 2 cells of X.", "By the way."]
    assert tallied(notes)[0] == (cells_lost(2), 2)


@pytest.mark.parametrize("option", [{"l1_ratio": 1}, {"l1_ratio": 1.0}, {"lambdas": 100}, {"whole_curve": True}])
def test_an_option_that_asks_for_nothing_gets_no_note(small, option):
    assert rs.lad_lasso(*small, engine="python", **option).notes == []


def test_glmnets_alpha_points_to_l1_ratio(small, run):
    for fit in (rs.lasso, rs.lad_lasso, rs.rank_lasso, rs.select):
        with pytest.raises(rs.RankSelectError, match="l1_ratio"):
            fit(*small, alpha=0.5, engine="python")
    with pytest.raises(rs.RankSelectError, match="l1_ratio"):
        rs.scan(*small, method="cv", method_options={"alpha": 0.5}, engine="python")
    with pytest.warns(rs.RankSelectWarning, match="l1_ratio"):
        rs.compare(*small, methods="cv", alpha=0.5, engine="python")
    status, _, err = run("fit data.csv --response y --method lasso --alpha 0.5")
    assert (status, "--l1-ratio" in err) == (2, True)
