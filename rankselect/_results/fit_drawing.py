"""What the plots of one fit show, for its own methods and for reports alike."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from rankselect._errors import RankSelectError
from rankselect._render import fit_plots
from rankselect._results.fit_view import FitView

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Colours = Mapping[Hashable, str]


def coefficients(fit: FitView, colours: Colours, ax: Axes | None) -> Axes:
    standardized = fit.table()["standardized"].drop(fit.adjusted, errors="ignore")
    return fit_plots.coefficients(standardized, fit.method, colours, ax)


def probabilities(fit: FitView, colours: Colours | None, ax: Axes | None) -> Axes:
    if fit.probability is None:
        raise RankSelectError("Only select gives probabilities.")
    chances = fit.probability.drop(fit.adjusted)
    return fit_plots.shares(chances, 0.5, fit.method, "Probability of belonging", ax, colours)


def _marked_lambda(fit: FitView) -> fit_plots.DrawnLambda:
    if fit._record.has_lambda:
        return fit_plots.DrawnLambda(fit.lam, fit.method, "the one used")
    lam = fit.settings.get("companion_lam", fit.lam)  # formats 1 and 2 hold it as lam
    return fit_plots.DrawnLambda(lam, f"A lasso beside {fit.method}", f"which {fit.method} does not use")


def _how_to_get_one(fit: FitView, option: str) -> str:
    if not fit._record.has_curve:
        return f"{fit.method} has no lambda."
    return f"Fit again with {option}."


def path(fit: FitView, colours: Colours, ax: Axes | None) -> Axes:
    if fit.path is None:
        option = 'lam="cv"' if fit._record.absolute_loss else "path=True"
        raise RankSelectError(f"This fit has no path. {_how_to_get_one(fit, option)}")
    standardized = fit.path * fit._sd[fit._positions(fit.path.columns)]
    return fit_plots.path(standardized, colours, _marked_lambda(fit), ax)


def error_curve(fit: FitView, ax: Axes | None) -> Axes:
    if fit.cv is None:
        advice = _how_to_get_one(fit, 'lam="cv"')
        raise RankSelectError(f"This fit was not cross-validated. {advice}")
    measure = fit.settings.get("measure", "mse")
    return fit_plots.cv_curve(fit.cv, _marked_lambda(fit), measure, "cv_stopped_at" in fit.settings, ax)
