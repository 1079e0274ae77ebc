"""The arrays that the sampler works on: its priors, and what is known of each row's score."""

import math

import numpy as np

from rankselect._kernels.noise import Noise
from rankselect._kernels.spike_and_slab import Model
from rankselect._methods.selection.background import Background, plain_signals
from rankselect._methods.selection.pool import Pool
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats, Singles

_EXPECTED_SIZE = 3  # of the sampler's models, before the data are seen
_ODDS_OF_NOTHING = 2.0  # that no column belongs, before the data are seen; this is what keeps noise quiet
_FAINTEST = 6.0  # a true coefficient's prior variance is from 6 / n
_STRONGEST = 2.0  # to 2, for scores of variance 1
_FREEDOMS = (2.0, 4.0, 8.0, 100.0)
_LIKE_AN_OUTLIER = 6.0  # log odds against a column of one observation, which no data can tell from an outlier
_COARSE = 0.02  # the share of the scores' variance that ties or censoring hide
_PRICE_OF_SKEW = 10.0  # log odds; Cramér's correction to a normal tail, z^3 / 6, near z = 4


def _tails(freedoms: tuple[float, ...]) -> Floats:
    from scipy.special import stdtrit

    def constant(nu: float) -> float:
        return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(nu) / 2

    return np.array([[nu, 1 / stdtrit(nu, 0.85), constant(nu)] for nu in freedoms])


def _is_coarse(space: Workspace) -> bool:
    """Whether many rows' scores are known only to an interval, and whitening leaves no way to say so."""
    return space.rows.structure.correlated and float(space.rows.share @ space.ties.hidden_variance()) > _COARSE / 12


def _score_bounds(background: Background, scores: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row's whitened score can be. Rows that whitening mixes are taken as exact."""
    whitened = background.whiten(scores)
    if background.correlation is not None:
        return whitened, whitened
    ties = background.space.ties
    low, high = background.whiten(np.array(ties.normal_bounds()))
    return np.where(ties.inexact, low, whitened), np.where(ties.inexact, high, whitened)


def _held_variance(background: Background, scores: Floats) -> float:
    """For coarse scores. Left free, it would fall to nothing in a model that gives each rare response a column."""
    space = background.space
    share = space.rows.share
    signals = plain_signals(background, scores, np.empty(0, np.intp))
    left = float(share @ background.left_by(signals, scores) ** 2)
    whole = float(share @ background.residual(scores) ** 2)
    hidden = 12 * float(share @ space.ties.hidden_variance())
    return max(left, min(hidden, whole), 1e-4)


def new_noise(background: Background, pool: Pool, scores: Floats, fitted: Floats) -> Noise:
    """`fitted` is whitened and in the pool's order of rows. `scores` are neither."""
    space = background.space
    rows = space.rows
    order = pool.order
    low, high = _score_bounds(background, scores)
    coarse = _is_coarse(space)
    variance = 0.5
    if coarse:
        variance = _held_variance(background, scores)
    scores = background.whiten(scores)
    counts = np.ones(rows.n)
    if rows.weights is not None:
        counts = np.maximum(rows.share * rows.effective, 1e-12)[order]
    starts = np.empty(0, np.intp)
    if rows.groups is not None:
        starts = np.flatnonzero(np.diff(rows.groups[order], prepend=-1, append=-1))
    tails = _tails(_FREEDOMS)
    free_scale = len(space.ties.sizes) > 2 and not coarse
    if not free_scale:  # heavy tails would make outliers of the rarer values
        tails = tails[-1:]
    return Noise(
        counts=counts,
        low=low[order],
        high=high[order],
        starts=starts,
        tails=tails,
        free_scale=free_scale,
        scalars=np.array([variance, 0.1, len(tails) - 1]),
        score=scores[order],
        target=scores[order],
        residual=scores[order] - fitted,
        own=np.zeros(rows.n),
        precision=counts / variance,
        shrink=np.full(max(len(starts) - 1, 0), 1e-6),
    )


def _observations_behind(x: Singles, counts: Singles) -> Floats:
    """How many observations carry each column: about its count of ones if it is a rare 0/1 column."""
    squares = x * x
    fourth_powers = np.einsum("ij,ij,j->i", squares, squares, counts).astype(float)
    return np.asarray((squares @ counts).astype(float) ** 2 / fourth_powers)


def _shared_skew(x: Singles, residual: Floats) -> Floats:
    """The skewness that each column's product with the residual has by chance, where it favours the column."""
    residual = residual / max(float(np.linalg.norm(residual)), 1e-300)
    squares = x * x
    skew = np.einsum("ij,ij->i", squares, x, dtype=float) / squares.sum(axis=1, dtype=float) ** 1.5
    return np.asarray(np.maximum(skew * (residual**3).sum() * math.sqrt(len(residual)), 0))


def new_model(background: Background, pool: Pool, scores: Floats) -> Model:
    space = background.space
    forced = background.adjustment.vectors[:, pool.order]
    searched = float(space.penalty.paying.sum())
    price = np.empty(len(pool.x))
    price[pool.home] = space.penalty.weights[pool.columns]
    # A usual column must beat odds of about 1 in p. One with a penalty weight must beat them that many times over.
    log_prior = np.log(pool.copies) - (price - 1) * math.log(max(searched, 3))
    counts = np.ones(space.rows.n, np.float32)
    if not space.rows.sampled:
        counts[:] = space.rows.counts[pool.order]
    log_prior -= _LIKE_AN_OUTLIER / _observations_behind(pool.x, counts) ** 2
    if _is_coarse(space):  # a rare column that meets a rare response is less striking than normal errors make it
        log_prior -= _PRICE_OF_SKEW * _shared_skew(pool.x, background.residual(scores))
    room = min((float(counts.sum()) - len(forced)) // 2, space.rows.n - len(forced))
    faintest = min(_FAINTEST / space.rows.effective, _STRONGEST / 2)
    return Model(
        x=np.ascontiguousarray(np.vstack([forced.astype(np.float32), pool.x])),
        forced=len(forced),
        log_prior=np.concatenate([np.zeros(len(forced)), np.maximum(log_prior, -1e30)]),
        searched=searched,
        reluctance=max(searched / _EXPECTED_SIZE, 1.0),
        most=int(np.clip(room, 1, len(pool.x))),
        slabs=np.geomspace(faintest, _STRONGEST, 20),
    )


def weight_of_draws(model: Model, empty_share: float) -> float:
    """What turns a mean over the sampled models into one under the prior that doubts any signal.

    The sampler's own prior gives the empty model less, since a chain would otherwise seldom leave it.
    """
    doubt = _ODDS_OF_NOTHING * model.searched / model.reluctance
    return 1 / (1 - empty_share + doubt * empty_share)
