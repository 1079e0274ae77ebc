"""`glmnet` and `cv_glmnet`."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from rankselect._data.r_random import RRandom
from rankselect._notes import NoteLog
from rankselect._types import Names, Table, Vector
from rankselect.glmnet._checks import refusing_unknown
from rankselect.glmnet._cv import CvGlmnet
from rankselect.glmnet._fit import Glmnet
from rankselect.glmnet._folds import cv_options
from rankselect.glmnet._solving import CheckedCall, without_data


def _not_at_defaults(function: Callable[..., object], arguments: Mapping[str, Any]) -> dict[str, Any]:
    given = {}
    for name, parameter in inspect.signature(function).parameters.items():
        value = arguments[name]
        if type(value) is not type(parameter.default) or value != parameter.default:
            given[name] = value
    return given


@refusing_unknown
def glmnet(
    x: Table,
    y: Vector,
    family: str = "gaussian",
    weights: Vector | None = None,
    offset: Vector | None = None,
    *,
    alpha: float = 1.0,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: float | Vector | None = None,
    standardize: bool = True,
    intercept: bool = True,
    thresh: float = 1e-7,
    dfmax: int | None = None,
    pmax: int | None = None,
    exclude: Names | None = None,
    penalty_factor: Vector | None = None,
    lower_limits: float | Vector = -math.inf,
    upper_limits: float | Vector = math.inf,
    maxit: int = 100_000,
    type_gaussian: str | None = None,
    type_logistic: str = "Newton",
    standardize_response: bool = False,
    type_multinomial: str = "ungrouped",
    cox_ties: str | None = None,
    relax: bool = False,
    maxp: int | None = None,
    path: bool = False,
    control: Mapping[str, float] | None = None,
    engine: str = "auto",
) -> Glmnet:
    """Fit a lasso or elastic-net path, with the arguments and the digits of R's ``glmnet``.

    Parameters
    ----------
    x : DataFrame, array or sparse matrix
        Numbers with no gaps, in two or more columns. `model_matrix` makes them from a formula.
    y : array-like
        A value for each row. Binomial and multinomial take labels, or a column of counts for each class; binomial's
        target is the second. Cox takes a frame with time and status, or start, stop and status, and perhaps strata.
    family : {"gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian"}, default "gaussian"
        The last four need R.
    weights : array-like, optional
        A weight of 0 or more for each row.
    offset : array-like, optional
        A fixed part of each row's linear predictor. Multinomial and mgaussian take a column for each output.
    alpha : float, default 1
        From 0 for ridge to 1 for the lasso.
    nlambda : int, default 100
        The length of the grid. The path ends sooner if the deviance stops falling.
    lambda_min_ratio : float, optional
        The last lambda over the first: 0.01 if x has fewer rows than columns, and otherwise 0.0001.
    lambda_ : float or array-like, optional
        A grid of your own, which is solved from its largest value down.
    standardize, intercept : bool, default True
        Whether to penalise the columns at unit variance, and whether to fit an intercept.
    thresh : float, default 1e-7
        The convergence threshold, as a share of the null deviance.
    dfmax, pmax : int, optional
        The path ends once more coefficients than this are nonzero, or have ever been.
    exclude : sequence, optional
        The columns that may not enter: their names, their positions from 0, or a flag for each column.
    penalty_factor : array-like, optional
        Each column's multiple of lambda, rescaled to a mean of 1. At 0 a column is free, and at inf it is excluded.
    lower_limits, upper_limits : float or array-like, default -inf and inf
        Bounds on all the coefficients, or on each. They must enclose 0.
    maxit : int, default 100000
        The most sweeps over the whole path.
    type_gaussian : {"covariance", "naive"}, optional
        glmnet's two orders of work, which stop at slightly different digits. The first is used under 500 columns.
    type_logistic : {"Newton", "modified.Newton"}, default "Newton"
        Whether to use the exact curvature, or a bound on it.
    standardize_response : bool, default False
        For mgaussian, whether to scale the responses.
    type_multinomial : {"ungrouped", "grouped"}, default "ungrouped"
        Whether a column enters for all the classes at once.
    cox_ties : {"breslow", "efron"}, optional
        How tied times are treated. The default is the installed glmnet's, and "efron" needs glmnet 5.
    relax : bool, default False
        Also refit each step's columns with no penalty. It needs R.
    maxp : int, optional
        The most columns in such a refit. The default is the number of rows less 3.
    path : bool, default False
        Whether each such refit follows a path of its own.
    control : dict, optional
        Any of thresh, maxit, dfmax and pmax, and of ``glmnet.control``'s fdev, devmax, mnlam, eps and pmin.
    engine : {"auto", "python", "r"}, default "auto"
        "auto" is Python wherever it serves, and otherwise R.

    Returns
    -------
    Glmnet

    Examples
    --------
    >>> fit = rs.glmnet.glmnet(data.X, data.y, alpha=0.5)
    >>> fit.coef(s=0.5).index[:2].tolist()
    ['(Intercept)', 'x1']
    """
    given = _not_at_defaults(glmnet, locals())
    with NoteLog().collecting() as notes:
        task = CheckedCall.of(given)
        solutions = task.fit_path()
    return Glmnet(solutions, task.model(notes))


@refusing_unknown
def cv_glmnet(
    x: Table,
    y: Vector,
    weights: Vector | None = None,
    offset: Vector | None = None,
    *,
    type_measure: str = "default",
    nfolds: int = 10,
    foldid: Vector | None = None,
    rng: RRandom | int | None = None,
    alignment: str = "lambda",
    grouped: bool = True,
    keep: bool = False,
    parallel: bool = False,
    gamma: float | Vector | None = None,
    family: str = "gaussian",
    alpha: float = 1.0,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: float | Vector | None = None,
    standardize: bool = True,
    intercept: bool = True,
    thresh: float = 1e-7,
    dfmax: int | None = None,
    pmax: int | None = None,
    exclude: Names | None = None,
    penalty_factor: Vector | None = None,
    lower_limits: float | Vector = -math.inf,
    upper_limits: float | Vector = math.inf,
    maxit: int = 100_000,
    type_gaussian: str | None = None,
    type_logistic: str = "Newton",
    standardize_response: bool = False,
    type_multinomial: str = "ungrouped",
    cox_ties: str | None = None,
    relax: bool = False,
    maxp: int | None = None,
    path: bool = False,
    control: Mapping[str, float] | None = None,
    engine: str = "auto",
) -> CvGlmnet:
    """Choose lambda by cross-validation, with the arguments, the folds and the digits of R's ``cv.glmnet``.

    Parameters
    ----------
    x, y, weights, offset : array-like
        As in `glmnet`.
    type_measure : {"default", "mse", "deviance", "class", "auc", "mae", "C"}, default "default"
        The loss. The default is the deviance, which for gaussian is the squared error. "class" is for binomial and
        multinomial, "auc" for binomial, and "C" for cox.
    nfolds : int, default 10
        The number of folds, 3 or more.
    foldid : array-like, optional
        Each row's fold, instead of drawing them.
    rng : RRandom or int, optional
        The stream that the folds are drawn from, or the number given to ``set.seed`` just before the call.
        With neither this nor `foldid`, the folds differ from run to run, as they do in R.
    alignment : {"lambda", "fraction"}, default "lambda"
        Whether the folds' own paths are lined up by lambda, or by step.
    grouped : bool, default True
        Whether the standard error is taken over the folds, or over the rows.
    keep : bool, default False
        Keep the held-out linear predictors, as `fit_preval`.
    parallel : bool, default False
        Fit the folds in threads, on the Python engine. Each holds a copy of x, and the result is the same.
    gamma : float or array-like, optional
        With `relax`, the blends to try. The default is 0, 0.25, 0.5, 0.75 and 1.
    family, alpha, nlambda, lambda_min_ratio, lambda_, standardize, intercept, thresh, dfmax, pmax, exclude
        As in `glmnet`.
    penalty_factor, lower_limits, upper_limits, maxit, type_gaussian, type_logistic, standardize_response
        As in `glmnet`.
    type_multinomial, cox_ties, relax, maxp, path, control, engine
        As in `glmnet`.

    Returns
    -------
    CvGlmnet

    Examples
    --------
    >>> cv = rs.glmnet.cv_glmnet(data.X, data.y, rng=1)
    >>> cv.predict(data.X, s="lambda.min").shape
    (120,)
    """
    given = _not_at_defaults(cv_glmnet, locals())
    of_path = inspect.signature(glmnet).parameters
    with NoteLog().collecting() as notes:
        task = CheckedCall.of({name: value for name, value in given.items() if name in of_path})
        plan = cv_options(given, task)
        cv = task.cross_validate(plan)
    return CvGlmnet(cv, task.model(notes), plan.folds, task.x.rows, without_data(given))
