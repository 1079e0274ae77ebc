"""A stored study is reused only for the same problem and the same code, and never pooled with corrected results."""

import dataclasses
import functools
import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso
from support import DATA, python

import rankselect as rs
from rankselect._data.checked_input import prepare
from rankselect._data.rows import Rows
from rankselect._data.structure import Structure
from rankselect._options import DECLARED, Settings
from rankselect._studies import earlier_formats
from rankselect._studies.fingerprint import OPTIONS_IN_THE_PROBLEM, fingerprint

HERE = {"engine": "python", "jobs": 1}
STUDIES = {"scan": rs.scan, "holdout": functools.partial(rs.holdout, methods="rL", splits=2)}


def ordered(y, levels):
    return pd.Series(pd.Categorical(pd.qcut(y, 3, labels=["a", "b", "c"]).astype(str), levels, ordered=True), name="y")


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("change", ["levels", "role", "names", "keep"])
def test_another_problem_is_refused(study, change, small, tmp_path):
    X, y = small
    labels = np.arange(60) % 12 + 1
    first, second = {
        "levels": ([X, ordered(y, list("abc")), {}], [X, ordered(y, list("cba")), {}]),
        "role": ([X, y, {"sample_weight": labels}], [X, y, {"groups": labels}]),
        "names": ([X, y, {}], [X.add_suffix("b"), y, {}]),
        "keep": ([X, y, {"keep": "x1"}], [X, y, {"keep": "x2"}]),
    }[change]
    STUDIES[study](*first[:2], **first[2], out=tmp_path, **HERE)
    stored = (tmp_path / "results.jsonl").read_bytes()
    with pytest.raises(rs.RankSelectError, match="another folder"):
        STUDIES[study](*second[:2], **second[2], out=tmp_path, **HERE)
    STUDIES[study](*first[:2], **first[2], out=tmp_path, **HERE)
    assert (tmp_path / "results.jsonl").read_bytes() == stored


@pytest.mark.parametrize("study", STUDIES)
def test_the_same_problem_given_another_way_resumes(study, small, tmp_path):
    X, y = small
    family = np.arange(60) // 2
    STUDIES[study](X.assign(family=family), y, groups="family", keep="x1", l1_ratio=1, out=tmp_path, **HERE)
    stored = (tmp_path / "results.jsonl").read_bytes()
    STUDIES[study](X.copy(), y, groups=family, keep=["x1"], l1_ratio=1, out=tmp_path, **HERE)
    assert (tmp_path / "results.jsonl").read_bytes() == stored


@pytest.mark.parametrize("part", ["problem", "design", "rows", "encoding", "settings"])
def test_a_new_field_counts_as_soon_as_it_is_set(part, small):
    problem = prepare(*small, Settings())
    value = {"problem": problem, "settings": Settings()}.get(part) or getattr(problem, part)
    later = dataclasses.make_dataclass(
        "Later", [("novelty", object, None)], bases=(type(value),), frozen=True, eq=False
    )
    later.__module__ = type(value).__module__
    same = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    assert fingerprint(later(**same)) == fingerprint(value)
    planted = [None, True, "week", np.arange(3), np.arange(3) + 1, np.random.default_rng(0), np.random.default_rng(1)]
    assert len({fingerprint(later(**same, novelty=each)) for each in planted}) == len(planted)


def test_a_new_record_of_defaults_leaves_stored_studies_valid():
    later = dataclasses.make_dataclass("Later", [("part", Structure, Structure())], bases=(Rows,), frozen=True)
    later.__module__ = Rows.__module__
    assert fingerprint(later(9)) == fingerprint(Rows(9)) != fingerprint(later(9, part=Structure(kinship_from_x=True)))


def test_every_option_counts():
    for name in DECLARED.keys() - OPTIONS_IN_THE_PROBLEM:
        settings = Settings()
        object.__setattr__(settings, name, "something else")
        assert fingerprint(settings) != fingerprint(Settings()), name


def defined(source):
    names = {"__name__": "__main__", "np": np, "Lasso": Lasso}
    exec(source, names)
    return names["method"]


