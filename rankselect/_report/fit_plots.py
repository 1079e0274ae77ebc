"""Plots of one fit. Each draws on the Axes it is given, or on a new one."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rankselect._errors import RankSelectError
from rankselect._methods.fit import Fit
from rankselect._report.canvas import BLUE, GREY, PALETTE, plain_label, tidy_axes

if TYPE_CHECKING:
    from rankselect._studies.stability import Stability

MOST_BARS = 20
_NAMED_PATHS = 6


def _bars(values: pd.Series, title: str, colours: list[str] | str, ax: Axes | None) -> Axes:
    ax, shown = tidy_axes(ax), values.head(MOST_BARS)
    ax.barh(range(len(shown)), shown.to_numpy(), color=colours, height=0.7)
    ax.set_yticks(range(len(shown)), [plain_label(name) for name in shown.index], fontsize=9)
    ax.set_ylim(max(len(shown), 3) - 0.5, -0.5)
    ax.set_title(title + (f", top {MOST_BARS} of {len(values):,}" if len(values) > MOST_BARS else ""), loc="left")
    if shown.empty:
        ax.text(0.5, 0.5, "Nothing selected", transform=ax.transAxes, ha="center", backgroundcolor="white")
    return ax


def coefficients(fit: Fit, ax: Axes | None) -> Axes:
    ax = _bars(fit.table()["standardized"], fit.method, BLUE, ax)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel("Coefficient per standard deviation")
    return ax


def frequencies(stability: "Stability", ax: Axes | None) -> Axes:
    values = stability.frequencies[stability.frequencies > 0].sort_values(ascending=False, kind="stable")
    colours = [BLUE if value >= stability.cutoff else GREY for value in values.head(MOST_BARS)]
    ax = _bars(values, stability.method, colours or GREY, ax)
    ax.axvline(stability.cutoff, color="black", linestyle="--", linewidth=1)
    ax.set(xlim=(0, 1), xlabel="Share of half-samples selecting it")
    return ax


def _lambda_axis(fit: Fit, title: str, ax: Axes | None) -> Axes:
    ax = tidy_axes(ax)
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    if fit.lam > 0:
        ax.axvline(fit.lam, color="black", linestyle="--", linewidth=1)
    ax.set_xlabel(f"lambda (dashed: {fit.lam:.3g}, the one used)")
    ax.set_title(f"{fit.method}: {title}", loc="left")
    return ax


def path(fit: Fit, ax: Axes | None) -> Axes:
    if fit.path is None:
        advice = "LAD is solved at one lambda only." if fit.method == "LAD" else "Fit again with path=True."
        raise RankSelectError(f"This fit has no path. {advice}")
    ax = _lambda_axis(fit, "path", ax)
    scaled = fit.path * fit._sd[fit.coef.index.get_indexer(fit.path.columns)]
    named = [name for name in fit.selected if name in scaled.columns][:_NAMED_PATHS]
    others = scaled.drop(columns=named).to_numpy()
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


def cv_curve(fit: Fit, ax: Axes | None) -> Axes:
    if fit.cv is None:
        raise RankSelectError('This fit was not cross-validated. Fit again with lam="cv".')
    ax, cv = _lambda_axis(fit, "cross-validation", ax), fit.cv
    ax.fill_between(cv["lam"], cv["error"] - cv["se"], cv["error"] + cv["se"], color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(cv["lam"], cv["error"], color=BLUE)
    ax.set_ylabel("Mean squared error \N{PLUS-MINUS SIGN} 1 SE")
    return ax
