"""The result of repeated splits into training and test rows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._render import study_plots
from rankselect._render.page import Chapter, Picture, Section, failures_section, reading_section, settings_section
from rankselect._results.base import Reportable

SCREENS = {
    "all": "Predictors were screened on all rows, as in the paper. Test rows helped choose them, so OPQ is optimistic.",
    "split": "Predictors were screened inside each split, on its training rows only.",
}
_TIES = (
    "The response has ties, and OPQ counts a pair that is tied in both as right, which favours an empty model. "
    "The methods are ranked by opq_untied, the share among pairs whose responses differ."
)


@dataclass(frozen=True, eq=False, repr=False)
class Holdout(Reportable):
    """Each method's size and ordering prediction quality (OPQ) on rows that it was not fitted to.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row per response and method: `selected`, `opq`, `opq_untied` (over pairs whose responses differ),
        their standard errors, and the method's `rank` by `opq_untied`.
    splits : pandas.DataFrame
        The same for each split.
    sizes : pandas.DataFrame
        For each response, the rows and what the filters left. With `keep`, `kept_alone` is the
        `opq_untied` of the kept terms by themselves.
    responses, failures, settings, software, notes
        What ran.

    Examples
    --------
    >>> result = rs.holdout(data.X, data.y, methods=["rL", "cv"], splits=3, jobs=1)
    >>> bool(result.opq.loc["y", "rL"] > 0.7)
    True
    """

    summary: pd.DataFrame
    splits: pd.DataFrame
    sizes: pd.DataFrame
    responses: dict[str, pd.Series]
    failures: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    notes: list[str]
    _notes: tuple[Note, ...] = ()
    _kind = "holdout"

    def _wide(self, column: str) -> pd.DataFrame:
        return self.summary.pivot_table(column, "response", "method", sort=False).rename_axis(columns=None)

    @property
    def selected(self) -> pd.DataFrame:
        """The mean number of selected terms, kept ones included, laid out as the paper's Table 2."""
        return self._wide("selected")

    @property
    def opq(self) -> pd.DataFrame:
        """The mean OPQ on the test rows, laid out as the paper's Table 3."""
        return self._wide("opq")

    @property
    def opq_untied(self) -> pd.DataFrame:
        """The same over the pairs whose responses differ, where an empty model scores 0."""
        return self._wide("opq_untied")

    @property
    def _tied(self) -> bool:
        known = "opq_untied" in self.summary and self.summary["opq_untied"].notna().any()
        return bool(known and not all(y.is_unique for y in self.responses.values()))

    def _winners(self) -> list[str]:
        score, lines = "opq_untied" if self._tied else "opq", []
        sizes = self.sizes.set_index("response").to_dict("index")
        for name, rows in list(self.summary.dropna(subset=score).groupby("response", sort=False))[:5]:
            best = rows.nlargest(1, score).to_dict("records")[0] | sizes[name]
            alone = f", and the kept terms alone {best['kept_alone']:.3f}" if "kept_alone" in best else ""
            lines.append(
                f"{name!s}: {best['method']} orders most held-out pairs rightly, {best[score]:.3f} "
                f"\N{PLUS-MINUS SIGN} {best[score + '_se']:.3f}. Guessing gets 0.5{alone}."
            )
        return lines

    def _headline(self) -> str:
        ran = f"Holdout on the {self.settings['engine']} engine; failed splits: {len(self.failures)}"
        return "\n".join(
            [
                *self._winners(),
                *([_TIES] if self._tied else []),
                SCREENS[self.settings["screen"]],
                *self._said("remark"),
                ran,
            ]
        )

    def _main_table(self) -> pd.DataFrame:
        if self._tied:
            return pd.concat(rows.sort_values("rank") for _, rows in self.summary.groupby("response", sort=False))
        return self.summary.drop(columns=["opq_untied", "opq_untied_se"], errors="ignore")

    def _chapter(self) -> Chapter:
        score = "opq_untied" if self._tied else "opq"
        spreads = [
            Picture(
                study_plots.box_plot(
                    {str(m): rows[score].dropna() for m, rows in each.groupby("method", sort=False)}, f"{score}: {name}"
                ),
                f"OPQ over the splits for {name}",
            )
            for name, each in self.splits.groupby("response", sort=False)
        ]
        boxes = [
            Picture(study_plots.box_plot({"": y}, name), f"Box plot of {name}") for name, y in self.responses.items()
        ]
        meaning = (
            "The share of pairs of test rows that a method orders correctly. Guessing gets 0.5, and an empty model 0."
        )
        design = (
            f"{counted(self.settings['splits'], 'random split')} into "
            f"training and test rows. {SCREENS[self.settings['screen']]}"
        )
        quality = Section(
            "Mean ordering prediction quality (OPQ)",
            [design, _TIES if self._tied else meaning],
            self._wide(score).round(3).reset_index(),
            spreads,
        )
        sections = [
            *(
                [Section("OPQ over all pairs, as in the paper", (), self.opq.round(3).reset_index())]
                if self._tied
                else []
            ),
            Section(
                "Mean number of selected predictors",
                ["Kept terms are counted."] if "kept_alone" in self.sizes else (),
                self.selected.round(1).reset_index(),
            ),
            Section("Responses", (), self.sizes, boxes),
            *failures_section(self.failures),
            *reading_section(self._said("reading")),
            settings_section({name: value for name, value in self.settings.items() if name != "data"}, self.software),
        ]
        warnings = self._said("caveat", "warning", "remark")
        files = {"summary.csv": self.summary, "splits.csv": self.splits}
        return Chapter("Holdout study", " ".join(self._winners()), warnings, sections, files, [quality])
