"""The arguments of `cv_glmnet` alone become one checked `CvOptions`."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.r_random import RRandom
from rankselect._engines.stock import CvOptions, TypeMeasure
from rankselect._errors import RankSelectError, counted, quoted
from rankselect._notes import notify
from rankselect._types import Floats, Ints
from rankselect.glmnet._checks import argument_unused, choice, flag, numbers, whole
from rankselect.glmnet._inputs import by_row
from rankselect.glmnet._response import LEAST_IN_A_CLASS
from rankselect.glmnet._solving import CheckedCall

# The first is the default.
MEASURES: dict[str, tuple[TypeMeasure, ...]] = {
    "gaussian": ("mse", "deviance", "mae"),
    "binomial": ("deviance", "class", "auc", "mse", "mae"),
    "poisson": ("deviance", "mse", "mae"),
    "multinomial": ("deviance", "class", "mse", "mae"),
    "cox": ("deviance", "C"),
    "mgaussian": ("mse", "deviance", "mae"),
}
_LEAST_FOLDS = 3
_LARGEST_SEED = 2**31 - 1


def _measure(value: object, family: str) -> TypeMeasure:
    if isinstance(value, str) and value == "default":
        return MEASURES[family][0]
    return choice(f"For the {family} family, type_measure", value, MEASURES[family])


def _given_folds(given: Mapping[str, Any], task: CheckedCall) -> Ints:
    labels = by_row(given["foldid"], "foldid", task.x)
    if labels.shape[1] != 1 or labels.isna().any(axis=None):
        raise RankSelectError("foldid must hold one label for each row, with none missing.")
    folds = pd.factorize(labels.iloc[:, 0], sort=True)[0].astype(np.intp)
    count = int(folds.max()) + 1
    if count < _LEAST_FOLDS:
        raise RankSelectError(f"foldid has {counted(count, 'fold')}; expected {_LEAST_FOLDS} or more.")
    if "rng" in given and not task.options.relax:
        notify(argument_unused("rng", "when foldid is given"))
    if given.get("nfolds", count) != count:
        notify(argument_unused("nfolds", f"when foldid is given, here with {count} folds"))
    return folds


def _drawn_folds(given: Mapping[str, Any], n: int) -> Ints:
    count = whole("nfolds", given.get("nfolds", 10), _LEAST_FOLDS)
    rng = given.get("rng", secrets.randbelow(_LARGEST_SEED))
    if isinstance(rng, bool) or not isinstance(rng, RRandom | int | np.integer):
        raise RankSelectError(f"rng is {quoted(rng)}; expected an RRandom, or the number given to set.seed.")
    if not isinstance(rng, RRandom):
        rng = RRandom(whole("rng", rng, -_LARGEST_SEED))
    if n < _LEAST_FOLDS:
        raise RankSelectError(f"x has {n} rows, too few for {_LEAST_FOLDS} folds.")
    return np.asarray(rng.sample(n), np.intp) % count


def _draw_as_relaxing_does(rng: object, p: int, fits: int) -> None:
    """R draws p normal numbers in each relaxed fit. They change no result, but the script's later draws."""
    if isinstance(rng, RRandom):
        rng.runif(2 * p * fits)


def _refuse_small_classes(task: CheckedCall, folds: Ints) -> None:
    response = task.response
    if not response.from_labels:
        return
    assert response.labels is not None
    for label, members in zip(response.labels, response.values.T, strict=True):
        held_out = np.bincount(folds, members)
        left = int(members.sum() - held_out.max())
        if left < LEAST_IN_A_CLASS:
            raise RankSelectError(
                f"The class {quoted(label)} of y is too small for these folds: without fold {held_out.argmax() + 1}, "
                f"{left} of its {members.sum():.0f} rows would be left, and a fit needs {LEAST_IN_A_CLASS}. "
                "Give a foldid that spreads the class over the folds, or merge it with another."
            )


def _gamma(given: Mapping[str, Any], relax: bool) -> Floats | None:
    if "gamma" not in given:
        return None
    gamma = numbers("gamma", given["gamma"], 0, 1, "numbers from 0 to 1")
    if not relax:
        notify(argument_unused("gamma", "without relax=True"))
        return None
    return gamma


def cv_options(given: Mapping[str, Any], task: CheckedCall) -> CvOptions:
    grid = task.options.lambdas
    if task.options.nlambda < 2 or (grid is not None and len(grid) < 2):
        raise RankSelectError("Cross-validation needs two or more lambdas. Leave lambda_ out, or give a grid.")
    by_fraction = choice("alignment", given.get("alignment", "lambda"), ("lambda", "fraction")) == "fraction"
    if by_fraction and grid is not None:
        notify(argument_unused("alignment", "when lambda_ is given"))
        by_fraction = False
    parallel = flag("parallel", given.get("parallel", False))
    if parallel and task.engine == "r":
        notify(argument_unused("parallel", "on the R engine"))
    measure = _measure(given.get("type_measure", "default"), task.options.family)
    grouped = flag("grouped", given.get("grouped", True))
    keep = flag("keep", given.get("keep", False))
    gamma = _gamma(given, task.options.relax)
    # Folds come last, so that a refused argument leaves the user's random stream where it was.
    folds = _given_folds(given, task) if "foldid" in given else _drawn_folds(given, len(task.x.rows))
    _refuse_small_classes(task, folds)
    if task.options.relax:
        _draw_as_relaxing_does(given.get("rng"), task.data.x.shape[1], int(folds.max()) + 2)
    return CvOptions(folds, measure, grouped, by_fraction, keep, parallel, gamma)
