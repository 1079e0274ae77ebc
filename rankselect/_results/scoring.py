"""What a fit keeps for new rows, beside its own coefficients, and how that is stored."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rankselect._data.design import Design
from rankselect._data.neighbours import Regression
from rankselect._data.preparation import Knots, Preparation
from rankselect._data.problem import Problem
from rankselect._data.variants import Variant, described
from rankselect._methods.chances import LogisticCurve
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._types import Floats, Ints

_MOST_IN_THE_MEAN = 1000


def _numbers(values: list[Any], *shape: int) -> Floats:
    numbers = np.array(values, np.float64).reshape(shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is missing")
    return numbers


def _stored_preparation(preparation: Preparation) -> dict[str, Any]:
    regressions = []
    for term, (neighbours, among, with_column) in preparation.regressions.items():
        regressions.append([term, neighbours.tolist(), among.tolist(), with_column.tolist()])
    return {
        "knots": [[term, values.tolist(), scores.tolist()] for term, (values, scores) in preparation.knots.items()],
        "fills": [[term, value] for term, value in preparation.fills.items()],
        "regressions": regressions,
    }


def _preparation_from(stored: dict[str, Any], terms: int) -> Preparation:
    positions = np.arange(terms)
    preparation = Preparation()
    for term, values, scores in stored["knots"]:
        preparation.knots[term] = Knots(_numbers(values, len(values)), _numbers(scores, len(values)))
    for term, value in stored["fills"]:
        preparation.fills[term] = float(value)
    for term, neighbours, among, with_column in stored["regressions"]:
        count = len(neighbours)
        regression = Regression(positions[neighbours], _numbers(among, count, count), _numbers(with_column, count))
        preparation.regressions[term] = regression
    return preparation


class Line(NamedTuple):
    """`coef` has a value for each term."""

    coef: Floats
    intercept: float

    def on_training_rows(self, design: Design) -> Floats:
        return design.centred_scores(self.coef) + (self.intercept + float(design.mean @ self.coef))


def _average(posterior: Posterior, problem: Problem) -> Line:
    """Every sampled column has some weight in the mean. The faintest are left out, so that it stays small."""
    design = problem.design
    effects = np.where(problem.penalty.kept, np.inf, np.abs(posterior.mean_coef) * design.sd)
    faint = np.argsort(-effects, kind="stable")[_MOST_IN_THE_MEAN:]
    coef = posterior.mean_coef.copy()
    coef[faint] = 0
    return Line(coef, posterior.mean_intercept + float(design.mean[faint] @ posterior.mean_coef[faint]))


def _unexplained(design: Design, average: Floats, refit: Floats) -> float:
    """The share of the variance of the mean's scores that the refit's do not explain."""
    scores = np.array([design.centred_scores(average), design.centred_scores(refit)])
    (of_mean, between), (_, of_refit) = (scores * design.share) @ scores.T
    if of_mean == 0:
        return 0.0
    if of_refit == 0:
        return 1.0
    return float(1 - between**2 / (of_mean * of_refit))


def _stored_line(line: Line | None) -> dict[str, Any] | None:
    if line is None:
        return None
    terms = np.flatnonzero(line.coef)
    return {"position": terms.tolist(), "coef": line.coef[terms].tolist(), "intercept": line.intercept}


def _line_from(stored: dict[str, Any] | None, terms: int) -> Line | None:
    if stored is None:
        return None
    coef = np.zeros(terms)
    coef[stored["position"]] = _numbers(stored["coef"], len(stored["position"]))
    return Line(coef, float(_numbers(stored["intercept"])))


@dataclass(frozen=True, eq=False)
class Scoring:
    """`variants` are those among the terms that are used, by name.

    `average` is the mean of select's sampled models, and the refit leaves `unexplained` of its variance. `curves`
    give a probability for the fit's own line and then for `average`. They are added when they are first needed.
    """

    preparation: Preparation = field(default_factory=Preparation)
    variants: dict[Hashable, Variant] = field(default_factory=dict)
    average: Line | None = None
    unexplained: float = 0.0
    curves: list[LogisticCurve] = field(default_factory=list)

    @classmethod
    def of(cls, problem: Problem, estimate: Estimate) -> "Scoring":
        terms = estimate.active
        average = None
        unexplained = 0.0
        if estimate.posterior is not None:
            average = _average(estimate.posterior, problem)
            unexplained = _unexplained(problem.design, average.coef, estimate.coef)
            terms = np.union1d(terms, np.flatnonzero(average.coef))
        variants = {}
        if problem.origin.variants is not None:
            variants = described(problem.origin.variants, problem.encoding.terms[terms])
        return cls(problem.design.preparation(terms), variants, average, unexplained)

    def terms_used(self, coef: Floats) -> Ints:
        used = coef != 0
        if self.average is not None:
            used |= self.average.coef != 0
        return self.preparation.with_neighbours(np.flatnonzero(used))

    def stored(self) -> dict[str, Any]:
        return {
            "variants": {name: list(variant) for name, variant in self.variants.items()},
            "preparation": _stored_preparation(self.preparation),
            "average": _stored_line(self.average),
            "unexplained": self.unexplained,
            "curves": [list(curve) for curve in self.curves],
        }

    @classmethod
    def from_stored(cls, state: dict[str, Any], terms: int) -> "Scoring":
        return cls(
            _preparation_from(state["preparation"], terms),
            {name: Variant(*facts) for name, facts in state["variants"].items()},
            _line_from(state["average"], terms),
            float(state["unexplained"]),
            [LogisticCurve(*_numbers(curve, 2).tolist()) for curve in state["curves"]],
        )


def stored_in_format_2(alleles: dict[Hashable, list[str]]) -> dict[str, Any]:
    """It has each variant's alleles, but not its place."""
    variants = {name: Variant(counted, other) for name, (counted, other) in alleles.items()}
    return Scoring(variants=variants).stored()
