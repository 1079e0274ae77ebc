"""The result of one method on many responses."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._render import fit_plots
from rankselect._render.canvas import BLUE
from rankselect._render.page import Chapter, Picture, Section, reading_section, settings_section
from rankselect._results import wording
from rankselect._results.base import Reportable


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Reportable):
    """One method's selections for many responses against one X.

    Attributes
    ----------
    summary : pandas.DataFrame
        By response: `n`, `selected` (kept terms aside), `lam`, `intercept`, `violation` and `notes`.
    failures : pandas.DataFrame
        The responses that could not be fitted, each with its `error`.
    method, settings, software, notes
        What ran.

    Examples
    --------
    >>> result = rs.scan(data.X, data.y.to_frame().assign(opposite=-data.y))
    >>> list(result.table().columns)
    ['response', 'term', 'coef']
    """

    method: str
    summary: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    notes: list[str]
    _terms: pd.DataFrame
    _notes: tuple[Note, ...] = ()
    _kind = "scan"

    def table(self) -> pd.DataFrame:
        """A row per response and selected term, strongest first. `select` adds `probability`, and `keep` `role`."""
        return self._terms.copy()

    def _found(self) -> pd.DataFrame:
        table = self.table()
        return table[table.pop("role") == "finding"] if "role" in table else table

    def _lead(self) -> str:
        found, total = int((self.summary["selected"] > 0).sum()), len(self.summary) + len(self.failures)
        failed = f" {len(self.failures):,} could not be fitted." if len(self.failures) else ""
        return (
            f"{self.method} selects {counted(len(self._found()), 'term')} "
            f"for {found:,} of {counted(total, 'response')}.{failed}"
        )

    def _lines(self) -> list[str]:
        table = self._terms
        adjusted = list(dict.fromkeys(table["term"][table["role"] != "finding"])) if "role" in table else []
        separate = "Each response is fitted on its own, and nothing corrects for how many there are."
        return [*wording.adjusted_line(adjusted), *self._said("remark"), separate]

    def _headline(self) -> str:
        return "\n".join([self._lead(), *self._lines()])

    def _main_table(self) -> pd.DataFrame:
        return self.table()

    def _printed_table(self) -> pd.DataFrame:
        return self._found()

    def _chapter(self) -> Chapter:
        found, summary = self._found(), self.summary.reset_index()
        common = found["term"].value_counts()
        strongest = found.groupby("response", sort=False)["term"].agg(list).rename("strongest first")
        overview = (
            self.summary[["n", "selected"]].join(strongest).sort_values("selected", ascending=False, kind="stable")
        )
        picture = Picture.drawn(
            lambda ax: fit_plots.bars(common, "Responses that select it", BLUE, ax),
            "The most selected terms",
            len(common),
        )
        sections = [
            Section("The most selected terms", pictures=[picture]),
            Section("Coefficients", ["All of them are in scan.csv."], self.table()),
            *([Section("Failures", ["These responses are left out."], self.failures)] if len(self.failures) else []),
            *reading_section(self._said("reading")),
            settings_section({name: value for name, value in self.settings.items() if name != "data"}, self.software),
        ]
        warnings = self._said("caveat", "warning")
        files, first = (
            {"scan.csv": self.table(), "summary.csv": summary},
            Section("", self._lines(), overview.reset_index()),
        )
        return Chapter("Scan of many responses", self._lead(), warnings, sections, files, [first])
