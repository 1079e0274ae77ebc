"""Which values count as the same for a stored study, and how a folder shows its options."""

import dataclasses
import functools
import re
import sys
import threading
import types

import numpy as np
import pandas as pd
import pytest

from rankselect._data.checked_input import CheckedInput, prepare
from rankselect._methods.registry import METHODS
from rankselect._options import Settings
from rankselect._studies import code_parts
from rankselect._studies.fingerprint import fingerprint, recorded_options


def defined(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return names["method"]


def levels(order, ordered=False):
    return pd.Series(pd.Categorical(list("aab"), list(order), ordered))


@pytest.mark.parametrize(
    ("one", "same", "other"),
    [
        (np.arange(4), np.arange(4.0), np.arange(4).reshape(2, 2)),
        (np.array([1.0, 2]), np.array([1, 2], np.float32), np.array([1.0, 3])),
        (np.array(["a", "b"]), np.array(["a", "b"], object), np.array(["a", "c"])),
        (2.5, 2.5, "2.5"),
        (np.float32(2.5), np.float64(2.5), np.float64(3)),
        (["a", 1], ("a", 1), [1, "a"]),
        ({1, 9}, frozenset([9, 1]), {1, 8}),
        (pd.Series(["a"], dtype=object), pd.Series(["a"], dtype="string"), pd.Series(["a"], index=[1])),
        (pd.DataFrame({"a": [1]}), pd.DataFrame({"a": [1.0]}), pd.DataFrame({"b": [1]})),
        (levels("ab"), levels("ab"), levels("ab", ordered=True)),
        (Settings(l1_ratio=0), Settings(l1_ratio=0.0), Settings(l1_ratio=0.5)),
        (Settings(), Settings(keep="a"), Settings(seed=1)),
        (METHODS["rL"], dataclasses.replace(METHODS["rL"], estimate=len), METHODS["cvrL"]),
        (threading.Lock(), threading.Lock(), threading.RLock()),
        (np.sin, np.sin, np.cos),
        (re.compile("^a"), re.compile("^a"), re.compile("^b")),
        (np, np, pd),
    ],
)
def test_a_value_counts_but_not_how_it_is_held(one, same, other):
    assert fingerprint(one) == fingerprint(same) != fingerprint(other)


@pytest.mark.parametrize(
    "source",
    [
        "class Mine:\n    k = {}\nmethod = Mine()",
        "class Mine:\n    @property\n    def k(self): return {}\nmethod = Mine()",
        "class Mine:\n    def k(self): return {}\nmethod = Mine().k",
        "import collections\nmethod = collections.deque([{}])",
        "import dataclasses\n@dataclasses.dataclass\nclass Mine:\n    k: int = {}\nmethod = Mine()",
        "def make():\n    def method(): return later, {}\n    return method\n    later = 1\nmethod = make()",
        "base = [{}]\ndef method(): return base.count(2)",
        "base = [{}]\ndef method(): return base.add(2)",
        "k = {}\ndef method():\n    global k\n    k *= 2",
        "k = {}\ndef method():\n    global k\n    k += 1\n    return k",
        "k = {}\ndef method():\n    global k\n    k -= 1",
    ],
)
def test_what_a_users_object_holds_counts(source):
    assert fingerprint(defined(source.format(2))) == fingerprint(defined(source.format(2)))
    assert fingerprint(defined(source.format(2))) != fingerprint(defined(source.format(3)))


def test_a_classes_docstring_does_not_count():
    assert fingerprint(defined("class method: 'One.'")) == fingerprint(defined("class method: 'Another.'"))


@pytest.mark.parametrize("value", [functools.wraps, functools.partialmethod, functools])
def test_a_library_is_known_by_its_version(value, monkeypatch):
    before = fingerprint(value)
    monkeypatch.setattr(functools, "WRAPPER_UPDATES", ())
    assert fingerprint(value) == before
    monkeypatch.setattr(functools, "__version__", "99", raising=False)
    assert fingerprint(value) != before


def test_our_own_version_does_not_count(monkeypatch):
    before = fingerprint(recorded_options)
    monkeypatch.setattr(sys.modules["rankselect"], "__version__", "99")
    assert fingerprint(recorded_options) == before


def test_a_checked_table_is_the_same_study_before_and_after_use(small):
    checked = CheckedInput(small[0], [small[1]], Settings())
    before = fingerprint(checked)
    checked.problem(checked.responses[0])
    assert fingerprint(checked) == before != fingerprint(CheckedInput(small[0] + 1, [small[1]], Settings()))


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({}, {"folds": None, "thresh": None, "ties": "max", "missing": "absent", "l1_ratio": "absent"}),
        ({"missing": "drop", "keep": "a"}, {"missing": "absent", "keep": "absent"}),
        ({"missing": "impute", "l1_ratio": np.float32(0.5)}, {"missing": "impute", "l1_ratio": 0.5}),
        ({"folds": [1, 2, 3], "time": "week", "seed": 4}, {"folds": "labels", "time": "given", "seed": 4}),
        ({"lambdas": 7, "time": [1, 2]}, {"lambdas": 7, "time": "given"}),
        ({"lambdas": np.array([0.2, 0.1])}, {"lambdas": [0.2, 0.1]}),
    ],
)
def test_a_folder_shows_options_but_not_the_rows_values(options, shown):
    recorded = recorded_options(Settings(**options))
    assert {name: recorded.get(name, "absent") for name in shown} == shown


def test_a_problems_x_counts(small):
    X, y = small
    assert fingerprint(prepare(X, y, Settings())) != fingerprint(prepare(X + 1, y, Settings()))


def test_what_is_set_in_the_users_module_counts(monkeypatch):
    monkeypatch.setitem(sys.modules, "mine", types.ModuleType("mine"))
    method = defined("import mine\nmethod = lambda: mine.k")
    before = fingerprint(method)
    sys.modules["mine"].k = 3
    assert fingerprint(method) != before


def test_a_module_imported_inside_counts_only_if_it_is_the_users(tmp_path, monkeypatch):
    method = defined("def method():\n    import not_there, a_folder, in_a_library")
    for folder in ("a_folder", "library"):
        (tmp_path / folder).mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "library")
    monkeypatch.setattr(code_parts, "_library_folders", lambda: [(tmp_path / "library").resolve()])
    found = set()
    for k in (2, 3):
        (tmp_path / "library/in_a_library.py").write_text(f"k = {k}")
        found.add(fingerprint(method))
    assert len(found) == 1
