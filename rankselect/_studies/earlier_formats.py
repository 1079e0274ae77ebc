"""How releases 0.1 and 0.2 would have stored a study, and which of their results have since been corrected.

Their hashes of the data are kept here only to recognise their folders. A new correction is one more row in a table.
"""

import hashlib
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput
from rankselect._data.encoding import Encoding
from rankselect._data.matrix import Matrix
from rankselect._data.penalty import penalty_weights
from rankselect._data.problem import Problem
from rankselect._methods.record import MethodCall
from rankselect._options import Settings
from rankselect._studies.runner.history import Correction, History
from rankselect._studies.screening import Screened
from rankselect._types import Bools

_STOPPED_FROM = 1e8  # n p min(n, p), in release 0.2


def _hash(x: Matrix, vectors: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for values in x.stored():
        digest.update(np.ascontiguousarray(values).data)
    for values in vectors:
        digest.update(np.ascontiguousarray(0 if values is None else values, dtype="<f8").data)
    return digest.hexdigest()


class _FillingKeptColumns(CheckedInput):
    @cached_property
    def _kept_gaps(self) -> dict[Hashable, Bools]:
        return {}


def problem_as_released(X: Any, y: Any, settings: Settings) -> Problem:
    """The releases kept the rows that have a gap in a kept column."""
    checked = _FillingKeptColumns(X, [y], settings)
    return checked.problem(checked.responses[0])


def _hash_of_problem(problem: Problem) -> str:
    rows = problem.rows
    vectors = [problem.y, problem.penalty_weights, rows.counts, rows.fold_labels]
    if rows.groups is not None:
        vectors.append(rows.groups)
    return _hash(problem.design.as_given or problem.design.x, vectors)


def _hash_of_input(checked: CheckedInput, settings: Settings) -> str:
    table = checked.table
    columns = [
        *checked.responses,
        *(pd.Series(column.as_pandas()) for column in table.categories.values()),
        *checked.row_arguments.given.values(),
        table.names.to_series(),
    ]
    hashed = [pd.util.hash_pandas_object(column, index=False).to_numpy().view(np.uint32) for column in columns]
    weights = penalty_weights(settings, Encoding.learn(table, checked.named))
    names = pd.util.hash_array(np.array([str(y.name) for y in checked.responses], object)).view(np.uint32)
    return _hash(table.numbers, [*hashed, names, weights])


def _may_have_stopped_unsafely(call: MethodCall, settings: Settings, n: int, p: int) -> bool:
    is_large = n * p * min(n, p) >= _STOPPED_FROM
    if settings.engine != "python" or settings.whole_curve is not None or not is_large:
        return False
    if isinstance(call.arguments.get("lam_adaptive"), str):
        return True
    if not call.is_slow or (call.record.absolute_loss and "lam" not in call.arguments):
        return False
    paid_equally = settings.standardize and settings.intercept and settings.penalty_weights is None
    return settings.r_seed is not None or not paid_equally


def _of_fits(checked: CheckedInput, settings: Settings, call: MethodCall, p: int) -> list[Correction]:
    """Those that any study of a user's data can meet. `p` columns are fitted."""
    weights = checked.row_arguments.weights
    counted = weights is not None and checked.row_arguments.weight_type == "counts"
    permuted = call.arguments.get("lam") == "permutation"
    adjusted = not penalty_weights(settings, Encoding.learn(checked.table, checked.named)).all()
    unseen_rows = weights is not None and bool((weights == 0).any())
    stopped = _may_have_stopped_unsafely(call, settings, len(checked.index), p)
    return [
        Correction("select", (1, 2), call.record.has_probabilities),
        Correction("the permutation penalty with counts", (1, 2), counted and permuted),
        Correction("the permutation penalty beside kept columns", (1, 2), adjusted and permuted),
        Correction("gaps in kept columns", (2,), bool(checked._kept_gaps)),
        Correction("r_seed with weights of 0", (2,), settings.r_seed is not None and unseen_rows),
        Correction("cross-validation that stopped early", (2,), stopped),
    ]


def scan_history(record: dict[str, Any], checked: CheckedInput, settings: Settings, call: MethodCall) -> History:
    ordinal = any(isinstance(y.dtype, pd.CategoricalDtype) for y in checked.responses)
    terms = Encoding.learn(checked.table, checked.named).terms
    corrections = [
        *_of_fits(checked, settings, call, len(terms)),
        Correction("the order of a response's levels, which was not recorded", (2,), ordinal),
        Correction("weights, groups or folds, whose roles were not recorded", (2,), bool(checked.row_arguments.given)),
    ]
    return History(record | {"data": _hash_of_input(checked, settings)}, corrections)


def _of_holdout(problem: Problem, screened: Screened) -> list[Correction]:
    return [
        Correction("weights", (1,), problem.rows.weights is not None),
        Correction("kept columns", (1,), bool(problem.penalty.kept.any())),
        Correction("0/1 and category terms", (1,), bool(screened.spared.any())),
        Correction("tied responses", (1,), len(np.unique(problem.y)) < len(problem.y)),
        Correction("columns that are constant up to rounding", (1,), problem.design.as_given is not None),
    ]


def holdout_history(
    record: dict[str, Any],
    checked: CheckedInput,
    settings: Settings,
    calls: Iterable[MethodCall],
    separate: list[Problem],
    screened: Screened,
) -> History:
    """`separate` has each response's problem with the other responses among its predictors, as they then were."""
    now_apart = len(checked.in_x) > 1 and not record.get("predict_each_other")
    corrections = [Correction("responses that predicted each other", (1, 2), now_apart)]
    for problem in separate:
        corrections += _of_holdout(problem, screened)
    for call in calls:
        corrections += _of_fits(checked, settings, call, len(screened.columns))
    then = {name: value for name, value in record.items() if name != "predict_each_other"}
    then["data"] = {problem.response: _hash_of_problem(problem) for problem in separate}
    return History(then, corrections)
