"""Finding a model's columns in new data: a variant by its position and alleles, and any other by its name."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.names import folded, is_numbered
from rankselect._data.predictors import Predictors
from rankselect._data.variants import Variant, matches
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify


@note_kind()
def alleles_turned_round(variants: list[str]) -> str:
    return f"This file counts the other allele of {listing(variants)}, so those counts were turned round."


@note_kind("caveat")
def columns_known_by_order(columns: list[str]) -> str:
    return (
        f"{listing(columns)} had a name that repeats, and got a number by order in the file. This data has other such "
        "columns, so the same number may now be another column. Fit and score genotypes that give positions, or give "
        "each column its own name."
    )


class Found(NamedTuple):
    """`frame` has the columns that were found, under the fit's names. `swapped` variants count the other allele."""

    frame: pd.DataFrame
    swapped: list[Hashable]


def _by_name(wanted: Sequence[Hashable], fitted: pd.Index, offered: pd.Index) -> dict[Hashable, Hashable]:
    """The same name, or the only one that differs just in case or spaces, unless the fit tells such names apart."""
    found: dict[Hashable, Hashable] = {name: name for name in wanted if name in offered}
    if len(found) == len(wanted):
        return found
    in_the_fit = Counter(map(folded, fitted))
    spellings: dict[str, list[Hashable]] = {}
    for name in offered.tolist():
        spellings.setdefault(folded(name), []).append(name)
    for name in wanted:
        alike = spellings.get(folded(name), [])
        if name in found or not alike or in_the_fit[folded(name)] > 1:
            continue
        if len(alike) > 1:
            raise RankSelectError(f"The model's column {quoted(name)} could be {listing(alike)}. Rename one of them.")
        found[name] = alike[0]
    return found


def _by_position(given: Predictors, encoding: Encoding, wanted: Sequence[Hashable]) -> pd.DataFrame:
    if len(given.names) != len(encoding.columns):
        raise RankSelectError(f"X has {len(given.names):,} columns; the fit has {len(encoding.columns):,}.")
    names = given.names[encoding.columns.get_indexer(pd.Index(wanted))]
    return given.select(names.tolist()).set_axis(pd.Index(wanted), axis=1)


def _check_numbered(by_name: Collection[Hashable], fitted: pd.Index, offered: pd.Index) -> None:
    """Whoever offers just the columns that are needed has picked them by name."""
    doubtful = list(filter(is_numbered, by_name))
    if doubtful and set(filter(is_numbered, offered)) not in (set(doubtful), set(filter(is_numbered, fitted))):
        notify(columns_known_by_order([str(name) for name in doubtful]))


def find_columns(
    given: Predictors, encoding: Encoding, variants: Mapping[Hashable, Variant], wanted: Sequence[Hashable]
) -> Found:
    """Those of the `wanted` columns that new data has. Where either side has no names, columns go by position."""
    if not given.named or not (encoding.named or encoding.columns.isin(given.names).any()):
        return Found(_by_position(given, encoding, wanted), [])
    if given.genotypes is None:
        names = _by_name(wanted, encoding.columns, given.names)
        _check_numbered(names, encoding.columns, given.names)
        return Found(given.select(list(names.values())).set_axis(pd.Index(list(names)), axis=1), [])

    variants = {name: variants[name] for name in wanted if name in variants}
    matched = matches(variants, given.genotypes.variants)
    swapped = [name for name, match in matched.items() if match.swapped]
    if swapped:
        notify(alleles_turned_round([str(name) for name in swapped]))

    others = [name for name in wanted if name not in variants]
    names = _by_name(others, encoding.columns, given.names)
    unplaced = [name for name in matched if variants[name].position is None]
    _check_numbered([*names, *unplaced], encoding.columns, given.names)
    samples = given.genotypes.samples
    in_fam = _by_name([name for name in others if name not in names], encoding.columns, samples.columns)
    names |= {name: match.name for name, match in matched.items()}
    frame = given.select(list(dict.fromkeys(names.values())))[list(names.values())]
    frame = pd.concat([frame, samples[list(in_fam.values())]], axis=1)
    return Found(frame.set_axis(pd.Index([*names, *in_fam]), axis=1), swapped)
