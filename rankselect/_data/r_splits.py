"""The stratified splits of the R packages caret, caTools and rsample. A stratum is the positions of its rows."""

import math

import numpy as np
import pandas as pd

from rankselect._data.r_levels import as_factor, in_text_order, is_numeric
from rankselect._data.r_sampling import equally_likely
from rankselect._data.r_stream import Stream
from rankselect._errors import RankSelectError
from rankselect._notes import note_kind, notify
from rankselect._types import Bools, Floats, Ints

Strata = dict[str, Ints]

_MOST_VALUES_AS_CLASSES = 5
_LEAST_ROWS_IN_A_BIN = 20


@note_kind()
def too_few_to_stratify() -> str:
    return "There are too few rows in each stratum, so the split is not stratified. rsample does the same."


def _classes(values: pd.Series) -> Strata:
    factor = as_factor(values)
    strata = {label: np.flatnonzero(factor.codes == code) for code, label in enumerate(factor.categories)}
    return {label: rows for label, rows in strata.items() if len(rows)}


def _quantiles(values: Floats, shares: Floats) -> Floats:
    """Type 7 of Hyndman and Fan. numpy's can differ in the last digit, which moves a tied row to another bin."""
    ordered = np.sort(values)
    place = 1 + (len(values) - 1) * shares
    below = ordered[np.floor(place).astype(int) - 1]
    above = ordered[np.ceil(place).astype(int) - 1]
    fraction = place - np.floor(place)
    between: Floats = (1 - fraction) * below + fraction * above
    return np.where(below == above, below, between)


def _bins(values: pd.Series, shares: Floats) -> Strata:
    """Between these quantiles, and labelled as by R's `cut`, since caret sorts the labels."""
    numbers = values.to_numpy(float)
    edges = np.unique(_quantiles(numbers, shares))
    if len(edges) < 2:
        raise RankSelectError("The values to stratify by are all equal. Use sample for a plain split.")
    for digits in range(3, 18):
        texts = [f"{edge + 0.0:.{digits}g}" for edge in edges]
        if len(set(texts)) == len(texts):
            break
    codes = edges[1:-1].searchsorted(numbers)
    strata = {}
    for code in range(len(edges) - 1):
        bracket = "(" if code else "["
        strata[f"{bracket}{texts[code]},{texts[code + 1]}]"] = np.flatnonzero(codes == code)
    return {label: rows for label, rows in strata.items() if len(rows)}


def _by_label(strata: Strata) -> Strata:
    return {label: strata[label] for label in in_text_order(strata)}


def caret_partition(stream: Stream, y: pd.Series, share: float, groups: int) -> Ints:
    if is_numeric(y):
        strata = _bins(y, np.linspace(0, 1, groups))
    else:
        strata = _classes(y)
        if len(strata) < len(as_factor(y).categories):  # in dropping an unused level, caret sorts the rest
            strata = _by_label(strata)
    chosen = []
    for rows in strata.values():
        if len(rows) == 1:  # it is taken without a draw
            chosen.append(rows)
        else:
            chosen.append(rows[equally_likely(stream, len(rows), math.ceil(len(rows) * share))])
    return np.sort(np.concatenate(chosen))


def caret_folds(stream: Stream, y: pd.Series, count: int) -> Ints:
    """Each row's fold, from 0."""
    if count >= len(y):
        return np.arange(len(y))
    if is_numeric(y):
        edge_count = min(max(len(y) // count, 2), 5)
        strata = _bins(y, np.linspace(0, 1, edge_count))
    else:
        strata = _classes(y)
    folds = np.empty(len(y), np.intp)
    for rows in _by_label(strata).values():
        rounds, spare = divmod(len(rows), count)
        labels = np.concatenate([np.tile(np.arange(count), rounds), equally_likely(stream, count, spare)])
        if rounds:
            labels = labels[equally_likely(stream, len(rows), len(rows))]
        folds[rows] = labels
    return folds


def _least_uniforms(stream: Stream, n: int, size: int) -> Ints:
    """The places of the `size` least of n uniform numbers. caTools always takes one."""
    order = stream.uniforms(n).argsort(kind="stable")
    return order[: max(1, size)]


def catools_training_mask(stream: Stream, y: pd.Series, share: float) -> Bools:
    """Each class is split apart. Where most values are unique, there are no classes."""
    codes, classes = pd.factorize(y)
    chosen = np.zeros(len(y), bool)
    if 2 * len(classes) > len(y) or len(classes) == 1:
        chosen[_least_uniforms(stream, len(y), int(len(y) * share))] = True
        return chosen
    for code in range(len(classes)):
        rows = np.flatnonzero(codes == code)
        places = _least_uniforms(stream, len(rows), round(len(rows) * share))
        chosen[rows[places]] = True
    return chosen


def _rsample_strata(stream: Stream, values: pd.Series, breaks: int, pool: float) -> Strata:
    """Empty if there are too few rows."""
    n = len(values)
    if is_numeric(values) and values.nunique() > _MOST_VALUES_AS_CLASSES:
        breaks = min(breaks, n // _LEAST_ROWS_IN_A_BIN)
        if breaks < 2:
            return {}
        return _bins(values, np.arange(breaks + 1) / breaks)
    classes = _by_label(_classes(values))
    common = {label: rows for label, rows in classes.items() if len(rows) / n >= pool}
    if not common:
        return {}
    rare = np.setdiff1d(np.arange(n), np.concatenate(list(common.values())))
    homes = stream.indices_below(len(common), len(rare))  # each row of a rare class joins another at random
    return {label: np.union1d(rows, rare[homes == code]) for code, (label, rows) in enumerate(common.items())}


def rsample_training_rows(stream: Stream, values: pd.Series, share: float, breaks: int, pool: float) -> Ints:
    strata = list(_rsample_strata(stream, values, breaks, pool).values())
    if not strata:
        notify(too_few_to_stratify())
        strata = [np.arange(len(values))]
    chosen = []
    for rows in strata:
        places = equally_likely(stream, len(rows), math.floor(len(rows) * share))
        chosen.append(np.sort(rows[places]))
    return np.concatenate(chosen)
