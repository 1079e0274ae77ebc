"""What `cv_glmnet` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from rankselect._engines.stock import StockCurve, StockCv
from rankselect._render import glmnet_plots
from rankselect._types import Ints
from rankselect.glmnet import _printing, _shapes
from rankselect.glmnet._checks import choice, flag, refusing_unknown
from rankselect.glmnet._fit import Glmnet
from rankselect.glmnet._model import ModelFacts
from rankselect.glmnet._plotting import checked_sign
from rankselect.glmnet._solutions import Lambdas, NamedSolutions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _curve_frame(curve: StockCurve) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "lambda_": curve.lambdas,
            "cvm": curve.cvm,
            "cvsd": curve.cvsd,
            "cvup": curve.cvm + curve.cvsd,
            "cvlo": curve.cvm - curve.cvsd,
            "nzero": curve.nzero,
        }
    )


@dataclass(frozen=True)
class RelaxedChoice:
    """R's ``cv$relaxed``."""

    statlist: dict[float, pd.DataFrame]
    gamma: list[float]
    lambda_min: float
    lambda_1se: float
    gamma_min: float
    gamma_1se: float
    nzero_min: int
    nzero_1se: int
    index: pd.DataFrame


class CvGlmnet(NamedSolutions):
    """A cross-validated path, as R's class ``cv.glmnet``. `cv_glmnet` makes it.

    Attributes
    ----------
    lambda_, cvm, cvsd, cvup, cvlo, nzero : pandas.Series
        At each step, counted from 0: lambda, the mean of the measure, its standard error, the mean plus and minus
        that, and the number of nonzero coefficients.
    lambda_min, lambda_1se : float
        The lambda with the best measure, and the largest within one standard error of it.
    index : pandas.Series
        Their steps, under "min" and "1se". R's count from 1.
    name : str
        The measure, in words.
    glmnet_fit : Glmnet
        The path on all the rows.
    foldid : pandas.Series or None
        Each row's fold, from 1.
    fit_preval : pandas.DataFrame, dict or None
        With ``keep=True``, each row's linear predictor from the fit that left it out. A relaxed fit has one frame
        for each gamma.
    relaxed : object or None
        With ``relax=True``, the joint choice of lambda and gamma: `lambda_min`, `lambda_1se`, `gamma_min`,
        `gamma_1se`, `nzero_min`, `nzero_1se`, `index`, `gamma`, and a curve for each gamma in `statlist`.
    engine : str
        The engine that ran.
    notes : list of str
        The warnings that the fits gave.

    Examples
    --------
    >>> cv = rs.glmnet.cv_glmnet(data.X, data.y, rng=1)
    >>> bool(cv.cvm[cv.index["min"]] == cv.cvm.min())
    True
    """

    def __init__(
        self,
        cv: StockCv,
        model: ModelFacts,
        folds: Ints | None = None,
        rows: pd.Index | None = None,
        arguments: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__(cv.path, model)
        self._cv = cv
        self._arguments = arguments
        if rows is None:
            rows = pd.RangeIndex(model.nobs)
        self._rows = rows
        curve = _curve_frame(cv.curve)
        self.lambda_ = curve["lambda_"]
        self.cvm = curve["cvm"]
        self.cvsd = curve["cvsd"]
        self.cvup = curve["cvup"]
        self.cvlo = curve["cvlo"]
        self.nzero = curve["nzero"]
        self.lambda_min = float(cv.curve.lambdas[cv.curve.best])
        self.lambda_1se = float(cv.curve.lambdas[cv.curve.within_1se])
        self.index = pd.Series({"min": cv.curve.best, "1se": cv.curve.within_1se}, name="index")
        self.name = _printing.measure_name(cv.measure, model.family)
        self.glmnet_fit = Glmnet(cv.path, model)
        self.foldid = None
        if folds is not None:
            self.foldid = pd.Series(folds + 1, index=rows, name="foldid")

    def _held_out(self, curve: StockCurve) -> pd.DataFrame:
        assert curve.held_out is not None
        steps = _shapes.step_names(curve.held_out.shape[2])
        return _shapes.as_table(curve.held_out.copy(), self._rows, self._model.outputs, steps)

    @property
    def fit_preval(self) -> pd.DataFrame | dict[float, pd.DataFrame] | None:
        cv = self._cv
        if cv.curve.held_out is None:
            return None
        if cv.relaxed is None:
            return self._held_out(cv.curve)
        curves = dict(zip(cv.relaxed.gamma.tolist(), cv.relaxed.curves, strict=True))
        curves[1.0] = cv.curve
        return {gamma: self._held_out(curve) for gamma, curve in curves.items()}

    @property
    def relaxed(self) -> RelaxedChoice | None:
        relaxed = self._cv.relaxed
        if relaxed is None:
            return None
        gamma = relaxed.gamma.tolist()
        step_min, blend_min = relaxed.best
        step_1se, blend_1se = relaxed.within_1se
        return RelaxedChoice(
            statlist=dict(zip(gamma, map(_curve_frame, relaxed.curves), strict=True)),
            gamma=gamma,
            lambda_min=float(relaxed.curves[blend_min].lambdas[step_min]),
            lambda_1se=float(relaxed.curves[blend_1se].lambdas[step_1se]),
            gamma_min=gamma[blend_min],
            gamma_1se=gamma[blend_1se],
            nzero_min=int(relaxed.curves[blend_min].nzero[step_min]),
            nzero_1se=int(relaxed.curves[blend_1se].nzero[step_1se]),
            index=pd.DataFrame([relaxed.best, relaxed.within_1se], ["min", "1se"], ["Lambda", "Gamma"]),
        )

    def _named_lambdas(self) -> dict[str, float]:
        chooser = self.relaxed or self
        return {"lambda.1se": chooser.lambda_1se, "lambda.min": chooser.lambda_min}

    def _with_defaults(self, s: Lambdas, gamma: float | str | None) -> tuple[Lambdas, float | str]:
        if s is None:
            s = "lambda.1se"
        relaxed = self.relaxed
        if relaxed is None:
            return super()._with_defaults(s, gamma)
        named = {"gamma.1se": relaxed.gamma_1se, "gamma.min": relaxed.gamma_min}
        if gamma is None:
            gamma = "gamma.1se"
            if isinstance(s, str) and s.replace("_", ".").startswith("lambda.m"):
                gamma = "gamma.min"
        if isinstance(gamma, str):
            gamma = named[choice("gamma", gamma.replace("_", "."), list(named))]
        return s, gamma

    def tidy(self) -> pd.DataFrame:
        """A row for each lambda, with lambda_, cvm, cvsd, cvup, cvlo and nzero. A relaxed fit adds gamma."""
        relaxed = self.relaxed
        if relaxed is None:
            return _curve_frame(self._cv.curve)
        return pd.concat(relaxed.statlist, names=["gamma"]).reset_index("gamma").reset_index(drop=True)

    @refusing_unknown
    def plot(self, sign_lambda: int = -1, *, se_bands: bool = True, ax: Axes | None = None) -> Axes:
        """Draw the measure with its standard error, and dotted lines at `lambda_min` and `lambda_1se`.

        Parameters
        ----------
        sign_lambda : {-1, 1}, default -1
            The sign of log lambda. glmnet 4.1 drew it with 1.
        se_bands : bool, default True
            Whether to draw the standard errors.
        ax : matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib Axes
        """
        draw = glmnet_plots.cv_curve if self._cv.relaxed is None else glmnet_plots.relaxed_curves
        chosen = list(self._named_lambdas().values())
        return draw(self.tidy(), chosen, self.name, checked_sign(sign_lambda), flag("se_bands", se_bands), ax)

    def __repr__(self) -> str:
        return _printing.cv_text(self._cv, self._model, self._arguments)
