"""Figures that set several methods side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect._render.canvas import BLUE, GREY, PALETTE, SLATE, grid_of_axes, one_axes, plain_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def selection_grid(table: pd.DataFrame) -> Figure:
    """A filled mark where a method selects a predictor, pointing the way of its sign."""
    figure, ax = one_axes(0.7 + 0.22 * max(len(table), 4))
    for position, (_, column) in enumerate(table.items()):
        for marker, rows in (("^", column > 0), ("v", column < 0)):
            places = np.flatnonzero(rows)
            ax.scatter(np.full(len(places), position), places, marker=marker, color=SLATE, zorder=2)
    ax.set_xticks(range(table.shape[1]), [plain_label(label, 14) for label in table.columns])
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
