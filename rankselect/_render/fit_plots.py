"""Plots of one fit. Each draws on the Axes it is given, or on a new one."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from rankselect._render.canvas import BLUE, GREY, PALETTE, SLATE, plain_label, tidy_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 20
_MOST_PATHS = 1000
_SIZES_SHOWN = 9


class DrawnLambda(NamedTuple):
    """The lambda that a plot marks, whose lasso it is, and what the method made of it."""

    value: float
    owner: str
    role: str


def bars(values: pd.Series, title: str, colours: list[str] | str, ax: Axes | None) -> Axes:
    ax = tidy_axes(ax)
    shown = values.head(MOST_BARS)
    ax.barh(range(len(shown)), shown.to_numpy(), color=colours, height=0.7)
    ax.set_yticks(range(len(shown)), [plain_label(name) for name in shown.index], fontsize=9)
    ax.set_ylim(max(len(shown), 3) - 0.5, -0.5)
    if len(values) > MOST_BARS:
        title += f", top {MOST_BARS} of {len(values):,}"
    ax.set_title(plain_label(title, 60), loc="left")
    if shown.empty:
        ax.text(0.5, 0.5, "Nothing selected", transform=ax.transAxes, ha="center", backgroundcolor="white")
    return ax


def coefficients(standardized: pd.Series, method: str, colours: Mapping[Hashable, str], ax: Axes | None) -> Axes:
    by_bar = [colours.get(term, GREY) for term in standardized.index[:MOST_BARS]]
    ax = bars(standardized, method, by_bar or GREY, ax)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel("Coefficient per standard deviation")
    return ax


def shares(
    values: pd.Series,
    cutoff: float,
    method: str,
    meaning: str,
    ax: Axes | None,
    colours: Mapping[Hashable, str] | None = None,
) -> Axes:
    values = values[values > 0.005].sort_values(ascending=False, kind="stable")
    passing = BLUE if colours is None else SLATE
    by_bar = [
        (colours or {}).get(term, passing if value >= cutoff else GREY)
        for term, value in values.head(MOST_BARS).items()
    ]
    ax = bars(values, method, by_bar or GREY, ax)
    ax.axvline(cutoff, color="black", linestyle="--", linewidth=1)
    ax.set(xlim=(0, 1), xlabel=meaning)
    return ax


def _lambda_axis(lam: DrawnLambda, subject: str, ax: Axes | None) -> Axes:
    ax = tidy_axes(ax)
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    if lam.value > 0:
        ax.axvline(lam.value, color="black", linestyle="--", linewidth=1)
    ax.set_xlabel(f"lambda (dashed: {lam.value:.3g}, {plain_label(lam.role, 60)})")
    ax.set_title(f"{plain_label(lam.owner, 40)}: {subject}", loc="left")
    return ax


def path(scaled: pd.DataFrame, colours: Mapping[Hashable, str], lam: DrawnLambda, ax: Axes | None) -> Axes:
    """`scaled` has standardised coefficients, a row for each lambda. The terms with a colour are named."""
    ax = _lambda_axis(lam, "path", ax)
    named = [name for name in colours if name in scaled.columns]
    others = scaled.drop(columns=named).to_numpy()
    others = others[:, np.sort(np.argsort(-np.abs(others).max(axis=0))[:_MOST_PATHS])]
    # One broken line for all the unnamed paths keeps the drawing small.
    broken = np.vstack([others, np.full((1, others.shape[1]), np.nan)])
    broken[:-2][(others[:-1] == 0) & (others[1:] == 0)] = np.nan
    ax.plot(np.tile(np.append(scaled.index, np.nan), others.shape[1]), broken.T.ravel(), color=GREY, linewidth=0.5)
    for name in named:
        ax.plot(scaled.index, scaled[name], color=colours[name], linewidth=1.6, label=plain_label(name, 18))
    if named:
        ax.legend(fontsize=8, frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.45, -0.2), handlelength=1)
    ax.set_ylabel("Coefficient per standard deviation")
    return ax


def _model_sizes(cv: pd.DataFrame, ax: Axes) -> None:
    """Along the top, as glmnet has them."""
    shown = cv[cv["lam"] > 0]
    shown = shown.iloc[np.unique(np.linspace(0, len(shown) - 1, _SIZES_SHOWN).round().astype(int))]
    top = ax.secondary_xaxis("top")
    top.set_xticks(shown["lam"].tolist(), [f"{size:,}" for size in shown["size"]], fontsize=8)
    top.minorticks_off()
    top.set_xlabel("Predictors in the model", fontsize=9)


def _one_standard_error(cv: pd.DataFrame, ax: Axes) -> None:
    least = cv.iloc[int(cv["error"].argmin())]
    limit = least["error"] + least["se"]
    if not np.isfinite(limit):
        return
    lam = cv["lam"][cv["error"] <= limit].iloc[0]
    ax.axhline(limit, color=GREY, linestyle=":", linewidth=1)
    ax.axvline(lam, color=PALETTE[4], linestyle=":", linewidth=1.4, label=f"1 SE rule: lambda {lam:.3g}")


def cv_curve(cv: pd.DataFrame, lam: DrawnLambda, measure: str, stopped: bool, ax: Axes | None) -> Axes:
    ax = _lambda_axis(lam, "cross-validation", ax)
    _one_standard_error(cv, ax)
    if stopped:
        last = cv.iloc[-1]
        ax.scatter(
            last["lam"], last["error"], marker="s", s=16, color=BLUE, label=f"Stopped at lambda {last['lam']:.3g}"
        )
    ax.fill_between(cv["lam"], cv["error"] - cv["se"], cv["error"] + cv["se"], color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(cv["lam"], cv["error"], color=BLUE)
    ax.set_ylabel(f"Mean {'absolute' if measure == 'mae' else 'squared'} error \N{PLUS-MINUS SIGN} 1 SE")
    ax.yaxis.set_major_formatter("{x:.4g}")  # a common factor would collide with the sizes
    _model_sizes(cv, ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8, framealpha=0.85, edgecolor="none", loc="best")
    return ax
