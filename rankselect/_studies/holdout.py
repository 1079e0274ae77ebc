"""The paper's Section 4: repeated splits into training and test rows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any, Literal, Unpack

import pandas as pd

from rankselect._data.checked_input import CheckedInput, prepare, response_list
from rankselect._data.problem import Problem
from rankselect._errors import check_choice, check_flag, check_number
from rankselect._methods.arguments import SOLVERS
from rankselect._methods.registry import PAPER_METHODS
from rankselect._notes import NoteLog, in_prose, notify
from rankselect._options import Options, Settings
from rankselect._provenance import with_provenance
from rankselect._results.holdout import SCREENS, Holdout, summary_of
from rankselect._signatures import with_shared_options
from rankselect._studies.contenders import find_contenders, recorded_methods, with_arguments
from rankselect._studies.earlier_formats import holdout_history, problem_as_released
from rankselect._studies.fingerprint import fingerprint, recorded_options
from rankselect._studies.lineup import Lineup, lineups
from rankselect._studies.runner import Results, Runner, check_repeats
from rankselect._studies.runner.history import History
from rankselect._studies.scan import responses_among_predictors
from rankselect._studies.screening import Filters, Screened
from rankselect._studies.splits import Splits, by_split, held_out_clusters, mean_of
from rankselect._types import LadSolver, Methods, PathLike, RankRule, Responses, Table


def _problems(X: Table, y: Responses, predict_each_other: bool, settings: Settings) -> list[Problem]:
    checked = CheckedInput(X, response_list(y), settings)
    if len(checked.in_x) > 1:
        notify(responses_among_predictors(predict_each_other))
        if predict_each_other:
            return [prepare(X, response, settings) for response in response_list(y)]
    return [checked.problem(response) for response in checked.responses]


def _history(X: Table, y: Responses, record: dict[str, Any], lineup: Lineup, screened: Screened) -> History:
    with NoteLog(quiet=True).collecting():
        checked = CheckedInput(X, response_list(y), lineup.settings)
        separate = [problem_as_released(X, response, lineup.settings) for response in response_list(y)]
    calls = [each.call for each in lineup.entrants.values()]
    return holdout_history(record, checked, lineup.settings, calls, separate, screened)


def _each_split(results: Results, problems: dict[str, Problem]) -> pd.DataFrame:
    table = by_split(results).drop(columns="seconds")
    # Format 1 has no untied share, which without ties is the OPQ.
    untied = table["response"].isin([name for name, problem in problems.items() if pd.Index(problem.y).is_unique])
    table.loc[untied, "opq_untied"] = table["opq"]
    if not all("concordance" in value for value in results.values.values()):  # some splits' mean would mislead
        table["concordance"] = math.nan
    return table


def _sizes(results: Results, name: str, problem: Problem, screened: Screened, test_share: float) -> dict[str, Any]:
    n, p = problem.design.x.shape
    test = round(n * held_out_clusters(problem.rows, test_share) / problem.rows.cluster_count)
    return {
        "response": name,
        "train": n - test,
        "test": test,
        "predictors": p,
        "pass_filters": screened.passing,
        "fitted": len(screened.columns),
        "kept_alone": mean_of(results, name, "kept_alone"),
        "kept_concordance": mean_of(results, name, "kept_concordance"),
    }


@with_shared_options
@with_provenance
def holdout(
    X: Table,
    y: Responses,
    *,
    methods: Methods = PAPER_METHODS,
    splits: int = 200,
    test_share: float = 30 / 210,
    screen: Literal["all", "split"] = "all",
    min_percentile: float | None = 25,
    min_range: float | None = 2,
    top: int | None = 300,
    lam: float | RankRule | Mapping[str, float | RankRule] | None = None,
    alpha: float | None = None,
    fdr: float | None = None,
    solver: LadSolver = "auto",
    predict_each_other: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Holdout:
    """Each method's size and how well it orders new rows, over random splits into training and test rows.

    Parameters
    ----------
    X : Table
        As in `rank_lasso`.
    y : Responses
        One response, a list of column names, or a DataFrame of responses.
    methods, lam, alpha, fdr, solver
        As in `compare`.
    splits : int, default 200
        How many times to split.
    test_share : float, default 30 / 210
        The share of the rows, or groups, that is held out.
    screen : {"all", "split"}, default "all"
        "all" filters on all rows, as the paper does, which leaks the test rows; "split" does not.
    min_percentile, min_range : float or None, default 25 and 2
        Drop predictors whose maximum is under that percentile of all values, or whose range is under that.
        0/1, category and kept terms are spared. None switches one off.
    top : int or None, default 300
        Then keep this many, the most correlated with what the kept columns leave of y.
    predict_each_other : bool, default False
        Whether responses that are columns of X stay among the predictors of the others.
    out : PathLike, optional
        A folder that saves each split as it finishes, so that the same call resumes.
    jobs, scheduler, progress
        As in `stability`.
    **options

    Returns
    -------
    Holdout
        The means and every split's figures.

    Examples
    --------
    >>> rs.holdout(data.X, data.y, methods=["rL", "LAD"], splits=3, jobs=1).concordance.shape
    (1, 2)
    """
    check_choice("screen", screen, SCREENS)
    check_choice("solver", solver, SOLVERS)
    check_number("test_share", test_share, high=1)
    check_flag("predict_each_other", predict_each_other)
    named = find_contenders(methods)
    filters = Filters(min_percentile, min_range, top)
    runner = Runner(jobs, scheduler, progress, out)
    with NoteLog().collecting() as notes:
        contenders = with_arguments(named, lam, alpha=alpha, fdr=fdr, solver=solver)
        problems_under = partial(_problems, X, y, bool(predict_each_other))
        found = lineups(contenders, Settings.of(options), problems_under, here=scheduler is None)
        for lineup in found:
            held_out_clusters(lineup.problem.rows, test_share)  # a refusal should come before the fits
        whole = {each.problem.response: each.on_ready_engines(here=scheduler is None) for each in found}
        problems = {name: lineup.problem for name, lineup in whole.items()}
        first = next(iter(whole.values()))
        optional = {"lam": lam, "alpha": alpha, "fdr": fdr, "predict_each_other": predict_each_other or None}
        record = {
            "data": {name: fingerprint(problem) for name, problem in problems.items()},
            **recorded_methods(contenders),
            "splits": check_repeats("splits", splits, len(problems)),
            "test_share": test_share,
            "screen": screen,
            **asdict(filters),
            "solver": solver,
            **{name: value for name, value in optional.items() if value is not None},
            **recorded_options(first.settings),
        }
        screened = {name: filters.apply(problem) for name, problem in problems.items()}
        filters.note_what_was_dropped(first.problem, screened[first.problem.response])
        notify(first.problem.rows.divided_labels_note("The splits", in_stretches=True))
        if screen == "all":
            work = Splits({name: lineup.narrowed(screened[name].columns) for name, lineup in whole.items()}, test_share)
        else:
            work = Splits(whole, test_share, filters)
        history = partial(_history, X, y, record, first, screened[first.problem.response])
        results = runner.run("holdout", record, work, work.keys(splits), history)
    each_split = _each_split(results, problems)
    sizes = pd.DataFrame([_sizes(results, name, problems[name], screened[name], test_share) for name in problems])
    return Holdout(
        summary=summary_of(each_split, sizes, list(named)),
        splits=each_split,
        sizes=sizes.dropna(axis="columns", how="all"),
        responses={name: pd.Series(problem.y, problem.labels, name=name) for name, problem in problems.items()},
        failures=results.failures_by_method(["response", "split"]),
        settings=record,
        software=results.software,
        notes=in_prose(notes),
        _notes=tuple(notes),
    )
