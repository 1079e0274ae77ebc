"""From the chains' probabilities to a set, and coefficients for it."""

from dataclasses import replace
from typing import Any

import numpy as np

from rankselect import _clock
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._methods.record import MethodRecord
from rankselect._methods.selection.background import background_of
from rankselect._methods.selection.checks import check_the_columns, check_the_rows
from rankselect._methods.selection.pool import Pool, pool_of
from rankselect._methods.selection.posterior import evidence_of, outside_the_pool
from rankselect._methods.selection.refit import robust_refit
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, note_kind, notify
from rankselect._options import Settings
from rankselect._types import Floats, Ints

_BEYOND_DOUBT = 0.99
_UNSETTLED = 0.25
_FEW_ROWS = 1000


def _normal_scores(space: Workspace) -> Floats:
    return space.ties.scores("average", "normal")


def companion_lasso(space: Workspace, columns: Ints | None = None) -> Estimate:
    """The cross-validated lasso on the same scores, for `plot_cv` and `plot_path`. The choice does not rest on it."""
    settings = space.settings
    names = ("intercept", "folds", "seed", "thresh", "r_seed", "r_sampler", "whole_curve")
    plain = Settings(space.engine.name, **{name: getattr(settings, name) for name in names})  # type: ignore[arg-type]
    problem = space.problem
    if columns is not None:
        problem = problem.narrowed(columns)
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
    _, places = np.unique(pool.home, return_index=True)
    first_twins = pool.columns[places[pool.copies == 2]]
    sure_twins = first_twins[2 * probability[first_twins] > _BEYOND_DOUBT]
    return order[(probability[order] > 0.5) | np.isin(order, sure_twins)]


def _leaders(space: Workspace, chosen: Ints, posterior: Posterior) -> Ints:
    """The chosen columns and the likeliest of each set, from the largest mean coefficient down."""
    leaders = np.union1d(chosen, [columns[0] for columns, _, _ in posterior.sets]).astype(np.intp)
    sizes = np.abs(posterior.mean_coef[leaders]) * space.design.sd[leaders]
    return leaders[np.argsort(-sizes, kind="stable")]


def _with_counts_as_rows(space: Workspace) -> Workspace:
    """Small counts become repeated rows, so that the two give the same draws. Large ones stay as weights."""
    rows = space.rows
    if rows.weights is None or rows.sampled:
        return space
    if (rows.counts % 1).any() or rows.total > max(_FEW_ROWS, 3 * rows.n):
        return space
    repeats = np.arange(rows.n).repeat(rows.counts.astype(np.intp))
    design = replace(space.design, x=space.design.x.take_rows(repeats), rows=replace(rows.take(repeats), weights=None))
    problem = replace(space.problem, design=design, y=space.problem.y[repeats])
    return Workspace(problem, space.settings, engine=space.engine)


@note_kind()
def chains_differ(difference: float) -> str:
    return (
        f"select's two chains still differ by {difference:.2f} in a probability, so the data fit several quite "
        "different models. Take the probabilities as rough, and compare another seed."
    )


def _sampled(given: Workspace, fdr: float | None) -> tuple[Estimate, Pool]:
    space = _with_counts_as_rows(given)
    scores = _normal_scores(space)
    background = background_of(space, scores)
    pool = pool_of(background, scores)
    evidence = evidence_of(background, pool, scores)
    probability = evidence.posterior.probability
    signal = evidence.any_signal > 0.5
    chosen = np.empty(0, np.intp)
    if signal:
        chosen = _chosen(probability, pool, fdr)
    leaders = _leaders(space, chosen, evidence.posterior)
    if pool.screened and len(pool.x):
        probability += outside_the_pool(background, pool, scores, leaders, evidence)
    if evidence.disagreement > _UNSETTLED:
        notify(chains_differ(evidence.disagreement))
    if len(pool.x) and not given.task.choice_only:
        check_the_columns(background, scores, leaders)
        if given.rows.effective <= given.rows.n + 0.5:  # a table of counts has neither an order nor relatives
            check_the_rows(background, scores, leaders)
    details: dict[str, Any] = {
        "ties": "average",
        "scores": "normal",
        "fdr": fdr,
        "signal": signal,
        "signal_probability": evidence.any_signal,
        "chain_difference": evidence.disagreement,
        "best_probability": float(probability.max()),
    }
    if background.correlation is not None:
        details["shared_variance"] = background.correlation.shared
    probability[space.penalty.free] = 1
    refit = robust_refit(space, scores, chosen, background)
    return Estimate(*refit, "spike-and-slab", details=details, posterior=evidence.posterior), pool


def select(space: Workspace, fdr: float | None = None) -> Estimate:
    start = _clock.now()
    if fdr is not None:
        fdr = float(fdr)
    space.stages.add("ranks")  # it uses average ties and normal scores, so asking for either is met
    space.check_rows_are_independent()
    estimate, pool = _sampled(space, fdr)
    if not space.task.choice_only:
        columns = None
        if pool.screened:
            columns = np.union1d(pool.columns, np.flatnonzero(space.penalty.kept))
        estimate = replace(estimate, companion=companion_lasso(space, columns))
    return replace(estimate, seconds=_clock.now() - start)


SELECT = MethodRecord(
    "select",
    "rankselect's own selector (not in the paper)",
    select,
    "select",
    rank_options={"ties": "average", "scores": "normal"},
    has_probabilities=True,
    row_options=("time", "kinship", "event"),
)
