"""A path becomes the frames and axes that the plots take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rankselect._engines.stock import StockPath
from rankselect._errors import RankSelectError, quoted
from rankselect._render import glmnet_plots
from rankselect._render.canvas import plain_label
from rankselect._types import Floats
from rankselect.glmnet._checks import choice
from rankselect.glmnet._model import ModelFacts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def checked_sign(sign_lambda: object) -> int:
    if sign_lambda not in (-1, 1):
        raise RankSelectError(f"sign_lambda is {quoted(sign_lambda)}; expected 1 or -1.")
    if sign_lambda == 1:
        return 1
    return -1


def path_axis(path: StockPath, xvar: str, sign_lambda: int) -> tuple[Floats, str]:
    xvar = choice("xvar", xvar, ("lambda", "norm", "dev"))
    sign = checked_sign(sign_lambda)
    if xvar == "norm":
        return np.abs(path.coefs).sum(axis=(0, 1)), "L1 Norm"
    if xvar == "dev":
        return path.dev_ratio, "Fraction Deviance Explained"
    return glmnet_plots.lambda_axis(path.lambdas, sign)


def _panels(ax: Axes | Sequence[Axes] | None, count: int) -> list[Any]:
    if ax is None:
        import matplotlib.pyplot as plt

        columns = min(count, 3)
        rows = -(-count // columns)
        size = None if count == 1 else (5 * columns, 4.2 * rows)
        figure = plt.figure(figsize=size, layout="constrained")
        return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    given = np.array(ax, object).ravel().tolist()
    if len(given) != count:
        raise RankSelectError(f"ax holds {len(given)} axes, but this plot has {count}.")
    return list(given)


def plot_paths(
    path: StockPath,
    model: ModelFacts,
    axis: tuple[Floats, str],
    label: bool,
    type_coef: str,
    ax: Axes | Sequence[Axes] | None,
) -> Axes | list[Axes]:
    coefs = path.coefs
    titles = ["Coefficients"]
    if choice("type_coef", type_coef, ("coef", "2norm")) == "2norm":
        coefs = np.linalg.norm(coefs, axis=0, keepdims=True)
        titles = ["Coefficient 2Norms"]
    elif model.outputs is not None:
        titles = [f"Coefficients: Response {plain_label(output)}" for output in model.outputs]
    panels = _panels(ax, len(titles))
    for values, title, panel in zip(coefs, titles, panels, strict=True):
        frame = pd.DataFrame(values, index=model.names[path.columns])
        glmnet_plots.paths(frame, axis, np.count_nonzero(values, axis=0), title, label, panel)
    if len(panels) == 1:
        first: Axes = panels[0]
        return first
    return panels
