"""Arrays with a value for each output and each lambda become pandas objects."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from rankselect._engines.stock import StockPath
from rankselect._types import Floats
from rankselect.glmnet._model import ModelFacts

INTERCEPT = "(Intercept)"

Shaped: TypeAlias = "pd.Series | pd.DataFrame"
Nonzero: TypeAlias = "pd.Series | dict[Hashable, Any]"


def step_names(count: int) -> pd.Index:
    return pd.Index([f"s{step}" for step in range(count)])


def as_table(values: npt.NDArray[Any], rows: pd.Index, outputs: pd.Index | None, steps: pd.Index) -> pd.DataFrame:
    """`values` is outputs x rows x steps. With several outputs, `table[output]` is what R's list has under it."""
    if outputs is None:
        return pd.DataFrame(values[0], index=rows, columns=steps)
    return pd.DataFrame(np.hstack(list(values)), index=rows, columns=pd.MultiIndex.from_product([outputs, steps]))


def shaped(values: npt.NDArray[Any], rows: pd.Index, outputs: pd.Index | None, steps: pd.Index) -> Shaped:
    """As `as_table`, but one lambda takes no axis of its own."""
    if len(steps) > 1:
        return as_table(values, rows, outputs, steps)
    if outputs is None:
        return pd.Series(values[0, :, 0], index=rows, name=steps[0])
    return pd.DataFrame(values[:, :, 0].T, index=rows, columns=outputs)


def every_coefficient(path: StockPath, p: int) -> Floats:
    coefs = np.zeros((len(path.coefs), p, len(path.lambdas)))
    coefs[:, path.columns] = path.coefs
    return coefs


def coefficients(path: StockPath, model: ModelFacts, steps: pd.Index) -> Shaped:
    values = every_coefficient(path, len(model.names))
    if model.family == "cox":
        return shaped(values, model.names, None, steps)
    values = np.concatenate([path.intercepts[:, None], values], axis=1)
    return shaped(values, pd.Index([INTERCEPT, *model.names]), model.outputs, steps)


def nonzero(path: StockPath, model: ModelFacts, steps: pd.Index) -> Nonzero:
    def of_output(coefs: Floats) -> Nonzero:
        found: dict[Hashable, Any] = {}
        for step, values in zip(steps, coefs.T, strict=True):
            positions = path.columns[values != 0]
            found[step] = pd.Series(positions, index=model.names[positions], name=step)
        if len(steps) == 1:
            return pd.Series(found[steps[0]])
        return found

    if model.family != "multinomial":
        return of_output(np.abs(path.coefs).sum(axis=0))
    assert model.labels is not None
    return {label: of_output(coefs) for label, coefs in zip(model.labels, path.coefs, strict=True)}


def tidy_coefficients(path: StockPath, model: ModelFacts) -> pd.DataFrame:
    terms = np.array([INTERCEPT, *model.names[path.columns]], object)
    values = np.concatenate([path.intercepts[:, None], path.coefs], axis=1)
    output, term, step = np.nonzero(values)
    frame = pd.DataFrame(
        {
            "term": terms[term],
            "step": step,
            "estimate": values[output, term, step],
            "lambda_": path.lambdas[step],
            "dev_ratio": path.dev_ratio[step],
        }
    )
    if model.outputs is not None:
        frame.insert(0, "class" if model.family == "multinomial" else "response", model.outputs[output])
    return frame
