"""The result of one method."""

from __future__ import annotations

import inspect
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.gaps import FILLED_WITH
from rankselect._data.new_rows import TermReader
from rankselect._data.problem import Origin
from rankselect._errors import RankSelectError
from rankselect._methods.calibration import Calibration
from rankselect._methods.emptiness import nothing_selected
from rankselect._methods.record import MethodRecord
from rankselect._notes import Note
from rankselect._options import Missing
from rankselect._provenance import Provenance
from rankselect._render import canvas
from rankselect._render.page import Chapter
from rankselect._results import evidence, fit_drawing, fit_report, fit_wording, r_export, saving, wording
from rankselect._results.base import Reportable
from rankselect._results.predicting import Scale, Scorer
from rankselect._results.scoring import Line, Scoring
from rankselect._results.shared_signals import LostSet, lost_sets
from rankselect._results.training_data import TrainingData
from rankselect._types import Floats, Ints, PathLike, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Reportable):
    """A fitted model. It can be saved or pickled, and then needs neither R nor X.

    Attributes
    ----------
    method : str
        Its label, such as "rL" or "select".
    coef : pandas.Series
        Every predictor's coefficient, in X's own units, or with `x_scores` per unit of its normal score.
    intercept, lam : float
        `select` has no lambda, so its `lam`, `objective` and `violation` are NaN.
    selected : list
        The terms whose coefficient is not zero, strongest first. `findings` leaves out the kept ones.
    probability : pandas.Series or None
        From `select`, the chance that each predictor belongs.
    sets : pandas.DataFrame or None
        From `select`, near-copies that share a signal: `terms`, the `probability` that at least one
        belongs, and the `direction` of the first.
    cv, path : pandas.DataFrame or None
        The error curve (`lam`, `error`, `se`, `size`), and the coefficients by lambda. For `select`, they are
        those of a lasso on the same scores, shown for comparison; its choice does not rest on them.
    objective, violation : float
        The value reached, and the worst breach of the optimality conditions as a share of lambda; for
        LAD, the relative duality gap. A fit that was cut carries those of the lasso that it started from.
    engine, solver, settings, versions
        What really ran.
    response, n, seconds, notes
        The response's name, the rows used, the time, and every notice given.

    Examples
    --------
    >>> fit = rs.select(data.X, data.y)
    >>> sorted(fit.selected)
    ['x1', 'x2', 'x3']
    >>> fit.predict(data.X, scale="response").name
    'y'
    """

    method: str
    coef: pd.Series
    intercept: float
    selected: list[Hashable]
    lam: float
    engine: str
    solver: str
    objective: float
    violation: float
    cv: pd.DataFrame | None
    path: pd.DataFrame | None
    response: str
    n: int
    seconds: float
    settings: dict[str, Any]
    versions: dict[str, str]
    notes: list[str]
    _encoding: Encoding
    _sd: Floats
    _calibration: Calibration
    _record: MethodRecord
    probability: pd.Series | None = None
    sets: pd.DataFrame | None = None
    _mean: Floats | None = None
    _groups: Ints | None = None
    _origin: Origin = field(default_factory=Origin)
    _scoring: Scoring = field(default_factory=Scoring)
    _notes: tuple[Note, ...] = ()
    _source: TrainingData | None = None
    _saved_basis: dict[Hashable, str] = field(default_factory=dict)
    _provenance: Provenance | None = None
    _kind = "fit"

    @property
    def source_columns(self) -> pd.Series:
        """The column of X that each term comes from; they differ for categories."""
        return pd.Series(self._encoding.sources, index=self.coef.index, name="column")

    @property
    def selected_columns(self) -> list[Hashable]:
        """The columns of X that the selected terms come from."""
        return list(dict.fromkeys(self.table()["column"]))

    @property
    def adjusted(self) -> list[Hashable]:
        """The kept terms, which are in the model whatever the data say."""
        return [name for name, weight in self.settings.get("penalty_weights", {}).items() if weight == 0]

    @property
    def findings(self) -> list[Hashable]:
        """The selected terms that were not kept."""
        adjusted = set(self.adjusted)
        return [name for name in self.selected if name not in adjusted]

    @property
    def _why_empty(self) -> Note | None:
        return next((note for note in self._notes if note.is_a(nothing_selected)), None)

    @cached_property
    def _rests_on(self) -> dict[Hashable, str]:
        if self._source is None:
            return self._saved_basis
        try:
            return evidence.basis_of(self._source.problem, self.findings)
        except RankSelectError:  # its genotype file has changed, which must not keep the fit from being saved
            return {}

    def _positions(self, terms: Any) -> Ints:
        return self.coef.index.get_indexer(pd.Index(terms))

    def _adjusted_columns(self) -> list[Hashable]:
        return list(dict.fromkeys(self._encoding.sources[self._positions(self.adjusted)]))

    def table(self) -> pd.DataFrame:
        """The selected terms, strongest first. `standardized` is the effect of one standard deviation."""
        rows = self._positions(self.selected)
        coef = self.coef.to_numpy()[rows]
        columns = {"coef": coef, "standardized": coef * self._sd[rows], "column": self._encoding.sources[rows]}
        if self.probability is not None:
            columns["probability"] = self.probability.to_numpy()[rows]
        return pd.DataFrame(columns, index=self.coef.index[rows])

    def _lost_sets(self) -> list[LostSet]:
        return lost_sets(self.sets, self.probability, self.selected)

    @property
    def _scorer(self) -> Scorer:
        scoring = self._scoring
        filled_with = FILLED_WITH[self.settings.get("fill", "mean")]
        return Scorer(
            line=Line(self.coef.to_numpy(), self.intercept),
            reader=TermReader(self._encoding, self._mean, self._sd, scoring.preparation, scoring.variants, filled_with),
            scoring=scoring,
            calibration=self._calibration,
            record=self._record,
            response=self.response,
            settings=self.settings,
            lost_sets=self._lost_sets(),
            source=self._source,
        )

    def predict(
        self, X: Table, scale: Scale = "score", *, average: bool = False, missing: Missing | None = None
    ) -> pd.Series:
        """Predict for new rows. Only the columns that the model uses are needed.

        They are matched by name, in any letter case, and variants by position and alleles.

        Parameters
        ----------
        X : Table
            An unseen level of a category is scored as the average level, with a note.
        scale : {"score", "response", "probability"}, default "score"
            For the rank methods, "score" is ON THE RANK SCALE, roughly -0.5 to 0.5, and is named
            "rank_score": it orders the rows, and is not in y's units. "response" is the MEDIAN of y for such a
            score, and not its mean. LAD (a median) and the ordinary lasso (a mean) are in y's units either way.
            "probability" is the chance of the higher of a response's two values, such as 1 against 0. It is
            calibrated on left-out rows, which takes five more fits the first time.
        average : bool, default False
            For `select`, use the mean of its sampled models, which usually predicts better than the refit of the
            selected columns. It needs the columns that were not selected too.
        missing : {"error", "drop", "impute"}, optional
            At a gap: stop, give the row NaN, or fill it as in training. By default, as the fit was made.

        Returns
        -------
        pandas.Series
            A value for each row.
        """
        return self._scorer.predict(X, scale, average, missing)

    def save(self, path: PathLike) -> Path:
        """Write the fit as JSON, for `rankselect.load`.

        The file holds the training responses, and with `x_scores` the sorted values of the columns that are used.
        """
        return saving.write_json(self.__getstate__(), path)

    def to_r(self, folder: PathLike) -> Path:
        """Write the data and an analysis.R that refits this model in plain R; return the script's path."""
        return r_export.export({self.method: self}, folder)

    def plot_coefficients(self, ax: Axes | None = None) -> Axes:
        """The findings' effects per standard deviation, on these Axes or new ones."""
        return fit_drawing.coefficients(self, dict.fromkeys(self.findings, canvas.BLUE), ax)

    def plot_probability(self, ax: Axes | None = None) -> Axes:
        """The likeliest predictors of a `select` fit."""
        return fit_drawing.probabilities(self, None, ax)

    def plot_path(self, ax: Axes | None = None) -> Axes:
        """Needs a cross-validated fit, or one made with `path=True`."""
        return fit_drawing.path(self, canvas.term_colours(self.findings), ax)

    def plot_cv(self, ax: Axes | None = None) -> Axes:
        """The cross-validation error by lambda, with the model sizes and the choice of the 1 SE rule."""
        return fit_drawing.error_curve(self, ax)

    def _headline(self) -> str:
        return fit_wording.headline(self)

    def _main_table(self) -> pd.DataFrame:
        table = evidence.with_basis(self.table().drop(columns="column"), self._rests_on)
        return wording.with_roles(table, self.adjusted).reset_index()

    def _printed_table(self) -> pd.DataFrame:
        return wording.findings_only(self._main_table())

    def _chapter(self) -> Chapter:
        return fit_report.chapter_of(self, self._source)

    def __getstate__(self) -> dict[str, Any]:
        # A stored fit holds no X, so this is the last time that its probabilities can be calibrated.
        if self._source is not None and self._calibration.has_two_values:
            self._scorer.learn_chances_if_possible()
        return saving.to_state(self.__dict__ | {"_saved_basis": self._rests_on})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(saving.from_state(state))


# Pickles name the public home, which never moves. The API reference lists only methods with their class's home.
for _part in (Fit, *filter(inspect.isfunction, vars(Fit).values())):
    _part.__module__ = "rankselect"


def load(path: PathLike) -> Fit:
    """Read a fit that `Fit.save` wrote. It needs neither R nor pickle, and runs nothing from the file.

    Parameters
    ----------
    path : PathLike
        The JSON file.

    Returns
    -------
    Fit
        As it was saved, except that `to_r` needs the data and so a fresh fit.

    Examples
    --------
    >>> path = rs.rank_lasso(data.X, data.y).save("model.json")
    >>> rs.load(path).method
    'rL'
    """
    return Fit(**saving.read_json(path))
