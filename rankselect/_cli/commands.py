"""What each command does. Each returns its exit status."""

import json
import math
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rankselect as rs
from rankselect._cli.doctor import doctor
from rankselect._cli.inputs import given, keywords_for, load_table
from rankselect._errors import RankSelectError
from rankselect._exports import Exportable
from rankselect._methods.registry import method_label
from rankselect._report import check_folder, tables, write_report

_FUNCTIONS = {
    "rL": "rank_lasso",
    "cvrL": "rank_lasso",
    "arL": "adaptive_rank_lasso",
    "thrL": "thresholded_rank_lasso",
    "LAD": "lad_lasso",
    "cv": "lasso",
    "select": "select",
}
_METHOD_FLAGS = ("lam", "alpha", "lam_adaptive", "weighting", "threshold", "size", "criterion", "solver")
_STUDY_FLAGS = ("replicates", "p0", "scenarios", "methods", "as_written", "jobs", "scheduler")
_JSON_FORMAT = 1


def _show(result: Exportable, style: str = "table", most: int | None = None) -> None:
    if style == "table":
        print(tables.to_terminal(result._headline(), result._main_table(), most))
    else:
        print(result.to_markdown() if style == "markdown" else result.to_latex(), end="")


def _prepare_folder(arguments: Namespace, study: str) -> None:
    if "out" in arguments:
        check_folder(arguments.out, [study])


def _report(arguments: Namespace, *results: object) -> None:
    if "out" in arguments:
        print(f"Report: {write_report(results, arguments.out).resolve()}", file=sys.stderr)


def _refuse_unused(arguments: Namespace, flags: tuple[str, ...], used: dict[str, Any], user: str) -> None:
    for name in given(arguments, flags).keys() - used.keys():
        raise RankSelectError(f"--{name.replace('_', '-').replace('scenarios', 'scenario')} does not apply to {user}.")


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {str(name): _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_json(fit: rs.Fit, diagnostics: rs.Diagnostics | None) -> str:
    fields = ("method", "response", "n", "selected", "intercept", "lam", "objective", "violation", "engine", "solver")
    record = {"format": _JSON_FORMAT, "coef": fit.table()["coef"].to_dict()}
    record |= {name: getattr(fit, name) for name in (*fields, "settings", "versions", "notes")}
    if diagnostics:
        record["diagnostics"] = {
            name: getattr(diagnostics, name) for name in ("irrepresentable", "advice", "caveat", "level")
        }
        record["intervals"] = diagnostics.table.to_dict("index")
    return json.dumps(_finite(record), indent=2)


def fit(arguments: Namespace) -> int:
    label = method_label(arguments.method)
    function = getattr(rs, _FUNCTIONS[label])
    keywords = ({"lam": "cv"} if label == "cvrL" else {}) | keywords_for(function, arguments)
    _refuse_unused(arguments, _METHOD_FLAGS, keywords, f"--method {label}")
    if "diagnose" in arguments and arguments.format == "csv":
        raise RankSelectError("--diagnose does not fit in --format csv; use json.")
    table = load_table(arguments)
    result, diagnostics = function(table, arguments.response, **keywords), None
    if "diagnose" in arguments and result.selected:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rs.RankSelectWarning)  # the fit has given them
            diagnostics = rs.diagnose(table, arguments.response, result, **keywords_for(rs.diagnose, arguments))
    if arguments.format == "csv":
        print(tables.to_csv(result.table()[["coef"]].reset_index()), end="")
    elif arguments.format == "json":
        print(_as_json(result, diagnostics))
    else:
        _show(result, arguments.format)
        if diagnostics:
            print()
            _show(diagnostics, arguments.format)
    return 0


def compare(arguments: Namespace) -> int:
    if "stability" not in arguments:
        _refuse_unused(arguments, ("pairs", "cutoff", "scheduler"), {}, "compare without --stability")
    table = load_table(arguments)
    _prepare_folder(arguments, "comparison")
    result = rs.compare(table, arguments.response, **keywords_for(rs.compare, arguments))
    _show(result, arguments.format, most=40 if "out" in arguments else None)
    if arguments.format == "table":
        print("\n" + tables.to_terminal("", result.summary.reset_index()))
        for label, each in result.stability.items():
            print(f"Stable under {label}: {', '.join(map(tables.visible, each.selected)) or 'none'}")
    _report(arguments, result)
    return int(any(len(each.failures) for each in result.stability.values()))


def validate(arguments: Namespace) -> int:
    table = load_table(arguments)
    _prepare_folder(arguments, "validation")
    result = rs.validate(table, arguments.response, **keywords_for(rs.validate, arguments))
    _show(result, arguments.format)
    for method, reason in result.table.loc[result.table["verdict"] == "mismatch", "reason"].items():
        print(f"{method}: {reason}", file=sys.stderr)
    _report(arguments, result)
    return int(not result.ok)


def holdout(arguments: Namespace) -> int:
    keywords = keywords_for(rs.holdout, arguments)
    if "no_expression_filters" in arguments:
        _refuse_unused(arguments, ("min_percentile", "min_range"), {}, "--no-expression-filters")
        keywords |= {"min_percentile": None, "min_range": None}
    result = rs.holdout(load_table(arguments), arguments.response, **keywords)
    _show(result)
    _report(arguments, result)
    return int(len(result.failures) > 0)


def _ordering(arguments: Namespace) -> rs.Ordering:
    """One data set: in `all`, the paper's cell as nearly as the simulation's flags allow."""
    keywords = given(arguments, ("engine", "seed"))
    for flag, name, usual in (("scenarios", "scenario", 3), ("n", "n", 200), ("p0", "p0", 20)):
        values = getattr(arguments, flag, [usual])
        if len(values) > 1 and arguments.study == "ordering":
            raise RankSelectError(f"ordering draws one data set, so --{name} takes one value.")
        keywords[name] = usual if usual in values else max(values)
    return rs.reproduce_ordering(**keywords)


def reproduce(arguments: Namespace) -> int:
    study, results = arguments.study, list[Any]()
    if study in ("simulation", "all"):
        results.append(rs.reproduce_simulation(**keywords_for(rs.reproduce_simulation, arguments)))
    else:
        used = {"replicates": True} if study == "timing" else {"p0": True, "scenarios": True}
        _refuse_unused(arguments, _STUDY_FLAGS, used | {"jobs": True}, study)
        _prepare_folder(arguments, study)
    if study in ("timing", "all"):
        keywords = keywords_for(rs.reproduce_timing, arguments)
        if study == "all":  # the folder and the count are the simulation's
            keywords |= {"out": Path(arguments.out, "timing"), "replicates": min(3, keywords.get("replicates", 3))}
        results.append(rs.reproduce_timing(**keywords))
    if study in ("ordering", "all"):
        results.append(_ordering(arguments))
    for position, result in enumerate(results):
        print(end="\n" if position else "")
        _show(result)
    _report(arguments, *results)
    return int(any(len(getattr(result, "failures", ())) for result in results))


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    command.__name__: command for command in (fit, compare, validate, holdout, reproduce, doctor)
}
