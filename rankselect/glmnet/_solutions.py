"""`coef` and `predict`, which a path and a cross-validation share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from rankselect._engines.stock import StockPath
from rankselect._notes import in_prose
from rankselect._types import Table, Vector
from rankselect.glmnet import _shapes
from rankselect.glmnet._checks import choice, refusing_unknown
from rankselect.glmnet._model import ModelFacts
from rankselect.glmnet._prediction import predictions
from rankselect.glmnet._reading_off import read_off, wanted_lambdas
from rankselect.glmnet._shapes import Nonzero, Shaped

Lambdas: TypeAlias = float | str | Sequence[str] | Vector | None

_TYPES = ("link", "response", "coefficients", "nonzero", "class")


class NamedSolutions:
    def __init__(self, path: StockPath, model: ModelFacts) -> None:
        self._path = path
        self._model = model

    def _named_lambdas(self) -> dict[str, float]:
        return {}

    def _with_defaults(self, s: Lambdas, gamma: float | str | None) -> tuple[Lambdas, float | str]:
        if gamma is None:
            return s, 1.0
        return s, gamma

    @property
    def engine(self) -> str:
        return self._model.engine

    @property
    def notes(self) -> list[str]:
        return in_prose(self._model.notes)

    def _read(
        self, s: Lambdas, exact: bool, gamma: float | str | None, **again: Any
    ) -> tuple[StockPath, ModelFacts, Any]:
        s, gamma = self._with_defaults(s, gamma)
        wanted, steps = wanted_lambdas(s, self._path, self._named_lambdas())
        return read_off(self._path, self._model, wanted, exact, gamma, again), self._model, steps

    @refusing_unknown
    def coef(
        self,
        s: Lambdas = None,
        exact: bool = False,
        *,
        gamma: float | str | None = None,
        x: Table | None = None,
        y: Vector | None = None,
        weights: Vector | None = None,
        offset: Vector | None = None,
    ) -> Shaped:
        """The coefficients in x's units, with "(Intercept)" first.

        Parameters
        ----------
        s : float, str or a sequence of them, optional
            The lambdas. Between two of the path's, the coefficients are interpolated, and beyond its ends they are
            those at the end. A cross-validation also takes "lambda.min" and "lambda.1se", which is its default.
            A path's default is all its lambdas.
        exact : bool, default False
            Fit the path again with `s` in its grid, instead of interpolating.
        gamma : float or {"gamma.min", "gamma.1se"}, optional
            For a relaxed fit, the share of the penalised coefficients. The default is 1 for a path. For a
            cross-validation it is the gamma that was chosen with `s`.
        x, y, weights, offset : array-like, optional
            The data of the fit, which `exact` needs again. The other arguments are remembered.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series for one lambda, and a column for each of several. For multinomial and mgaussian, indexing
            the frame by a class or a response gives the same.
        """
        return _shapes.coefficients(*self._read(s, exact, gamma, x=x, y=y, weights=weights, offset=offset))

    @refusing_unknown
    def predict(
        self,
        newx: Table | None = None,
        s: Lambdas = None,
        type: str = "link",
        exact: bool = False,
        newoffset: Vector | None = None,
        *,
        gamma: float | str | None = None,
        x: Table | None = None,
        y: Vector | None = None,
        weights: Vector | None = None,
        offset: Vector | None = None,
    ) -> Shaped | Nonzero:
        """Predictions for new rows.

        Parameters
        ----------
        newx : DataFrame, array or sparse matrix, optional
            The new rows. Columns are matched by name if both it and the fit have names.
        s, exact, gamma, x, y, weights, offset
            As in `coef`.
        type : {"link", "response", "coefficients", "nonzero", "class"}, default "link"
            The linear predictor; the mean, probability or relative risk; what `coef` gives; the positions of the
            nonzero coefficients; or the likeliest class. "coefficients" and "nonzero" need no `newx`.
        newoffset : array-like, optional
            The new rows' offset, which a fit with an offset needs.

        Returns
        -------
        pandas.Series, pandas.DataFrame or dict
            Shaped as in `coef`, on the rows of `newx`. "nonzero" gives a Series of positions by name, and a dict of
            them for several lambdas or for the classes of a multinomial.
        """
        kind = choice("type", type, _TYPES)
        path, model, steps = self._read(s, exact, gamma, x=x, y=y, weights=weights, offset=offset)
        if kind == "coefficients":
            return _shapes.coefficients(path, model, steps)
        if kind == "nonzero":
            return _shapes.nonzero(path, model, steps)
        return predictions(path, model, steps, newx, kind, newoffset)