@pytest.mark.parametrize(
    "source",
    [
        "method = lambda X, y: X.columns[:{}]",
        "k = {}\ndef method(X, y): return X.columns[:k]",
        "def method(X, y, k={}): return X.columns[:k]",
        "def make(k): return lambda X, y: X.columns[:k]\nmethod = make(np.arange({}))",
        "def helper(n): return helper(n - 1) if n else {}\ndef method(X, y): return [helper(i) for i in y]",
        "import functools\n@functools.cache\ndef k(): return {}\nmethod = functools.partial(lambda X, y: k())",
        "class Mine:\n    def fit(self, X, y): self.k = {}\nmethod = Mine()",
        "class Mine(Lasso):\n    def fit(self, X, y): return super().fit(X, y * {})\nmethod = Mine()",
        "from sklearn.pipeline import make_pipeline\nmethod = make_pipeline(Lasso(alpha={}))",
        "import pandas\nbase = pandas.Index([{}])\ndef method(X, y): return base.append(X.columns[:1])",
        "base = [{}]\ndef method(X, y):\n    if 0 not in base: base.append(0)\n    return base",
        "k = {}\ndef method(X, y):\n    global k\n    k = min(k, 9)\n    return [k]",
        "k = {}\ndef method(X, y):\n    def inner():\n        k = 1\n        return lambda: k\n    return [k]",
        "def method(X, y): return [method.k]\nmethod.k = {}",
        "names = dict(x{}=1).keys()\ndef method(X, y): return list(names)",
        "import functools\n@functools.wraps(np.argsort)\ndef method(X, y): return [{}]",
        "class Mine:\n    __wrapped__ = len\n    def __call__(self, X, y): return [{}]\nmethod = Mine()",
        "class Mine:\n    @classmethod\n    def k(cls): return {}\nmethod = Mine()",
    ],
)
def test_code_counts_but_not_where_it_stands(source):
    assert fingerprint(defined(source.format(2))) == fingerprint(defined("\n\n# moved\n" + source.format(2)))
    assert fingerprint(defined(source.format(2))) != fingerprint(defined(source.format(3)))


def test_a_counter_or_a_log_that_is_never_read_does_not_count():
    method = defined("calls, log = 0, []\ndef method(X):\n    global calls\n    calls += 1\n    log.append(X)")
    before = fingerprint(method)
    method(1)
    assert fingerprint(method) == before


@pytest.mark.parametrize("source", ["import mine\nmethod = lambda: mine.k", "def method():\n    from mine import k"])
def test_the_users_own_module_counts(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = set()
    for k in (2, 30):
        (tmp_path / "mine.py").write_text(f"k = {k}")
        found.add(fingerprint(defined(source)))
        sys.modules.pop("mine", None)
    assert len(found) == 2


def test_a_fingerprint_is_the_same_in_another_process():
    code = (
        "from support import awkward_table; from rankselect._studies.fingerprint import fingerprint; "
        "from rankselect._data.checked_input import prepare, Settings; "
        "problem = prepare(awkward_table(), 'y', Settings(groups='family')); "
    )
    value = "fingerprint([problem, lambda name: name in {'a', 'b', 'c'}])"
    names = {"__name__": "__main__"}
    exec(code, names)
    there = python(f"import sys; sys.path.append({str(DATA.parent)!r}); {code}print({value})", PYTHONHASHSEED="7")
    assert there.stdout.strip() == eval(value, names)


def test_a_simulation_is_not_resumed_with_a_changed_function(tmp_path):
    def run(k):
        methods = {"mine": lambda X, y: X.columns[:k]}
        return rs.reproduce_simulation(scenarios=1, n=100, p0=3, replicates=2, methods=methods, out=tmp_path, **HERE)

    assert run(2).summary.equals(run(2).summary)
    with pytest.raises(rs.RankSelectError, match="has since changed"):
        run(3)


def as_release_0_2_stored(folder, X, y, options):
    """Turn a scan's folder into one of format 2."""
    manifest = json.loads((folder / "study.json").read_text())
    settings = Settings(**{name: value for name, value in options.items() if name in DECLARED})
    checked = earlier_formats.CheckedInput(X, [y], settings)
    manifest["settings"]["data"] = earlier_formats._hash_of_input(checked, settings)
    del manifest["fingerprint"]
    (folder / "study.json").write_text(json.dumps(manifest | {"format": 2}))


@pytest.mark.filterwarnings("ignore:The option")
@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"method": "select"}, "select"),
        ({"lam": "permutation", "sample_weight": np.arange(60) % 3 + 1}, "the permutation penalty with counts"),
        ({"lam": "cv", "r_seed": 1, "sample_weight": np.arange(60) % 3}, "r_seed with weights of 0"),
        ({"lam": "cv", "standardize": False}, "cross-validation that stopped early"),
        ({"groups": np.arange(60) // 2}, "whose roles were not recorded"),
    ],
)
def test_figures_of_format_2_that_were_corrected_are_marked_or_set_aside(options, reason, small, tmp_path, monkeypatch):
    monkeypatch.setattr(earlier_formats, "_STOPPED_FROM", 0)
    rs.scan(*small, out=tmp_path, **options, **HERE)
    as_release_0_2_stored(tmp_path, *small, options)
    with pytest.warns(rs.RankSelectWarning, match=f"figures that rankselect 0.2 stored.*{reason}"):
        rs.scan(*small, out=tmp_path, **options, **HERE)
    (tmp_path / "results.jsonl").write_text("")
    with pytest.warns(rs.RankSelectWarning, match=f"{reason}.*not pooled"):
        rs.scan(*small, out=tmp_path, **options, **HERE)
    assert json.loads((tmp_path / "format2/study.json").read_text())["format"] == 2
    rs.scan(*small, out=tmp_path, **options, **HERE)


