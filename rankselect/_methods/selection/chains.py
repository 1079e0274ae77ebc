"""Running two chains from different starts until they agree."""

from dataclasses import dataclass

import numpy as np

from rankselect._kernels import sampler
from rankselect._kernels.joint import new_joint
from rankselect._kernels.spike_and_slab import EMPTY_SWEEPS, SWEEPS, Chain, Model
from rankselect._methods.selection.background import Background
from rankselect._methods.selection.greedy import greedy_columns
from rankselect._methods.selection.model import new_model, new_noise, weight_of_draws
from rankselect._methods.selection.pool import Pool
from rankselect._threads import run_together, spans, thread_count
from rankselect._types import Floats, Ints

_HOT = 300  # columns that every sweep visits
_LEADERS = 24  # columns that go in or out in the joint move
_MOST_JOINT = 64  # columns that it holds in all
_STRIDE = 8  # sweeps for each draw
_WARM_UP = (25, 25)
_ROUNDS = (100, 100, 200, 400)  # draws; each round doubles their number
_MANY_CELLS = 1_000_000  # above this, the last round is left out
_AGREED = 0.15  # the most that two chains' probabilities may differ by
_MOST_AT_THE_START = 40
_RULED_OUT = -50  # log prior odds


@dataclass(frozen=True, eq=False)
class Samples:
    """What the chains found, by row of the pool and for scores of variance 1."""

    probability: Floats
    mean: Floats  # of each coefficient, zeros included
    disagreement: Floats
    draws: Ints  # a sampled model in each row, padded with -1
    weight: float  # makes a share of the draws a probability
    any_signal: float  # the chance that some column belongs
    fitted: Floats  # the mean model's whitened scores, in the data's order of rows


def _crowded_start(background: Background, pool: Pool, model: Model, scores: Floats) -> Ints:
    """More of the model's columns than are likely to belong."""
    count = min(model.most, len(scores) // 4, _MOST_AT_THE_START)
    columns = model.forced + greedy_columns(pool.x, background.residual(scores)[pool.order], count)
    return columns[model.log_prior[columns] > _RULED_OUT]


class _Walker:
    def __init__(self, background: Background, pool: Pool, model: Model, scores: Floats, number: int) -> None:
        """Chain 0 starts from no predictor, and chain 1 from many."""
        m, n = model.x.shape
        root = background.terms.root[pool.order]
        start = np.arange(model.forced)
        if number == 1:
            start = np.concatenate([start, _crowded_start(background, pool, model, scores)])
        beta = np.zeros(m)
        target = background.whiten(scores)[pool.order]
        beta[start] = np.linalg.lstsq((model.x[start] * root).T, target * root, rcond=1e-4)[0]
        self.chain = Chain(
            beta=beta,
            scalars=np.array([np.count_nonzero(beta[model.forced :]), model.slabs[len(model.slabs) // 2], 0, 0]),
            precision=np.empty(n, np.float32),
            pull=np.empty(n, np.float32),
            norms=np.zeros(m),
            chance=np.zeros(m),
            expected=np.zeros(m),
            visits=np.zeros(m),
        )
        self._model = model
        self._noise = new_noise(background, pool, scores, beta[start] @ model.x[start])
        self._rng = np.random.default_rng([background.space.settings.seed, 2, number])

    def advance(self, order: Ints, leaders: Ints, count: int) -> Ints:
        joint = new_joint(leaders, _MOST_JOINT, self._model.x.shape[1])
        draws = np.full((count, self._model.most), -1, np.intp)
        hot = min(_HOT, len(order) - self._model.forced)
        sampler.run(self._model, self._noise, self.chain, joint, order, hot, _STRIDE, draws, self._rng)
        return draws[:, : int((draws >= 0).sum(axis=1).max())]

    @property
    def probability(self) -> Floats:
        """Of each column that is not forced."""
        return (self.chain.chance / self.chain.visits)[self._model.forced :]

    @property
    def mean(self) -> Floats:
        return self.chain.expected / self.chain.visits

    @property
    def empty_share(self) -> float:
        return float(self.chain.scalars[EMPTY_SWEEPS] / self.chain.scalars[SWEEPS])

    def forget(self) -> None:
        for sums in (self.chain.chance, self.chain.expected, self.chain.visits):
            sums[:] = 0
        self.chain.scalars[[EMPTY_SWEEPS, SWEEPS]] = 0


class _ChainPair:
    """Two chains, which spend most of their visits on the columns that they have found likeliest so far."""

    def __init__(self, background: Background, pool: Pool, model: Model, scores: Floats) -> None:
        self.walkers = [_Walker(background, pool, model, scores, number) for number in range(2)]
        self._forced = model.forced
        self._likeliest = np.arange(model.forced, len(model.x))
        self._thread_spans = spans(0, 2, thread_count(100.0 * model.x.size))

    def advance(self, count: int) -> list[Ints]:
        """Each chain's next draws."""
        hot = np.sort(self._likeliest[:_HOT])  # sorted, so that they are read from memory in order
        others = np.sort(self._likeliest[_HOT:])
        order = np.concatenate([np.arange(self._forced), hot, others])
        leaders = self._likeliest[:_LEADERS]

        def advance_some(span: tuple[int, int]) -> list[Ints]:
            return [walker.advance(order, leaders, count) for walker in self.walkers[slice(*span)]]

        by_thread = run_together(advance_some, self._thread_spans)
        self._likeliest = self._forced + np.argsort(-self.probability.astype(np.float32), kind="stable")
        return [draws for each in by_thread for draws in each]

    def warm_up(self) -> None:
        for count in _WARM_UP:
            self.advance(count)
            for walker in self.walkers:
                walker.forget()

    @property
    def probability(self) -> Floats:
        return np.asarray(np.mean([walker.probability for walker in self.walkers], axis=0))

    @property
    def disagreement(self) -> Floats:
        first, second = self.walkers
        return np.abs(first.probability - second.probability)


def _stacked(draws: list[Ints]) -> Ints:
    width = max(each.shape[1] for each in draws)
    return np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1])), constant_values=-1) for each in draws])


def sample(background: Background, pool: Pool, scores: Floats) -> Samples:
    """`scores` have a variance of about 1."""
    model = new_model(background, pool, scores)
    pair = _ChainPair(background, pool, model, scores)
    pair.warm_up()
    rounds = list(_ROUNDS)
    if model.x.size > _MANY_CELLS:
        rounds.pop()
    draws: list[Ints] = []
    for count in rounds:
        draws += pair.advance(count)
        if pair.disagreement.max() <= _AGREED:
            break
    empty_share = float(np.mean([walker.empty_share for walker in pair.walkers]))
    weight = weight_of_draws(model, empty_share)
    mean = np.mean([walker.mean for walker in pair.walkers], axis=0)
    mean[model.forced :] *= weight
    fitted = np.empty(len(scores))
    fitted[pool.order] = mean.astype(np.float32) @ model.x
    return Samples(
        probability=np.minimum(weight * pair.probability, 1),
        mean=mean[model.forced :],
        disagreement=pair.disagreement,
        draws=np.maximum(_stacked(draws) - model.forced, -1),
        weight=weight,
        any_signal=weight * (1 - empty_share),
        fitted=fitted,
    )
