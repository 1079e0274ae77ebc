"""What can be learnt from a model that someone else fitted: its scores, the columns that it uses, and coefficients."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.design import Design
from rankselect._data.matrix import Dense, Matrix
from rankselect._data.matrix.base import blocks
from rankselect._errors import RankSelectError
from rankselect._types import Floats, Ints

_PURPOSE = "Your own method"
_ROWS_TO_TRY = 32
_ROUNDING = 1e-5  # of the scores' range, which allows for a model that works in single precision


def as_table(x: Matrix, names: pd.Index, labels: pd.Index | None = None, *, sparse: bool = False) -> Any:
    """A copy, since a method may write to what it is given."""
    if not sparse:
        return pd.DataFrame(x.dense(_PURPOSE), index=labels, columns=names, copy=True)
    from scipy.sparse import csc_matrix

    held = x.sparse()
    if held is None:
        return csc_matrix(x.dense(_PURPOSE))
    return csc_matrix(held, copy=True)


def _used_names(model: Any, names: Any) -> Any:
    """Those of `names` that the model says it uses, or None if it does not say."""
    if hasattr(model, "best_estimator_"):
        return _used_names(model.best_estimator_, names)
    if hasattr(model, "steps"):
        for _, step in model.steps[:-1]:
            if step not in (None, "passthrough"):
                names = step.get_feature_names_out(names)
        return _used_names(model.steps[-1][1], names)
    if hasattr(model, "get_support"):
        return names[model.get_support()]
    for attribute in ("coef_", "feature_importances_"):
        if hasattr(model, attribute):
            return names[np.atleast_2d(getattr(model, attribute)).any(axis=0)]
    return getattr(model, "selected", None)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """`names` are the columns that it was given, and `sparse` says in which form."""

    model: Any
    names: pd.Index
    sparse: bool

    @property
    def can_score(self) -> bool:
        return hasattr(self.model, "predict") or callable(self.model)

    def _raw_scores(self, table: Any) -> Any:
        model = self.model
        if not hasattr(model, "predict"):
            return model(table)
        # A classifier's predicted classes would tie most pairs.
        if len(getattr(model, "classes_", ())) == 2 and hasattr(model, "decision_function"):
            return model.decision_function(table)
        if hasattr(model, "classes_") and hasattr(model, "predict_proba"):
            return model.predict_proba(table) @ model.classes_
        return model.predict(table)

    def scores(self, x: Matrix) -> Floats:
        given = self._raw_scores(as_table(x, self.names, sparse=self.sparse))
        if isinstance(given, pd.Series) and set(given.index) == set(range(x.shape[0])):
            given = given.sort_index()  # its labels say which row each belongs to
        scores = np.asarray(given, dtype=float).ravel()
        if len(scores) != x.shape[0]:
            raise RankSelectError(f"A method predicted {len(scores):,} values for {x.shape[0]:,} rows.")
        if not np.isfinite(scores).all():
            raise RankSelectError("A method predicted values that are not all finite.")
        return scores

    def used_columns(self) -> Ints | None:
        """None if the model does not say, or uses columns of its own making."""
        try:
            used = _used_names(self.model, self.names.to_numpy(dtype=object))
        except (AttributeError, IndexError, TypeError, ValueError):
            return None
        if used is None:
            return None
        positions = self.names.get_indexer(pd.Index(used, dtype=object, tupleize_cols=False))
        if (positions < 0).any():
            return None
        return np.unique(positions)

    def _looks_linear(self, design: Design, tolerance: float) -> bool:
        """Whether a row halfway between two others gets the score halfway between theirs."""
        rows = design.x.take_rows(np.arange(min(design.n, _ROWS_TO_TRY))).dense(_PURPOSE)
        ends = self.scores(Dense(rows))
        halfway = self.scores(Dense((rows[1:] + rows[:-1]) / 2))
        return bool(np.abs(halfway - (ends[1:] + ends[:-1]) / 2).max() <= tolerance)

    def _slopes(self, design: Design, columns: Ints) -> Floats:
        """What a unit of each column adds to the score, whatever scaling the model does inside."""
        slopes = np.zeros(design.p)
        columns = columns[design.varies[columns]]
        for part in blocks(len(columns), design.p, cells=2**22):
            moved = columns[part]
            rows = np.tile(design.mean, (len(moved) + 1, 1))
            rows[np.arange(len(moved)), moved] += design.sd[moved]
            scores = self.scores(Dense(rows))
            change = scores[:-1] - scores[-1]
            change[np.abs(change) <= 1e-14 * np.abs(scores).max()] = 0  # equal rows can round differently
            slopes[moved] = change / design.sd[moved]
        return slopes

    def linear_form(self, design: Design, used: Ints) -> tuple[Floats, float] | None:
        """The coefficients and intercept that give its scores on the rows that it was fitted to, if any do."""
        scores = self.scores(design.x)
        tolerance = _ROUNDING * np.ptp(scores) + 1e-12 * np.abs(scores).max()

        def confirmed(coef: Floats) -> tuple[Floats, float] | None:
            rest = scores - design.centred_scores(coef)
            if np.ptp(rest) > tolerance:
                return None
            return coef, float(rest.mean() - design.mean @ coef)

        stated = np.asarray(getattr(self.model, "coef_", ()), dtype=float).ravel()
        if len(stated) == design.p and (form := confirmed(stated)):
            return form
        if not self._looks_linear(design, tolerance):
            return None
        return confirmed(self._slopes(design, used))
