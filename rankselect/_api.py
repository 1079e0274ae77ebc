"""The public functions that fit one method."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

from rankselect._data.checked_input import prepare
from rankselect._methods import lassos
from rankselect._methods.lad import LAD_LASSO
from rankselect._methods.record import MethodCall, MethodRecord
from rankselect._methods.registry import run_method
from rankselect._methods.selection.selector import SELECT
from rankselect._methods.workspace import CV_RULES, Workspace
from rankselect._notes import NoteLog
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results.fit import Fit
from rankselect._results.naming import named_fit
from rankselect._signatures import with_shared_options
from rankselect._types import Column, Criterion, CvRule, LadSolver, RankRule, Table, Weighting


def _fitted(method: MethodRecord, X: Table, y: Column, options: Mapping[str, Any], **arguments: Any) -> Fit:
    if arguments.get("path") and options.get("whole_curve") is None:
        options = {**options, "whole_curve": True}
    settings = Settings.of(options)
    with NoteLog().collecting() as notes:
        space = Workspace(prepare(X, y, settings), settings)
        estimate = run_method(space, MethodCall(method, arguments))
        return named_fit(space, method, estimate, notes)


@with_shared_options
@with_provenance
def rank_lasso(
    X: Table,
    y: Column,
    *,
    lam: float | RankRule | None = None,
    alpha: float | None = None,
    criterion: Criterion | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """RankLasso: the lasso on the ranks of y.

    Parameters
    ----------
    X : Table
        A frame, an array, a sparse matrix or `Genotypes`.
    y : Column
        A value for each row, or the name of a column of X.
    lam : float or {"cv", "cv1se", "permutation"}, optional
        By default the paper's 0.3 sqrt(log p / n).
    alpha : float, optional
        With ``lam="permutation"``, the chance of selecting anything from pure noise; 0.05 by default.
    criterion : {"mbic2", "ebic", "bic"}, optional
        Cut the selection where that criterion is least.
    path : bool, default False
        Also compute the whole path, for `Fit.plot_path`. Cross-validated fits always have a path.
    **options

    Returns
    -------
    Fit
        Its coefficients are on the rank scale.

    Examples
    --------
    >>> rs.rank_lasso(data.X, data.y, lam="permutation").selected
    ['x1', 'x2', 'x3']
    """
    method = lassos.RANK_LASSO
    if isinstance(lam, str) and lam in CV_RULES:
        method = lassos.CV_RANK_LASSO
    return _fitted(method, X, y, options, lam=lam, alpha=alpha, criterion=criterion, path=path)


@with_shared_options
@with_provenance
def adaptive_rank_lasso(
    X: Table,
    y: Column,
    *,
    lam: float | RankRule | None = None,
    lam_adaptive: float | CvRule | None = None,
    weighting: Weighting = "paper",
    alpha: float | None = None,
    criterion: Criterion | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Adaptive RankLasso: a second RankLasso, with penalties weighted by the first one's coefficients t.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    lam, alpha
        The first stage's penalty, as in `rank_lasso`.
    lam_adaptive : float or {"cv", "cv1se"}, optional
        The second stage's. By default 2 lam for "paper", and 0.2 lam^2 for "inverse".
    weighting : {"paper", "inverse"}, default "paper"
        0.1 lam / t if t > 0.1 lam and else 1 / t, or always 1 / t.
    criterion, path
        As in `rank_lasso`, for the second stage.
    **options

    Returns
    -------
    Fit
        The second stage's.

    Examples
    --------
    >>> sorted(rs.adaptive_rank_lasso(data.X, data.y).selected)
    ['x1', 'x2', 'x3']
    """
    own = {"lam_adaptive": lam_adaptive, "weighting": weighting, "alpha": alpha, "criterion": criterion, "path": path}
    return _fitted(lassos.ADAPTIVE_RANK_LASSO, X, y, options, lam=lam, **own)


