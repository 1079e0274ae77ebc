"""Printing a result, and writing its report."""

import json
import math
import sys
from argparse import Namespace
from typing import Any

from rankselect._cli.inputs import given
from rankselect._errors import RankSelectError, glmnet_hint
from rankselect._results.base import Exportable, Reportable, check_folder, write_report
from rankselect._results.diagnostics import Diagnostics
from rankselect._results.fit import Fit

_JSON_FORMAT = 1


def show(result: Exportable, style: str = "table", most: int | None = None) -> None:
    if style == "table":
        print(result._printout(most))
    else:
        print(result.to_markdown() if style == "markdown" else result.to_latex(), end="")


def prepare_folder(arguments: Namespace, study: str) -> None:
    if "out" in arguments:
        check_folder(arguments.out, [study])


def report(arguments: Namespace, *results: Reportable) -> None:
    if "out" in arguments:
        print(f"Report: {write_report(results, arguments.out).resolve()}", file=sys.stderr)


def refuse_unused(arguments: Namespace, flags: tuple[str, ...], used: dict[str, Any], user: str) -> None:
    for name in given(arguments, flags).keys() - used.keys():
        flag = name.replace("_", "-").replace("scenarios", "scenario")
        raise RankSelectError(f"--{flag} does not apply to {user}.{glmnet_hint(name)}")


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {str(name): _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(fit: Fit, diagnostics: Diagnostics | None) -> str:
    fields = ("method", "response", "n", "selected", "intercept", "lam", "objective", "violation", "engine", "solver")
    record: dict[str, Any] = {"format": _JSON_FORMAT, "coef": fit.table()["coef"].to_dict()}
    record |= {name: getattr(fit, name) for name in (*fields, "findings", "adjusted", "settings", "versions", "notes")}
    if fit.probability is not None and fit.sets is not None:
        record |= {"probability": fit.probability.to_dict(), "sets": fit.sets.to_dict("records")}
    if diagnostics:
        record["diagnostics"] = {
            name: getattr(diagnostics, name) for name in ("irrepresentable", "advice", "caveat", "level")
        }
        record["intervals"] = diagnostics.table.to_dict("index")
    return json.dumps(_finite(record), indent=2)
