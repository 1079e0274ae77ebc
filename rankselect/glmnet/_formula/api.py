"""`model_matrix` and `model_response`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rankselect._data.frames import as_frame
from rankselect._data.predictors import LOGICAL
from rankselect._errors import RankSelectError, check_flag, listing
from rankselect._notes import note_kind, notify
from rankselect._types import Table
from rankselect.glmnet._formula.coding import Block, blocks, levels_of
from rankselect.glmnet._formula.expressions import Call, Expression, Name, names_in
from rankselect.glmnet._formula.functions import Value
from rankselect.glmnet._formula.terms import Formula, parse
from rankselect.glmnet._formula.variables import Evaluator, gaps_in


@note_kind()
def formula_dropped_rows(dropped: int, rows: int, variables: list[str]) -> str:
    return f"Dropped {dropped:,} of {rows:,} rows, as R does, for missing values in {listing(variables)}."


def _with_logicals(table: pd.DataFrame) -> pd.DataFrame:
    """`read_table` gives TRUE and FALSE as 1.0 and 0.0. They are logical again here, unless the user recoded them."""
    logical = []
    for name in table.attrs.get(LOGICAL, ()):
        if name in table and table[name].dtype == float and table[name].dropna().isin([0, 1]).all():
            logical.append(name)
    if not logical:
        return table
    return table.astype(dict.fromkeys(logical, "boolean"))


def _named_table(data: Table) -> pd.DataFrame:
    table = _with_logicals(as_frame(data))
    return table.set_axis([str(name) for name in table.columns], axis=1)


def _response_parts(response: Expression | None) -> dict[str, Expression]:
    if response is None:
        return {}
    if not isinstance(response, Call) or response.function not in ("cbind", "Surv"):
        return {_plain_label(response): response}
    if response.function == "cbind":
        pairs = zip(response.keywords, response.arguments, strict=True)
        return {keyword or _plain_label(part): part for keyword, part in pairs}
    if response.keywords not in (("", ""), ("", "event"), ("time", "event")):
        raise RankSelectError(f"The response is {response}; expected Surv(time, status).")
    return dict(zip(("time", "status"), response.arguments, strict=True))


def _plain_label(expression: Expression) -> str:
    if isinstance(expression, Name):
        return expression.text
    return str(expression)


class _ModelFrame:
    """The response's and the variables' values, on the rows where none is missing."""

    def __init__(self, formula: Formula, table: pd.DataFrame, evaluator: Evaluator) -> None:
        parts = _response_parts(formula.response)
        expressions = [*parts.values(), *formula.variables]
        values = [evaluator.column(expression, table) for expression in expressions]
        complete = np.ones(len(table), bool)
        incomplete = []
        for expression, value in zip(expressions, values, strict=True):
            gaps = gaps_in(value)
            if gaps.any():
                complete &= ~gaps
                incomplete.append(_plain_label(expression))
        if not complete.any():
            raise RankSelectError(f"No row is left after dropping those with missing values in {listing(incomplete)}.")
        self.note = None
        if incomplete:
            self.note = formula_dropped_rows(int((~complete).sum()), len(table), incomplete)
            values = [value[complete] for value in values]
        self.index = table.index[complete]
        self.response: dict[str, Value] = dict(zip(parts, values, strict=False))
        self.variables = values[len(parts) :]


def model_matrix(
    formula: str, data: Table, *, like: Table | None = None, intercept_column: bool = False
) -> pd.DataFrame:
    """R's ``model.matrix(formula, data)[, -1]``, with its rows, column names and order.

    Text has its levels in the order of R's English locales, and a categorical keeps its own. An ordered categorical
    gets polynomial contrasts. A row with a missing value in the response or in any variable is dropped, with a warning.

    Parameters
    ----------
    formula : str
        In R's notation, with ``.``, ``+``, ``-``, ``*``, ``:``, ``/``, ``^`` and backticks. It may call ``I``, ``log``,
        ``log2``, ``log10``, ``log1p``, ``exp``, ``sqrt``, ``abs``, ``sin``, ``cos``, ``poly``, ``scale``, ``factor``,
        ``as.factor``, ``ordered``, ``relevel``, ``as.numeric``, ``ifelse`` and ``c``, and runs no other code.
    data : DataFrame
        The table.
    like : DataFrame, optional
        The training table, when `data` is new. The columns are then those of `like`, with its levels, its ``poly``
        and its ``scale``. `data` need not have the response.
    intercept_column : bool, default False
        Keep the column "(Intercept)", as a script without ``[, -1]`` does. A formula with ``- 1`` has none to drop.

    Returns
    -------
    pandas.DataFrame
        Numbers, under the labels of the rows that were kept.

    Examples
    --------
    >>> import pandas as pd
    >>> from rankselect.glmnet import model_matrix
    >>> table = pd.DataFrame({"y": [3, 1, 4], "dose": [1, 2, 4], "site": ["b", "a", "b"]})
    >>> model_matrix("y ~ dose * site", table)
       dose  siteb  dose:siteb
    0   1.0    1.0         1.0
    1   2.0    0.0         0.0
    2   4.0    1.0         4.0
    """
    check_flag("intercept_column", intercept_column)
    evaluator = Evaluator()
    first = _named_table(data if like is None else like)
    parsed = parse(formula, list(first.columns))
    frame = _ModelFrame(parsed, first, evaluator)
    levels = [levels_of(value) for value in frame.variables]
    if like is not None:
        table = _named_table(data)
        if parsed.response is not None and names_in(parsed.response) & (set(first) - set(table)):
            parsed = replace(parsed, response=None)
        frame = _ModelFrame(parsed, table, evaluator)
    parts = []
    if intercept_column and parsed.intercept:
        parts.append(Block(["(Intercept)"], np.ones((len(frame.index), 1))))
    parts += blocks(parsed, frame.variables, levels)
    names = [name for part in parts for name in part.names]
    if not parts:
        raise RankSelectError("The formula leaves no columns.")
    notify(frame.note)
    return pd.DataFrame(np.hstack([part.values for part in parts]), frame.index, names, copy=False)


def model_response(formula: str, data: Table) -> pd.Series | pd.DataFrame:
    """The formula's left side, on the rows that `model_matrix` keeps.

    Parameters
    ----------
    formula : str
        As for `model_matrix`. The left side may also be ``cbind(a, b)`` or ``Surv(time, status)``.
    data : DataFrame
        The table.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        A frame for ``cbind``, and one with the columns "time" and "status" for ``Surv``.

    Examples
    --------
    >>> import pandas as pd
    >>> from rankselect.glmnet import model_response
    >>> model_response("log10(y) ~ .", pd.DataFrame({"y": [10, 1000], "dose": [1, 2]})).tolist()
    [1.0, 3.0]
    """
    table = _named_table(data)
    parsed = parse(formula, list(table.columns))
    if parsed.response is None:
        raise RankSelectError("The formula has no response before its '~'.")
    frame = _ModelFrame(parsed, table, Evaluator())
    notify(frame.note)
    columns = {}
    for name, value in frame.response.items():
        if isinstance(value, pd.DataFrame):
            raise RankSelectError(f"The response {name} is not one column.")
        if isinstance(value, pd.arrays.BooleanArray):
            value = np.asarray(value, bool)
        columns[name] = value
    response = pd.DataFrame(columns, frame.index)
    if len(columns) == 1:
        return response.iloc[:, 0]
    return response
