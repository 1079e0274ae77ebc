"""Every argument, member and flag of each release is still there, with its default."""

import dataclasses
import inspect
import json
import operator

import pytest
from support import DATA

import rankselect as rs
from rankselect import sklearn as estimators
from rankselect._cli.arguments import build_parser
from rankselect._options import Settings

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(DATA.glob("interface_*.json"))}


def released(*sections):
    """Runs a test on each name of these sections, with what a release had under it."""
    cases = [
        pytest.param(name, then, id=f"{release}-{name}")
        for release, interface in RELEASES.items()
        for section in sections
        for name, then in interface.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("name", "then"), cases)


def arguments(function):
    found = inspect.signature(function).parameters.items()
    return [name if each.default is each.empty else f"{name}={each.default!r}" for name, each in found]


@released("functions", "methods")
def test_functions(name, then):
    function = operator.attrgetter(name)(rs)
    now = arguments(function)
    assert set(then) <= set(now)
    parameters = inspect.signature(function).parameters.values()
    positional = min(len(then), sum(each.kind is each.POSITIONAL_OR_KEYWORD for each in parameters))
    assert now[:positional] == then[:positional]


@pytest.mark.parametrize("release", ["interface_0.1", "interface_0.2"])
def test_options(release):
    assert set(RELEASES[release]["options"]) <= set(arguments(Settings))


@released("estimators")
def test_estimators(name, then):
    assert set(then) <= set(arguments(getattr(estimators, name)))


@released("members")
def test_members(name, then):
    kind = getattr(rs, name)
    assert set(then) <= {*dir(kind), *(each.name for each in dataclasses.fields(kind))}


@released("flags")
def test_flags(name, then):
    parser = build_parser()._subparsers._group_actions[0].choices[name]
    assert set(then) <= {flag for action in parser._actions for flag in action.option_strings}
