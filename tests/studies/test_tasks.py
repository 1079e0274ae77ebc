"""The runner in one process: seeds, failures, notes, progress and the folder."""

import json
import re
import sys
import threading
import warnings
import zlib

import numpy as np
import pytest

import rankselect as rs
from rankselect._notes import Note, NoteLog, in_prose, notify
from rankselect._studies.runner import Runner, task_seed
from rankselect._studies.runner.history import Correction, History
from rankselect._studies.runner.outcome import attempt


def keys(count):
    return [(number,) for number in range(count)]


def run(work, count, history=None, settings=None, study="test", **options):
    """The results, and what the user is told."""
    with NoteLog(quiet=True).collecting() as notes:
        results = Runner(jobs=1, **options).run(study, settings or {}, work, keys(count), history)
    assert all(note.weight != "remark" for note in notes)  # so each is also a warning
    return results, in_prose(notes)


def failing_on(*numbers):
    def work(key):
        if key[0] in numbers:
            raise ValueError(f"no {key[0]}")
        return key[0]

    return work


def test_a_tasks_random_numbers_come_from_the_seed_and_its_key():
    expected = np.random.default_rng([7, zlib.crc32(b"y"), 3]).random()
    assert np.random.default_rng(task_seed(7, ("y", 3))).random() == expected


def test_jobs_has_limits():
    with pytest.raises(rs.RankSelectError, match="jobs is 0; expected a whole number from 1 to 1,024"):
        Runner(jobs=0)


@pytest.mark.parametrize(("count", "first"), [(1, 1), (3, 3), (1000, 25)])
def test_a_run_where_nothing_works_stops_early(count, first):
    with pytest.raises(rs.RankSelectError, match=f"first {first} tasks failed. ValueError: no {first - 1}$"):
        run(failing_on(*range(count)), count)


@pytest.mark.parametrize("failing", [range(24), range(1, 30)])
def test_one_success_among_the_first_tasks_lets_the_run_go_on(failing):
    results, said = run(failing_on(*failing), 30)
    assert results.values == {(number,): number for number in range(30) if number not in failing}
    assert results.failures(["task"]).to_numpy().tolist() == [[each, f"ValueError: no {each}"] for each in failing]
    assert said == [f"{len(failing)} of 30 tasks failed and are left out of the results. ValueError: no {failing[0]}"]


def test_each_methods_failures_are_counted_apart():
    errors = [{"a": "first", "b": "only"}, {}, {"a": "second"}]
    results, said = run(lambda key: {"errors": errors[key[0]]}, 4)
    assert said[1:] == [
        "a failed in 2 of 4 tasks, which are left out of its results. first",
        "b failed in 1 of 4 tasks, which are left out of its results. only",
    ]
    table = results.failures_by_method(["task"]).fillna("none")
    assert table[["task", "method"]].to_numpy().tolist() == [[3, "none"], [0, "a"], [0, "b"], [2, "a"]]


def test_the_five_commonest_warnings_are_passed_on_and_no_remark():
    def work(key):
        notify(Note.from_stored("by the way", "remark"))
        notify(Note.from_stored("note 7", "caveat"))
        for number in range(key[0], 7):
            notify(Note.from_stored(f"note {number}"))

    assert run(work, 8)[1] == [f"In {number + 1} of 8 tasks: note {number}" for number in (7, 6, 5, 4, 3)]


