"""What the suites share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._render.tables import to_markdown


@dataclass(frozen=True)
class Inputs:
    """What the project cannot hold: real data by file name, and other installations to compare with."""

    tables: dict[str, tuple[pd.DataFrame, pd.Series]]
    adelie: str | None
    baseline: str | None
    seed: int = 0
    runs: int | None = None
    folder: str | None = None


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def show(title: str, rows: list[dict[str, Any]]) -> None:
    print(f"\n{title}\n\n{to_markdown(pd.DataFrame(rows))}", end="", flush=True)
