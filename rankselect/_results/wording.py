"""The sentences that several results say alike."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd


def names(values: Iterable[Hashable], most: int = 6) -> str:
    texts = [str(value) for value in values]
    if len(texts) > most:
        texts[most - 1 :] = [f"{len(texts) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def direction(coef: float) -> str:
    return "rises" if coef > 0 else "falls"


def trend(response: str, coef: pd.Series) -> str:
    """As in: y rises with a and b, and falls with c."""
    parts = [
        f"{word} with {names(some.index, 4)}"
        for word, some in (("rises", coef[coef > 0]), ("falls", coef[coef < 0]))
        if len(some)
    ]
    return f"{response} {', and '.join(parts)}."


def adjusted_line(columns: list[Hashable]) -> list[str]:
    return [f"Adjusted for {names(columns)}: always in the model, and so no finding."] if columns else []


def set_lines(sets: pd.DataFrame | None) -> list[str]:
    return [
        f"At least one of these {len(terms)} near-copies belongs, with probability "
        f"{probability:.2f} (the response {way} with the first): {names(terms)}."
        for terms, probability, way in ([] if sets is None else sets.head(5).itertuples(index=False))
    ]


def with_roles(table: pd.DataFrame, adjusted: Sequence[Hashable]) -> pd.DataFrame:
    """A table by term, with any kept terms marked and put last."""
    if not (kept := table.index.isin(adjusted)).any():
        return table
    return table.assign(role=np.where(kept, "adjusted for", "finding")).iloc[np.argsort(kept, kind="stable")]
