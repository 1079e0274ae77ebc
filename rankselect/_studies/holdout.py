"""The paper's Section 4: repeated splits into training and test rows."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rankselect._data.design import Design
from rankselect._data.encoding import Encoding
from rankselect._data.problem import MIN_ROWS, Problem
from rankselect._engines import ready_engine
from rankselect._errors import RankSelectError, check_choice, check_number
from rankselect._exports import Reportable
from rankselect._files import PathLike
from rankselect._methods.api import with_shared_options
from rankselect._methods.lad import SOLVERS
from rankselect._methods.naming import software_line
from rankselect._methods.opq import ordered_share
from rankselect._methods.options import Options, Settings
from rankselect._methods.penalties import base_penalty
from rankselect._methods.registry import PAPER_METHODS, method_labels, run_methods
from rankselect._methods.workspace import Workspace, checked_problem
from rankselect._studies.runner import Results, Runner, check_repeats, task_seed
from rankselect._studies.runner.outcome import Key
from rankselect._studies.screening import Filters
from rankselect._types import Floats, Ints

SCREENS = {
    "all": "Predictors were screened on all rows, as in the paper. Test rows helped choose them, so OPQ is optimistic.",
    "split": "Predictors were screened inside each split, on its training rows only.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Holdout(Reportable):
    """`summary` has a row per response and method, `splits` one per split too, and `sizes` one per response."""

    summary: pd.DataFrame
    splits: pd.DataFrame
    sizes: pd.DataFrame
    responses: dict[str, pd.Series]
    failures: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    notes: list[str]

    def _wide(self, column: str) -> pd.DataFrame:
        return self.summary.pivot_table(column, "response", "method", sort=False).rename_axis(columns=None)

    @property
    def selected(self) -> pd.DataFrame:
        """The mean number of selected predictors, laid out as the paper's Table 2."""
        return self._wide("selected")

    @property
    def opq(self) -> pd.DataFrame:
        """The mean OPQ on the test rows, laid out as the paper's Table 3."""
        return self._wide("opq")

    def _headline(self) -> str:
        return (
            f"Holdout on the {self.settings['engine']} engine; failed splits: {len(self.failures)}\n"
            f"{SCREENS[self.settings['screen']]}"
        )

    def _main_table(self) -> pd.DataFrame:
        return self.summary


@dataclass(frozen=True, eq=False)
class _Response:
    problem: Problem
    penalty: Floats
    test_rows: int

    def narrowed(self, columns: Ints) -> "_Response":
        problem = self.problem
        design = Design(problem.design.x[:, columns], problem.design.weights)
        narrow = replace(problem, design=design, encoding=Encoding(problem.encoding.terms[columns], {}, True))
        return _Response(narrow, self.penalty[columns], self.test_rows)


@dataclass(frozen=True)
class _Split:
    responses: dict[str, _Response]
    settings: Settings
    filters: Filters | None
    labels: list[str]
    solver: str

    def __call__(self, key: Key) -> dict[str, Any]:
        data = self.responses[str(key[0])]
        rng = np.random.default_rng(task_seed(self.settings.seed, key[1:]))  # responses share their splits
        test, train = map(np.sort, np.split(rng.permutation(data.problem.design.n), [data.test_rows]))
        if self.filters:
            seen = data.problem.take(train)
            data = data.narrowed(self.filters.apply(seen.design, seen.y, data.penalty)[0])
        settings = self.settings.for_part(len(train), seed=int(rng.integers(2**32)))
        settings = replace(settings, penalty_weights=data.penalty, keep=None)
        space = Workspace(data.problem.take(train), settings, whole_curve=False)
        estimates = run_methods(space, self.labels, self.solver)
        x, y = data.problem.design.x[test], data.problem.y[test]
        scores = {
            label: [int(np.count_nonzero(e.coef)), ordered_share(y, x @ e.coef)] for label, e in estimates.items()
        }
        return {"scores": scores, "software": software_line((space, e) for e in estimates.values())}


