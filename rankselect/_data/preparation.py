"""What the training rows taught about scoring and filling some terms, to be applied alike to other rows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rankselect._data.neighbours import Regression
from rankselect._types import Floats, Ints


class Knots(NamedTuple):
    """A column's distinct training values, rising, and their normal scores."""

    values: Floats
    scores: Floats


@dataclass(frozen=True, eq=False)
class Preparation:
    """Each mapping is by the term's position. A term in none is used as it is, and its gaps take its mean.

    `fills` are what gaps take before any regression adds to that. They are on the scale of the scores.
    """

    knots: dict[int, Knots] = field(default_factory=dict)
    fills: dict[int, float] = field(default_factory=dict)
    regressions: dict[int, Regression] = field(default_factory=dict)

    def with_neighbours(self, terms: Ints) -> Ints:
        """These terms, and then the others that help to fill their gaps."""
        helping = [self.regressions[term].neighbours for term in terms.tolist() if term in self.regressions]
        return np.concatenate([terms, np.setdiff1d(np.concatenate([terms, *helping]), terms)])

    def scored(self, values: Floats, terms: Ints) -> Floats:
        """A value between two training values is interpolated, and one beyond them all takes the last score."""
        if self.knots:
            values = values.copy()
        for place, term in enumerate(terms.tolist()):
            if term in self.knots:
                values[:, place] = np.interp(values[:, place], *self.knots[term])
        return values

    def filled(self, scored: Floats, terms: Ints, means: Floats) -> Floats:
        """`scored` has a column for each of `terms`, which come from `with_neighbours`. `means` is for all terms."""
        places = {term: place for place, term in enumerate(terms.tolist())}
        fills = np.array([self.fills.get(term, means[term]) for term in places])
        gaps = np.isnan(scored)
        values = np.where(gaps, fills, scored)
        for term, regression in self.regressions.items():
            helping = [places.get(neighbour, -1) for neighbour in regression.neighbours.tolist()]
            if term in places and min(helping) >= 0:
                rows = np.flatnonzero(gaps[:, places[term]])
                values[rows, places[term]] += regression.shifts(scored[:, helping][rows] - fills[helping])
        return values
