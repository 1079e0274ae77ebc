"""The two plots that glmnet's users know: the coefficients' paths, and the cross-validation curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect._render.canvas import GREY, PALETTE, plain_label, tidy_axes
from rankselect._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RED = "#D62728"
_MOST_PATHS = 2000
_MOST_LABELS = 20
_LABEL_GAP = 0.04  # of the height of the axes
_COUNT_TICKS = 9


def lambda_axis(lambdas: Floats, sign: int) -> tuple[Floats, str]:
    """A lambda of 0 has no place on it, and is left out."""
    places = sign * np.log(np.where(lambdas > 0, lambdas, np.nan))
    name = "Log(\N{GREEK SMALL LETTER LAMDA})"
    if sign < 0:
        name = "\N{MINUS SIGN}" + name
    return places, name


def _count_on_top(ax: Axes, places: Floats, counts: Ints) -> None:
    ticks = np.linspace(np.nanmin(places), np.nanmax(places), _COUNT_TICKS)
    nearest = np.nanargmin(np.abs(places - ticks[:, None]), axis=1)
    top = ax.secondary_xaxis("top")
    top.set_xticks(ticks, [str(count) for count in counts[nearest]])
    top.set_xlabel("Nonzero coefficients")


def _spread(heights: Floats) -> Floats:
    """Increasing heights from 0 to 1, moved until their labels do not touch."""
    steps = _LABEL_GAP * np.arange(len(heights))
    raised = np.maximum.accumulate(heights - steps)
    lowered = np.minimum.accumulate((heights - steps)[::-1])[::-1]
    spread: Floats = np.clip((raised + lowered) / 2, 0, 1 - steps[-1]) + steps
    return spread


def _label_ends(ax: Axes, place: float, ends: pd.Series, colours: Sequence[str], on_right: bool) -> None:
    low, high = ax.get_ylim()
    left, right = ax.get_xlim()
    room = 0.25 * (right - left)
    if on_right:
        ax.set_xlim(left, right + room)
    else:
        ax.set_xlim(left - room, right)
        room = -room
    order = np.argsort(ends.to_numpy())
    heights = low + (high - low) * (0.02 + 0.96 * _spread((ends.to_numpy()[order] - low) / (high - low)))
    for line, height in zip(order, heights, strict=True):
        ax.plot([place, place + 0.2 * room], [ends.iloc[line], height], color=colours[line], linewidth=0.5, ls=":")
        text = plain_label(ends.index[line], 16)
        side = "left" if on_right else "right"
        ax.text(place + 0.22 * room, height, text, color=colours[line], fontsize=8, ha=side, va="center")


def paths(coefs: pd.DataFrame, axis: tuple[Floats, str], counts: Ints, name: str, label: bool, ax: Axes | None) -> Axes:
    """`coefs` has a row for each predictor. Only the largest are drawn, and labelled."""
    ax = tidy_axes(ax)
    places, axis_name = axis
    shown = np.flatnonzero(np.isfinite(places))
    sizes = np.abs(coefs.to_numpy()).max(axis=1, initial=0)
    coefs = coefs.iloc[np.argsort(-sizes, kind="stable")[: min(_MOST_PATHS, np.count_nonzero(sizes))]]
    colours = [PALETTE[line % len(PALETTE)] for line in range(len(coefs))]
    marker = "o" if len(shown) == 1 else ""
    for values, colour in zip(coefs.to_numpy(), colours, strict=True):
        ax.plot(places, values, color=colour, linewidth=1.1, marker=marker)
    ax.set(xlabel=axis_name, ylabel=name)
    if len(shown):
        _count_on_top(ax, places, counts)
    if label and len(coefs) and len(shown):
        last = shown[-1]
        _label_ends(ax, places[last], coefs.iloc[:_MOST_LABELS, last], colours, places[last] >= places[shown[0]])
    return ax


def _mark_chosen(ax: Axes, chosen: Sequence[float], sign: int, name: str) -> None:
    places, axis_name = lambda_axis(np.array(chosen), sign)
    for place in places[np.isfinite(places)]:
        ax.axvline(place, color="black", linestyle=":", linewidth=1)
    ax.set(xlabel=axis_name, ylabel=name)


def cv_curve(curve: pd.DataFrame, chosen: Sequence[float], name: str, sign: int, bars: bool, ax: Axes | None) -> Axes:
    """`curve` has lambda_, cvm, cvsd and nzero."""
    ax = tidy_axes(ax)
    places = lambda_axis(curve["lambda_"].to_numpy(), sign)[0]
    errors = curve["cvsd"] if bars else None
    ax.errorbar(places, curve["cvm"], errors, fmt="o", color=_RED, ecolor=GREY, ms=3, elinewidth=0.8, capsize=2)
    _mark_chosen(ax, chosen, sign, name)
    _count_on_top(ax, places, curve["nzero"].to_numpy())
    return ax


def relaxed_curves(
    curves: pd.DataFrame, chosen: Sequence[float], name: str, sign: int, bands: bool, ax: Axes | None
) -> Axes:
    """`curves` also has gamma."""
    ax = tidy_axes(ax)
    for line, (gamma, curve) in enumerate(curves.groupby("gamma")):
        colour = PALETTE[line % len(PALETTE)]
        places = lambda_axis(curve["lambda_"].to_numpy(), sign)[0]
        ax.plot(places, curve["cvm"], color=colour, label=f"{gamma:g}")
        if bands:
            ax.fill_between(places, curve["cvlo"], curve["cvup"], color=colour, alpha=0.1, linewidth=0)
    ax.legend(title="\N{GREEK SMALL LETTER GAMMA}", frameon=False, fontsize=8)
    _mark_chosen(ax, chosen, sign, name)
    _count_on_top(ax, places, curve["nzero"].to_numpy())
    return ax
