"""R's fits beside Python's, with a verdict for each method."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from rankselect._errors import counted, listing
from rankselect._notes import Note
from rankselect._provenance import Provenance
from rankselect._render import study_plots
from rankselect._render.page import Chapter, Picture, Section, reading_section
from rankselect._results.base import Reportable
from rankselect._results.fit import Fit
from rankselect._results.fit_report import what_ran

AGREE = "agree"
TOLERANCE = "differ within glmnet's tolerance"
EQUALLY_GOOD = "equally good optima"
MISMATCH = "mismatch"
VERDICTS = (AGREE, TOLERANCE, EQUALLY_GOOD, MISMATCH)

_TERMS_SHOWN = 30  # of each method, in a report
_ABOUT_STOCK = (
    "A plain R script runs glmnet at its default thresh and gives each fold its own grid. This is how far its numbers "
    "are from Python's, on the same folds."
)
_HOW_TO_FOLLOW = 'To get the script\'s numbers, fit with engine="r" or exact=False (--no-exact), and no thresh.'


def same_lambda(one: float, other: float) -> bool:
    """Neighbours on a grid differ by far more, and the same point of two grids by less."""
    return math.isclose(one, other, rel_tol=1e-3)


def only_in(fit: Fit, other: Fit) -> list[Hashable]:
    others = set(other.selected)
    return [name for name in fit.selected if name not in others]


def _lambdas(fit: Fit) -> dict[str, float]:
    lambdas = {"lambda": fit.lam}
    if "first_stage_lam" in fit.settings:
        return {"first-stage lambda": fit.settings["first_stage_lam"], **lambdas}
    return lambdas


def script_differences(script: Fit, ours: Fit) -> list[str]:
    """Where a plain R script's lambda or selection is not ours. Such a script has glmnet's methods only."""
    if ours._record.absolute_loss or not ours._record.has_lambda:
        return []
    differences = []
    theirs = _lambdas(script)
    for name, lam in _lambdas(ours).items():
        if not same_lambda(theirs[name], lam):
            differences.append(f"picks {name} {theirs[name]:.4g} where Python has {lam:.4g}")
    if only_in(ours, script):
        differences.append(f"lacks {listing(only_in(ours, script))}")
    if only_in(script, ours):
        differences.append(f"adds {listing(only_in(script, ours))}")
    return differences


def _side_by_side(r: Fit, python: Fit, stock: Fit) -> pd.DataFrame:
    terms = list(dict.fromkeys([*python.selected, *r.selected, *stock.selected]))
    sides = {"r": r, "python": python, "stock": stock}
    values = {side: [fit.intercept, *fit.coef.iloc[fit._positions(terms)]] for side, fit in sides.items()}
    table = pd.DataFrame(values, index=pd.Index(["(Intercept)", *terms], name="term", tupleize_cols=False))
    table.insert(2, "difference", table["r"] - table["python"])
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Reportable):
    """Each method in R and in Python, on the same folds.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per method, with its `verdict`, the `reason` and the differences. Where a plain R script gets another
        lambda or other predictors, `stock_reason` says why.
    r, python, stock : dict
        The fits by method. `stock` is what a plain R script gets, with glmnet at its defaults.
    notes : list of str
        Every notice given.

    Examples
    --------
    >>> result = rs.validate(data.X, data.y, methods=["rL", "LAD"])
    >>> result.ok
    True
    >>> result.coefficients.loc["rL"].columns.tolist()
    ['r', 'python', 'difference', 'stock']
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
        return bool(self.table["verdict"].isin([AGREE, TOLERANCE, EQUALLY_GOOD]).all())

    @property
    def coefficients(self) -> pd.DataFrame:
        """R's, Python's and a plain script's coefficients, by method and term, for the terms that any selects."""
        tables = {label: _side_by_side(self.r[label], self.python[label], self.stock[label]) for label in self.r}
        return pd.concat(tables, names=["method"])

    def _stamp(self, provenance: Provenance) -> None:
        super()._stamp(provenance)
        for fit in (*self.r.values(), *self.python.values(), *self.stock.values()):
            fit._stamp(provenance)

    def _script_gets(self) -> dict[str, str]:
        """A sentence for each method on which a plain script differs."""
        reasons = self.table.to_dict().get("stock_reason", {})  # a pickle of an earlier release has none
        sentences = {}
        for label, script in self.stock.items():
            differences = script_differences(script, self.python[label])
            if differences:
                sentences[label] = f"{label}: the script {', and '.join(differences)}. {reasons.get(label, '')}".strip()
        return sentences

    def _verdict(self) -> str:
        thresh = next(iter(self.r.values())).settings["thresh"]
        stopping = "at its default thresh" if thresh is None else f"at thresh {thresh:g}"
        if not self.ok:
            return f"MISMATCH between R and Python (glmnet {stopping})"
        verdict = f"R and Python match (glmnet {stopping})"
        if self._script_gets():
            verdict += f", but a plain R script gets another result for {', '.join(self._script_gets())}"
        return verdict

    def _about_the_script(self) -> list[str]:
        sentences = list(self._script_gets().values())
        if sentences:
            sentences.append(_HOW_TO_FOLLOW)
        return sentences

    def _headline(self) -> str:
        response = next(iter(self.r.values())).response
        return "\n".join([f"{response}: {self._verdict()}", *self._about_the_script()])

    def _with_script_column(self) -> pd.DataFrame:
        table = self.table.assign(plain_script="same choice")
        table.loc[list(self._script_gets()), "plain_script"] = "differs"
        for label, fit in self.python.items():
            if fit._record.absolute_loss or not fit._record.has_lambda:
                table.loc[label, "plain_script"] = ""
        return table

    def _main_table(self) -> pd.DataFrame:
        shown = ["verdict", "plain_script", "max_difference", "only_r", "only_python"]
        shown += ["r_objective", "python_objective", "r_seconds", "python_seconds", "stock_difference"]
        return self._with_script_column()[shown].reset_index()

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"coefficients": self.coefficients.reset_index()}

    def _picture(self, label: str) -> Picture:
        sides = {side: getattr(self, side)[label].table()["standardized"] for side in ("python", "r", "stock")}
        by_glmnet = not self.r[label]._record.absolute_loss
        figure = study_plots.r_against_python(label, pd.DataFrame(sides).fillna(0), with_stock=by_glmnet)
        return Picture(figure, f"{label}: R against Python")

    def _coefficient_section(self, label: str) -> Section:
        whole = _side_by_side(self.r[label], self.python[label], self.stock[label])
        table = whole.head(1 + _TERMS_SHOWN).rename(columns={"r": "R", "python": "Python", "stock": "plain script"})
        for side in ("R", "Python", "plain script"):
            table[side] = table[side].map("{:.8g}".format)
        if self.r[label]._record.absolute_loss:
            table = table.drop(columns="plain script")
        text = []
        if len(whole) > len(table):
            text.append(f"The strongest {_TERMS_SHOWN} of {len(whole) - 1:,} terms. coefficients.csv has them all.")
        return Section(f"Coefficients of {label}", text, table.reset_index())

    def _chapter(self) -> Chapter:
        table = self._with_script_column().reset_index()
        first = next(iter(self.r.values()))

        def part(*names: str) -> pd.DataFrame:
            headings = {name: name.replace("stock", "script").replace("_", " ") for name in names}
            return table[["method", *names]].rename(columns=headings)

        objectives = part(
            "r_objective", "python_objective", "r_violation", "python_violation", "r_seconds", "python_seconds"
        )
        for name in ("r objective", "python objective"):
            objectives[name] = objectives[name].map("{:.12g}".format)
        findings = [
            Section("Verdicts", (), part("verdict", "plain_script", "reason")),
            Section(
                "What a plain R script gets",
                [_ABOUT_STOCK, *self._about_the_script()],
                part("stock_difference", "stock_violation", "stock_lam", "python_lam", "stock_extra", "stock_lacks"),
            ),
        ]
        sections = [
            Section("Differences", ["In X's own units."], part("selected", "max_difference", "only_r", "only_python")),
            *map(self._coefficient_section, self.r),
            Section("Objectives and times", (), objectives.assign(solver=[fit.solver for fit in self.r.values()])),
            Section("R against Python", pictures=[self._picture(label) for label in self.r]),
            *reading_section(self._said("reading")),
            what_ran([*self.r.values(), *self.python.values()]),
        ]
        size = f"{first.n:,} rows and {counted(len(first.coef), 'predictor')}"
        lead = f"{self._verdict()}. All ran on {size}, with the same folds."
        warnings = self._said("caveat", "warning", "remark")
        files = {"validation.csv": self.table.reset_index(), "coefficients.csv": self.coefficients.reset_index()}
        return Chapter(f"R beside Python for {first.response}", lead, warnings, sections, files, findings)
