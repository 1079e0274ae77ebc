"""The sentences that several results say alike."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rankselect._methods.record import MethodRecord
from rankselect._methods.workspace import CV_RULES

MOST_SETS = 5
_STRONGEST_OF_A_RIDGE = 4


def names(values: Iterable[Hashable], most: int = 6) -> str:
    texts = [str(value) for value in values]
    if len(texts) > most:
        named = texts[: most - 1]
        texts = [*named, f"{len(texts) - len(named):,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} and {texts[-1]}"


def direction(coef: float) -> str:
    return "rises" if coef > 0 else "falls"


def trend(response: str, coef: pd.Series) -> str:
    """As in: y rises with a and b, and falls with c."""
    parts = []
    for word, some in (("rises", coef[coef > 0]), ("falls", coef[coef < 0])):
        if len(some):
            parts.append(f"{word} with {names(some.index, 4)}")
    return f"{response} {', and '.join(parts)}."


def coefficient_scale(record: MethodRecord) -> str:
    if record.fits_ranks:
        return "on the rank scale, where the response runs from about -0.5 to 0.5"
    if record.function is None:
        return "on the scale of the method's own predictions"
    return "in the response's units"


def _penalty_name(record: MethodRecord, settings: Mapping[str, Any]) -> str | None:
    """None for a method that `l1_ratio` does not apply to."""
    if not record.has_lambda or record.absolute_loss:
        return None
    l1_ratio = settings.get("l1_ratio", 1)
    return {0: "ridge", 1: "lasso"}.get(l1_ratio, f"elastic net (l1_ratio {l1_ratio:g})")


def method_title(record: MethodRecord, settings: Mapping[str, Any]) -> str:
    """What ran, with the penalty that it really had."""
    penalty = _penalty_name(record, settings)
    if penalty is None or (record.fits_ranks and penalty == "lasso"):
        return record.title
    if record.fits_ranks:
        return f"{record.title}, as {penalty}"
    if settings.get("lam") in CV_RULES:
        return f"cross-validated {penalty}"
    return penalty


def method_name(record: MethodRecord, settings: Mapping[str, Any]) -> str:
    """The label, unless that would suggest another method: the ordinary lasso's is "cv" whatever its penalty."""
    penalty = _penalty_name(record, settings)
    if penalty is None or (record.fits_ranks and penalty == "lasso"):
        return record.label
    return method_title(record, settings)


def is_ridge(record: MethodRecord, settings: Mapping[str, Any]) -> bool:
    """Whether the fit only shrinks. A ridge that is cut at a threshold does select."""
    return _penalty_name(record, settings) == "ridge" and not record.is_thresholded


def ridge_trend(response: str, coef: pd.Series) -> str:
    """`coef` has the strongest terms first."""
    strongest = trend(response, coef.head(_STRONGEST_OF_A_RIDGE))
    return f"A ridge shrinks its predictors and does not select among them. By its strongest terms, {strongest}"


def adjusted_line(columns: list[Hashable]) -> list[str]:
    if not columns:
        return []
    return [f"Adjusted for {names(columns)}: always in the model, and so no finding."]


def set_lines(sets: pd.DataFrame | None) -> list[str]:
    if sets is None:
        return []
    return [
        f"At least one of these {len(terms)} near-copies belongs, with probability "
        f"{probability:.2f} (the response {way} with the first): {names(terms)}."
        for terms, probability, way in sets.head(MOST_SETS).itertuples(index=False)
    ]


def with_roles(table: pd.DataFrame, adjusted: Sequence[Hashable]) -> pd.DataFrame:
    """A table by term, with any kept terms marked and put last."""
    kept = table.index.isin(adjusted)
    if not kept.any():
        return table
    return table.assign(role=np.where(kept, "adjusted for", "finding")).iloc[np.argsort(kept, kind="stable")]


def findings_only(table: pd.DataFrame) -> pd.DataFrame:
    """Of a table from `with_roles`."""
    if "role" not in table:
        return table
    return table[table["role"] == "finding"].drop(columns="role")
