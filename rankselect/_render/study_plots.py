"""Figures that set several methods, or a response and its predictors, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect._render.canvas import BLUE, GREY, PALETTE, grid_of_axes, method_colours, one_axes, plain_label
from rankselect._render.tables import cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 600


def selection_grid(table: pd.DataFrame) -> Figure:
    """A filled mark where a method selects a predictor, pointing the way of its sign."""
    figure, ax = one_axes(0.7 + 0.22 * max(len(table), 4))
    colours = method_colours(list(table.columns))
    for position, (label, column) in enumerate(table.items()):
        for marker, rows in (("^", column > 0), ("v", column < 0)):
            places = np.flatnonzero(rows)
            ax.scatter(np.full(len(places), position), places, marker=marker, color=colours[str(label)], zorder=2)
    ax.set_xticks(range(table.shape[1]), list(table.columns))
    ax.set_yticks(range(len(table)), [plain_label(name) for name in table.index], fontsize=9)
    ax.set(xlim=(-0.5, table.shape[1] - 0.5), ylim=(len(table) - 0.5, -0.7))
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.grid(axis="y", color="#E4E7EA")
    return figure


def r_against_python(method: str, sides: pd.DataFrame, *, with_stock: bool) -> Figure:
    """`sides` has standardised coefficients in the columns python, r and stock."""
    figure, ((top,), (bottom,)) = grid_of_axes(2, 1, (5.4, 4.8))
    ours, theirs, plain = sides.loc[sides.any(axis=1), ["python", "r", "stock"]].to_numpy().T
    top.axline((0, 0), slope=1, color=GREY, linewidth=1)
    top.scatter(ours, theirs, s=16, color=BLUE, zorder=2)
    top.set_ylabel("R")
    top.set_title(f"{method}: coefficients per standard deviation", loc="left")
    bottom.axhline(0, color=GREY, linewidth=1)
    bottom.scatter(ours, theirs - ours, s=16, color=BLUE, label="R", zorder=2)
    if with_stock:
        bottom.scatter(ours, plain - ours, s=16, marker="x", linewidths=1, color=PALETTE[4], label="stock glmnet")
    bottom.sharex(top)
    bottom.set(xlabel="Python", ylabel="R minus Python")
    bottom.legend(fontsize=8)
    return figure


def box_plot(groups: dict[str, pd.Series], title: str, height: float = 3.2) -> Figure:
    figure, ax = one_axes(height)
    ax.boxplot([values.to_numpy() for values in groups.values()], widths=0.5, medianprops={"color": BLUE})
    ax.set_xticks(range(1, len(groups) + 1), [plain_label(name) for name in groups])
    ax.set_title(plain_label(title, 48), loc="left")
    return figure


def response_against(y: pd.Series, values: pd.Series) -> Figure:
    """On the response's rank scale, labelled in its own units, so that outliers do not flatten the picture."""
    figure, axes = grid_of_axes(1, 1, (3.1, 2.5))
    ax, step = axes[0, 0], -(-len(y) // _MOST_POINTS)
    ranks, x = y.rank(pct=True).to_numpy(), values.to_numpy()
    levels = np.unique(x)
    few = len(levels) <= 6
    jitter = np.diff(levels).min() / 8 * np.sin(np.arange(len(x)) ** 2.0) if few and len(levels) > 1 else 0
    ax.scatter((x + jitter)[::step], ranks[::step], s=9, color=BLUE, alpha=0.45, linewidths=0)
    parts = [x == level for level in levels] if few else np.array_split(np.argsort(x), min(6, max(2, len(x) // 10)))
    ax.plot(
        [np.median(x[part]) for part in parts], [ranks[part].mean() for part in parts], "o-", color=PALETTE[4], ms=3
    )
    if few:
        ax.set_xticks(levels)
    marks = y.quantile([0.05, 0.25, 0.5, 0.75, 0.95], interpolation="nearest").unique()
    ax.set_yticks(
        [ranks[y.to_numpy() == mark][0] for mark in marks], [cell_text(float(f"{mark:.3g}")) for mark in marks]
    )
    ax.set(xlabel=plain_label(values.name), ylabel=plain_label(y.name, 22))
    ax.tick_params(labelsize=8)
    return figure