def test_a_folder_of_format_2_refuses_other_data_and_resumes_with_its_own(case, tmp_path):
    X, y = case[0].round(3), case[1].round(3)
    options = {"splits": 2, "groups": np.arange(90) // 3, "keep": "x9", **HERE}
    folder = shutil.copytree(DATA / "format2/holdout", tmp_path / "holdout")
    with pytest.raises(rs.RankSelectError, match="data was"):
        rs.holdout(X + 1, y, out=folder, **options)
    whole = rs.holdout(X, y, out=folder, **options)
    first, _ = (folder / "results.jsonl").read_text().splitlines(keepends=True)
    (folder / "results.jsonl").write_text(first)
    pd.testing.assert_frame_equal(rs.holdout(X, y, out=folder, **options).summary, whole.summary)
    assert (folder / "results.jsonl").read_text().startswith(first)


def test_responses_that_predicted_each_other_in_format_2_are_not_passed_off_as_todays(small, tmp_path):
    table = small[0].assign(y=small[1])
    run = functools.partial(STUDIES["holdout"], table, ["y", "x1"], out=tmp_path, **HERE)
    then = run(predict_each_other=True)
    manifest = json.loads((tmp_path / "study.json").read_text())
    del manifest["fingerprint"], manifest["settings"]["predict_each_other"]
    for name in ("y", "x1"):
        manifest["settings"]["data"][name] = earlier_formats._hash_of_problem(prepare(table, name, Settings()))
    (tmp_path / "study.json").write_text(json.dumps(manifest | {"format": 2}))
    with pytest.warns(rs.RankSelectWarning, match="0.2 stored.*responses that predicted each other"):
        pd.testing.assert_frame_equal(run().opq, then.opq)
    pd.testing.assert_frame_equal(run(predict_each_other=True).opq, then.opq)


@pytest.mark.parametrize(
    "method",
    [
        lambda k: {"method": "lasso", "l1_ratio": 1 / k},
        lambda k: {"method": "rL", "penalty_weights": np.where(np.arange(25) == 20, k, 1)},
        lambda k: Lasso(alpha=1 / k),
        lambda k: lambda X, y: X.columns[:k],
    ],
)
def test_a_holdout_is_not_resumed_with_a_method_that_changed(method, small, tmp_path):
    def run(k):
        return rs.holdout(*small, methods={"mine": method(k)}, splits=2, out=tmp_path, **HERE)

    first = run(2)
    stored = (tmp_path / "results.jsonl").read_bytes()
    with pytest.raises(rs.RankSelectError, match="other settings"):
        run(3)
    pd.testing.assert_frame_equal(run(2).summary, first.summary)
    assert (tmp_path / "results.jsonl").read_bytes() == stored


def test_splits_on_which_a_method_failed_are_tried_again(small, tmp_path):
    calls = tmp_path / "calls"  # a variable that the function reads would make it another function

    def flaky(X, y):
        with calls.open("a") as file:
            file.write(".")
        return [0] if calls.read_text() != ".." else 1 / 0

    run = functools.partial(rs.holdout, *small, methods=["rL", flaky], splits=3, out=tmp_path / "study", **HERE)
    with pytest.warns(rs.RankSelectWarning, match="flaky failed in 1 of 3 tasks.*ZeroDivisionError"):
        result = run()
    assert result.summary["splits"].tolist() == [3, 2]
    assert result.failures[["split", "method"]].to_numpy().tolist() == [[1, "flaky"]]
    assert run().failures.empty and calls.read_text() == "...."
