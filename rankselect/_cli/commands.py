"""What each command does. Each returns its exit status."""

import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import rankselect as rs  # its names load on first use, so a command waits only for what it runs
from rankselect._cli.doctor import doctor
from rankselect._cli.inputs import given, keywords_for, load_new_rows, load_table, named_columns
from rankselect._cli.methods_file import methods_of
from rankselect._cli.output import as_json, prepare_folder, refuse_unused, report, show
from rankselect._cli.reproduce import reproduce
from rankselect._data.genotypes import Genotypes
from rankselect._data.names import folded
from rankselect._data.predictors import JOINED
from rankselect._errors import RankSelectError
from rankselect._methods.record import MethodRecord
from rankselect._methods.registry import METHODS, find_method
from rankselect._notes import NoteLog
from rankselect._render import tables
from rankselect._results.fit import Fit, load
from rankselect._results.shared_signals import with_members
from rankselect._results.wording import set_lines

_METHOD_FLAGS = tuple(name for record in METHODS.values() for name in record.arguments)


def _method_and_arguments(arguments: Namespace) -> tuple[MethodRecord, dict[str, Any]]:
    method = find_method(arguments.method)
    own = given(arguments, method.arguments)
    refuse_unused(arguments, _METHOD_FLAGS, own, f"--method {method.label}")
    return method, own


def _csv_table(result: Fit) -> pd.DataFrame:
    lost = result._lost_sets()
    columns = ["coef", "probability"] if lost else ["coef"]
    return with_members(result.table()[columns].reset_index(), lost)


def fit(arguments: Namespace) -> int:
    method, _ = _method_and_arguments(arguments)
    function = getattr(rs, str(method.function))
    with_intervals = "diagnose" in arguments or "split" in arguments
    if with_intervals and arguments.format == "csv":
        raise RankSelectError("Intervals do not fit in --format csv; use json.")
    table = load_table(arguments)
    prepare_folder(arguments, "fit")
    result = function(table, arguments.response, **{**method.presets, **keywords_for(function, arguments)})
    diagnostics = None
    if "save" in arguments:
        print(f"Model: {result.save(arguments.save).resolve()}", file=sys.stderr)
    if with_intervals and (result.selected or "split" in arguments):
        with NoteLog(result._notes).collecting():  # so that the fit's own are not given twice
            diagnostics = rs.diagnose(table, arguments.response, result, split="split" in arguments)
    if arguments.format != "table":
        for remark in [*set_lines(result.sets), *result._said("remark")]:
            print(f"Note: {remark}", file=sys.stderr)
    if arguments.format == "csv":
        print(tables.to_csv(_csv_table(result)), end="")
    elif arguments.format == "json":
        print(as_json(result, diagnostics))
    else:
        show(result, arguments.format)
        if diagnostics:
            print()
            show(diagnostics, arguments.format)
    report(arguments, result)
    _export(arguments, result)
    return 0


def _export(arguments: Namespace, result: Any) -> None:
    if "export_r" in arguments:
        print(f"R script: {result.to_r(arguments.export_r).resolve()}", file=sys.stderr)


def predict(arguments: Namespace) -> int:
    model = load(arguments.model)
    table, is_read = load_new_rows(arguments, model)
    scales: list[Any] = [arguments.scale]
    if arguments.scale == "both":
        scales = ["score", "response"] if model._record.fits_ranks else ["response"]
    with NoteLog().collecting():  # so that two scales give each note once
        columns = [model.predict(table, scale, **given(arguments, ["average", "missing"])) for scale in scales]
    if "response" in scales and model._record.fits_ranks:
        print(f"Note: {model.response} is predicted by its median, and not by its mean.", file=sys.stderr)
    scores = pd.concat(columns, axis=1).set_axis(np.flatnonzero(is_read))
    ids = pd.Series(is_read.index, name=is_read.index.name or "row")
    print(tables.to_csv(pd.concat([ids, scores.reindex(ids.index)], axis=1)), end="")
    return 0


def compare(arguments: Namespace) -> int:
    if "stability" not in arguments:
        refuse_unused(arguments, ("pairs", "cutoff"), {}, "compare without --stability")
    if "score" not in arguments:
        refuse_unused(arguments, ("splits", "test_share"), {}, "compare without --score")
    if "stability" not in arguments and "score" not in arguments:
        refuse_unused(arguments, ("scheduler",), {}, "compare without --stability or --score")
    keywords = keywords_for(rs.compare, arguments) | methods_of(arguments)
    table = load_table(arguments)
    prepare_folder(arguments, "comparison")
    result = rs.compare(table, arguments.response, **keywords)
    if arguments.format != "table" and "score" in arguments:
        render = tables.to_markdown if arguments.format == "markdown" else tables.to_latex
        print(render(result._tables()["scores"]))
    show(result, arguments.format, most=40 if "out" in arguments else None)
    if arguments.format == "table":
        print("\n" + tables.to_terminal("", result.summary.drop(columns="selected").reset_index()))
        for label, each in result.stability.items():
            print(f"Stable under {label}: {', '.join(map(tables.visible, each.findings)) or 'none'}")
    report(arguments, result)
    _export(arguments, result)
    failures = [result.failures, *(each.failures for each in result.stability.values())]
    return int(any(map(len, failures)))


def validate(arguments: Namespace) -> int:
    table = load_table(arguments)
    prepare_folder(arguments, "validation")
    result = rs.validate(table, arguments.response, **keywords_for(rs.validate, arguments))
    show(result, arguments.format)
    for method, reason in result.table.loc[result.table["verdict"] == "mismatch", "reason"].items():
        print(f"{method}: {reason}", file=sys.stderr)
    report(arguments, result)
    return int(not result.ok)


def holdout(arguments: Namespace) -> int:
    keywords = keywords_for(rs.holdout, arguments) | methods_of(arguments)
    if "no_expression_filters" in arguments:
        refuse_unused(arguments, ("min_percentile", "min_range"), {}, "--no-expression-filters")
        keywords |= {"min_percentile": None, "min_range": None}
    result = rs.holdout(load_table(arguments), arguments.response, **keywords)
    show(result, arguments.format)
    report(arguments, result)
    return int(len(result.failures) > 0)


def scan(arguments: Namespace) -> int:
    if "response" not in arguments and ("response_file" not in arguments or "covariate_file" in arguments):
        raise RankSelectError(
            "Name the responses with --response, or give them, and any covariates, in one --response-file."
        )
    method, own = _method_and_arguments(arguments)
    table = load_table(arguments)
    taken = set(map(folded, named_columns(arguments)))
    joined = (table.table if isinstance(table, Genotypes) else table).attrs.get(JOINED, ())
    responses = getattr(arguments, "response", None) or [name for name in joined if folded(name) not in taken]
    if not responses:
        raise RankSelectError("The second file has no column left to be a response.")
    keywords = keywords_for(rs.scan, arguments)
    keywords.update(method=method.label, method_options=own)
    result = rs.scan(table, responses, **keywords)
    if arguments.format == "csv":
        print(tables.to_csv(result.table()), end="")
    else:
        show(result, arguments.format, most=40 if "out" in arguments else None)
    report(arguments, result)
    return int(len(result.failures) > 0)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    command.__name__: command for command in (fit, predict, compare, validate, holdout, scan, reproduce, doctor)
}
