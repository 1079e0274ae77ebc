"""Intervals for a selected set."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from rankselect._results import wording
from rankselect._results.base import Exportable

_NEAR_ONE = 0.9
CAVEAT = (
    "If these rows chose the predictors, the intervals are too narrow, "
    "and a false pick's will exclude 0: they are valid "
    "only if the selection is right. split=True (--split) gives ones that hold after selection."
)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Exportable):
    """A least-squares refit of the ranks on a selected set, and how sure it is.

    Attributes
    ----------
    table : pandas.DataFrame
        By term: `estimate`, `se`, `lower` and `upper`, in X's units on the rank scale.
    irrepresentable, closest
        max |H2' H1^-1 sign(theta)|, and the unselected predictor that reaches it. `advice` reads it.
    level : float
        The intervals' level.
    caveat : str
        When the intervals hold.
    estimated_on : pandas.Index or None
        With ``split=True``, the rows that had no part in the choice.
    adjusted : tuple
        The kept terms.

    Examples
    --------
    >>> result = rs.diagnose(data.X, data.y, "select", split=True)
    >>> bool((result.table["lower"] > 0).all()), len(result.estimated_on)
    (True, 60)
    """

    table: pd.DataFrame
    irrepresentable: float
    closest: Hashable | None
    level: float
    caveat: str = CAVEAT
    estimated_on: pd.Index | None = None
    adjusted: tuple[Hashable, ...] = ()

    @property
    def advice(self) -> str:
        """What the irrepresentable value means for the choice of method."""
        if self.irrepresentable < _NEAR_ONE:
            return "It is clear of 1, so plain RankLasso can recover this set."
        return (
            f"It {'passes' if self.irrepresentable >= 1 else 'nears'} 1, so plain RankLasso tends to add false "
            "predictors to this set. Prefer the adaptive or thresholded fit."
        )

    def _headline(self) -> str:
        if self.table.empty:
            return self.caveat
        return (
            f"Refitted direction with {100 * self.level:g}% intervals. {self.caveat}\n"
            f"Irrepresentable-condition value {self.irrepresentable:.3f}. {self.advice}"
        )

    def _main_table(self) -> pd.DataFrame:
        return wording.with_roles(self.table, self.adjusted).reset_index()
