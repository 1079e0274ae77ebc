"""Arguments with row labels, where X has none to match them by."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rankselect._notes import note_kind, notify


@note_kind("caveat")
def labels_in_other_orders(one: str, other: str) -> str:
    return (
        f"{one} and {other} have the same row labels in different orders, but X has no labels, so both are matched "
        "to it by position. Put them in the order of X's rows, or make X a frame with those labels."
    )


def note_other_orders(arguments: Mapping[str, Any]) -> None:
    """`arguments` are by name, as the caller gave them."""
    indexes = {name: values.index for name, values in arguments.items() if isinstance(values, pd.Series | pd.DataFrame)}
    if len(indexes) < 2:
        return
    (first, labels), *others = indexes.items()
    for name, index in others:
        if not index.equals(labels) and set(index) == set(labels):
            notify(labels_in_other_orders(first, name))
