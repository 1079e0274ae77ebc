"""Telling whether a study folder was made from the same data."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput
from rankselect._data.encoding import Encoding
from rankselect._data.matrix import Matrix
from rankselect._data.penalty import penalty_weights
from rankselect._data.problem import Problem
from rankselect._options import Settings


def fingerprint(x: Matrix, vectors: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for values in x.stored():
        digest.update(np.ascontiguousarray(values).data)
    for values in vectors:
        digest.update(np.ascontiguousarray(0 if values is None else values, dtype="<f8").data)
    return digest.hexdigest()


def of_problem(problem: Problem) -> str:
    design, rows = problem.design, problem.rows
    groups = [] if rows.groups is None else [rows.groups]
    return fingerprint(
        design.as_given or design.x, [problem.y, problem.penalty_weights, rows.counts, rows.fold_labels, *groups]
    )


def recorded_options(settings: Settings) -> dict[str, Any]:
    """Those of format 1 always, and later ones when they are set, so that an older folder's settings still match."""
    always = ("engine", "standardize", "intercept", "seed", "thresh", "ties", "scores")
    changed = settings.changed.keys() - (["missing"] if settings.missing == "drop" else [])  # the fingerprint has it
    record = {name: value for name, value in settings.stored().items() if name in always or name in changed}
    return record | {"folds": settings.folds if settings.fold_labels is None else "labels"}


def of_door(checked: CheckedInput, settings: Settings) -> str:
    """Of everything that the door was given, names included."""
    table, rows = checked.table, checked.row_arguments
    columns = [
        *checked.responses,
        *map(pd.Series, table.categories.values()),
        *rows.given.values(),
        table.names.to_series(),
    ]
    hashed = [pd.util.hash_pandas_object(column, index=False).to_numpy().view(np.uint32) for column in columns]
    weights = penalty_weights(settings, Encoding.learn(table, checked.named))
    names = pd.util.hash_array(np.array([str(y.name) for y in checked.responses], object)).view(np.uint32)
    return fingerprint(table.numbers, [*hashed, names, weights])
