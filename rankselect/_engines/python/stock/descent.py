"""glmnet's options as the arrays and rules that the kernels take."""

import math

import numpy as np

from rankselect._engines.python.stock.columns import aligned, aligned_zeros, in_whole_lanes
from rankselect._engines.python.stock.start import Start
from rankselect._engines.stock import StockOptions
from rankselect._errors import RankSelectError
from rankselect._kernels import stock_state
from rankselect._kernels.stock_state import Descent, Ending, Terms
from rankselect._types import Floats

_SCREENED_FROM = 500  # columns. With fewer, a gaussian full sweep visits them all.
_SMALL_BLOCK = 600  # columns, whose products take too little memory to count


def _most_nonzero(options: StockOptions, p: int) -> int:
    if options.dfmax is None:
        return p + 1
    return options.dfmax


def most_entered(options: StockOptions, p: int) -> int:
    if options.pmax is None:
        return min(2 * _most_nonzero(options, p) + 20, p)
    return options.pmax


def _limits(given: Floats | None, default: float, start: Start) -> Floats:
    if given is None:
        return np.full(len(start.scaling.units), default)
    return given * start.scaling.units / start.y_unit


def _visits_all(options: StockOptions, p: int) -> bool:
    if options.family != "gaussian":
        return False
    if options.type_gaussian is None:
        return p < _SCREENED_FROM
    return options.type_gaussian == "covariance"


def terms_of(start: Start, options: StockOptions) -> Terms:
    usable = start.scaling.mean_squares > 0
    p = len(usable)
    penalty = np.ones(p)
    if options.penalty_factor is not None:
        allowed = np.isfinite(options.penalty_factor)
        usable &= allowed
        penalty[allowed] = options.penalty_factor[allowed]
        penalty *= p / penalty.sum()
    if not usable.any():
        raise RankSelectError("Every column of x that may enter is constant, so there is nothing to fit.")
    logistic = options.family == "binomial"
    tolerance = options.thresh
    if logistic:
        tolerance *= start.outcomes.null_loss - start.outcomes.saturated_loss
    return Terms(
        logistic=logistic,
        intercept=bool(options.intercept),
        exact_curvature=options.type_logistic == "Newton",
        visits_all=_visits_all(options, p),
        alpha=float(options.alpha),
        penalty=penalty,
        lower=_limits(options.lower_limits, -np.inf, start),
        upper=_limits(options.upper_limits, np.inf, start),
        usable=usable,
        tolerance=float(tolerance),
        most_passes=int(options.maxit),
        most_entered=int(most_entered(options, p)),
    )


def ending_of(terms: Terms, options: StockOptions) -> Ending:
    first_step = min(options.mnlam, options.nlambda) - 1
    if options.lambdas is not None:  # a given grid is followed to its end
        first_step = len(options.lambdas)
    least_gain = options.fdev
    if not (terms.lower.all() and terms.upper.all()):  # a limit of 0 can hold the fit still for a while
        least_gain = 0.0
    most_nonzero = _most_nonzero(options, len(terms.usable))
    return Ending(int(first_step), int(most_nonzero), float(least_gain), float(options.devmax))


def _block_size(start: Start) -> int:
    """How many columns' products to keep: while they are quicker than the rows, and small beside X."""
    if len(start.weights):
        return 0
    p, n = start.columns.dense.shape
    if start.columns.form == stock_state.GRAM:
        return int(p)
    return int(min(p, 2 * n, max(_SMALL_BLOCK, math.isqrt(n * p // 3))))


def first_state(start: Start, terms: Terms) -> Descent:
    p = len(terms.usable)
    curvature = start.scaling.mean_squares.copy()
    if terms.logistic:
        curvature /= 4  # the bound that modified Newton steps use throughout
    totals = np.zeros(stock_state.TOTALS)
    totals[stock_state.INTERCEPT] = start.intercept
    totals[stock_state.WEIGHT] = start.weights.sum()
    totals[stock_state.RESIDUAL] = start.residual.sum()
    block_size = in_whole_lanes(_block_size(start))
    return Descent(
        coefs=np.zeros(p),
        residual=aligned(start.residual),
        weights=aligned(start.weights),
        curvature=curvature,
        pull=np.zeros(p),
        is_eligible=terms.usable & terms.visits_all,
        eligible=np.empty(p, np.intp),
        has_entered=np.zeros(p, bool),
        entered=np.empty(p, np.intp),
        before=np.zeros(p),
        block=aligned_zeros(block_size, block_size),
        block_gradient=aligned_zeros(block_size),
        block_changes=aligned_zeros(block_size),
        rough_residual=np.empty(len(start.residual), np.int16),
        counts=np.zeros(stock_state.COUNTS, np.intp),
        totals=totals,
    )
