"""From the chains' probabilities to a set, and coefficients for it."""

import math
from dataclasses import replace

import numpy as np

from rankselect import _clock
from rankselect._errors import check_number
from rankselect._methods import permutation
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._methods.ranks import rank_scores
from rankselect._methods.record import MethodRecord
from rankselect._methods.selection.pool import Pool, pool_of, strengths
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, note_kind, notify
from rankselect._options import Settings
from rankselect._types import Floats, Ints

_BEYOND_DOUBT, _SEVERAL = 0.99, 3
_DEGREES_OF_FREEDOM, _REWEIGHTINGS = 4, 12
_UNSETTLED = 0.25
_FEW_ROWS = 1000


def _normal_scores(space: Workspace) -> Floats:
    return rank_scores(space.problem.y, space.rows.counts, "average", "normal")


def companion_lasso(space: Workspace, columns: Ints | None = None) -> Estimate:
    """The cross-validated lasso on the same scores, for `plot_cv` and `plot_path`. The choice does not rest on it."""
    scores, settings = _normal_scores(space), space.settings
    names = ("intercept", "folds", "seed", "thresh", "r_seed", "r_sampler", "whole_curve")
    plain = Settings(space.engine.name, **{name: getattr(settings, name) for name in names})  # type: ignore[arg-type]
    problem = space.problem if columns is None else space.problem.narrowed(columns)
    beside = Workspace(problem, plain)
    with NoteLog(quiet=True).collecting():
        lasso = beside.lasso(scores, beside.penalty, "cv")
    space.trace += beside.trace
    space.stages |= beside.stages & {"folds", "stopping"}
    if columns is None or lasso.cv is None:
        return lasso
    path = replace(lasso.cv.path, columns=columns[lasso.cv.path.columns])
    return replace(lasso, path=path, cv=replace(lasso.cv, path=path))


def _has_signal(space: Workspace, probability: Floats) -> bool:
    """Many equal signals can each look ordinary alone, so several that are beyond doubt together pass too."""
    several = (probability > _BEYOND_DOUBT).sum() >= _SEVERAL and space.rows.cluster_count > 10 * _SEVERAL
    return several or permutation.anything_stands_out(space)


def _chosen(probability: Floats, pool: Pool, fdr: float | None) -> Ints:
    order = pool.columns[np.argsort(-probability[pool.columns], kind="stable")]
    if fdr is not None:
        false_share = np.cumsum(1 - probability[order]) / np.arange(1, len(order) + 1)
        return order[: np.count_nonzero(false_share <= fdr)]
    # Of two equal columns with a sure signal, one costs as many mistakes as neither. The first is taken.
    first = np.unique(pool.home, return_index=True)[1]
    twins = pool.columns[first[(pool.copies == 2) & (probability[pool.columns[first]] > _BEYOND_DOUBT / 2)]]
    return order[(probability[order] > 0.5) | np.isin(order, twins)]


def robust_refit(space: Workspace, scores: Floats, columns: Ints) -> tuple[Floats, float, Floats]:
    """Coefficients, intercept and residuals under Student-t errors, so that rows far from the fit lose weight."""
    design, intercept = space.design, space.task.intercept
    columns = np.concatenate([np.flatnonzero(space.penalty.free), columns])
    z = np.column_stack([design.scaled(columns, intercept), np.ones((design.n, int(intercept)))])
    # Tied rows could otherwise be fitted exactly, making outliers of all the others.
    least_variance, weights = max(1 / 12 - float(design.share @ scores**2), 1e-8), design.share
    for _ in range(_REWEIGHTINGS):
        root = np.sqrt(weights)
        beta = np.linalg.lstsq(z * root[:, None], scores * root, rcond=None)[0]
        residual = scores - z @ beta
        variance = max(float(weights @ residual**2 / weights.sum()), least_variance)
        weights = design.share / (_DEGREES_OF_FREEDOM + residual**2 / variance)
    origin, unit = design.origin_and_unit(intercept)
    coef = np.zeros(design.p)
    coef[columns] = beta[: len(columns)] / unit[columns]
    return coef, float(beta[-1] - origin @ coef) if intercept else 0.0, residual


