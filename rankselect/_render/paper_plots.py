"""The paper's figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect._render.canvas import grid_of_axes, method_colours, one_axes, plain_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METRIC_NAMES = {"nmp": "Misclassified predictors (NMP)", "fdr": "False discovery rate", "power": "Power"}


def simulation_grid(summary: pd.DataFrame, published: pd.DataFrame, metric: str, known: Sequence[str]) -> Figure:
    from matplotlib.lines import Line2D

    ours, theirs = (frame[frame["metric"] == metric] for frame in (summary, published))
    scenarios = ours["scenario"].unique()
    sparsities = ours["p0"].unique()
    size = (max(7.0, 3.3 * len(sparsities)), 1 + 2.3 * len(scenarios))
    figure, axes = grid_of_axes(len(scenarios), len(sparsities), size)
    colours = method_colours(list(ours["method"].unique()), known)
    for (row, column), ax in np.ndenumerate(axes):
        scenario = scenarios[row]
        p0 = sparsities[column]
        cell, paper = (frame[(frame["scenario"] == scenario) & (frame["p0"] == p0)] for frame in (ours, theirs))
        for method, colour in colours.items():
            line, points = (frame[frame["method"] == method] for frame in (cell, paper))
            ax.errorbar(line["p"], line["value"], line["se"].fillna(0), color=colour, marker=".", linewidth=1.3)
            ax.plot(points["p"], points["published"], "o--", color=colour, fillstyle="none", linewidth=0.8)
        ax.set_title(f"Scenario {plain_label(scenario)}, p0 = {p0}", fontsize=10)
        ax.set_xticks(cell["p"].unique())
        ax.set_xlabel("p" if row == len(scenarios) - 1 else "")
        if metric != "nmp":
            ax.set_ylim(-0.03, 1.03)
    handles = [Line2D([], [], color=colour, label=plain_label(method)) for method, colour in colours.items()]
    handles.append(Line2D([], [], color="black", marker=".", label="ours \N{PLUS-MINUS SIGN} 1 SE"))
    if len(theirs):
        handles.append(Line2D([], [], color="black", marker="o", fillstyle="none", linestyle="--", label="published"))
    figure.legend(handles=handles, loc="outside upper center", ncols=min(len(handles), 7), frameon=False, fontsize=9)
    figure.supylabel(METRIC_NAMES[metric], fontsize=11)
    return figure


def ordering_curves(curves: pd.DataFrame, known: Sequence[str]) -> Figure:
    from matplotlib.ticker import MaxNLocator

    figure, ax = one_axes(4.2)
    for method, colour in method_colours(list(curves["method"].unique()), known).items():
        curve = curves[curves["method"] == method]
        line = (curve["true_positives"], curve["false_discoveries"])
        ax.plot(*line, color=colour, label=method, marker="o", markevery=[-1], alpha=0.9)
    ax.set(xlabel="True positives", ylabel="False discoveries")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return figure
