"""Printouts laid out as R's are."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rankselect._engines.stock import StockCv, StockPath
from rankselect._render.tables import visible
from rankselect._types import Floats
from rankselect.glmnet._model import ModelFacts

_DIGITS = 4
_MEASURE_NAMES = {
    "mse": "Mean-Squared Error",
    "mae": "Mean Absolute Error",
    "class": "Misclassification Error",
    "auc": "AUC",
    "C": "C-index",
}
_DEVIANCE_NAMES = {
    "binomial": "Binomial Deviance",
    "poisson": "Poisson Deviance",
    "multinomial": "Multinomial Deviance",
    "cox": "Partial Likelihood Deviance",
}


def measure_name(measure: str, family: str) -> str:
    if measure == "deviance":
        return _DEVIANCE_NAMES.get(family, "Mean-squared Error")
    return _MEASURE_NAMES[measure]


def _figures(values: Iterable[float]) -> list[str]:
    """One number of decimals, enough for each value's significant digits."""
    values = list(values)
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if not sizes or min(sizes) < 1e-7 or max(sizes) >= 1e12:
        return [f"{value:.{_DIGITS}g}" for value in values]
    texts = [np.format_float_positional(size, _DIGITS, fractional=False, trim="-") for size in sizes]
    decimals = max(len(text.partition(".")[2]) for text in texts)
    return [f"{value:.{decimals}f}" for value in values]


def _lambda_figures(lambdas: Floats) -> list[str]:
    """R shows no digit far below the largest lambda's. Here that holds unless a lambda would then show as 0."""
    shown = np.array([float(f"{lam:.{_DIGITS}g}") for lam in lambdas])
    if shown.any():
        rounded = shown.round(max(0, round(_DIGITS + 1 - math.log10(shown.max()))))
        if np.count_nonzero(rounded) == np.count_nonzero(shown):
            shown = rounded
    return _figures(shown)


def _table(rows: Sequence[str], columns: Sequence[tuple[str, Sequence[object]]]) -> str:
    width = max(map(len, rows))
    lines = [row.ljust(width) for row in ("", *rows)]
    for heading, values in columns:
        cells = [heading, *map(str, values)]
        width = max(map(len, cells))
        lines = [f"{line} {cell.rjust(width)}" for line, cell in zip(lines, cells, strict=True)]
    return "\n".join(lines)


def _argument_text(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | float | dict):
        return visible(repr(value))
    return "..."


def _call(function: str, arguments: Mapping[str, object] | None) -> str:
    if arguments is None:
        return f"Call:  {function}(...), in R"
    named = "".join(f", {name}={_argument_text(value)}" for name, value in arguments.items())
    return f"Call:  {function}(x, y{named})"


def _with_notes(parts: list[str], model: ModelFacts) -> str:
    notes = [f"Note: {visible(note)}" for note in model.notes]
    return "\n\n".join(parts + notes)


def path_text(path: StockPath, model: ModelFacts) -> str:
    columns: list[tuple[str, Sequence[object]]] = [
        ("Df", path.coefs.any(axis=0).sum(axis=0).tolist()),
        ("%Dev", [f"{round(100 * ratio, 2) + 0.0:.2f}" for ratio in path.dev_ratio]),
    ]
    if path.relaxed is not None:
        ratios = dict(zip(path.relaxed.lambdas, path.relaxed.dev_ratio, strict=True))
        columns.append(("%Dev R", [f"{100 * ratios[lam]:.2f}" if lam in ratios else "" for lam in path.lambdas]))
    columns.append(("Lambda", _lambda_figures(path.lambdas)))
    rows = [str(step) for step in range(len(path.lambdas))]
    return _with_notes([_call("glmnet", model.arguments), _table(rows, columns)], model)


def cv_text(cv: StockCv, model: ModelFacts, arguments: Mapping[str, object] | None) -> str:
    columns: list[tuple[str, Sequence[object]]] = []
    points = [(cv.curve, cv.curve.best), (cv.curve, cv.curve.within_1se)]
    if cv.relaxed is not None:
        chosen = (cv.relaxed.best, cv.relaxed.within_1se)
        points = [(cv.relaxed.curves[blend], step) for step, blend in chosen]
        columns.append(("Gamma", _figures(cv.relaxed.gamma[blend] for _, blend in chosen)))
        columns.append(("Index", [blend for _, blend in chosen]))
    columns += [
        ("Lambda", _figures(curve.lambdas[step] for curve, step in points)),
        ("Index", [step for _, step in points]),
        ("Measure", _figures(curve.cvm[step] for curve, step in points)),
        ("SE", _figures(curve.cvsd[step] for curve, step in points)),
        ("Nonzero", [curve.nzero[step] for curve, step in points]),
    ]
    measure = f"Measure: {measure_name(cv.measure, model.family)}"
    return _with_notes([_call("cv_glmnet", arguments), measure, _table(["min", "1se"], columns)], model)
