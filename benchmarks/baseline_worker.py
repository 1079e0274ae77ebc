"""Runs under either checkout: does the work that each line of input names, and answers with its time and result."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import rankselect as rs


@cache
def _problem(name: str, as_frame: bool) -> tuple[Any, Any]:
    x, y = np.load(f"{name}.npz").values()
    return (pd.DataFrame(np.asfortranarray(x)).add_prefix("g"), pd.Series(y)) if as_frame else (x, y)


def _call(function: str, source: str | None, as_frame: bool, options: dict[str, Any]) -> Callable[[], Any]:
    arguments = () if source is None else (source,) if function == "read_table" else _problem(source, as_frame)
    return lambda: getattr(rs, function)(*arguments, **options)


def _numbers(result: Any) -> list[float]:
    if isinstance(result, rs.Simulation):
        return result.replicates["nmp"].tolist()
    return np.ravel(result.iloc[-1] if isinstance(result, pd.DataFrame) else getattr(result, "coef", [])).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        call = _call(*json.loads(line))
        start = time.perf_counter()
        result = call()
        print(json.dumps([time.perf_counter() - start, _numbers(result)]), flush=True)
