"""Several methods' fits side by side."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rankselect._errors import RankSelectError
from rankselect._notes import Note
from rankselect._provenance import Provenance
from rankselect._render import study_plots, tables
from rankselect._render.page import Chapter, Picture, Section, reading_section
from rankselect._results import fit_report, fit_wording, r_export, wording
from rankselect._results.base import Reportable
from rankselect._results.findings import Findings
from rankselect._results.fit import Fit
from rankselect._results.roster import Roster
from rankselect._results.scores import HeldOutScores, shown
from rankselect._results.stability import Stability, stability_section
from rankselect._types import PathLike

_GRID_ROWS = 30
_OUR_LABELS_ALONE = Roster()


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reportable):
    """Several methods on one data set. ``result["rL"]`` is one method's `Fit`.

    Attributes
    ----------
    fits, stability : dict
        Each method's `Fit`, and its `Stability` if that was asked for.
    folds : pandas.Series or None
        Each row's fold, if any method used them.
    notes : list of str
        Every notice given.

    Examples
    --------
    >>> result = rs.compare(data.X, data.y)
    >>> list(result.coef.columns)
    ['rL', 'arL', 'thrL', 'LAD', 'cv']
    >>> result.write("report").name
    'report.html'
    """

    fits: dict[str, Fit]
    folds: pd.Series | None
    stability: dict[str, Stability]
    notes: list[str]
    _stands_out: bool | None = None
    _response: pd.Series | None = None
    _top_values: pd.DataFrame | None = None  # of the leading findings, to draw the response against
    _notes: tuple[Note, ...] = ()
    _roster: Roster = _OUR_LABELS_ALONE
    _scoring: HeldOutScores | None = None
    _kind = "comparison"

    def __getitem__(self, method: str) -> Fit:
        if method in self._roster.errors:
            raise KeyError(f"{method} failed with {self._roster.errors[method]}")
        if method in self._roster.not_linear:
            raise KeyError(f"{method} is not linear, so it has no coefficients and no Fit.")
        return self.fits[method]

    @property
    def scores(self) -> pd.DataFrame | None:
        """With ``score=True``, a row per method, the best first.

        `concordance` is the mean on the held-out rows, and `difference` the mean paired difference from the best.
        Their errors `se` and `difference_se` allow for splits that share rows. `level` marks the methods that
        cannot be told from the best, and `beats_guessing` those clearly above 0.5. `selected` is the mean size,
        `seconds` the median time, and `splits` the number that gave a score.
        """
        if self._scoring is None:
            return None
        return self._scoring.table

    @property
    def failures(self) -> pd.DataFrame:
        """The `method` and `error` of each fit that failed, with its `split` if it was one for the scores."""
        rows: list[tuple[object, ...]] = [(name, None, error) for name, error in self._roster.errors.items()]
        if self._scoring is not None:
            rows += self._scoring.failures[["method", "split", "error"]].itertuples(index=False, name=None)
        return pd.DataFrame(rows, columns=["method", "split", "error"]).astype({"split": "Int64"})

    @property
    def coef(self) -> pd.DataFrame:
        """A row per predictor and a column per method, in X's units."""
        return pd.concat([fit.coef for fit in self.fits.values()], axis=1)

    @property
    def selected(self) -> dict[str, list[Hashable]]:
        """Each method's nonzero terms, strongest first, kept ones among them."""
        return {label: fit.selected for label, fit in self.fits.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """A row per method. `seconds` counts a shared fit in every method that uses it."""
        fields = ("lam", "intercept", "objective", "violation", "seconds", "engine", "solver")
        columns = {"selected": [len(fit.selected) for fit in self.fits.values()]}
        for name in fields:
            columns[name] = [getattr(fit, name) for fit in self.fits.values()]
        return pd.DataFrame(columns, index=pd.Index(list(self.fits), name="method"))

    @property
    def _findings(self) -> Findings:
        # The first fit says what was adjusted for, so those that keep columns of their own go last.
        names = sorted(self.fits, key=self._roster.has_own_penalty)
        choosing = {name: self.fits[name] for name in names if name not in self._roster.keeping_all}
        return Findings(choosing, self._stands_out)

    @property
    def _first(self) -> Fit:
        return self.fits[min(self.fits, key=self._roster.has_own_penalty)]

    def table(self) -> pd.DataFrame:
        """The rows of `coef` that some method selects: most agreed on first, then strongest, then the kept terms."""
        coef = self.coef.iloc[self._first._positions([*self._findings.votes(), *self._first.adjusted])]
        return coef[coef.any(axis=1)]

    def to_r(self, folder: PathLike) -> Path:
        """Write the data and an analysis.R that refits every method in plain R; return the script's path."""
        if self._roster.own_options and len(self.fits) > 1:
            name = next(iter(self._roster.own_options))
            raise RankSelectError(
                f"One script has one set of options, and {name} has its own. Export it alone: result[{name!r}].to_r()."
            )
        return r_export.export(self.fits, folder)

    def _stamp(self, provenance: Provenance) -> None:
        super()._stamp(provenance)
        for fit in self.fits.values():
            fit._stamp(provenance)

    def _headline(self) -> str:
        first = self._first
        sizes = ", ".join(f"{label} {len(fit.findings)}" for label, fit in self.fits.items())
        counts = (
            f"Selected: {sizes}, of {fit_wording.searched_count(first):,} "
            f"from {fit_wording.size_line(first)}; engine {first.engine}"
        )
        findings = self._findings
        lines = [findings.lead(), *findings.lines(), counts]
        lines += self._roster.lines()
        lines += findings.why_others_are_empty()
        scales = self._scales()
        if len(scales) > 1 and findings.votes():
            lines.append(" ".join(["The coefficients differ in scale.", *scales]))
        return "\n".join(lines)

    def _printout(self, most: int | None) -> str:
        if self._scoring is None:
            return super()._printout(most)
        headline = f"{self._scoring.verdict()}\n{self._scoring.protocol()}"
        return f"{tables.to_terminal(headline, shown(self._scoring.table))}\n\n{super()._printout(most)}"

    def _repr_html_(self) -> str:
        if self._scoring is None:
            return super()._repr_html_()
        table = shown(self._scoring.table)
        return tables.to_notebook(self._scoring.verdict(), table, len(table)) + super()._repr_html_()

    def _tables(self) -> dict[str, pd.DataFrame]:
        if self._scoring is None:
            return super()._tables()
        return super()._tables() | {"scores": shown(self._scoring.table)}

    def _main_table(self) -> pd.DataFrame:
        table = self.table()
        table = table.mask(table == 0)
        probability = self._findings.probability
        if probability is not None:
            table["probability"] = probability[table.index].round(2)
        return wording.with_roles(table, self._first.adjusted).reset_index()

    def _printed_table(self) -> pd.DataFrame:
        return wording.findings_only(self._main_table())

    def _who_selected_what(self, findings: Findings) -> Section:
        found = self.table().drop(self._first.adjusted, errors="ignore")
        found = found.drop(columns=list(self._roster.keeping_all))
        overview = [
            (label, len(fit.findings), wording.method_title(fit._record, fit.settings))
            for label, fit in self.fits.items()
        ]
        text = "No method selected any predictor."
        pictures = []
        if len(found):
            text = (
                "Triangles point up for a positive effect and down for a negative one. The most agreed on come first."
            )
            pictures.append(Picture(study_plots.selection_grid(found.head(_GRID_ROWS)), "Selections by method"))
        if len(found) > _GRID_ROWS:
            text += f" These are the first {_GRID_ROWS} of {len(found):,}."
        pictures += fit_report.probability_pictures(findings.selector, findings.colours())
        table = pd.DataFrame(overview, columns=["method", "selected", "description"])
        return Section("Who selected what", [text, *self._roster.lines(), *findings.remarks()], table, pictures)

    def _scales(self) -> list[str]:
        """A sentence for each scale that some method's coefficients are on."""
        by_scale: dict[str, list[str]] = {}
        for label, fit in self.fits.items():
            by_scale.setdefault(wording.coefficient_scale(fit._record), []).append(label)
        return [f"{scale.capitalize()}: {wording.names(labels, 12)}." for scale, labels in by_scale.items()]

    def _units(self) -> str:
        text = "The table is per unit of each predictor, and blank where a method leaves it out."
        return " ".join([text, *self._scales()])

    def _method_sections(self, findings: Findings) -> list[Section]:
        colours = findings.colours()
        bars = fit_report.coefficient_pictures(self.fits.values(), colours)
        return [
            self._who_selected_what(findings),
            Section("Coefficients", [self._units()], self._main_table(), bars),
            *fit_report.lambda_sections(self.fits.values(), colours),
        ]

    def _chapter(self) -> Chapter:
        summary = self.summary.reset_index()
        findings = self._findings
        timing = (
            "Seconds count a shared fit in every method that uses it. Violation is the worst breach of the optimality "
            "conditions as a share of lambda, or for LAD the relative duality gap."
        )
        sections = self._method_sections(findings)
        if self.stability:
            sections.append(stability_section(self.stability))
        sections += [
            Section("Timings and accuracy", [timing], summary.drop(columns="selected")),
            *reading_section(self._said("reading")),
            fit_report.what_ran(self.fits.values(), roster=self._roster),
        ]
        files = {"coefficients.csv": self.coef.reset_index(), "summary.csv": summary}
        if self.folds is not None:
            files["folds.csv"] = pd.DataFrame({"id": self.folds.index.to_flat_index(), "fold": self.folds.to_numpy()})
        if self.stability:
            files["stability.csv"] = pd.concat([s.frequencies for s in self.stability.values()], axis=1).reset_index()
        if findings.probability is not None:
            files["probability.csv"] = findings.probability.reset_index()
        warnings = self._said("caveat", "warning")
        first_screen = findings.sections(self.stability, self._response, self._top_values)
        chapter = Chapter(
            f"Predictors of {self._first.response}", findings.lead(), warnings, sections, files, first_screen
        )
        if self._scoring is None:
            return chapter
        return self._scoring.leading(chapter)
