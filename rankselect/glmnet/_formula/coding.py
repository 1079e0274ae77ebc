"""Variables become columns: treatment contrasts for factors, polynomial ones for ordered factors, and products."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rankselect._data.limits import check_size
from rankselect._data.r_levels import as_factor
from rankselect._errors import RankSelectError, listing
from rankselect._types import Floats
from rankselect.glmnet._formula.functions import Value, is_text, numbers
from rankselect.glmnet._formula.polynomials import Polynomials
from rankselect.glmnet._formula.terms import Formula

_MOST_ORDERED_LEVELS = 20  # beyond this, R's polynomial contrasts are mostly rounding error


class Block(NamedTuple):
    names: list[str]
    values: Floats


def levels_of(value: Value) -> pd.CategoricalDtype | None:
    """None for numbers."""
    if isinstance(value, pd.arrays.BooleanArray):
        return pd.CategoricalDtype(["FALSE", "TRUE"])
    if is_text(value):
        return as_factor(pd.Series(value)).dtype
    return None


def _polynomial_contrasts(label: str, count: int) -> Block:
    if count > _MOST_ORDERED_LEVELS:
        raise RankSelectError(
            f"{label} is ordered and has {count:,} levels. R's contrasts cannot be reproduced for more than "
            f"{_MOST_ORDERED_LEVELS}, so make it a number or an unordered factor."
        )
    suffixes = [".L", ".Q", ".C", *(f"^{degree}" for degree in range(4, count))]
    scores = np.arange(count, dtype=float)
    return Block(suffixes[: count - 1], Polynomials(scores, count - 1).at(scores))


def _coded(label: str, value: Value, levels: pd.CategoricalDtype | None, every_level: bool) -> Block:
    if levels is None:
        if isinstance(value, pd.DataFrame) and value.shape[1] > 1:
            return Block([f"{label}{suffix}" for suffix in value.columns], value.to_numpy(float))
        if levels_of(value) is not None:
            raise RankSelectError(f"{label} holds numbers in the table given as like, but not in data.")
        return Block([label], numbers(value)[:, None])
    names = list(levels.categories)
    if len(names) < 2:
        raise RankSelectError(f"{label} has one level only, so it has no contrasts. Drop that column.")
    factor = as_factor(pd.Series(value)).remove_unused_categories()
    unseen = [level for level in factor.categories if level not in levels.categories]
    if unseen:
        raise RankSelectError(f"{label} has levels that the table given as like lacks: {listing(unseen)}.")
    codes = factor.set_categories(names).codes
    if levels.ordered and not every_level:
        contrasts = _polynomial_contrasts(label, len(names))
        return Block([label + suffix for suffix in contrasts.names], contrasts.values[codes])
    check_size(len(codes), len(names), 2, f"{label} has {len(names):,} levels, and a column for each")
    is_level = codes[:, None] == np.arange(len(names))
    indicators = Block([label + name for name in names], is_level.astype(float))
    if every_level:
        return indicators
    return Block(indicators.names[1:], indicators.values[:, 1:])


def _product(left: Block, right: Block) -> Block:
    """The left one's columns vary fastest."""
    check_size(len(left.values), len(left.names) * len(right.names), 2, "An interaction in the formula")
    names = [f"{one}:{other}" for other in right.names for one in left.names]
    values = right.values[:, :, None] * left.values[:, None, :]
    return Block(names, values.reshape(len(values), -1))


def blocks(formula: Formula, values: list[Value], levels: list[pd.CategoricalDtype | None]) -> Iterator[Block]:
    """A factor gets a column for every level unless an earlier term holds the rest of its term.

    That is the rule of Chambers and Hastie, Statistical Models in S (1992). Without an intercept, so does the first.
    """
    lacks_constant = not formula.intercept
    covered: set[tuple[int, ...]] = {()}
    for term in formula.terms:
        coded = []
        for place in term:
            every_level = tuple(other for other in term if other != place) not in covered
            if lacks_constant and levels[place] is not None:
                every_level = True
                lacks_constant = False
            coded.append(_coded(str(formula.variables[place]), values[place], levels[place], every_level))
        covered.add(term)
        covered.update(combinations(term, len(term) - 1))  # terms come in order of size, so no less can be asked for
        yield reduce(_product, coded)
