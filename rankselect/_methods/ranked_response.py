"""What is known of each row's rank, where ties and censoring leave it open."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rankselect._methods.ranks import TieGroups, tie_groups
from rankselect._types import Bools, Floats, Ints


def _density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def _sums_from_the_top(values: Floats | Ints) -> Floats:
    return values[::-1].cumsum(dtype=np.float64)[::-1]


def _kaplan_meier(y: Floats, counts: Floats, seen: Bools) -> TieGroups:
    """The groups are the values that were seen, and one more for any rows that outlast them all."""
    values = np.unique(y[seen])
    group = np.where(seen, values.searchsorted(y), values.searchsorted(y, side="right"))
    ending = np.bincount(group, counts * seen, len(values) + 1)
    leaving = np.bincount(group, counts * ~seen, len(values) + 1)  # censored before the group's value
    at_risk = _sums_from_the_top(ending + leaving) - leaving
    hazard = np.append(ending[:-1] / at_risk[:-1], 1.0)
    surviving = np.append(1.0, np.cumprod(1 - hazard[:-1]))
    return TieGroups(group, (counts.sum() * surviving * hazard)[: group.max() + 1])


@dataclass(frozen=True, eq=False)
class RankedResponse:
    """Each row's group of equal values, from the lowest up, and each group's size.

    A censored row lies in its group or any above it, and the sizes are then those of the Kaplan-Meier estimate.
    """

    group: Ints
    sizes: Floats
    censored: Bools

    @classmethod
    def of(cls, y: Floats, counts: Floats, event: Floats | None = None) -> "RankedResponse":
        if event is None or event.all():
            return cls(*tie_groups(y, counts), np.zeros(len(y), bool))
        return cls(*_kaplan_meier(y, counts, event > 0), event == 0)

    def scores(self, ties: str = "max", scores: str = "uniform") -> Floats:
        """As `TieGroups` gives them. A censored row gets the mean score of the values that it may have."""
        if not self.censored.any():
            return TieGroups(self.group, self.sizes).scores(ties, scores)
        by_group = TieGroups(np.arange(len(self.sizes)), self.sizes).scores(ties, scores)
        from_here_up = _sums_from_the_top(by_group * self.sizes) / _sums_from_the_top(self.sizes)
        return np.where(self.censored, from_here_up[self.group], by_group[self.group])

    def heavy_share(self) -> float:
        return TieGroups(self.group, self.sizes).heavy_share()

    @cached_property
    def inexact(self) -> Bools:
        """The rows that are tied or censored."""
        seen = np.bincount(self.group, ~self.censored)
        return np.asarray(self.censored | (seen > 1)[self.group])

    def normal_bounds(self) -> tuple[Floats, Floats]:
        """The interval of a standard normal that each row's rank stands for."""
        from scipy.special import ndtri

        ranks = np.append(0, self.sizes.cumsum())
        edges = ndtri(ranks / ranks[-1])
        return edges[self.group], np.where(self.censored, np.inf, edges[self.group + 1])

    def hidden_variance(self) -> Floats:
        """Of each inexact row's normal score within its interval, on the scale of `scores`."""
        from scipy.special import ndtr

        low, high = np.clip(self.normal_bounds(), -10, 10)
        mass = np.maximum(ndtr(high) - ndtr(low), 1e-100)
        mean = (_density(low) - _density(high)) / mass
        variance = 1 + (low * _density(low) - high * _density(high)) / mass - mean**2
        return np.where(self.inexact, np.clip(variance, 0, 1) / 12, 0.0)
