"""Running two chains from different starts until they agree."""

import math
from dataclasses import dataclass

import numpy as np

from rankselect._kernels import sampler
from rankselect._kernels.joint import new_joint
from rankselect._kernels.noise import Noise
from rankselect._kernels.spike_and_slab import Chain, Model
from rankselect._methods.ranks import tie_groups
from rankselect._methods.selection.pool import Pool, greedy_columns
from rankselect._methods.workspace import Workspace
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints, Singles

_EXPECTED_SIZE = 3  # of the model, before the data are seen
_FAINTEST, _STRONGEST = 6.0, 2.0  # a true coefficient's prior variance is from 6 / n to 2, for scores of variance 1
_FREEDOMS = (2.0, 4.0, 8.0, 100.0)
_LIKE_AN_OUTLIER = 6.0  # log odds against a column of one row, which no data can tell from an outlier
_HOT = 300  # columns that every sweep visits
_LEADERS, _MOST_JOINT = 24, 64  # columns that go in or out in the joint move, and that it holds in all
_STRIDE = 8
_WARM_UP, _FIRST_DRAWS, _DOUBLINGS = (25, 25), 100, 3
_MANY_CELLS = 1_000_000  # above this, the last doubling is left out
AGREED = 0.15  # the most that two chains' probabilities may differ by


@dataclass(frozen=True, eq=False)
class Posterior:
    """By row of the pool. Each row of `draws` is a sampled model, padded with -1."""

    probability: Floats
    draws: Ints
    disagreement: Floats


def _tails(freedoms: tuple[float, ...]) -> Floats:
    from scipy.special import stdtrit

    def constant(nu: float) -> float:
        return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(nu) / 2

    return np.array([[nu, 1 / stdtrit(nu, 0.85), constant(nu)] for nu in freedoms])


def _noise(space: Workspace, pool: Pool, scores: Floats, fitted: Floats) -> Noise:
    from scipy.special import ndtri

    rows, order = space.rows, pool.order
    tie, sizes = tie_groups(space.problem.y, rows.share)
    edges = ndtri(np.clip(np.append(0, np.cumsum(sizes)), 0, 1))
    edges[-1], tied, score = np.inf, (np.bincount(tie) > 1)[tie][order], scores[order]
    counts = np.maximum(rows.share * rows.effective, 1e-12)[order] if rows.weights is not None else np.ones(rows.n)
    starts = np.flatnonzero(np.diff(rows.cluster[order], prepend=-1, append=-1))[: 0 if rows.groups is None else None]
    two_values = len(sizes) == 2
    tails = _tails(_FREEDOMS[-1:] if two_values else _FREEDOMS)
    return Noise(
        counts=counts,
        low=np.where(tied, edges[tie[order]], score),
        high=np.where(tied, edges[tie[order] + 1], score),
        starts=np.ascontiguousarray(starts),
        tails=tails,
        free_scale=not two_values,
        scalars=np.array([0.5, 0.1, len(tails) - 1]),
        score=score.copy(),
        target=score.copy(),
        residual=score - fitted,
        own=np.zeros(rows.n),
        precision=2 * counts,
        shrink=np.full(max(len(starts) - 1, 0), 1e-6),
    )


def _rows_behind(x: Singles) -> Floats:
    """How many rows carry each column: about its count of ones if it is a rare 0/1 column."""
    squares = x * x
    return np.asarray(squares.sum(axis=1, dtype=float) ** 2 / np.einsum("ij,ij->i", squares, squares, dtype=float))


