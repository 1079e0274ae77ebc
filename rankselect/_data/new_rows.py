"""Rows to predict for, encoded as the fitted ones were. Only the terms that the model uses are looked at."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data import gaps
from rankselect._data.columns import categories_of, number_or_none, numbers_of
from rankselect._data.encoding import Encoding
from rankselect._data.predictors import Predictors
from rankselect._errors import RankSelectError, counted, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._types import Floats, Ints

Alleles = Mapping[Hashable, list[str]]  # a variant's counted allele and its other one


@note_kind()
def other_allele_counted(variants: str) -> str:
    return f"This file counts the other allele of {variants}, so those counts were turned round."


@note_kind()
def unseen_levels(column: str, rows: int, levels: str, as_average: bool) -> str:
    return (
        f"Column {column} has levels that the fit has not seen, in {counted(rows, 'row')}: {levels}. "
        f"They are scored as {'the average' if as_average else 'no'} level."
    )


@note_kind()
def rows_not_scored(rows: int, where: str) -> str:
    return f"No prediction for {counted(rows, 'row')} with gaps in {where}. {gaps.IMPUTE} scores them."


@note_kind()
def new_rows_filled(rows: int, where: str) -> str:
    return f"Filled gaps in {counted(rows, 'row')} with the training means: {where}."


def _needed_columns(given: Predictors, encoding: Encoding, needed: list[Hashable]) -> pd.DataFrame:
    """By name, or by position when either side has no names."""
    names = given.names
    if not given.named or not (encoding.named or encoding.columns.isin(names).any()):
        if len(names) != len(encoding.columns):
            raise RankSelectError(f"X has {len(names):,} columns; the fit has {len(encoding.columns):,}.")
        found = names[encoding.columns.get_indexer(pd.Index(needed))]
        return given.select(found.tolist()).set_axis(pd.Index(needed), axis=1)
    samples = pd.DataFrame() if given.genotypes is None else given.genotypes.samples
    in_fam = [name for name in needed if name not in names and name in samples.columns]
    if lacking := [name for name in needed if name not in names and name not in in_fam]:
        raise RankSelectError(f"X lacks columns that the model uses: {listing(lacking)}.")
    frame = given.select([name for name in needed if name not in in_fam])
    return frame.assign(**{str(name): samples[name] for name in in_fam})


def _swapped_variants(given: Predictors, alleles: Alleles) -> list[Hashable]:
    """Variants whose other allele this file counts. Different alleles are an error."""
    if given.genotypes is None:
        return []
    swapped, variants = [], given.genotypes.variants
    for name in [name for name in alleles if name in variants.index]:
        counted_here, other_here = here = [str(variants.at[name, role]) for role in ("counted", "other")]
        if not set(here) - {"0"} <= set(alleles[name]):  # PLINK writes 0 for an allele that no one carries
            raise RankSelectError(
                f"Variant {quoted(name)} has the alleles {'/'.join(here)} here, and {'/'.join(alleles[name])} in the "
                "fitted data. Check the strand and the genome build."
            )
        if counted_here == alleles[name][1] or other_here == alleles[name][0]:
            swapped.append(name)
    if swapped:
        notify(other_allele_counted(listing(swapped)))
    return swapped


def _as_known_levels(column: pd.Categorical, known: list[str]) -> pd.Categorical:
    """A spreadsheet turns the code 007 into 7. That is the same level, unless two known ones have that value."""
    spellings: dict[float | None, list[str]] = {}
    for level in known:
        spellings.setdefault(number_or_none(level), []).append(level)
    same = {value: levels[0] for value, levels in spellings.items() if value is not None and len(levels) == 1}
    levels = [same.get(number_or_none(text), text) for text in column.categories]  # type: ignore[arg-type]
    return pd.Categorical(np.array([*levels, None], dtype=object)[column.codes])


def new_rows(
    X: Any, encoding: Encoding, terms: Ints, means: Floats | None, alleles: Alleles, missing: str
) -> tuple[Floats, pd.Index]:
    """The values of these terms, whose training `means` stand in for unseen levels and for gaps that are filled."""
    given, sources = Predictors.of(X), encoding.sources[terms]
    frame = _needed_columns(given, encoding, list(dict.fromkeys(sources)))
    swapped = _swapped_variants(given, alleles)
    x, absent = np.empty((len(frame), len(terms))), {}
    for name, column in frame.items():
        places = (
            np.flatnonzero(sources == name) if name in encoding.levels else sources.get_indexer_for(pd.Index([name]))
        )
        if name in encoding.levels:
            levels = _as_known_levels(categories_of(column), encoding.levels[name])
            x[:, places] = encoding.indicators(name, levels)[:, terms[places] - encoding.terms_of(name, "column")[0]]
            absent[f"column {quoted(name)}"] = levels.codes < 0
            if len(unseen := levels[~levels.isin(encoding.levels[name]) & (levels.codes >= 0)]):
                notify(unseen_levels(quoted(name), len(unseen), listing(unseen.unique()), means is not None))
        else:
            values = numbers_of(column, name, required=True)
            assert values is not None
            gaps.refuse_infinite(values, f"Column {quoted(name)}", frame.index)
            x[:, places[0]] = 2 - values if name in swapped else values
            absent[f"column {quoted(name)}"] = np.isnan(values) & (name not in alleles)
    x = np.where(np.isnan(x), 0.0 if means is None else means, x)
    if absent := gaps.only_incomplete(absent):
        if missing == "error" or (missing == "impute" and means is None):
            choices = f", take the training means with {gaps.IMPUTE}," if means is not None else ""
            gaps.refuse_gaps(absent, frame.index, f"Fill them in{choices} or leave them unscored with {gaps.DROP}.")
        rows, where = gaps.incomplete_rows(absent, len(x)), gaps.worst_columns(absent)
        if missing == "drop":
            x[rows] = np.nan
            notify(rows_not_scored(int(rows.sum()), where))
        else:
            notify(new_rows_filled(int(rows.sum()), where))
    return x, frame.index
