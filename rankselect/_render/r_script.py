"""analysis.R and the files that it reads. Only numbers and our own words enter the code; names stay in the CSVs."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from rankselect._render import tables


def _literal(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, list):
        return f"c({', '.join(map(_literal, value))})"
    if float(value).is_integer() and abs(value) < 1e15:
        return repr(int(value))
    return repr(float(value))


def _matrix_lines(x: Any) -> Iterator[str]:
    if isinstance(x, np.ndarray):
        yield from (",".join(map(repr, row.tolist())) + "\n" for row in x)
        return
    entries = x.tocoo()
    yield f"%%MatrixMarket matrix coordinate real general\n{x.shape[0]} {x.shape[1]} {entries.nnz}\n"
    yield from (
        f"{i + 1} {j + 1} {v!r}\n" for i, j, v in zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    )


def files(
    x: Any,
    rows: pd.DataFrame,
    terms: pd.DataFrame,
    expected: pd.DataFrame,
    facts: dict[str, Any],
    methods: list[dict[str, Any]],
) -> dict[str, str | Iterable[str]]:
    """`x` is an array or a scipy sparse one. The script comes last, so that it never stands without its data."""
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader("rankselect._render"), trim_blocks=True, lstrip_blocks=True)
    environment.filters["r"] = _literal
    sparse = not isinstance(x, np.ndarray)
    script = environment.get_template("analysis.R.jinja").render(
        **facts,
        methods=methods,
        sparse=sparse,
        weighted="weight" in rows,
        grouped="group" in rows,
        has_kept=(terms["penalty"] == 0).any(),
    )
    frames = {"rows.csv": rows, "terms.csv": terms, "expected.csv": expected}
    return {
        "x.mtx" if sparse else "x.csv": _matrix_lines(x),
        **{name: tables.to_csv(f) for name, f in frames.items()},
        "analysis.R": script + "\n",
    }
