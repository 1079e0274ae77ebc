"""Signals that near-copies share. No member may be likely enough to be selected, and tables must still show them."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

import pandas as pd


class LostSet(NamedTuple):
    """A set with no selected member. `probabilities` are each member's own, and `probability` that one belongs."""

    terms: list[Hashable]
    probabilities: list[float]
    probability: float


def lost_sets(
    sets: pd.DataFrame | None, probability: pd.Series | None, selected: Collection[Hashable]
) -> list[LostSet]:
    if sets is None or probability is None:
        return []
    return [
        LostSet(terms, probability.loc[terms].tolist(), chance)
        for terms, chance in zip(sets["terms"], sets["probability"], strict=True)
        if set(selected).isdisjoint(terms)
    ]


def member_rows(sets: Iterable[LostSet]) -> list[dict[str, object]]:
    """A table's row for each member of these sets. Its coefficient is 0, since it is not selected."""
    rows: list[dict[str, object]] = []
    for number, (terms, probabilities, chance) in enumerate(sets, start=1):
        for term, own in zip(terms, probabilities, strict=True):
            rows.append({"term": term, "coef": 0.0, "probability": own, "set": number, "set_probability": chance})
    return rows


def with_members(table: pd.DataFrame, sets: Sequence[LostSet]) -> pd.DataFrame:
    """`table` has a row for each selected term. It is unchanged if there is no such set."""
    if not sets:
        return table
    return pd.DataFrame([*table.to_dict("records"), *member_rows(sets)]).astype({"set": "Int64"})
