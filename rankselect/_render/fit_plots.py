"""Plots of one fit. Each draws on the Axes it is given, or on a new one."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from rankselect._render.canvas import BLUE, GREY, PALETTE, plain_label, tidy_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 20
_NAMED_PATHS, _MOST_PATHS = 6, 1000


class DrawnLambda(NamedTuple):
    """The lambda that a plot marks, whose lasso it is, and what the method made of it."""

    value: float
    owner: str
    role: str


def bars(values: pd.Series, title: str, colours: list[str] | str, ax: Axes | None) -> Axes:
    ax, shown = tidy_axes(ax), values.head(MOST_BARS)
    ax.barh(range(len(shown)), shown.to_numpy(), color=colours, height=0.7)
    ax.set_yticks(range(len(shown)), [plain_label(name) for name in shown.index], fontsize=9)
    ax.set_ylim(max(len(shown), 3) - 0.5, -0.5)
    ax.set_title(title + (f", top {MOST_BARS} of {len(values):,}" if len(values) > MOST_BARS else ""), loc="left")
    if shown.empty:
        ax.text(0.5, 0.5, "Nothing selected", transform=ax.transAxes, ha="center", backgroundcolor="white")
    return ax


def coefficients(standardized: pd.Series, method: str, ax: Axes | None) -> Axes:
    ax = bars(standardized, method, BLUE, ax)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel("Coefficient per standard deviation")
    return ax


def shares(values: pd.Series, cutoff: float, method: str, meaning: str, ax: Axes | None) -> Axes:
    values = values[values > 0.005].sort_values(ascending=False, kind="stable")
    colours = [BLUE if value >= cutoff else GREY for value in values.head(MOST_BARS)]
    ax = bars(values, method, colours or GREY, ax)
    ax.axvline(cutoff, color="black", linestyle="--", linewidth=1)
    ax.set(xlim=(0, 1), xlabel=meaning)
    return ax


def _lambda_axis(lam: DrawnLambda, title: str, ax: Axes | None) -> Axes:
    ax = tidy_axes(ax)
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    if lam.value > 0:
        ax.axvline(lam.value, color="black", linestyle="--", linewidth=1)
    ax.set_xlabel(f"lambda (dashed: {lam.value:.3g}, {lam.role})")
    ax.set_title(title, loc="left")
    return ax


def path(scaled: pd.DataFrame, selected: list[Hashable], lam: DrawnLambda, ax: Axes | None) -> Axes:
    """`scaled` has standardised coefficients, a row for each lambda."""
    ax = _lambda_axis(lam, f"{lam.owner}: path", ax)
    named = [name for name in selected if name in scaled.columns][:_NAMED_PATHS]
    others = scaled.drop(columns=named).to_numpy()
    others = others[:, np.sort(np.argsort(-np.abs(others).max(axis=0))[:_MOST_PATHS])]
    # One broken line for all the unnamed paths keeps the drawing small.
    broken = np.vstack([others, np.full((1, others.shape[1]), np.nan)])
    broken[:-2][(others[:-1] == 0) & (others[1:] == 0)] = np.nan
    ax.plot(np.tile(np.append(scaled.index, np.nan), others.shape[1]), broken.T.ravel(), color=GREY, linewidth=0.5)
    for name, colour in zip(named, PALETTE, strict=False):
        ax.plot(scaled.index, scaled[name], color=colour, linewidth=1.6, label=plain_label(name, 18))
    if named:
        ax.legend(fontsize=8, frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.45, -0.2), handlelength=1)
    ax.set_ylabel("Coefficient per standard deviation")
    return ax


def cv_curve(cv: pd.DataFrame, lam: DrawnLambda, measure: str, stopped: bool, ax: Axes | None) -> Axes:
    ax = _lambda_axis(lam, f"{lam.owner}: cross-validation", ax)
    if stopped:
        text = f"Stopped at lambda {cv['lam'].iloc[-1]:.3g}, clearly past the least error"
        ax.set_title(f"{lam.owner}: cross-validation\n", loc="left")
        ax.text(0, 1.02, text, transform=ax.transAxes, fontsize=9)
    ax.fill_between(cv["lam"], cv["error"] - cv["se"], cv["error"] + cv["se"], color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(cv["lam"], cv["error"], color=BLUE)
    ax.set_ylabel(f"Mean {'absolute' if measure == 'mae' else 'squared'} error \N{PLUS-MINUS SIGN} 1 SE")
    return ax
