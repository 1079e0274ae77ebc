"""From the chains' probabilities to a set, and coefficients for it."""

import math
from dataclasses import replace

import numpy as np

from rankselect import _clock
from rankselect._errors import check_number
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._methods.record import MethodRecord
from rankselect._methods.selection.background import Background, background_of
from rankselect._methods.selection.pool import Pool, pool_of
from rankselect._methods.selection.refit import robust_refit as robust_refit
from rankselect._methods.selection.refit import with_kept_terms
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, note_kind, notify
from rankselect._options import Settings
from rankselect._types import Floats, Ints

_BEYOND_DOUBT = 0.99
_UNSETTLED = 0.25
_FEW_ROWS = 1000
_TO_VARIANCE_ONE = math.sqrt(12)  # scores have the spread of uniform ranks


def _normal_scores(space: Workspace) -> Floats:
    return space.ties.scores("average", "normal")


def companion_lasso(space: Workspace, columns: Ints | None = None) -> Estimate:
    """The cross-validated lasso on the same scores, for `plot_cv` and `plot_path`. The choice does not rest on it."""
    settings = space.settings
    names = ("intercept", "folds", "seed", "thresh", "r_seed", "r_sampler", "whole_curve")
    plain = Settings(space.engine.name, **{name: getattr(settings, name) for name in names})  # type: ignore[arg-type]
    problem = space.problem if columns is None else space.problem.narrowed(columns)
    beside = Workspace(problem, plain)
    with NoteLog(quiet=True).collecting():
        lasso = beside.lasso(_normal_scores(space), beside.penalty, "cv")
    space.trace += beside.trace
    space.stages |= beside.stages & {"folds", "stopping"}
    if columns is None or lasso.cv is None:
        return lasso
    path = replace(lasso.cv.path, columns=columns[lasso.cv.path.columns])
    return replace(lasso, path=path, cv=replace(lasso.cv, path=path))


def _chosen(probability: Floats, pool: Pool, fdr: float | None) -> Ints:
    order = pool.columns[np.argsort(-probability[pool.columns], kind="stable")]
    if fdr is not None:
        false_share = np.cumsum(1 - probability[order]) / np.arange(1, len(order) + 1)
        return order[: np.count_nonzero(false_share <= fdr)]
    # Of two equal columns with a sure signal, one costs as many mistakes as neither. The first is taken.
    first = np.unique(pool.home, return_index=True)[1]
    twins = pool.columns[first[(pool.copies == 2) & (probability[pool.columns[first]] > _BEYOND_DOUBT / 2)]]
    return order[(probability[order] > 0.5) | np.isin(order, twins)]


def _outside_the_pool(background: Background, pool: Pool, leaders: Ints, probability: Floats) -> Floats:
    """For columns that screening left out: the chance of joining the leaders, at a middling prior variance."""
    space = background.space
    residual = background.left_by(leaders, _normal_scores(space))
    variance = max(float(space.design.share @ residual**2), 1e-12)
    usual_variance = float(np.einsum("ij,ij->", pool.x, pool.x, dtype=float)) / pool.x.size  # of a whitened column
    squared = space.effective_n * background.strengths(residual) ** 2 / (variance * usual_variance)
    prior = (probability.sum() + 1) / space.penalty.paying.sum()
    odds = prior * np.exp(np.minimum(squared * 10 / 22, 30)) / math.sqrt(11)
    # This is rough, so it must not put a column above a finding that was sampled.
    chance = np.minimum(odds / (1 + odds), probability[leaders].min(initial=1) / 2)
    chance[~space.penalty.paying] = 0
    chance[pool.columns] = 0
    return np.asarray(chance)


def _with_counts_as_rows(space: Workspace) -> Workspace:
    """Small counts become repeated rows, so that the two give the same draws. Large ones stay as weights."""
    rows = space.rows
    if rows.weights is None or rows.sampled or (rows.counts % 1).any() or rows.total > max(_FEW_ROWS, 3 * rows.n):
        return space
    repeats = np.arange(rows.n).repeat(rows.counts.astype(np.intp))
    design = replace(space.design, x=space.design.x.take_rows(repeats), rows=replace(rows.take(repeats), weights=None))
    problem = replace(space.problem, design=design, y=space.problem.y[repeats])
    return Workspace(problem, space.settings, engine=space.engine)


