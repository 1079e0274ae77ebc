"""What the suites share."""

import time
from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd

from rankselect._render.tables import to_markdown

RealData: TypeAlias = tuple[pd.DataFrame, pd.Series] | None


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def show(title: str, rows: list[dict[str, Any]]) -> None:
    print(f"\n{title}\n\n{to_markdown(pd.DataFrame(rows))}", end="", flush=True)
