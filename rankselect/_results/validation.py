"""R's fits beside Python's, with a verdict for each method."""

from dataclasses import dataclass

import pandas as pd

from rankselect._errors import counted
from rankselect._notes import Note
from rankselect._provenance import Provenance
from rankselect._render import study_plots
from rankselect._render.page import Chapter, Picture, Section, reading_section
from rankselect._results.base import Reportable
from rankselect._results.fit import Fit
from rankselect._results.fit_report import what_ran

VERDICTS = AGREE, TOLERANCE, EQUALLY_GOOD, MISMATCH = (
    "agree",
    "differ within glmnet's tolerance",
    "equally good optima",
    "mismatch",
)


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Reportable):
    """Each method in R and in Python, on the same folds.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per method, with its `verdict`, the `reason` and the differences.
    r, python, stock : dict
        The fits by method. `stock` is R at glmnet's default threshold.
    notes : list of str
        Every notice given.

    Examples
    --------
    >>> rs.validate(data.X, data.y, methods=["rL", "LAD"]).ok
    True
    """

    table: pd.DataFrame
    r: dict[str, Fit]
    python: dict[str, Fit]
    stock: dict[str, Fit]
    notes: list[str]
    _notes: tuple[Note, ...] = ()
    _kind = "validation"

    @property
    def ok(self) -> bool:
        """Whether every method has a passing verdict."""
        return bool(self.table["verdict"].isin(VERDICTS[:-1]).all())

    def _stamp(self, provenance: Provenance) -> None:
        super()._stamp(provenance)
        for fit in (*self.r.values(), *self.python.values(), *self.stock.values()):
            fit._stamp(provenance)

    def _headline(self) -> str:
        fit = next(iter(self.r.values()))
        return (
            f"{fit.response}: {'R and Python match' if self.ok else 'MISMATCH between R and Python'} "
            f"(glmnet at thresh {fit.settings['thresh']:g})"
        )

    def _main_table(self) -> pd.DataFrame:
        shown = ["verdict", "max_difference", "only_r", "only_python", "r_objective", "python_objective"]
        return self.table[[*shown, "r_seconds", "python_seconds", "stock_difference"]].reset_index()

    def _picture(self, label: str) -> Picture:
        sides = {side: getattr(self, side)[label].table()["standardized"] for side in ("python", "r", "stock")}
        by_glmnet = not self.r[label]._record.absolute_loss
        figure = study_plots.r_against_python(label, pd.DataFrame(sides).fillna(0), with_stock=by_glmnet)
        return Picture(figure, f"{label}: R against Python")

    def _chapter(self) -> Chapter:
        table, first = self.table.reset_index(), next(iter(self.r.values()))

        def part(*names: str) -> pd.DataFrame:
            return table[["method", *names]].rename(columns=lambda name: name.replace("_", " "))

        objectives = part(
            "r_objective", "python_objective", "r_violation", "python_violation", "r_seconds", "python_seconds"
        )
        for name in ("r objective", "python objective"):
            objectives[name] = objectives[name].map("{:.12g}".format)
        stock = (
            "A plain R script runs glmnet at its default thresh and gives each fold its own grid. This is how far its "
            "numbers are from the exact ones. Where its lambda differs, "
            "cross-validation chose another point of the grid."
        )
        sections = [
            Section("Differences", ["In X's own units."], part("selected", "max_difference", "only_r", "only_python")),
            Section("Objectives and times", (), objectives.assign(solver=[fit.solver for fit in self.r.values()])),
            Section(
                "What a stock R script prints",
                [stock],
                part("stock_difference", "stock_violation", "stock_lam", "python_lam", "stock_extra", "stock_lacks"),
            ),
            Section("R against Python", pictures=[self._picture(label) for label in self.r]),
            *reading_section(self._said("reading")),
            what_ran([*self.r.values(), *self.python.values()]),
        ]
        verdict = "R and Python match" if self.ok else "R and Python do NOT match"
        lead = f"{verdict} on {first.n:,} rows and {counted(len(first.coef), 'predictor')}, with the same folds."
        warnings = self._said("caveat", "warning", "remark")
        verdicts = Section("Verdicts", (), part("verdict", "reason"))
        return Chapter(
            f"R beside Python for {first.response}", lead, warnings, sections, {"validation.csv": table}, [verdicts]
        )
