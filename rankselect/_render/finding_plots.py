"""The pictures on a report's first screen: the response against a finding, and the sets of near-copies."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect._render.canvas import BLUE, GREY, SLATE, grid_of_axes, one_axes, plain_label
from rankselect._render.tables import cell_text
from rankselect._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 600
_FEW_POINTS = 10
_FEW_VALUES = 6
_MOST_MEMBERS = 6


def _jitter(count: int, width: float) -> Floats:
    return np.asarray(width * np.sin(np.arange(count) ** 2.0))


def _scatter(ax: Axes, x: Floats, ranks: Floats, **style: object) -> None:
    step = math.ceil(len(x) / _MOST_POINTS)
    size = 10 if len(x) > _FEW_POINTS else 28
    ax.scatter(x[::step], ranks[::step], s=size, **style)  # type: ignore[arg-type]


def _points_and_trend(ax: Axes, x: Floats, ranks: Floats, colour: str) -> None:
    levels = np.unique(x)
    if len(levels) > _FEW_VALUES:
        _scatter(ax, x, ranks, color=colour, alpha=0.5, linewidths=0)
        parts = np.array_split(np.argsort(x), min(6, max(2, len(x) // 10)))
    else:
        parts = [np.flatnonzero(x == level) for level in levels]
        width = 0.0
        if len(levels) > 1:
            width = np.diff(levels).min() / 8
        for part in parts:  # one by one, so that thinning spares a rare value
            _scatter(ax, x[part] + _jitter(len(part), width), ranks[part], color=colour, alpha=0.5, linewidths=0)
        labels = [f"{cell_text(level)}\nn = {len(part):,}" for level, part in zip(levels, parts, strict=True)]
        ax.set_xticks(levels, labels)
    middles = [np.median(x[part]) for part in parts]
    mean_ranks = [ranks[part].mean() for part in parts]
    ax.plot(middles, mean_ranks, "o-", color="black", ms=3)


def _filled_strip(ax: Axes, ranks: Floats) -> None:
    """The rows that had no value, apart at the right, since where they were put says nothing of them."""
    low, high = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticks() if low <= tick <= high]
    labels = [
        label.get_text() for tick, label in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True) if tick in ticks
    ]
    span = high - low
    place = high + 0.2 * span
    _scatter(ax, place + _jitter(len(ranks), span / 25), ranks, facecolors="none", edgecolors=GREY, linewidths=0.7)
    ax.axvline(high + 0.04 * span, color=GREY, linewidth=0.6)
    ax.set_xticks([*ticks, place], [*labels, f"filled\nn = {len(ranks):,}"])
    ax.set_xlim(low, high + 0.36 * span)


def response_against(y: pd.Series, values: pd.Series, colour: str = BLUE) -> Figure:
    """On the response's rank scale, labelled in its own units, so that outliers do not flatten the picture.

    `values` is NaN in the rows where it was filled.
    """
    figure, axes = grid_of_axes(1, 1, (3.1, 2.6))
    ax = axes[0, 0]
    ranks = np.asarray(y.rank(pct=True), np.float64)
    x = values.to_numpy()
    filled = np.isnan(x)
    ax.locator_params(axis="x", nbins=4)
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    _points_and_trend(ax, x[~filled], ranks[~filled], colour)
    if filled.any():
        _filled_strip(ax, ranks[filled])
    marks = y.quantile([0.05, 0.25, 0.5, 0.75, 0.95], interpolation="nearest").unique()
    heights = [ranks[y.to_numpy() == mark][0] for mark in marks]
    ax.set_yticks(heights, [cell_text(float(f"{mark:.3g}")) for mark in marks])
    ax.set(xlabel=plain_label(values.name), ylabel=plain_label(y.name, 22))
    ax.tick_params(labelsize=8)
    return figure


def near_copies(sets: Sequence[tuple[pd.Series, float]], colours: Mapping[Hashable, str]) -> Figure:
    """Each set, as its members' own probabilities and the probability that at least one of them belongs."""
    labels: list[str] = []
    chances: list[float] = []
    by_bar: list[str] = []
    for number, (members, together) in enumerate(sets, 1):
        shown = members.head(_MOST_MEMBERS)
        labels += [f"Set {number}: any of these {len(members):,}", *map(plain_label, shown.index)]
        chances += [together, *shown]
        by_bar += [SLATE, *(colours.get(term, GREY) for term in shown.index)]
    figure, ax = one_axes(0.9 + 0.2 * len(labels))
    ax.barh(range(len(labels)), chances, color=by_bar, height=0.7)
    ax.set_yticks(range(len(labels)), labels, fontsize=9)
    for label, colour in zip(ax.get_yticklabels(), by_bar, strict=True):
        label.set_fontweight("bold" if colour == SLATE else "normal")
    ax.set(xlim=(0, 1), ylim=(len(labels) - 0.5, -0.5), xlabel="Probability of belonging")
    ax.set_title("Sets of near-copies", loc="left")
    return figure
