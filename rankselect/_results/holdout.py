"""The result of repeated splits into training and test rows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._render import study_plots
from rankselect._render.page import Chapter, Picture, Section, failures_section, reading_section, settings_section
from rankselect._results import scores
from rankselect._results.base import Reportable

SCREENS = {
    "all": (
        "Predictors were screened on all rows, as in the paper. Test rows helped choose them, so scores are optimistic."
    ),
    "split": "Predictors were screened inside each split, on its training rows only.",
}
_OPQ = (
    "Ordering prediction quality (OPQ) is the paper's measure: the share of pairs of test rows that a method orders "
    "rightly. A pair with equal scores counts as wrong, so an empty model gets 0."
)
_TIES = (
    "The response has ties, and OPQ counts a pair that is tied in both as right, which favours an empty model. "
    "opq_untied is the share among pairs whose responses differ."
)
_MOST_VERDICTS = 5
_FROM_SCORES = {
    "concordance": "concordance",
    "se": "concordance_se",
    "difference": "difference",
    "difference_se": "difference_se",
    "level": "level",
}


def _measure(splits: pd.DataFrame) -> str:
    """What the methods are ranked by. Earlier releases did not store the first two."""
    for name in ("concordance", "opq_untied"):
        if name in splits and splits[name].notna().any():
            return name
    return "opq"


def _score_tables(splits: pd.DataFrame, sizes: pd.DataFrame, names: list[str], measure: str) -> dict[str, pd.DataFrame]:
    overlap = dict(zip(sizes["response"], sizes["test"] / sizes["train"], strict=True))
    return {
        str(response): scores.score_table(rows, names, overlap[response], measure)
        for response, rows in splits.groupby("response", sort=False)
    }


def summary_of(splits: pd.DataFrame, sizes: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    summary = splits.groupby(["response", "method"], sort=False).agg(
        selected=("selected", "mean"),
        selected_se=("selected", "sem"),
        opq=("opq", "mean"),
        opq_se=("opq", "sem"),
        splits=("opq", "size"),
        opq_untied=("opq_untied", "mean"),
        opq_untied_se=("opq_untied", "sem"),
    )
    scored = pd.concat(_score_tables(splits, sizes, names, "concordance"), names=["response"])
    scored = scored[list(_FROM_SCORES)].rename(columns=_FROM_SCORES).reindex(summary.index)
    ranked_by = scored["concordance"]
    if ranked_by.isna().all():
        ranked_by = summary["opq_untied"]
    summary["rank"] = ranked_by.groupby("response").rank(method="min", ascending=False).astype("Int64")
    return summary.join(scored).reset_index()


@dataclass(frozen=True, eq=False, repr=False)
class Holdout(Reportable):
    """Each method's size, and how well it orders rows that it was not fitted to.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row per response and method: `selected`, `concordance`, the paper's ordering prediction quality `opq`,
        `opq_untied` (over pairs whose responses differ), their standard errors, and the `rank` by concordance.
        `difference` and `level` are as in `Comparison.scores`, and only the errors of the concordance and
        the difference allow for splits that share rows.
    splits : pandas.DataFrame
        The same for each split.
    sizes : pandas.DataFrame
        For each response, the rows and what the filters left. With `keep`, `kept_concordance` and `kept_alone`
        are the concordance and the `opq_untied` of the kept terms by themselves.
    responses, failures, settings, software, notes
        What ran.

    Examples
    --------
    >>> result = rs.holdout(data.X, data.y, methods=["rL", "cv"], splits=3, jobs=1)
    >>> bool(result.concordance.loc["y", "rL"] > 0.7)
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
        values = self.summary.set_index(["response", "method"]).reindex(columns=[column])[column]
        wide = values.unstack().reindex(index=self.summary["response"].unique(), columns=self._methods)
        return wide.rename_axis(index="response", columns=None).astype(float)

    @property
    def _methods(self) -> list[str]:
        return list(self.summary["method"].unique())

    @property
    def selected(self) -> pd.DataFrame:
        """The mean number of selected terms, kept ones included, laid out as the paper's Table 2."""
        return self._wide("selected")

    @property
    def concordance(self) -> pd.DataFrame:
        """The mean concordance on the test rows, where equal scores get a half. NaN from a folder of 0.1 or 0.2."""
        return self._wide("concordance")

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

    @property
    def _has_concordance(self) -> bool:
        return _measure(self.splits) == "concordance"

    def _scores(self) -> dict[str, pd.DataFrame]:
        return _score_tables(self.splits, self.sizes, self.settings["methods"], _measure(self.splits))

    def _verdicts(self) -> list[str]:
        measure = _measure(self.splits)
        column = "kept_concordance" if measure == "concordance" else "kept_alone"
        kept_alone = self.sizes.set_index("response").reindex(columns=[column])[column]
        lines = []
        for response, table in list(self._scores().items())[:_MOST_VERDICTS]:
            lines.append(f"{response}: {scores.verdict(table, kept_alone[response], measure)}")
        if measure != "concordance":
            lines.append(f"There is no concordance, which releases 0.1 and 0.2 did not store. {_OPQ}")
        return lines

    def _headline(self) -> str:
        lines = self._verdicts()
        if self._tied:
            lines.append(_TIES)
        lines += [SCREENS[self.settings["screen"]], *self._said("remark")]
        lines.append(f"Holdout on the {self.settings['engine']} engine; failures: {len(self.failures)}")
        return "\n".join(lines)

    def _main_table(self) -> pd.DataFrame:
        columns = ["response", "method"]
        if self._has_concordance:
            columns += ["concordance", "concordance_se"]
        columns += ["selected", "selected_se", "opq", "opq_se", "splits"]
        if self._tied:
            columns += ["opq_untied", "opq_untied_se"]
        if "rank" not in self.summary:
            return self.summary[columns]
        by_response = self.summary.groupby("response", sort=False)
        return pd.concat(rows.sort_values("rank", kind="stable") for _, rows in by_response)[[*columns, "rank"]]

    def _concordance_sections(self) -> list[Section]:
        if not self._has_concordance:
            return []
        tables = self._scores()
        shown = pd.concat({name: scores.shown(table) for name, table in tables.items()}, names=["response"])
        if len(tables) > 1:
            shown = shown.reset_index("response")
        pictures = [picture for name, table in tables.items() for picture in scores.pictures(table, name)]
        return [Section("Held-out concordance", [self._design(), scores.MEANING, scores.ERRORS], shown, pictures)]

    def _design(self) -> str:
        splits = counted(self.settings["splits"], "random split")
        return f"{splits} into training and test rows. {SCREENS[self.settings['screen']]}"

    def _opq_sections(self) -> list[Section]:
        spreads = []
        for name, rows in self.splits.groupby("response", sort=False):
            by_method = {str(method): each["opq"] for method, each in rows.groupby("method", sort=False)}
            spreads.append(Picture(study_plots.box_plot(by_method, f"opq: {name}"), f"OPQ over the splits for {name}"))
        text = [_OPQ]
        if not self._has_concordance:  # then the lead has said what it is
            text = [self._design()]
        sections = [Section("Mean ordering prediction quality (OPQ)", text, self.opq.round(3).reset_index(), spreads)]
        if self._tied:
            sections.append(Section("OPQ without tied responses", [_TIES], self.opq_untied.round(3).reset_index()))
        return sections

    def _chapter(self) -> Chapter:
        quality, *others = [*self._concordance_sections(), *self._opq_sections()]
        boxes = [
            Picture(study_plots.box_plot({"": y}, name), f"Box plot of {name}") for name, y in self.responses.items()
        ]
        sections = [
            *others,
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
        return Chapter("Holdout study", " ".join(self._verdicts()), warnings, sections, files, [quality])
