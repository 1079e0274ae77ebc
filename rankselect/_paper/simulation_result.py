"""The result of the simulation study, and its report."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rankselect._errors import counted
from rankselect._methods.registry import LABELS
from rankselect._paper.published import REPLICATES
from rankselect._render import paper_plots
from rankselect._render.page import Chapter, Picture, Section, failures_section, settings_section
from rankselect._results.base import Reportable

METRICS = ("nmp", "fdr", "power")


def _agreement(published: pd.DataFrame, replicates: int) -> list[Section]:
    if published.empty:
        return []
    outside = published.loc[~published["within"]].drop(columns=["within", "replicates"])
    text = [
        f"{published['within'].sum()} of {len(published)} published points are within tolerance: three standard "
        "errors of the difference between the two means, plus 0.05 for NMP or 0.01 for a rate."
        + (" The others are listed here." if len(outside) else "")
    ]
    if replicates < REPLICATES // 4:
        text.append("With so few replicates the standard errors are rough, and more points miss by chance.")
    return [Section("Against the published points", text, outside)]


def _unstated_settings(as_written: bool) -> Section:
    ran = "the text's 2 x lambda, as asked" if as_written else "1 x lambda; --as-written gives the text's 2 x"
    return Section(
        "Two settings that are not in the paper's text",
        [
            "LAD has an intercept that is penalised like a predictor, as in MTE 1.0.0. The paper's formula has none, "
            "but without one Scenario 4 selects almost nothing, and a free one misses the published power.",
            "In Scenario 2 the published arL and thrL curves match an adaptive penalty of 1 x lambda, where the text "
            f"says 2 x. That is inferred from the curves. This run used {ran}.",
            "The rank methods follow the paper's formula, with no intercept or standardisation, and cv uses glmnet's "
            "defaults at lambda.min.",
        ],
    )


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Reportable):
    """The paper's simulation study, or one like it.

    Attributes
    ----------
    summary : pandas.DataFrame
        Each cell's mean NMP, FDR and power by method, with standard errors.
    replicates : pandas.DataFrame
        Every data set's counts.
    published : pandas.DataFrame
        The cells that the paper has too, with its value and whether the two agree.
    failures, settings, software, notes
        What ran.

    Examples
    --------
    >>> result = rs.reproduce_simulation(scenarios=1, n=100, p0=3, methods="rL", replicates=2, jobs=1)
    >>> result.summary["metric"].tolist()
    ['nmp', 'fdr', 'power']
    """

    summary: pd.DataFrame
    replicates: pd.DataFrame
    published: pd.DataFrame
    failures: pd.DataFrame
    settings: dict[str, Any]
    software: list[str]
    notes: list[str]
    _kind = "simulation"

    def _headline(self) -> str:
        lines = [f"Simulation on the {self.settings['engine']} engine; means over its cells"]
        if len(self.published):
            lines.append(f"{self.published['within'].sum()} of {len(self.published)} published points within tolerance")
        lines.append(f"Scenario 2 adaptive penalty: {1 + self.settings['as_written']} x lambda")
        return "\n".join([*lines, f"Failed replicates: {len(self.failures)}"])

    def _main_table(self) -> pd.DataFrame:
        means = self.summary.pivot_table("value", "method", "metric", sort=False)
        return means[list(METRICS)].rename_axis(columns=None).reset_index()

    def _chapter(self) -> Chapter:
        figures = [
            Section(
                name,
                pictures=[
                    Picture(
                        paper_plots.simulation_grid(self.summary, self.published, metric, LABELS),
                        name,
                        True,
                        f"{metric}.svg",
                    )
                ],
            )
            for metric, name in paper_plots.METRIC_NAMES.items()
        ]
        sections = [
            *_agreement(self.published, self.settings["replicates"]),
            *failures_section(self.failures),
            Section("Means over all cells", table=self._main_table()),
            *figures,
            _unstated_settings(self.settings["as_written"]),
            settings_section(self.settings, self.software),
        ]
        lead = f"{counted(self.settings['replicates'], 'replicate')} in each cell; {len(self.failures):,} failed."
        files = {"summary.csv": self.summary, "replicates.csv": self.replicates, "published.csv": self.published}
        return Chapter("The paper's simulation study", lead, self.notes, sections, files)
