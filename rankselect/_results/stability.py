"""The result of stability selection."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from rankselect._errors import counted
from rankselect._render import fit_plots
from rankselect._render.page import Picture, Section
from rankselect._results import wording
from rankselect._results.base import Exportable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ASSUMPTIONS = (
    "The bound assumes independent rows or groups, that irrelevant predictors are all equally likely to be selected, "
    "and that the method does no worse than guessing. Irrelevant predictors that are strongly correlated with "
    "relevant ones break it."
)


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Exportable):
    """How often a method selects each predictor, over pairs of complementary half-samples.

    Attributes
    ----------
    frequencies : pandas.Series
        The share of half-samples that selected each predictor.
    cutoff : float
        The frequency from which a predictor is in `selected`. `findings` leaves out the kept terms.
    bound : float or None
        Limits the expected number of false findings, under `assumptions`. None where it does not apply:
        at a cutoff of 1/2 or less, or when it exceeds p.
    assumptions : str
        What the bound rests on.
    mean_size : float
        The mean number selected, kept terms aside.
    adjusted : tuple
        The kept terms.
    method, pairs, failures, software, notes
        What ran.

    Examples
    --------
    >>> result = rs.stability(data.X, data.y, method="arL", pairs=5, jobs=1)
    >>> sorted(result.findings)
    ['x1', 'x2', 'x3']
    """

    method: str
    frequencies: pd.Series
    cutoff: float
    bound: float | None
    mean_size: float
    pairs: int
    failures: pd.DataFrame
    software: list[str]
    notes: list[str]
    assumptions: str = ASSUMPTIONS
    adjusted: tuple[Hashable, ...] = ()

    @property
    def selected(self) -> list[Hashable]:
        """The terms that reach the cutoff, most frequent first."""
        ranked = self.frequencies.sort_values(ascending=False, kind="stable")
        return ranked.index[ranked >= self.cutoff].tolist()

    @property
    def findings(self) -> list[Hashable]:
        """Those of them that were not kept."""
        return [name for name in self.selected if name not in self.adjusted]

    def _searched(self) -> pd.Series:
        return self.frequencies.drop(list(self.adjusted))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The most frequent findings, on these Axes or new ones."""
        return fit_plots.shares(self._searched(), self.cutoff, self.method, "Share of half-samples selecting it", ax)

    def _headline(self) -> str:
        bound = "No bound on false selections applies."
        if self.bound is not None:
            bound = f"Expected false selections: at most {self.bound:.2g}. {self.assumptions}"
        count = counted(len(self.findings), "predictor")
        first = (
            f"Stability of {self.method} over {self.pairs} pairs of half-samples: {count} at {self.cutoff:.0%} or more."
        )
        return "\n".join([first, *wording.adjusted_line(list(self.adjusted)), bound])

    def _main_table(self) -> pd.DataFrame:
        ranked = self._searched().sort_values(ascending=False, kind="stable")
        return ranked[ranked > 0].rename("frequency").reset_index()


def stability_section(stabilities: dict[str, Stability]) -> Section:
    first = next(iter(stabilities.values()))
    rows = [
        (
            label,
            len(each.findings),
            each.mean_size,
            "none" if each.bound is None else f"{each.bound:.2g}",
            each.findings,
        )
        for label, each in stabilities.items()
    ]
    return Section(
        "How sure each choice is",
        [
            f"Each method was repeated in full on {first.pairs} pairs of complementary half-samples. A predictor is "
            f"stable if at least {first.cutoff:.0%} of them select it. The bound is on the expected number of false "
            "selections among the stable ones.",
            ASSUMPTIONS,
        ],
        pd.DataFrame(rows, columns=["method", "stable", "mean selected", "bound", "stable predictors"]),
        [
            Picture.drawn(each.plot, f"Selection frequencies of {label}", len(each._main_table()))
            for label, each in stabilities.items()
        ],
    )
