"""What a finding rests on: the rows that have its level, the values that were filled, and the allele that it counts."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rankselect._data.problem import Problem
from rankselect._errors import RankSelectError, counted
from rankselect._methods.permutation import anything_stands_out
from rankselect._methods.workspace import Workspace
from rankselect._options import Settings
from rankselect._types import Floats, Ints


def stands_out(problem: Problem, settings: Settings) -> bool | None:
    """Whether any predictor does better than in shuffled data; None where that cannot be tested."""
    if not problem.penalty.paying.any():
        return None
    try:
        return anything_stands_out(Workspace(problem, replace(settings, engine="python")))
    except RankSelectError:  # too few groups for the test
        return None


def _positions(problem: Problem, terms: Sequence[Hashable]) -> Ints:
    return problem.encoding.terms.get_indexer(pd.Index(list(terms)))


def given_values(problem: Problem, terms: Sequence[Hashable]) -> pd.DataFrame:
    """The terms as the user gave them, with NaN where a value was filled."""
    x = problem.design.as_given or problem.design.x
    return pd.DataFrame(x.columns(_positions(problem, terms)), columns=pd.Index(list(terms)))


def _rows_behind(problem: Problem, position: int, seen: Floats) -> str | None:
    term = problem.encoding.terms[position]
    variants = problem.origin.variants
    marked = np.count_nonzero(seen)
    if variants is not None and term in variants.index:
        return f"counts allele {variants.at[term, 'counted']!s}, which {marked:,} of {len(seen):,} carry"
    if problem.encoding.is_level[position]:
        return f"{marked:,} of {counted(len(seen), 'row')} at this level"
    if marked == np.count_nonzero(seen == 1):
        return f"1 in {marked:,} of {counted(len(seen), 'row')}"
    return None


def basis_of(problem: Problem, terms: Sequence[Hashable]) -> dict[Hashable, str]:
    """A phrase for each of these terms that is not simply a complete column of measurements."""
    positions = _positions(problem, terms)
    x = problem.design.as_given or problem.design.x
    basis = {}
    for part, block in x.in_blocks(positions):
        for position, values in zip(positions[part].tolist(), block.T, strict=True):
            seen = values[~np.isnan(values)]
            phrases = [_rows_behind(problem, position, seen)]
            if len(seen) < len(values):
                phrases.append(f"{counted(len(values) - len(seen), 'missing value')} filled")
            if any(phrases):
                basis[problem.encoding.terms[position]] = "; ".join(filter(None, phrases))
    return basis


def with_basis(table: pd.DataFrame, basis: dict[Hashable, str]) -> pd.DataFrame:
    """A table by term, with a column for what they rest on if there is anything to say."""
    phrases = [basis.get(term, "") for term in table.index]
    if not any(phrases):
        return table
    return table.assign(**{"rests on": phrases})
