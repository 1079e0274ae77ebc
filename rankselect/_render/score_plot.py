"""Methods' held-out concordance, side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from rankselect._render.canvas import BLUE, GREY, one_axes, plain_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def score_plot(scores: pd.DataFrame, title: str = "") -> Figure:
    """`scores` has a row per method, with `concordance`, `se` and `level`."""
    figure, ax = one_axes(1.2 + 0.3 * len(scores))
    ax.axvline(0.5, color=GREY, linewidth=1, linestyle="--")
    ax.annotate("guessing", (0.5, 1), xycoords=("data", "axes fraction"), ha="center", va="bottom", fontsize=8)
    for place, row in enumerate(scores.to_dict("records")):
        face = BLUE if row["level"] else "white"
        ax.errorbar(row["concordance"], place, xerr=row["se"], fmt="o", color=BLUE, markerfacecolor=face)
    ax.set_yticks(range(len(scores)), [plain_label(name, 22) for name in scores.index])
    ax.set_ylim(len(scores) - 0.5, -0.5)
    ax.set_xlabel("Held-out concordance \N{PLUS-MINUS SIGN} one standard error")
    if title:
        ax.set_title(plain_label(title, 48), loc="left", pad=14)
    return figure
