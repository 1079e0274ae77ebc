"""Scoring methods on rows that they were not fitted to, for `holdout` and for `compare`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.design import Design
from rankselect._data.matrix import Dense
from rankselect._data.problem import Problem
from rankselect._data.rows import MIN_ROWS, Rows
from rankselect._errors import RankSelectError, counted
from rankselect._methods.concordance import concordance, ordered_shares
from rankselect._methods.estimate import Estimate
from rankselect._methods.outside.method import OutsideEstimate
from rankselect._methods.selection.refit import robust_refit
from rankselect._notes import notify
from rankselect._results.naming import software_line
from rankselect._results.scores import HeldOutScores, score_table
from rankselect._studies.lineup import Fitted, Lineup
from rankselect._studies.runner import Results, Runner, task_seed
from rankselect._studies.runner.outcome import Key
from rankselect._studies.screening import Filters
from rankselect._types import Floats, Ints


def held_out_clusters(rows: Rows, share: float) -> int:
    count = round(rows.cluster_count * share)
    if rows.groups is not None:
        count = max(2, count)
    if count < 2 or rows.cluster_count - count < MIN_ROWS:
        raise RankSelectError(
            f"test_share leaves {count} of {rows.cluster_count} {rows.cluster_word}s for testing. "
            f"At least 2 are needed, and {MIN_ROWS} for training."
        )
    return count


def _test_and_train(rows: Rows, share: float, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Rows in time are held out in one stretch, since a row's neighbours would give its response away."""
    count = held_out_clusters(rows, share)
    if rows.structure.time is None:
        return rows.split(rng, count, rows.cluster_count - count)
    mean_time = rows.cluster_sums(rows.structure.time) / np.bincount(rows.cluster)
    in_order = np.argsort(mean_time, kind="stable")
    stretch = np.roll(in_order, rng.integers(rows.cluster_count))[:count]  # the end runs on into the start
    held_out = np.isin(rows.cluster, stretch)
    return np.flatnonzero(held_out), np.flatnonzero(~held_out)


def _scores(estimate: Estimate, whole: Design, trained: Design, test: Ints) -> Floats:
    if not isinstance(estimate, OutsideEstimate) or estimate.model is None or estimate.offered is None:
        return whole.scores_under(trained, estimate.coef)[test]
    if whole.as_given is None:  # nothing was filled, and sparse data stay sparse
        return estimate.model.scores(whole.x.take_rows(test).take_columns(estimate.offered))
    return estimate.model.scores(Dense(whole.values_under(trained, estimate.offered)[test]))


def _stored(share: float) -> float | None:
    """JSON has no NaN."""
    if math.isnan(share):
        return None
    return share


def _measures(problem: Problem, test: Ints, scores: Floats) -> dict[str, float | None]:
    y = problem.y[test]
    rows = problem.rows.take(test)
    opq, untied = ordered_shares(y, scores, rows.weights, rows.structure.event)
    halved = concordance(y, scores, rows.weights, rows.structure.event)
    return {"opq": _stored(opq), "untied": _stored(untied), "concordance": _stored(halved)}


def _judged(problem: Problem, test: Ints, fitted: Fitted) -> dict[str, Any]:
    space, estimate = fitted
    judged = _measures(problem, test, _scores(estimate, problem.design, space.design, test))
    if estimate.posterior is not None:  # OPQ judges the selected model, as the paper does
        averaged = problem.design.scores_under(space.design, estimate.posterior.mean_coef)[test]
        judged["concordance"] = _measures(problem, test, averaged)["concordance"]
    return judged | {"size": len(estimate.active), "seconds": estimate.seconds}


@dataclass(frozen=True)
class Splits:
    """A task is a response and a split's number. The methods are given its training rows and nothing else."""

    lineups: dict[str, Lineup]
    test_share: float
    filters: Filters | None = None

    def keys(self, count: int) -> list[Key]:
        return [(response, split) for split in range(count) for response in self.lineups]

    def __call__(self, key: Key) -> dict[str, Any]:
        lineup = self.lineups[str(key[0])]
        rng = np.random.default_rng(task_seed(lineup.settings.seed, key[1:]))  # responses share their splits
        test, train = _test_and_train(lineup.problem.rows, self.test_share, rng)
        if self.filters:
            lineup = lineup.narrowed(self.filters.apply(lineup.problem.take(train)).columns)
        seen = lineup.take(train, int(rng.integers(2**32)))
        run = seen.run(lambda name, fitted: _judged(lineup.entrants[name].problem, test, fitted))
        value: dict[str, Any] = {"scores": {name: [each["size"], each["opq"]] for name, each in run.values.items()}}
        for measure in ("untied", "concordance", "seconds"):
            value[measure] = {name: each[measure] for name, each in run.values.items()}
        if run.space.penalty.kept.any():
            coef = robust_refit(run.space, run.space.middle_ranks, np.empty(0, np.intp)).coef
            alone = _measures(lineup.problem, test, lineup.problem.design.scores_under(run.space.design, coef)[test])
            value["kept_alone"] = alone["untied"]
            value["kept_concordance"] = alone["concordance"]
        if run.errors:
            value["errors"] = run.errors
        value["software"] = software_line(run.fitted.values())
        return value


def by_split(results: Results) -> pd.DataFrame:
    """A row for each response, split and method. What an earlier format did not store is NaN."""
    measures = {"untied": "opq_untied", "concordance": "concordance", "seconds": "seconds"}
    rows = []
    for key, value in results.values.items():
        for name, (size, opq) in value["scores"].items():
            others = [value.get(measure, {}).get(name) for measure in measures]
            rows.append((*key, name, size, opq, *others))
    table = pd.DataFrame(rows, columns=["response", "split", "method", "selected", "opq", *measures.values()])
    return table.astype(dict.fromkeys(["opq", *measures.values()], float))


def mean_of(results: Results, response: str, measure: str) -> float:
    values = [value.get(measure) for key, value in results.values.items() if key[0] == response]
    return float(pd.Series(values, dtype=float).mean())


def scoring_of(lineup: Lineup, names: list[str], splits: int, test_share: float, runner: Runner) -> HeldOutScores:
    """`names` has those methods too that have already failed."""
    rows = lineup.problem.rows
    response = lineup.problem.response
    notify(rows.divided_labels_note("The splits", in_stretches=True))
    work = Splits({response: lineup.on_ready_engines(here=runner.scheduler is None)}, test_share)
    results = runner.run("scoring", {}, work, work.keys(splits))
    each_split = by_split(results)[["split", "method", "concordance", "selected", "seconds"]]
    held_out = held_out_clusters(rows, test_share)
    return HeldOutScores(
        table=score_table(each_split, names, held_out / (rows.cluster_count - held_out)),
        splits=each_split,
        failures=results.failures_by_method(["response", "split"]).drop(columns="response"),
        count=splits,
        held_out=f"{held_out:,} of {counted(rows.cluster_count, rows.cluster_word)}",
        kept_alone=mean_of(results, response, "kept_concordance"),
    )
