"""What `glmnet` returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rankselect.glmnet import _plotting, _printing, _shapes
from rankselect.glmnet._checks import flag, refusing_unknown
from rankselect.glmnet._reading_off import blended
from rankselect.glmnet._solutions import NamedSolutions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Glmnet(NamedSolutions):
    """A path of penalised fits, as R's class of that name. `glmnet` makes it.

    Attributes
    ----------
    lambda_, df, dev_ratio : pandas.Series
        At each step of the path, counted from 0: lambda, the number of nonzero coefficients, and the share of the
        null deviance that is explained.
    a0 : pandas.Series, pandas.DataFrame or None
        The intercepts. Multinomial and mgaussian have a row for each class or response, and cox has none.
    beta : pandas.DataFrame
        A row for each column of x, and the columns s0, s1, ... Multinomial and mgaussian have one such frame
        under each class or response.
    dfmat : pandas.DataFrame or None
        For multinomial and mgaussian, `df` by class or response.
    nulldev : float
        The null deviance.
    dim : tuple of int
        The numbers of predictors and of lambdas.
    nobs, npasses, jerr : int
        The number of rows, the number of sweeps, and glmnet's code for a path that was cut short.
    offset : bool
        Whether the fit had an offset.
    classnames : list or None
        The classes of y. For binomial, the second is the target.
    relaxed : Glmnet or None
        With ``relax=True``, the unpenalised refits.
    family, engine : str
        The family, and the engine that ran.
    notes : list of str
        The warnings that the fit gave.

    Examples
    --------
    >>> fit = rs.glmnet.glmnet(data.X, data.y)
    >>> fit.predict(s=1.0, type="nonzero").index.tolist()
    ['x1', 'x2', 'x3']
    """

    @property
    def lambda_(self) -> pd.Series:
        return pd.Series(self._path.lambdas, name="lambda_", copy=True)

    @property
    def df(self) -> pd.Series:
        return pd.Series(self._path.coefs.any(axis=0).sum(axis=0), name="df")

    @property
    def dev_ratio(self) -> pd.Series:
        return pd.Series(self._path.dev_ratio, name="dev_ratio", copy=True)

    @property
    def _steps(self) -> pd.Index:
        return _shapes.step_names(len(self._path.lambdas))

    @property
    def a0(self) -> pd.Series | pd.DataFrame | None:
        if self.family == "cox":
            return None
        if self._model.outputs is None:
            return pd.Series(self._path.intercepts[0], name="a0", copy=True)
        return pd.DataFrame(self._path.intercepts, self._model.outputs, self._steps, copy=True)

    @property
    def beta(self) -> pd.DataFrame:
        names = self._model.names
        return _shapes.as_table(
            _shapes.every_coefficient(self._path, len(names)), names, self._model.outputs, self._steps
        )

    @property
    def dfmat(self) -> pd.DataFrame | None:
        if self._model.outputs is None:
            return None
        return pd.DataFrame(np.count_nonzero(self._path.coefs, axis=1), self._model.outputs, self._steps)

    @property
    def nulldev(self) -> float:
        return self._path.nulldev

    @property
    def dim(self) -> tuple[int, int]:
        return len(self._model.names), len(self._path.lambdas)

    @property
    def nobs(self) -> int:
        return self._model.nobs

    @property
    def npasses(self) -> int:
        return self._path.npasses

    @property
    def jerr(self) -> int:
        return self._path.jerr

    @property
    def offset(self) -> bool:
        return self._model.offset

    @property
    def family(self) -> str:
        return self._model.family

    @property
    def classnames(self) -> list[Hashable] | None:
        if self._model.labels is None or self.family == "mgaussian":
            return None
        return self._model.labels.tolist()

    @property
    def relaxed(self) -> Glmnet | None:
        if self._path.relaxed is None:
            return None
        return Glmnet(self._path.relaxed, self._model)

    def deviance(self) -> pd.Series:
        """The deviance at each lambda."""
        return ((1 - self.dev_ratio) * self.nulldev).rename("deviance")

    def tidy(self) -> pd.DataFrame:
        """A row for each nonzero coefficient at each step, with its term, step, estimate, lambda_ and dev_ratio."""
        return _shapes.tidy_coefficients(self._path, self._model)

    @refusing_unknown
    def plot(
        self,
        xvar: str = "lambda",
        label: bool = False,
        sign_lambda: int = -1,
        *,
        type_coef: str = "coef",
        gamma: float = 1.0,
        ax: Axes | Sequence[Axes] | None = None,
    ) -> Axes | list[Axes]:
        """Draw each coefficient's path, with the number of nonzero ones on top.

        Parameters
        ----------
        xvar : {"lambda", "norm", "dev"}, default "lambda"
            Draw against log lambda, the coefficients' L1 norm, or the share of the deviance that is explained.
        label : bool, default False
            Name the 20 largest paths.
        sign_lambda : {-1, 1}, default -1
            The sign of log lambda. glmnet 4.1 drew it with 1.
        type_coef : {"coef", "2norm"}, default "coef"
            For multinomial and mgaussian: a panel for each class or response, or one curve for each predictor.
        gamma : float, default 1
            For a relaxed fit, the share of the penalised coefficients.
        ax : matplotlib Axes, or one for each panel, optional
            Where to draw.

        Returns
        -------
        matplotlib Axes, or a list of them for several panels
        """
        path = blended(self._path, gamma)
        axis = _plotting.path_axis(path, xvar, sign_lambda)
        return _plotting.plot_paths(path, self._model, axis, flag("label", label), type_coef, ax)

    def __repr__(self) -> str:
        return _printing.path_text(self._path, self._model)
