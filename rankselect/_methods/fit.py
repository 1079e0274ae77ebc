"""The result of one method."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.problem import new_rows
from rankselect._errors import check_choice, counted
from rankselect._exports import Exportable
from rankselect._methods import saving
from rankselect._methods.calibration import Calibration
from rankselect._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RAW_SCALE_METHODS = ("LAD", "cv")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Exportable):
    """A fitted model: plain data that pickles, and needs neither R nor X afterwards.

    `coef` has every predictor, in X's own units, and `selected` names the nonzero ones, strongest first.
    `violation` is the worst breach of the optimality conditions as a share of lambda; for LAD it is the
    relative duality gap. A fit that was cut or refined carries those of the lasso it started from.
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

    @property
    def source_columns(self) -> pd.Series:
        """The column of X that each term comes from; they differ for categories."""
        return pd.Series(self._encoding.sources, index=self.coef.index, name="column")

    @property
    def selected_columns(self) -> list[Hashable]:
        return list(dict.fromkeys(self.table()["column"]))

    def table(self) -> pd.DataFrame:
        """The selected terms, strongest first. `standardized` is the effect of one standard deviation."""
        rows = self.coef.index.get_indexer(pd.Index(self.selected))
        coef = self.coef.to_numpy()[rows]
        columns = {"coef": coef, "standardized": coef * self._sd[rows], "column": self._encoding.sources[rows]}
        return pd.DataFrame(columns, index=self.coef.index[rows])

    def predict(self, X: Any, scale: str = "score") -> pd.Series:
        """Predict for new rows, matching columns by name.

        For the rank methods the result is a SCORE ON THE RANK SCALE, roughly -0.5 to 0.5, and is named
        "rank_score": it orders the rows, and is not in y's units. `scale="response"` maps it to y's units
        through a monotone fit to the training rows. LAD and the ordinary lasso are in y's units either way.
        """
        check_choice("scale", scale, ("score", "response"))
        x, rows = new_rows(X, self._encoding)
        scores = x @ self.coef.to_numpy() + self.intercept
        if self.method in RAW_SCALE_METHODS:
            return pd.Series(scores, index=rows, name=self.response)
        if scale == "score":
            return pd.Series(scores, index=rows, name="rank_score")
        return pd.Series(self._calibration.to_response(scores), index=rows, name=self.response)

    def plot_coefficients(self, ax: "Axes | None" = None) -> "Axes":
        from rankselect._report import fit_plots

        return fit_plots.coefficients(self, ax)

    def plot_path(self, ax: "Axes | None" = None) -> "Axes":
        """Needs a cross-validated fit, or one made with `path=True`."""
        from rankselect._report import fit_plots

        return fit_plots.path(self, ax)

    def plot_cv(self, ax: "Axes | None" = None) -> "Axes":
        from rankselect._report import fit_plots

        return fit_plots.cv_curve(self, ax)

    def _headline(self) -> str:
        return (
            f"{self.method} for {self.response}: {len(self.selected):,} of {counted(len(self.coef), 'predictor')} "
            f"selected from {self.n:,} rows\nlambda {self.lam:.4g}, intercept {self.intercept:.4g}, "
            f"engine {self.engine} ({self.solver})"
        )

    def _main_table(self) -> pd.DataFrame:
        return self.table().drop(columns="column").reset_index()

    def __getstate__(self) -> dict[str, Any]:
        return saving.to_state(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(saving.from_state(state))


Fit.__module__ = "rankselect"  # pickles name the public home, which never moves
