"""The public interface explains itself, and every copy of an option follows its one declaration."""

import dataclasses
import doctest
import inspect
import shutil
import typing

import pytest
from numpydoc.docscrape import NumpyDocString
from support import ROOT

import rankselect as rs
from rankselect import sklearn as estimators
from rankselect._cli.arguments import build_parser
from rankselect._options import DECLARED, DEFAULTS, Options, Settings

PUBLIC = {name: getattr(module, name) for module in (rs, rs.glmnet, estimators) for name in module.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
FITTING = "rank_lasso adaptive_rank_lasso thresholded_rank_lasso lad_lasso lasso select".split()  # noqa: SIM905


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_and_types_every_parameter(name):
    parsed, signature = NumpyDocString(inspect.getdoc(PUBLIC[name])), inspect.signature(PUBLIC[name])
    assert {each for entry in parsed["Parameters"] for each in entry.name.split(", ")} == set(signature.parameters)
    assert parsed["Returns"] and signature.return_annotation is not signature.empty
    for parameter in signature.parameters.values():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert parameter.annotation not in (parameter.empty, typing.Any, "Any")


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {*FUNCTIONS, "RRandom"}))  # it has only methods
def test_a_class_documents_its_attributes(name):
    documented = {
        each for entry in NumpyDocString(inspect.getdoc(PUBLIC[name]))["Attributes"] for each in entry.name.split(", ")
    }
    assert documented
    if dataclasses.is_dataclass(PUBLIC[name]) and name in rs.__all__:
        assert {each.name for each in dataclasses.fields(PUBLIC[name]) if each.name[0] != "_"} <= documented


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.r] * ("alidat" in name or "iming" in name)) for name in PUBLIC]
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    names = {"rs": rs, "data": rs.make_data(120, 30, 3, coefficients=[3, 2.5, 2], noise="normal")}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_what_editors_read_follows_the_declarations():
    written = {name: getattr(kind, "__forward_arg__", kind) for name, kind in Options.__annotations__.items()}
    assert written == {each.name: each.type for each in dataclasses.fields(Settings)}


@pytest.mark.parametrize("name", [*FITTING, "compare", "validate", "holdout", "stability", "diagnose", "scan"])
def test_every_shared_option_is_in_the_signature(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert {option: parameters[option].default for option in DECLARED} == DEFAULTS


def test_scikit_learn_has_every_option_that_is_not_data():
    parameters = estimators.RankLasso().get_params()
    per_row = {name for name, declared in DECLARED.items() if declared.per_row}  # cv, and the arguments of fit
    elsewhere = {*per_row, "missing", "fill"}  # those two are an imputer's job
    assert {name: parameters[name] for name in DECLARED.keys() - elsewhere} == {
        name: value for name, value in DEFAULTS.items() if name not in elsewhere
    }


@pytest.mark.parametrize("command", ["fit", "compare", "holdout", "scan"])
def test_every_option_but_the_weights_of_columns_has_a_flag(command):
    parser = build_parser()._subparsers._group_actions[0].choices[command]
    assert DECLARED.keys() - {action.dest for action in parser._actions} == {"penalty_weights"}
