"""What a fit keeps for new rows, beside its own coefficients, and how that is stored."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rankselect._data.neighbours import Regression
from rankselect._data.preparation import Knots, Preparation
from rankselect._data.problem import Problem
from rankselect._data.variants import Variant, described
from rankselect._methods.estimate import Estimate
from rankselect._types import Floats, Ints


def _numbers(values: list[Any], *shape: int) -> Floats:
    numbers = np.array(values, np.float64).reshape(shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is missing")
    return numbers


def _stored_preparation(preparation: Preparation) -> dict[str, Any]:
    return {
        "knots": [[term, values.tolist(), scores.tolist()] for term, (values, scores) in preparation.knots.items()],
        "fills": [[term, value] for term, value in preparation.fills.items()],
        "regressions": [[term, *(part.tolist() for part in each)] for term, each in preparation.regressions.items()],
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


@dataclass(frozen=True, eq=False)
class Scoring:
    """`variants` are those among the terms that are used, by name."""

    preparation: Preparation = field(default_factory=Preparation)
    variants: dict[Hashable, Variant] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, estimate: Estimate) -> "Scoring":
        terms = estimate.active
        variants = {}
        if problem.origin.variants is not None:
            variants = described(problem.origin.variants, problem.encoding.terms[terms])
        return cls(problem.design.preparation(terms), variants)

    def terms_used(self, coef: Floats) -> Ints:
        return self.preparation.with_neighbours(np.flatnonzero(coef))

    def stored(self) -> dict[str, Any]:
        return {
            "variants": {name: list(variant) for name, variant in self.variants.items()},
            "preparation": _stored_preparation(self.preparation),
        }

    @classmethod
    def from_stored(cls, state: dict[str, Any], terms: int) -> "Scoring":
        variants = {name: Variant(*facts) for name, facts in state["variants"].items()}
        return cls(_preparation_from(state["preparation"], terms), variants)


def stored_in_format_2(alleles: dict[Hashable, list[str]]) -> dict[str, Any]:
    """It has each variant's alleles, but not its place."""
    return Scoring(variants={name: Variant(pair[0], pair[1]) for name, pair in alleles.items()}).stored()
