"""Figures for the studies."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rankselect._methods.fit import Fit
from rankselect._report.canvas import BLUE, GREY, PALETTE, grid_of_axes, method_colours, one_axes, plain_label

METRIC_NAMES = {"nmp": "Misclassified predictors (NMP)", "fdr": "False discovery rate", "power": "Power"}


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


def r_against_python(r: Fit, python: Fit, stock: Fit) -> Figure:
    figure, ((top,), (bottom,)) = grid_of_axes(2, 1, (5.4, 4.8))
    shown = ((r.coef != 0) | (python.coef != 0) | (stock.coef != 0)).to_numpy()
    ours, theirs, plain = ((fit.coef.to_numpy() * fit._sd)[shown] for fit in (python, r, stock))
    top.axline((0, 0), slope=1, color=GREY, linewidth=1)
    top.scatter(ours, theirs, s=16, color=BLUE, zorder=2)
    top.set_ylabel("R")
    top.set_title(f"{r.method}: coefficients per standard deviation", loc="left")
    bottom.axhline(0, color=GREY, linewidth=1)
    bottom.scatter(ours, theirs - ours, s=16, color=BLUE, label="R", zorder=2)
    if r.method != "LAD":
        bottom.scatter(ours, plain - ours, s=16, marker="x", linewidths=1, color=PALETTE[4], label="stock glmnet")
    bottom.sharex(top)
    bottom.set(xlabel="Python", ylabel="R minus Python")
    bottom.legend(fontsize=8)
    return figure


def simulation_grid(summary: pd.DataFrame, published: pd.DataFrame, metric: str) -> Figure:
    ours, theirs = (frame[frame["metric"] == metric] for frame in (summary, published))
    scenarios, sparsities = ours["scenario"].unique(), ours["p0"].unique()
    size = (max(7.0, 3.3 * len(sparsities)), 1 + 2.3 * len(scenarios))
    figure, axes = grid_of_axes(len(scenarios), len(sparsities), size)
    colours = method_colours(list(ours["method"].unique()))
    for (row, column), ax in np.ndenumerate(axes):
        scenario, p0 = scenarios[row], sparsities[column]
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


def ordering_curves(curves: pd.DataFrame) -> Figure:
    figure, ax = one_axes(4.2)
    for method, colour in method_colours(list(curves["method"].unique())).items():
        curve = curves[curves["method"] == method]
        line = (curve["true_positives"], curve["false_discoveries"])
        ax.plot(*line, color=colour, label=method, marker="o", markevery=[-1], alpha=0.9)
    ax.set(xlabel="True positives", ylabel="False discoveries")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return figure


def box_plot(groups: dict[str, pd.Series], title: str, height: float = 3.2) -> Figure:
    figure, ax = one_axes(height)
    ax.boxplot([values.to_numpy() for values in groups.values()], widths=0.5, medianprops={"color": BLUE})
    ax.set_xticks(range(1, len(groups) + 1), [plain_label(name) for name in groups])
    ax.set_title(plain_label(title, 48), loc="left")
    return figure
