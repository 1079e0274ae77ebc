"""The public functions that fit one method."""

from collections.abc import Callable
from typing import Any, TypeVar, Unpack

from rankselect._methods import lassos, selector
from rankselect._methods.fit import Fit
from rankselect._methods.lad import lad
from rankselect._methods.naming import named_fit
from rankselect._methods.options import SHARED_OPTIONS, Options
from rankselect._methods.workspace import CV_RULES, Workspace

Function = TypeVar("Function", bound=Callable[..., Any])


def with_shared_options(function: Function) -> Function:
    function.__doc__ = (function.__doc__ or "") + SHARED_OPTIONS
    return function


@with_shared_options
def rank_lasso(
    X: Any,
    y: Any,
    *,
    lam: float | str | None = None,
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """RankLasso: the lasso on the ranks of y, which is a vector or the name of a column of X.

    lam : None for the paper's 0.3 sqrt(log p / n), a number, "cv", "cv1se" or "permutation".
    alpha : with lam="permutation", the chance of selecting anything from pure noise; 0.05 by default.
    criterion : "mbic2", "ebic" or "bic", to cut the selection where that criterion is least.
    path : also compute the whole path, for `plot_path`. Cross-validated fits always have it.
    """
    space = Workspace.of(X, y, options)
    estimate = lassos.rank_lasso(space, lam, alpha, criterion, path)
    return named_fit(space, "cvrL" if lam in CV_RULES else "rL", estimate)


@with_shared_options
def adaptive_rank_lasso(
    X: Any,
    y: Any,
    *,
    lam: float | str | None = None,
    lam_adaptive: float | str | None = None,
    weighting: str = "paper",
    alpha: float | None = None,
    criterion: str | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Adaptive RankLasso: a second RankLasso, with penalties weighted by the first one's coefficients t.

    lam, alpha : the first stage's penalty, as in `rank_lasso`.
    weighting : "paper" (0.1 lam / t if t > 0.1 lam, else 1 / t) or "inverse" (1 / t).
    lam_adaptive : a number, "cv" or "cv1se". By default 2 lam for "paper", and 0.2 lam^2 for "inverse".
    criterion, path : as in `rank_lasso`, for the second stage.
    """
    space = Workspace.of(X, y, options)
    estimate = lassos.adaptive_rank_lasso(space, lam, lam_adaptive, weighting, alpha, criterion, path)
    return named_fit(space, "arL", estimate)


@with_shared_options
def thresholded_rank_lasso(
    X: Any,
    y: Any,
    *,
    lam: float | str | None = "cv",
    threshold: float | None = None,
    size: int | None = None,
    criterion: str | None = None,
    alpha: float | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Thresholded RankLasso: the largest RankLasso coefficients, as many as adaptive RankLasso selects.

    lam, alpha, path : as in `rank_lasso`.
    threshold : instead, keep the standardised coefficients that are at least this large.
    size : instead, keep this many, not counting unpenalised columns.
    criterion : instead, cut where "mbic2", "ebic" or "bic" is least.
    """
    space = Workspace.of(X, y, options)
    estimate = lassos.thresholded_rank_lasso(space, lam, threshold, size, alpha, criterion, path)
    return named_fit(space, "thrL", estimate)


@with_shared_options
def lad_lasso(X: Any, y: Any, *, lam: float | None = None, solver: str = "auto", **options: Unpack[Options]) -> Fit:
    """LADLasso: least absolute deviations with an l1 penalty, by default 1.5 sqrt(log p / n).

    solver : "mte" or "quantreg" on the R engine, "highs" on the Python engine. In R, "auto" is MTE where
        it is installed and p <= 500, and otherwise quantreg.
    """
    space = Workspace.of(X, y, options)
    return named_fit(space, "LAD", lad(space, lam, solver))


@with_shared_options
def lasso(X: Any, y: Any, *, lam: float | str = "cv", path: bool = False, **options: Unpack[Options]) -> Fit:
    """The ordinary lasso on y itself. `lam` is a number, "cv" or "cv1se"."""
    space = Workspace.of(X, y, options)
    return named_fit(space, "cv", lassos.lasso(space, lam, path))


@with_shared_options
def select(X: Any, y: Any, **options: Unpack[Options]) -> Fit:
    """Our own rank-based selector, with nothing to tune. It is not one of the paper's methods.

    It starts from a cross-validated lasso on normal scores, then adds and drops predictors to lower mBIC2
    under a heavy-tailed error model. `ties` and `scores` have no effect: it always uses its own.
    """
    space = Workspace.of(X, y, options)
    return named_fit(space, "select", selector.select(space))