def _outside_the_pool(space: Workspace, residual: Floats, size: float) -> Floats:
    """For columns that screening left out: the chance of joining the fitted model, at a middling prior variance."""
    n, variance = space.effective_n, max(float(space.design.share @ residual**2), 1e-12)
    squared = n * strengths(space, residual) ** 2 / variance
    odds = (size + 1) / space.penalty.paying.sum() * np.exp(np.minimum(squared * 10 / 22, 30)) / math.sqrt(11)
    return np.asarray(np.minimum(odds / (1 + odds), 0.5) * space.penalty.paying)


def _with_counts_as_rows(space: Workspace) -> Workspace:
    """Small counts become repeated rows, so that the two give the same draws. Large ones stay as weights."""
    rows = space.rows
    if rows.weights is None or rows.sampled or (rows.counts % 1).any() or rows.total > max(_FEW_ROWS, 3 * rows.n):
        return space
    repeats = np.arange(rows.n).repeat(rows.counts.astype(np.intp))
    design = replace(space.design, x=space.design.x.take_rows(repeats), rows=replace(rows.take(repeats), weights=None))
    problem = replace(space.problem, design=design, y=space.problem.y[repeats])
    return Workspace(problem, space.settings, engine=space.engine)


def _sampled(space: Workspace, fdr: float | None) -> tuple[Estimate, Pool]:
    from rankselect._methods.selection import chains
    from rankselect._methods.selection.near_copies import near_copies

    scores, probability = _normal_scores(space), np.zeros(space.design.p)
    pool = pool_of(space, scores)
    chosen, sets, signal, disagreement = np.empty(0, np.intp), [], False, 0.0
    if len(pool.x):
        posterior = chains.sample(space, pool, scores * math.sqrt(12))
        probability[pool.columns] = (posterior.probability / pool.copies)[pool.home]
        if signal := _has_signal(space, posterior.probability):
            chosen, sets = _chosen(probability, pool, fdr), near_copies(pool, posterior, probability)
        # Which of some near-copies a chain favours is no disagreement, since they are reported as a set.
        in_a_set = np.isin(pool.columns, [column for columns, _, _ in sets for column in columns])
        disagreement = float(posterior.disagreement[pool.home[~in_a_set]].max(initial=0))
    coef, intercept, residual = robust_refit(space, scores, chosen)
    if pool.screened:
        outside = _outside_the_pool(space, residual, float(probability.sum()))
        outside[pool.columns] = 0
        probability += outside
    if not signal:  # the model's view is averaged with the test's, that nothing belongs
        probability /= 2
    details = {"ties": "average", "scores": "normal", "fdr": fdr, "signal": signal, "chain_difference": disagreement}
    details["best_probability"] = float(probability.max())
    probability[space.penalty.free] = 1
    return Estimate(coef, intercept, "spike-and-slab", details=details, posterior=Posterior(probability, sets)), pool


@note_kind()
def chains_differ(difference: float) -> str:
    return (
        f"select's two chains still differ by {difference:.2f} in a probability, so the data fit several quite "
        "different models. Take the probabilities as rough, and compare another seed."
    )


def select(space: Workspace, fdr: float | None = None) -> Estimate:
    fdr, start = None if fdr is None else check_number("fdr", fdr, high=1), _clock.now()
    space.stages.add("ranks")  # it uses average ties and normal scores, so asking for either is met
    space.check_rows_are_independent()
    estimate, pool = _sampled(_with_counts_as_rows(space), fdr)
    if estimate.details["signal"] and (disagreement := estimate.details["chain_difference"]) > _UNSETTLED:
        notify(chains_differ(disagreement))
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
)
