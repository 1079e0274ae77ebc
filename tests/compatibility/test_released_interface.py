"""Every argument, member and flag of release 0.1 is still there, with its default."""

import dataclasses
import inspect
import json

import pytest
from support import DATA

import rankselect as rs
from rankselect import sklearn as estimators
from rankselect._cli.arguments import build_parser
from rankselect._options import Settings

RELEASED = json.loads((DATA / "interface_0.1.json").read_text())


def arguments(function):
    found = inspect.signature(function).parameters.items()
    return [name if each.default is each.empty else f"{name}={each.default!r}" for name, each in found]


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_functions(name):
    now, then = arguments(getattr(rs, name)), RELEASED["functions"][name]
    positional = sum(
        p.kind is p.POSITIONAL_OR_KEYWORD for p in inspect.signature(getattr(rs, name)).parameters.values()
    )
    assert set(then) <= set(now) and now[:positional] == then[:positional]


def test_options_and_estimators():
    assert set(RELEASED["options"]) <= set(arguments(Settings))
    for name, then in RELEASED["estimators"].items():
        assert set(then) <= set(arguments(getattr(estimators, name)))


@pytest.mark.parametrize("name", RELEASED["members"])
def test_members(name):
    kind = getattr(rs, name)
    assert set(RELEASED["members"][name]) <= {*dir(kind), *(each.name for each in dataclasses.fields(kind))}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    parser = build_parser()._subparsers._group_actions[0].choices[command]
    assert set(RELEASED["flags"][command]) <= {flag for action in parser._actions for flag in action.option_strings}
