"""Finding a model's variants in another file, by position and alleles."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rankselect._data.names import is_numbered
from rankselect._errors import RankSelectError, quoted

_UNSEEN = {"0", "."}  # what PLINK 1 and 2 write for an allele that no one carries
_PLINK_NUMBERS = {"X": "23", "Y": "24", "XY": "25", "PAR1": "25", "PAR2": "25", "M": "26", "MT": "26"}


class Variant(NamedTuple):
    """The place is None where the file does not give it, and in a fit that release 0.2 saved."""

    counted: str
    other: str
    chromosome: str | None = None
    position: int | None = None

    @property
    def place(self) -> str:
        return "no given position" if self.position is None else f"{self.chromosome}:{self.position}"

    @property
    def seen_alleles(self) -> set[str]:
        return {self.counted.upper(), self.other.upper()} - _UNSEEN

    def counts_the_other_allele_of(self, fitted: "Variant") -> bool:
        counted = self.counted.upper()
        other = self.other.upper()
        if counted not in _UNSEEN:
            return counted == fitted.other.upper()
        return other == fitted.counted.upper()


class Match(NamedTuple):
    """A variant's id in the new file, and whether that file counts its other allele."""

    name: Hashable
    swapped: bool


def _chromosome(text: object) -> str:
    name = re.sub("^CHR", "", str(text).upper())
    return _PLINK_NUMBERS.get(name, name).lstrip("0") or "0"


def described(variants: pd.DataFrame, names: Iterable[Hashable]) -> dict[Hashable, Variant]:
    """Those of these names that are in a .bim file's table."""
    rows = variants.index.get_indexer(pd.Index(list(names), dtype=object))
    table = variants.iloc[rows[rows >= 0]][["counted", "other", "chromosome", "position"]]
    found = {}
    for name, counted, other, chromosome, position in table.itertuples():
        found[name] = Variant(str(counted), str(other))
        if math.isfinite(position) and position > 0:
            found[name] = Variant(str(counted), str(other), _chromosome(chromosome), int(position))
    return found


def _refuse_other_alleles(name: Hashable, here: Variant, fitted: Variant) -> None:
    raise RankSelectError(
        f"Variant {quoted(name)} has the alleles {here.counted}/{here.other} here, and {fitted.counted}/{fitted.other} "
        "in the fitted data. Check the strand and the genome build."
    )


def _match(name: Hashable, fitted: Variant, candidates: Mapping[Hashable, Variant]) -> Match | None:
    alike = {id_here: here for id_here, here in candidates.items() if here.seen_alleles <= fitted.seen_alleles}
    if not alike:
        # One shared allele is another variant at a site that has several. None shared is the other strand.
        for here in candidates.values():
            if fitted.position is None or not here.seen_alleles & fitted.seen_alleles:
                _refuse_other_alleles(name, here, fitted)
        return None
    most_seen = max(len(here.seen_alleles) for here in alike.values())
    best = [id_here for id_here, here in alike.items() if len(here.seen_alleles) == most_seen]
    if name in best:
        best = [name]
    if len(best) > 1:
        raise RankSelectError(
            f"This file has {len(best):,} variants at {fitted.place} with the alleles of {quoted(name)}, and none has "
            "that id. Keep one of them."
        )
    return Match(best[0], alike[best[0]].counts_the_other_allele_of(fitted))


def matches(fitted: Mapping[Hashable, Variant], variants: pd.DataFrame) -> dict[Hashable, Match]:
    """The fitted variants that the file has. The id decides only where one side gives no position."""
    positions = [variant.position for variant in fitted.values() if variant.position is not None]
    at_place: dict[str, dict[Hashable, Variant]] = {}
    for name, variant in described(variants, variants.index[np.isin(variants["position"], positions)]).items():
        at_place.setdefault(variant.place, {})[name] = variant
    namesakes = described(variants, fitted)
    found = {}
    for name, variant in fitted.items():
        candidates = at_place.get(variant.place, {})
        if name in namesakes and None in (variant.position, namesakes[name].position):
            candidates = candidates or {name: namesakes[name]}
        match = _match(name, variant, candidates)
        if match is not None:
            found[name] = match
    return found


def moved(fitted: Mapping[Hashable, Variant], variants: pd.DataFrame) -> str:
    """For variants that were not found: a sentence on the first whose id the file has somewhere else, if any."""
    for name, here in described(variants, fitted).items():
        if here.place != fitted[name].place and not is_numbered(name):
            return (
                f" Here {quoted(name)} is at {here.place}, and in the fitted data at {fitted[name].place}. "
                "Check the genome build."
            )
    return ""
