"""Several methods side by side on one data set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import pandas as pd

from rankselect._data.checked_input import prepare
from rankselect._errors import RankSelectError, check_choice, check_flag, check_number
from rankselect._methods.arguments import SOLVERS
from rankselect._methods.estimate import Estimate, SolverCall
from rankselect._methods.outside.method import OutsideEstimate
from rankselect._methods.registry import PAPER_METHODS
from rankselect._methods.selection.selector import SELECT
from rankselect._notes import Note, NoteLog, in_prose, note_kind, notify
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results import evidence
from rankselect._results.comparison import Comparison
from rankselect._results.fit import Fit
from rankselect._results.naming import named_fit
from rankselect._results.roster import Roster
from rankselect._signatures import with_shared_options
from rankselect._studies.contenders import Contender, contender, find_contenders, with_arguments
from rankselect._studies.lineup import Fitted, Lineup, Run, lineups
from rankselect._studies.runner import Runner, check_repeats
from rankselect._studies.splits import held_out_clusters, scoring_of
from rankselect._studies.stability import CUTOFF, PAIRS, check_protocol, stability_of
from rankselect._types import Column, LadSolver, Methods, RankRule, Table

SPLITS = 25
TEST_SHARE = 0.2


@note_kind()
def needs_another_option(option: str, needed: str) -> str:
    return f"The option {option} has no effect without {needed}."


@note_kind("caveat")
def method_failed(method: str, error: str) -> str:
    return f"{method} failed, and is left out. {error}"


def _note_idle_options(needed: str, **is_set: bool) -> None:
    for option in is_set:
        if is_set[option]:
            notify(needs_another_option(option, needed))


def _run_with_paths(lineup: Lineup) -> Run[Estimate]:
    """The paths come last, since another method's cross-validation may have made them."""
    lassos: dict[str, SolverCall] = {}

    def remember_its_lasso(name: str, fitted: Fitted) -> Estimate:
        space, estimate = fitted
        wants_path = lineup.entrants[name].call.record.path_in_comparison and estimate.path is None
        if wants_path and not space.design.x.on_disk:
            lassos[name] = space.trace[-1]
        return estimate

    run = lineup.fit(remember_its_lasso, choice_only=False)
    for name, lasso in lassos.items():
        path = run.fitted[name].space.path(lasso.y, lasso.penalty)
        run.values[name] = replace(run.values[name], path=path)
    lineup.note_unused_options(run)
    return run


def _fits(lineup: Lineup, run: Run[Estimate], notes: list[Note]) -> dict[str, Fit]:
    fits = {}
    for name, estimate in run.values.items():
        record = lineup.entrants[name].call.record
        if isinstance(estimate, OutsideEstimate):
            if estimate.model is not None:
                continue
            record = replace(record, fits_ranks=estimate.on_ranks)
        fits[name] = named_fit(run.fitted[name].space, record, estimate, notes)
    if not fits:
        failures = "".join(f" {name} failed with {error}" for name, error in run.errors.items())
        raise RankSelectError(
            f"None of the methods has coefficients to compare. Add one that does, such as rL, or use holdout.{failures}"
        )
    return fits


def _keeps_every_predictor(fitted: Fitted) -> bool:
    space, estimate = fitted
    can_be_dense = space.settings.l1_ratio == 0 or isinstance(estimate, OutsideEstimate)
    return can_be_dense and bool(estimate.coef[space.penalty.paying].all())


def _roster(contenders: Sequence[Contender], run: Run[Estimate], fits: dict[str, Fit]) -> Roster:
    keeping_all = tuple(name for name in fits if _keeps_every_predictor(run.fitted[name]))
    if len(keeping_all) == len(fits):  # then there is no other choice to show
        keeping_all = ()
    return Roster(
        descriptions={each.name: each.description for each in contenders if each.description},
        own_options={each.name: tuple(each.options) for each in contenders if each.options},
        errors=run.errors,
        keeping_all=keeping_all,
        not_linear=tuple(name for name in run.values if name not in fits),
    )


def _folds(run: Run[Estimate], fits: dict[str, Fit]) -> pd.Series | None:
    for name, fit in fits.items():
        if fit.cv is not None:
            space = run.fitted[name].space
            return pd.Series(space.folds + 1, index=space.problem.labels, name="fold")
    return None