def _responses(X: Any, y: Any, settings: Settings, test_share: float) -> dict[str, _Response]:
    names = isinstance(y, list | tuple) and len(y) > 0 and all(isinstance(name, str) for name in y)
    responses = {}
    for each in [column for _, column in y.items()] if isinstance(y, pd.DataFrame) else y if names else [y]:
        problem = checked_problem(X, each, settings)
        test_rows = round(problem.design.n * test_share)
        if test_rows < 2 or problem.design.n - test_rows < MIN_ROWS:
            raise RankSelectError(
                f"test_share leaves {test_rows} of {problem.design.n} rows for testing. "
                f"At least 2 are needed, and {MIN_ROWS} for training."
            )
        responses[problem.response] = _Response(problem, base_penalty(settings, problem.encoding), test_rows)
    return responses


def _fingerprint(data: _Response) -> str:
    problem, digest = data.problem, hashlib.sha256()
    for values in (problem.design.x, problem.y, data.penalty, problem.design.counts, problem.fold_labels):
        digest.update(np.ascontiguousarray(0 if values is None else values, dtype="<f8").data)
    return digest.hexdigest()


def _tabulate(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = [(*key, label, *pair) for key, value in results.values.items() for label, pair in value["scores"].items()]
    each = pd.DataFrame(rows, columns=["response", "split", "method", "selected", "opq"])
    summary = each.groupby(["response", "method"], sort=False).agg(
        selected=("selected", "mean"),
        selected_se=("selected", "sem"),
        opq=("opq", "mean"),
        opq_se=("opq", "sem"),
        splits=("opq", "size"),
    )
    return summary.reset_index(), each


@with_shared_options
def holdout(
    X: Any,
    y: Any,
    *,
    methods: Iterable[str] = PAPER_METHODS,
    splits: int = 200,
    test_share: float = 30 / 210,
    screen: str = "all",
    min_percentile: float | None = 25,
    min_range: float | None = 2,
    top: int | None = 300,
    solver: str = "auto",
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Holdout:
    """Selected size and OPQ of each method, over random splits into training and test rows.

    y : one response, a list of column names, or a DataFrame of responses.
    min_percentile, min_range, top : drop predictors whose maximum is under that percentile of all values, or
        whose range is under that, then keep the `top` most correlated with y. None switches one off.
    screen : "all" filters on all rows, as the paper does, which leaks the test rows; "split" does not.
    out, jobs, scheduler : as in `reproduce_simulation`.
    """
    check_choice("screen", screen, SCREENS)
    check_choice("solver", solver, SOLVERS)
    labels, filters, settings = (method_labels(methods), Filters(min_percentile, min_range, top), Settings.of(options))
    runner = Runner(jobs, scheduler, progress, out)
    responses = _responses(X, y, settings, check_number("test_share", test_share, high=1))
    settings = replace(settings, engine=ready_engine(settings.engine, here=scheduler is None))
    record = {
        "data": {name: _fingerprint(data) for name, data in responses.items()},
        "methods": labels,
        "splits": check_repeats("splits", splits, len(responses)),
        "test_share": test_share,
        "screen": screen,
        **asdict(filters),
        "solver": solver,
        **{
            name: getattr(settings, name)
            for name in ("engine", "standardize", "intercept", "seed", "thresh", "ties", "scores")
        },
        "folds": settings.folds if settings.fold_labels is None else "labels",
    }
    sizes, fitted = [], {}
    for name, data in responses.items():
        columns, passing = filters.apply(data.problem.design, data.problem.y, data.penalty)
        n, p = data.problem.design.x.shape
        sizes.append((name, n - data.test_rows, data.test_rows, p, passing, len(columns)))
        fitted[name] = data.narrowed(columns) if screen == "all" else data
    work = _Split(fitted, settings, None if screen == "all" else filters, labels, solver)
    results = runner.run("holdout", record, work, [(name, split) for split in range(splits) for name in responses])
    return Holdout(
        *_tabulate(results),
        pd.DataFrame(sizes, columns=["response", "train", "test", "predictors", "pass_filters", "fitted"]),
        {name: pd.Series(data.problem.y, data.problem.rows, name=name) for name, data in responses.items()},
        results.failures(["response", "split"]),
        record,
        results.software,
        [*dict.fromkeys(note for data in responses.values() for note in data.problem.notes), *results.notes],
    )