@pytest.mark.filterwarnings("always::UserWarning")
def test_another_librarys_warning_is_passed_on_unless_it_may_be_another_threads():
    def work(_):
        warnings.warn("did not converge", stacklevel=1)

    assert run(work, 6)[1] == ["In 6 of 6 tasks: did not converge"]
    outcomes = []
    thread = threading.Thread(target=lambda: outcomes.append(attempt(work, (0,))))
    with pytest.warns(UserWarning, match="did not converge"):
        thread.start()
        thread.join()
    assert outcomes[0].warnings == []


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize("progress", [None, True, False])
def test_progress_is_shown_when_asked_for_or_on_a_terminal(terminal, progress, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run(failing_on(1, 2), 6, progress=progress)
    shown = capsys.readouterr().err
    assert ("6/6 [00:00<00:00" in shown) == ("failed=2" in shown) == (progress or (terminal and progress is None))


@pytest.mark.parametrize(("terminal", "counts"), [(True, [0, 1, 2, 3, 4, 5, 6]), (False, [0, 6])])
def test_a_terminal_sees_each_slow_task_and_a_log_file_is_spared(terminal, counts, capsys, monkeypatch):
    clock = [0.0]

    def slow(key):
        clock[0] += 0.5
        return 1 / (key[0] - 2)

    monkeypatch.setattr("tqdm.std.time", lambda: clock[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run(slow, 6, progress=True)
    assert sorted(set(map(int, re.findall(r"(\d)/6 ", capsys.readouterr().err)))) == counts


def lines_in(folder):
    return (folder / "results.jsonl").read_text().splitlines()


def test_a_folder_has_a_line_for_each_task(tmp_path):
    run(failing_on(1), 2, settings={"size": np.int64(3)}, out=tmp_path)
    assert lines_in(tmp_path) == ['{"key":[0],"value":0}', '{"key":[1],"error":"ValueError: no 1"}']
    assert json.loads((tmp_path / "study.json").read_text())["settings"] == {"size": 3}


@pytest.mark.parametrize("damaged", ['{"key":[0],"val', "{", '{"key":[0]}', '{"key":0}', "[]", "7"])
def test_a_damaged_line_costs_only_its_own_task(damaged, tmp_path):
    run(len, 1, out=tmp_path)
    for before in ([damaged], [damaged, '{"key":[1],"value":"stored"}', damaged]):
        (tmp_path / "results.jsonl").write_text("\n".join(before))
        results, _ = run(len, 2, out=tmp_path)
        assert results.values == {(0,): 1, (1,): "stored" if len(before) > 1 else 1}
        assert lines_in(tmp_path)[: len(before) + 1] == [*before, '{"key":[0],"value":1}']


def test_a_resumed_run_repeats_its_stored_warnings_and_retries_only_its_failures(tmp_path):
    def work(key):
        notify(Note.from_stored("odd"))
        return [{}, {"errors": {"a": "no"}}][key[0]]

    first = run(work, 3, out=tmp_path)[1]
    assert run(work, 3, out=tmp_path)[1] == first and "In 2 of 3 tasks: odd" in first
    assert [json.loads(line)["key"] for line in lines_in(tmp_path)] == [[0], [1], [2], [1], [2]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"study": "other"}, "settings: study was test and is now other\\."),
        ({"settings": {"a": 0, "c": 3}}, "a was 1 and is now 0; c was None and is now 3; b was 2 and is now None\\."),
        ({"work": str}, "a method or function has since changed"),
        ({"work": repr}, "a method or function has since changed"),
    ],
)
def test_another_study_is_refused_with_what_differs(change, message, tmp_path):
    study = {"work": len, "count": 1, "settings": {"a": 1, "b": 2}, "out": tmp_path}
    run(**study)
    with pytest.raises(rs.RankSelectError, match=message):
        run(**study | change)


def test_results_without_their_manifest_are_refused(tmp_path):
    (tmp_path / "results.jsonl").touch()
    with pytest.raises(rs.RankSelectError, match=r"has results\.jsonl but no study\.json"):
        run(len, 1, out=tmp_path)


@pytest.mark.parametrize(("number", "release"), [(1, "0.1"), (2, "0.2")])
def test_a_releases_corrected_results_are_shown_whole_or_set_aside_whole(number, release, tmp_path):
    (tmp_path / "study.json").write_text(json.dumps({"format": number, "study": "test", "settings": {"data": "old"}}))
    stored = ['{"key":[0],"value":"old"}', '{"key":[1],"error":"old"}']
    (tmp_path / "results.jsonl").write_text("\n".join(stored))

    def history():
        return History({"data": "old"}, [Correction("ties", (number,)), Correction("weights", (3 - number,))])

    for count in (1, 2):
        results, said = run(len, count, history, out=tmp_path)
        assert results.values == {(0,): "old"}
        assert f"rankselect {release} stored" in said[0] and "because of: ties." in said[0]
    results, said = run(len, 3, history, out=tmp_path)
    assert list(results.values.values()) == [1, 1, 1] and "its 2 tasks were moved" in said[0]
    assert lines_in(tmp_path / f"format{number}") == stored