def _with_evidence(result: Comparison, lineup: Lineup) -> Comparison:
    """Whether anything stands out, and the data behind the leading findings."""
    problem = lineup.problem
    selector = result._findings.selector
    if selector is None:
        stands_out = evidence.stands_out(problem, lineup.settings)
    else:
        stands_out = selector.settings["signal"]
    result = replace(result, _stands_out=stands_out, _response=pd.Series(problem.y, name=problem.response))
    return replace(result, _top_values=evidence.given_values(problem, result._findings.drawn_terms()))


@with_shared_options
@with_provenance
def compare(
    X: Table,
    y: Column,
    *,
    methods: Methods = PAPER_METHODS,
    select: bool = False,
    fdr: float | None = None,
    lam: float | RankRule | Mapping[str, float | RankRule] | None = None,
    alpha: float | None = None,
    solver: LadSolver = "auto",
    score: bool = False,
    splits: int = SPLITS,
    test_share: float = TEST_SHARE,
    stability: bool = False,
    pairs: int = PAIRS,
    cutoff: float = CUTOFF,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run several methods with the same folds. X crosses to the engine once, and common fits are shared.

    Parameters
    ----------
    X, y
        As in `rank_lasso`.
    methods : Methods
        Labels from rL, arL, cvrL, thrL, LAD, cv and select; the paper's five by default. A mapping among them
        gives your own names to: one of ours with its options, as in ``{"method": "lasso", "l1_ratio": 0}``; a
        scikit-learn estimator; or a function of (X, y) that returns a fitted model, coefficients, or the selected
        columns. A method that fails is reported, and the others go on.
    select : bool, default False
        Put `select` beside them, and lead the report with its probabilities.
    fdr : float, optional
        As in `select`.
    lam : float, str or mapping, optional
        For every method that takes that value, or by method, as in ``{"rL": 0.05, "cv": "cv1se"}``.
    alpha, solver
        As in `rank_lasso` and `lad_lasso`.
    score : bool, default False
        Also score each method by its concordance on held-out rows, and say which predicts best.
    splits : int, default 25
        How many random splits the scores come from.
    test_share : float, default 0.2
        The share of the rows, or groups, that each split holds out.
    stability : bool, default False
        Also run stability selection for each method.
    pairs, cutoff, jobs, scheduler, progress
        As in `stability`.
    **options

    Returns
    -------
    Comparison
        `Comparison.write` makes its report.

    Examples
    --------
    >>> result = rs.compare(data.X, data.y, select=True)
    >>> sorted(result.selected["select"])
    ['x1', 'x2', 'x3']
    """
    check_choice("solver", solver, SOLVERS)
    check_flag("select", select)
    check_flag("score", score)
    check_repeats("splits", splits, 1)
    check_number("test_share", test_share, high=1)
    check_protocol(pairs, cutoff)
    named = find_contenders(methods)
    if select:
        named.setdefault(SELECT.label, contender(None, SELECT.label))
    runner = Runner(jobs, scheduler, progress)
    with NoteLog().collecting() as notes:
        contenders = with_arguments(named, lam, alpha=alpha, fdr=fdr, solver=solver)
        (lineup,) = lineups(contenders, Settings.of(options), lambda settings: [prepare(X, y, settings)])
        if score:
            held_out_clusters(lineup.problem.rows, test_share)  # a refusal should come before the fits
        else:
            _note_idle_options("score=True", splits=splits != SPLITS, test_share=test_share != TEST_SHARE)
        if not stability:
            _note_idle_options("stability=True", pairs=pairs != PAIRS, cutoff=cutoff != CUTOFF)
        if not stability and not score:
            _note_idle_options("stability=True or score=True", scheduler=scheduler is not None)
        run = _run_with_paths(lineup)
        fits = _fits(lineup, run, notes)
        for name, error in run.errors.items():
            notify(method_failed(name, error))
        working = lineup.only(run.values)
        stabilities = {}
        if stability:
            stabilities = stability_of(working, pairs, cutoff, runner, notes)
        scoring = None
        if score:
            scoring = scoring_of(working, list(named), splits, test_share, runner)
        warnings = tuple(note for note in notes if note.weight != "remark")  # the fits hold the remarks
        result = Comparison(
            fits,
            _folds(run, fits),
            stabilities,
            in_prose(warnings),
            _notes=warnings,
            _roster=_roster(contenders, run, fits),
            _scoring=scoring,
        )
        return _with_evidence(result, lineup)