def _posterior(background: Background, pool: Pool) -> tuple[Posterior, float, float]:
    """With the chance that any column belongs, and the most that the chains differ by."""
    from rankselect._methods.selection.chains import sample
    from rankselect._methods.selection.near_copies import near_copies

    space = background.space
    scores = _normal_scores(space)
    probability = np.zeros(space.design.p)
    coef = np.zeros(space.design.p)
    if not len(pool.x):
        return Posterior(probability, [], *with_kept_terms(background, coef, background.whiten(scores))), 0.0, 0.0
    samples = sample(background, pool, scores * _TO_VARIANCE_ONE)
    probability[pool.columns] = (samples.probability / pool.copies)[pool.home]
    per_sd = (samples.mean / pool.copies)[pool.home] * pool.sign / _TO_VARIANCE_ONE
    coef[pool.columns] = per_sd / space.design.sd[pool.columns]
    sets = near_copies(pool, samples, probability)
    # Which of some near-copies a chain favours is no disagreement, since they are reported as a set.
    in_a_set = np.isin(pool.columns, [column for columns, _, _ in sets for column in columns])
    disagreement = float(samples.disagreement[pool.home[~in_a_set]].max(initial=0))
    posterior = Posterior(probability, sets, *with_kept_terms(background, coef, samples.fitted / _TO_VARIANCE_ONE))
    return posterior, samples.any_signal, disagreement


def _sampled(space: Workspace, fdr: float | None) -> tuple[Estimate, Pool]:
    scores = _normal_scores(space)
    background = background_of(space, scores)
    pool = pool_of(background, scores)
    posterior, any_signal, disagreement = _posterior(background, pool)
    probability = posterior.probability
    signal = any_signal > 0.5
    chosen = np.empty(0, np.intp)
    if signal:
        chosen = _chosen(probability, pool, fdr)
    if pool.screened and len(pool.x):
        leaders = np.union1d(chosen, [columns[0] for columns, _, _ in posterior.sets]).astype(np.intp)
        probability += any_signal * _outside_the_pool(background, pool, leaders, probability)
    details = {
        "ties": "average",
        "scores": "normal",
        "fdr": fdr,
        "signal": signal,
        "signal_probability": any_signal,
        "chain_difference": disagreement,
        "best_probability": float(probability.max()),
    }
    probability[space.penalty.free] = 1
    refit = robust_refit(space, scores, chosen, background)
    return Estimate(refit.coef, refit.intercept, "spike-and-slab", details=details, posterior=posterior), pool


@note_kind()
def chains_differ(difference: float) -> str:
    return (
        f"select's two chains still differ by {difference:.2f} in a probability, so the data fit several quite "
        "different models. Take the probabilities as rough, and compare another seed."
    )


def select(space: Workspace, fdr: float | None = None) -> Estimate:
    start = _clock.now()
    if fdr is not None:
        fdr = check_number("fdr", fdr, high=1)
    space.stages.add("ranks")  # it uses average ties and normal scores, so asking for either is met
    space.check_rows_are_independent()
    estimate, pool = _sampled(_with_counts_as_rows(space), fdr)
    if estimate.details["chain_difference"] > _UNSETTLED:
        notify(chains_differ(estimate.details["chain_difference"]))
    if not space.task.choice_only:
        columns = np.union1d(pool.columns, np.flatnonzero(space.penalty.kept)) if pool.screened else None
        estimate = replace(estimate, companion=companion_lasso(space, columns))
    return replace(estimate, seconds=_clock.now() - start)


SELECT = MethodRecord(
    "select",
    "rankselect's own selector (not in the paper)",
    select,
    "select",
    rank_options={"ties": "average", "scores": "normal"},
    has_lambda=False,
    has_probabilities=True,
    row_options=("time", "kinship", "event"),
)
