"""How a scan is cut into tasks, and how their stored results become its tables and notes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._methods import significance
from rankselect._notes import Note, NoteLog
from rankselect._studies import scan_tasks
from rankselect._studies.runner import Runner
from rankselect._studies.scan import _is_worth_workers, _pass_on, _responses_a_task
from rankselect._studies.scan_tables import summary_of, terms_of

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

X = pd.DataFrame(np.random.default_rng(0).standard_normal((20, 3)), columns=list("abc"))
Y = pd.DataFrame(np.random.default_rng(1).standard_normal((20, 9))).add_prefix("y")
QUICK = SimpleNamespace(is_slow=False)
SLOW = SimpleNamespace(is_slow=True)


def scan(X=X, Y=Y, **options):
    return rs.scan(X, Y, engine="python", **options)


def of_size(rows, columns, responses):
    return SimpleNamespace(index=range(rows), table=SimpleNamespace(names=range(columns)), responses=range(responses))


@pytest.mark.parametrize(
    ("call", "columns", "most"), [(SLOW, 9, 4), (QUICK, 9, 64), (QUICK, 10**6, 8), (QUICK, 10**7, 4)]
)
def test_a_task_has_fewer_responses_if_they_are_slow_or_x_is_wide(call, columns, most):
    assert _responses_a_task(of_size(9, columns, 99), call) == most


@pytest.mark.parametrize(("call", "engine", "responses"), [(QUICK, "python", 5000), (QUICK, "r", 500), (SLOW, "r", 50)])
def test_slower_fits_are_worth_workers_sooner(call, engine, responses):
    assert _is_worth_workers(of_size(100, 10_000, responses), call, engine)
    assert not _is_worth_workers(of_size(100, 9_999, responses), call, engine)


@pytest.mark.parametrize(("jobs", "worth", "used"), [(None, False, 1), (None, True, None), (3, False, 3)])
def test_a_small_scan_stays_in_this_process_unless_jobs_is_given(jobs, worth, used, monkeypatch):
    def stop(runner, *_):
        raise InterruptedError(f"jobs {runner.jobs}")

    monkeypatch.setattr("rankselect._studies.scan._is_worth_workers", lambda *_: worth)
    monkeypatch.setattr(Runner, "run", stop)
    with pytest.raises(InterruptedError, match=f"jobs {used}"):
        scan(jobs=jobs)


def test_responses_with_the_same_gaps_go_together():
    responses = [Y[name].mask((Y.index == 0) & (name in ("y1", "y4"))) for name in Y]
    batches = scan_tasks.batches_of(SimpleNamespace(responses=responses), 3)
    assert batches == [([0, 2, 3], 7), ([5, 6, 7], 7), ([8], 7), ([1, 4], 2)]


@pytest.mark.parametrize(("count", "gaps", "nulls"), [(3, False, 0), (4, False, 1), (9, False, 1), (8, True, 2)])
def test_four_or_more_responses_on_the_same_rows_share_one_null(count, gaps, nulls, monkeypatch):
    drawn = []
    tested_alone = []
    monkeypatch.setattr("rankselect._studies.scan._MOST_TOGETHER", 4)
    monkeypatch.setattr(scan_tasks, "SharedNull", lambda space: drawn.append(space) or significance.SharedNull(space))
    monkeypatch.setattr(scan_tasks, "own_p_value", lambda space: tested_alone.append(space) or 1.0)
    responses = Y.iloc[:, :count].copy()
    if gaps:
        responses.iloc[0, 4:] = np.nan
    scan(Y=responses)
    assert (len(drawn), len(tested_alone)) == (nulls, 0 if nulls else count)


def test_responses_share_one_engine_and_each_is_prepared_once(fitted_on, monkeypatch):
    tested = []
    monkeypatch.setattr(scan_tasks, "own_p_value", lambda space: tested.append(space) or 1.0)
    scan(Y=Y[["y0", "y1"]])
    assert fitted_on[0].engine is fitted_on[1].engine and tested == fitted_on


def test_a_failed_response_is_named_with_its_own_error():
    result = scan(Y=Y[["y0"]].assign(flat=1.0, words="a"))
    first, second = result.failures["error"]
    assert "'flat'" in first and "'words'" in second
    assert result.notes == [f"2 of 3 responses could not be fitted, and are left out. {first}"]
    with pytest.raises(rs.RankSelectError, match=r"No response could be fitted.*'flat'"):
        scan(Y=Y[[]].assign(flat=1.0, words="a"))


def test_a_task_that_breaks_fails_all_its_responses_and_no_other(monkeypatch):
    def solve_ahead(responses, call):
        if len(responses) == 2:
            raise MemoryError("full")

    monkeypatch.setattr(scan_tasks, "solve_ahead", solve_ahead)
    responses = Y.iloc[:, :3].copy()
    responses.iloc[0, [0, 2]] = np.nan
    assert scan(Y=responses).failures.to_numpy().tolist() == [["y0", "MemoryError: full"], ["y2", "MemoryError: full"]]


def test_the_six_commonest_notes_of_the_responses_are_passed_on_with_their_weights():
    notes = [Note.from_stored(f"note {number}", "caveat") for number in range(9)]
    with NoteLog(quiet=True).collecting() as given:
        _pass_on([notes[: count + 2] for count in range(8)], already_said=["note 0"])
    assert list(map(str, given)) == [
        "note 1",
        *(f"For {9 - number} responses: note {number}" for number in range(2, 7)),
    ]
    assert {note.weight for note in given} == {"caveat"}


def test_a_note_on_reading_the_table_stands_with_each_response_and_once_in_all():
    result = scan(X.assign(id=[f"s{row}" for row in range(20)]), Y[["y0", "y1"]], lam=0.01)
    (note,) = result.notes
    assert "'id'" in note and result.summary["notes"].tolist() == [[note], [note]]


def test_a_response_is_named_y_if_it_has_no_name_and_a_term_keeps_its_number():
    result = scan(X.set_axis(["a", 7, 2.5], axis=1), (X["a"] + 2 * X["b"] + 3 * X["c"]).to_numpy(), lam=0.001)
    assert result.table()[["response", "term"]].to_numpy().tolist() == [["y", "2.5"], ["y", 7], ["y", "a"]]
    assert result.settings["lam"] == 0.001 and "response_fdr" not in result.settings
    assert result.software == [next(line for line in result.software if "python engine" in line)]


@pytest.mark.parametrize(("responses", "remarks"), [(["a"], 0), (["a", "b"], 1)])
def test_only_several_responses_among_the_columns_need_a_remark(responses, remarks):
    assert ["do not predict" in note for note in scan(Y=responses, lam=0.001).notes] == [True] * remarks


@pytest.mark.parametrize(
    ("responses", "each_other", "fill"),
    [(["a", "b"], False, "regression"), (Y[["y0"]], True, "regression"), (["a", "b"], True, "minimum")],
)
def test_gaps_may_be_filled_unless_from_a_response(responses, each_other, fill):
    assert scan(Y=responses, predict_each_other=each_other, missing="impute", fill=fill).failures.empty


def stored(p_value, kept, **more):
    numbers = {"n": 9, "lam": 0.1, "intercept": 0.0, "violation": 0.0, "p_value": p_value}
    return numbers | {"term": list("abc")[: len(kept)], "coef": [3.0, 2.0, 1.0][: len(kept)], "kept": kept} | more


def test_a_q_value_at_the_rate_passes_and_the_others_count_as_having_selected_nothing():
    sets = [[["d", "e"], [0.4, 0.5], 0.9]]
    fits = {"at": stored(0.1, [True, False, False], sets=sets), "over": stored(0.2001, [False], sets=sets)}
    summary = summary_of(fits | {"none": stored(0.9, [])}, with_sets=True, response_fdr=0.3)
    assert summary[["selected", "sets", "passes"]].to_numpy().tolist() == [[2, 1, True], [0, 0, False], [0, 0, False]]
    assert not {"sets", "passes"} & set(summary_of(fits, with_sets=False, response_fdr=None))


def test_the_terms_table_has_roles_and_sets_only_if_some_response_does():
    plain = {"y": stored(0.1, [False], probability=[0.8])}
    assert terms_of(plain, False).to_dict("records") == [{"response": "y", "term": "a", "coef": 3}]
    fit = stored(0.1, [True, False], probability=[1, 0.7], sets=[[["d", "e"], [0.4, 0.5], 0.9]])
    table = terms_of(plain | {"z": fit}, True)
    assert table["role"].tolist() == ["finding", "adjusted for", "finding", "near-copy", "near-copy"]
    assert table["probability"].tolist() == [0.8, 1, 0.7, 0.4, 0.5]
    assert table[["set", "set_probability"]].dropna().to_numpy().tolist() == [[1, 0.9]] * 2


def test_the_tasks_notes_reach_the_user_only_as_the_responses_own():
    responses = Y[["y0", "y1"]].copy()
    responses.iloc[0] = np.nan
    result = scan(Y=responses, lam=0.001, intercept=False)
    assert [len(notes) for notes in result.summary["notes"]] == [1, 1]
    assert not any("tasks" in note for note in result.notes)


def test_the_rate_across_responses_is_recorded_and_below_one():
    assert scan(Y=Y[["y0"]], response_fdr=0.9).settings["response_fdr"] == 0.9
    with pytest.raises(rs.RankSelectError, match="response_fdr is 1;"):
        scan(response_fdr=1)