def _model(space: Workspace, pool: Pool) -> Model:
    forced = (space.adjustment.basis / space.adjustment.root[:, None])[pool.order].T
    searched, price = float(space.penalty.paying.sum()), np.empty(len(pool.x))
    price[pool.home] = space.penalty.weights[pool.columns]
    # A usual column must beat odds of about 1 in p. One with a penalty weight must beat them that many times over.
    log_prior = np.log(pool.copies) - (price - 1) * math.log(max(searched, 3))
    log_prior -= _LIKE_AN_OUTLIER / _rows_behind(pool.x) ** 2
    faintest = min(_FAINTEST / space.rows.effective, _STRONGEST / 2)
    return Model(
        x=np.ascontiguousarray(np.vstack([forced.astype(np.float32), pool.x])),
        forced=len(forced),
        log_prior=np.concatenate([np.zeros(len(forced)), np.maximum(log_prior, -1e30)]),
        searched=searched,
        reluctance=max(searched / _EXPECTED_SIZE, 1.0),
        most=int(np.clip((space.rows.n - len(forced)) // 2, 1, len(pool.x))),
        slabs=np.geomspace(faintest, _STRONGEST, 20),
    )


class _Walker:
    def __init__(self, space: Workspace, pool: Pool, model: Model, scores: Floats, number: int) -> None:
        """Chain 0 starts from no predictor, and chain 1 from more than are likely."""
        m, n = model.x.shape
        root, size = space.adjustment.root[pool.order], number * min(model.most, n // 4, 40)
        residual = space.adjustment.residual(scores)[pool.order]
        start = model.forced + greedy_columns(pool.x, residual, size)
        start = np.concatenate([np.arange(model.forced), start[model.log_prior[start] > -50]])
        beta = np.zeros(m)
        beta[start] = np.linalg.lstsq((model.x[start] * root).T, scores[pool.order] * root, rcond=1e-4)[0]
        scalars = np.array([np.count_nonzero(beta[model.forced :]), model.slabs[len(model.slabs) // 2]])
        precision, pull = np.empty((2, n), np.float32)
        self.chain = Chain(beta, scalars, precision, pull, np.zeros(m), np.zeros(m), np.zeros(m))
        self._model, self._noise = model, _noise(space, pool, scores, beta[start] @ model.x[start])
        self._rng = np.random.default_rng([space.settings.seed, 2, number])

    def advance(self, order: Ints, leaders: Ints, count: int) -> Ints:
        joint = new_joint(leaders, _MOST_JOINT, self._model.x.shape[1])
        draws, hot = np.full((count, self._model.most), -1, np.intp), min(_HOT, len(order) - self._model.forced)
        sampler.run(self._model, self._noise, self.chain, joint, order, hot, _STRIDE, draws, self._rng)
        return draws[:, : int((draws >= 0).sum(axis=1).max())]

    @property
    def probability(self) -> Floats:
        return self.chain.chance / self.chain.visits

    def forget(self) -> None:
        self.chain.chance[:] = self.chain.visits[:] = 0


def sample(space: Workspace, pool: Pool, scores: Floats) -> Posterior:
    """`scores` have a variance of about 1."""
    model = _model(space, pool)
    walkers = [_Walker(space, pool, model, scores, number) for number in range(2)]
    shares, order = spans(0, 2, thread_count(100.0 * model.x.size)), np.arange(len(model.x))
    leaders = order[model.forced :][:_LEADERS].copy()

    def advance(count: int) -> list[Ints]:
        done = run_together(
            lambda span: [walker.advance(order, leaders, count) for walker in walkers[slice(*span)]], shares
        )
        likely = (walkers[0].probability + walkers[1].probability)[model.forced :]
        order[model.forced :] = model.forced + np.argsort(-likely.astype(np.float32), kind="stable")
        leaders[:] = order[model.forced :][:_LEADERS]
        order[model.forced : model.forced + _HOT].sort()
        order[model.forced + _HOT :].sort()  # both are read from memory in order
        return [draws for each in done for draws in each]

    for count in _WARM_UP:
        advance(count)
        for walker in walkers:
            walker.forget()
    draws: list[Ints] = []
    for doubling in range(_DOUBLINGS + (model.x.size <= _MANY_CELLS)):
        draws += advance(_FIRST_DRAWS * 2 ** max(doubling - 1, 0))
        if (disagreement := np.abs(walkers[0].probability - walkers[1].probability)[model.forced :]).max() <= AGREED:
            break
    width = max(each.shape[1] for each in draws)
    models = np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1])), constant_values=-1) for each in draws])
    probability = (walkers[0].probability + walkers[1].probability)[model.forced :] / 2
    return Posterior(probability, np.maximum(models - model.forced, -1), disagreement)
