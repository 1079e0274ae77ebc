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

_USUAL_FDR = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Reportable):
    """One method's selections for many responses against one X.

    Attributes
    ----------
    summary : pandas.DataFrame
        By response: `n`, `selected` (kept terms aside), `lam`, `intercept`, `violation`, `p_value`, `q_value` and
        `notes`. The p-value tests that no predictor has to do with the response, whatever the method, and the
        q-value allows for how many responses there are. `select` adds `sets`, the count of sets of near-copies with
        no selected member, and `response_fdr` adds `passes`.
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
        """A row per response and selected term, strongest first. `select` adds `probability`, and `keep` `role`.

        Near-copies can share a signal with none of them selected. Each then has a row with a `coef` of 0, its set's
        number in `set`, and in `set_probability` the chance that one of the set belongs.
        """
        return self._terms.copy()

    def _shown(self) -> pd.DataFrame:
        """Without the kept terms."""
        table = self.table()
        if "role" in table:
            return table[table.pop("role") != "adjusted for"]
        return table

    def _found(self) -> pd.DataFrame:
        table = self._shown()
        if "set" in table:
            return table[table["set"].isna()]
        return table

    def _lead(self) -> str:
        terms = counted(len(self._found()), "term")
        found = int((self.summary["selected"] > 0).sum())
        responses = counted(len(self.summary) + len(self.failures), "response")
        lead = f"{self.method} selects {terms} for {found:,} of {responses}."
        if "set" in self._terms:
            sets = self.summary["sets"]
            lead += (
                f" For {counted(int((sets > 0).sum()), 'response')} it finds {counted(int(sets.sum()), 'set')} of "
                "near-copies, where no member is likely enough alone."
            )
        if len(self.failures):
            lead += f" {len(self.failures):,} could not be fitted."
        return lead

    def _across_responses(self) -> str:
        if "passes" in self.summary:
            return (
                f"At a false discovery rate of {self.settings['response_fdr']:g} across responses, "
                f"{int(self.summary['passes'].sum()):,} of {len(self.summary):,} pass. Only their terms are shown."
            )
        text = "Each response is fitted on its own, and its selection is not corrected for how many there are."
        if "q_value" in self.summary:  # pickles of release 0.2 have none
            passing = int((self.summary["q_value"] <= _USUAL_FDR).sum())
            text += f" response_fdr={_USUAL_FDR} (--response-fdr) would keep {passing:,} of {len(self.summary):,}."
        return text

    def _lines(self) -> list[str]:
        table = self._terms
        adjusted = []
        if "role" in table:
            adjusted = list(dict.fromkeys(table["term"][table["role"] == "adjusted for"]))
        return [*wording.adjusted_line(adjusted), *self._said("remark"), self._across_responses()]

    def _headline(self) -> str:
        return "\n".join([self._lead(), *self._lines()])

    def _main_table(self) -> pd.DataFrame:
        return self.table()

    def _printed_table(self) -> pd.DataFrame:
        return self._shown()

    def _overview(self) -> pd.DataFrame:
        strongest = self._found().groupby("response", sort=False)["term"].agg(list).rename("strongest first")
        overview = self.summary.filter(["n", "selected", "sets", "p_value", "q_value"]).join(strongest)
        if "p_value" in overview:
            overview = overview.sort_values("p_value", kind="stable")
        return overview.reset_index()

    def _chapter(self) -> Chapter:
        common = self._found()["term"].value_counts()
        picture = Picture.drawn(
            lambda ax: fit_plots.bars(common, "Responses that select it", BLUE, ax),
            "The most selected terms",
            len(common),
        )
        sections = [
            Section("The most selected terms", pictures=[picture]),
            Section("Coefficients", ["All of them are in scan.csv."], self.table()),
        ]
        if len(self.failures):
            sections.append(Section("Failures", ["These responses are left out."], self.failures))
        sections += reading_section(self._said("reading"))
        sections.append(settings_section(self.settings, self.software))
        files = {"scan.csv": self.table(), "summary.csv": self.summary.reset_index()}
        first = Section("", self._lines(), self._overview())
        return Chapter(
            "Scan of many responses", self._lead(), self._said("caveat", "warning"), sections, files, [first]
        )