@with_shared_options
@with_provenance
def thresholded_rank_lasso(
    X: Table,
    y: Column,
    *,
    lam: float | RankRule | None = "cv",
    threshold: float | None = None,
    size: int | None = None,
    criterion: Criterion | None = None,
    alpha: float | None = None,
    path: bool = False,
    **options: Unpack[Options],
) -> Fit:
    """Thresholded RankLasso: the largest RankLasso coefficients, as many as adaptive RankLasso selects.

    Parameters
    ----------
    X, y, lam, alpha, path
        As in `rank_lasso`, but cross-validated by default.
    threshold : float, optional
        Instead, keep the standardised coefficients that are at least this large.
    size : int, optional
        Instead, keep this many, not counting kept columns.
    criterion : {"mbic2", "ebic", "bic"}, optional
        Instead, cut where that criterion is least.
    **options

    Returns
    -------
    Fit
        The coefficients that stay are not refitted.

    Examples
    --------
    >>> len(rs.thresholded_rank_lasso(data.X, data.y, size=2).selected)
    2
    """
    own = {"threshold": threshold, "size": size, "alpha": alpha, "criterion": criterion, "path": path}
    return _fitted(lassos.THRESHOLDED_RANK_LASSO, X, y, options, lam=lam, **own)


@with_shared_options
@with_provenance
def lad_lasso(
    X: Table, y: Column, *, lam: float | CvRule | None = None, solver: LadSolver = "auto", **options: Unpack[Options]
) -> Fit:
    """LADLasso: least absolute deviations with an l1 penalty.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    lam : float or {"cv", "cv1se"}, optional
        By default 1.5 sqrt(log p / n). Cross-validation is by absolute error.
    solver : {"auto", "mte", "quantreg", "highs"}, default "auto"
        The first two need the R engine. There, "auto" is MTE where it is installed and p <= 500.
    **options

    Returns
    -------
    Fit
        Its coefficients are in y's units.

    Examples
    --------
    >>> sorted(rs.lad_lasso(data.X, data.y).selected)
    ['x1', 'x2', 'x3']
    """
    return _fitted(LAD_LASSO, X, y, options, lam=lam, solver=solver)


@with_shared_options
@with_provenance
def lasso(X: Table, y: Column, *, lam: float | CvRule = "cv", path: bool = False, **options: Unpack[Options]) -> Fit:
    """The ordinary lasso, or elastic net, on y itself.

    Parameters
    ----------
    X, y, path
        As in `rank_lasso`.
    lam : float or {"cv", "cv1se"}, default "cv"
        The rules are glmnet's lambda.min and lambda.1se.
    **options

    Returns
    -------
    Fit
        Its coefficients are in y's units.

    Examples
    --------
    >>> fit = rs.lasso(data.X, data.y, l1_ratio=0.5, r_seed=1)  # set.seed(1); cv.glmnet(x, y, alpha = .5)
    >>> list(fit.cv.columns)
    ['lam', 'error', 'se', 'size']
    """
    return _fitted(lassos.LASSO, X, y, options, lam=lam, path=path)


@with_shared_options
@with_provenance
def select(X: Table, y: Column, *, fdr: float | None = None, **options: Unpack[Options]) -> Fit:
    """Our own rank-based selector, which gives each predictor a probability and has nothing to tune.

    It samples a spike-and-slab model of the normal scores of y, and selects nothing unless some signal is
    more likely than none. It warns when the data break that model, and names the option that helps, such as
    `time` or `kinship`. It is not one of the paper's methods.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    fdr : float, optional
        Select the largest set whose expected false share is within this. By default, the set with the
        fewest expected mistakes. The rate rests on the model, and is no finite-sample guarantee.
    **options

    Returns
    -------
    Fit
        With `probability`, and the `sets` of near-copies that share a signal.

    Examples
    --------
    >>> best = rs.select(data.X, data.y, fdr=0.1)
    >>> best.probability[["x1", "x9"]].round(1).tolist()
    [1.0, 0.0]
    """
    return _fitted(SELECT, X, y, options, fdr=fdr)
