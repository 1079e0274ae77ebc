"""The paper's Section 4: repeated splits into training and test rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from rankselect._data.checked_input import CheckedInput, prepare, response_list
from rankselect._data.problem import Problem
from rankselect._data.rows import MIN_ROWS
from rankselect._engines.choice import ready_engine
from rankselect._errors import RankSelectError, check_choice, check_number
from rankselect._methods.concordance import ordered_shares
from rankselect._methods.lad import SOLVERS
from rankselect._methods.registry import PAPER_METHODS, Plan, find_methods, plan_for, run_methods
from rankselect._methods.selection.selector import robust_refit
from rankselect._methods.workspace import Workspace
from rankselect._notes import NoteLog, in_prose, notify
from rankselect._options import Options, Settings
from rankselect._results.holdout import SCREENS, Holdout
from rankselect._results.naming import software_line
from rankselect._signatures import with_shared_options
from rankselect._studies.earlier_formats import holdout_history
from rankselect._studies.fingerprint import fingerprint, recorded_options
from rankselect._studies.runner import Results, Runner, check_repeats, task_seed
from rankselect._studies.runner.history import History
from rankselect._studies.runner.outcome import Key
from rankselect._studies.screening import Filters, Screened
from rankselect._types import Floats, LadSolver, PathLike, RankRule, Responses, Table


def _test_clusters(problem: Problem, share: float) -> int:
    rows = problem.rows
    count = round(rows.cluster_count * share) if rows.groups is None else max(2, round(rows.cluster_count * share))
    if count < 2 or rows.cluster_count - count < MIN_ROWS:
        raise RankSelectError(
            f"test_share leaves {count} of {rows.cluster_count} {rows.cluster_word}s for testing. "
            f"At least 2 are needed, and {MIN_ROWS} for training."
        )
    return count


@dataclass(frozen=True)
class _Split:
    problems: dict[str, Problem]
    settings: Settings
    filters: Filters | None
    plan: Plan
    test_share: float

    def __call__(self, key: Key) -> dict[str, Any]:
        problem = self.problems[str(key[0])]
        rng = np.random.default_rng(task_seed(self.settings.seed, key[1:]))  # responses share their splits
        test, train = problem.rows.split(rng, _test_clusters(problem, self.test_share), problem.rows.cluster_count)
        if self.filters:
            problem = problem.narrowed(self.filters.apply(problem.take(train)).columns)
        seen, weights = problem.take(train), problem.rows.weights
        space = Workspace(
            seen, self.settings.for_part(seen.rows.cluster_count, int(rng.integers(2**32))), choice_only=True
        )
        estimates = run_methods(space, self.plan)

        def shares(coef: Floats) -> tuple[float, float | None]:
            scores = problem.design.scores_under(seen.design, coef)[test]
            every, untied = ordered_shares(problem.y[test], scores, None if weights is None else weights[test])
            return every, None if np.isnan(untied) else untied

        both = {label: shares(estimate.coef) for label, estimate in estimates.items()}
        value = {
            "scores": {label: [int(np.count_nonzero(estimates[label].coef)), both[label][0]] for label in both},
            "untied": {label: both[label][1] for label in both},
            "software": software_line((space, estimate) for estimate in estimates.values()),
        }
        if not space.penalty.kept.any():
            return value
        return value | {"kept_alone": shares(robust_refit(space, space.middle_ranks, np.empty(0, np.intp))[0])[1]}


def _tabulate(results: Results, problems: dict[str, Problem]) -> tuple[pd.DataFrame, pd.DataFrame]:
    tied = {name: len(np.unique(problem.y)) < len(problem.y) for name, problem in problems.items()}
    rows = [  # format 1 has no untied share, which without ties is the OPQ
        (*key, label, size, opq, value.get("untied", {}).get(label, None if tied[str(key[0])] else opq))
        for key, value in results.values.items()
        for label, (size, opq) in value["scores"].items()
    ]
    each = pd.DataFrame(rows, columns=["response", "split", "method", "selected", "opq", "opq_untied"]).astype(
        {"opq_untied": float}
    )
    summary = each.groupby(["response", "method"], sort=False).agg(
        selected=("selected", "mean"),
        selected_se=("selected", "sem"),
        opq=("opq", "mean"),
        opq_se=("opq", "sem"),
        splits=("opq", "size"),
        opq_untied=("opq_untied", "mean"),
        opq_untied_se=("opq_untied", "sem"),
    )
    summary["rank"] = summary.groupby("response")["opq_untied"].rank(method="min", ascending=False).astype("Int64")
    return summary.reset_index(), each


def _sizes(
    results: Results, problems: dict[str, Problem], screened: dict[str, Screened], test_share: float
) -> pd.DataFrame:
    rows = []
    for name, problem in problems.items():
        (n, p), alone = (
            problem.design.x.shape,
            [v.get("kept_alone") for key, v in results.values.items() if key[0] == name],
        )
        test = round(n * _test_clusters(problem, test_share) / problem.rows.cluster_count)
        rows.append(
            (
                name,
                n - test,
                test,
                p,
                screened[name].passing,
                len(screened[name].columns),
                pd.Series(alone, dtype=float).mean(),
            )
        )
    columns = ["response", "train", "test", "predictors", "pass_filters", "fitted", "kept_alone"]
    return pd.DataFrame(rows, columns=columns).dropna(axis=1, how="all")


@with_shared_options
def holdout(
    X: Table,
    y: Responses,
    *,
    methods: Iterable[str] = PAPER_METHODS,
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
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Holdout:
    """Selected size and OPQ of each method, over random splits into training and test rows.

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
    >>> rs.holdout(data.X, data.y, methods=["rL", "LAD"], splits=3, jobs=1).opq.shape
    (1, 2)
    """
    check_choice("screen", screen, SCREENS)
    check_choice("solver", solver, SOLVERS)
    check_number("test_share", test_share, high=1)
    records = find_methods(methods)
    filters = Filters(min_percentile, min_range, top)
    settings = Settings.of(options)
    runner = Runner(jobs, scheduler, progress, out)
    with NoteLog().collecting() as notes:
        plan = plan_for(records, lam, alpha=alpha, fdr=fdr, solver=solver)
        problems = {problem.response: problem for problem in (prepare(X, each, settings) for each in response_list(y))}
        first = next(iter(problems.values()))
        for problem in problems.values():
            _test_clusters(problem, test_share)
        settings = replace(
            settings, engine=ready_engine(settings.engine, here=scheduler is None, on_disk=first.design.x.on_disk)
        )
        record = {
            "data": {name: fingerprint(problem) for name, problem in problems.items()},
            "methods": list(plan),
            "splits": check_repeats("splits", splits, len(problems)),
            "test_share": test_share,
            "screen": screen,
            **asdict(filters),
            "solver": solver,
            **{name: value for name, value in {"lam": lam, "alpha": alpha, "fdr": fdr}.items() if value is not None},
            **recorded_options(settings),
        }
        screened = {name: filters.apply(problem) for name, problem in problems.items()}
        filters.note_what_was_dropped(first, screened[first.response])
        notify(first.rows.divided_labels_note("The splits"))
        fitted = {
            name: each.narrowed(screened[name].columns) if screen == "all" else each for name, each in problems.items()
        }
        work = _Split(fitted, settings, None if screen == "all" else filters, plan, test_share)

        def history() -> History:
            checked = CheckedInput(X, response_list(y)[:1], settings)
            separate = list(problems.values())
            return holdout_history(record, checked, settings, plan.values(), separate, screened[first.response])

        keys = [(name, split) for split in range(splits) for name in problems]
        results = runner.run("holdout", record, work, keys, history)
    return Holdout(
        *_tabulate(results, problems),
        _sizes(results, problems, screened, test_share),
        {name: pd.Series(problem.y, problem.labels, name=name) for name, problem in problems.items()},
        results.failures(["response", "split"]),
        record,
        results.software,
        in_prose(notes),
        tuple(notes),
    )
