"""The methods as scikit-learn regressors that are also feature selectors.

Each has the fit itself as `fit_`. `predict` is in y's units, through the rank methods' monotone map, so that
scikit-learn's scorers apply. X must be numeric: put an encoder ahead of these in a Pipeline.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from rankselect._data.frames import as_frame
from rankselect._errors import RankSelectError, import_extra
from rankselect._methods import api
from rankselect._methods.fit import Fit
from rankselect._types import Bools, Floats

import_extra("sklearn", "rankselect.sklearn", "scikit-learn>=1.6")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.feature_selection import SelectorMixin  # noqa: E402
from sklearn.model_selection import check_cv  # noqa: E402
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data  # noqa: E402

__all__ = ["AdaptiveRankLasso", "LADLasso", "Lasso", "RankLasso", "RankSelector", "ThresholdedRankLasso"]


def _folds(cv: Any, x: Any, y: Any) -> Any:
    if cv is None or isinstance(cv, int | np.integer):
        return cv
    tests = [test for _, test in check_cv(cv).split(x, y)]
    if not np.array_equal(np.sort(np.concatenate(tests)), np.arange(len(y))):
        raise RankSelectError("cv must hold out every row exactly once, as KFold and GroupKFold do.")
    labels = np.empty(len(y), int)
    for label, test in enumerate(tests):
        labels[test] = label
    return labels


@dataclass(eq=False, repr=False, kw_only=True)
class _Estimator(SelectorMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    engine: str = "auto"
    standardize: bool = True
    intercept: bool = True
    penalty_weights: Any = None
    keep: Any = None

    _method: ClassVar[Callable[..., Fit]]

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        x, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True, ensure_min_samples=3)
        weights = None if sample_weight is None else _check_sample_weight(sample_weight, x, dtype=np.float64)
        if hasattr(self, "feature_names_in_"):
            x = as_frame(x).set_axis(pd.Index(self.feature_names_in_), axis=1)
        self.fit_ = type(self)._method(x, y, sample_weight=weights, **self._options(x, y))
        self.coef_, self.intercept_ = self.fit_.coef.to_numpy(copy=True), self.fit_.intercept
        return self

    def _options(self, x: Any, y: Any) -> dict[str, Any]:
        """`cv` and `level` are scikit-learn's way to say `folds` and `alpha`, which means the penalty there."""
        options: dict[str, Any] = self.get_params(deep=False)
        if "cv" in options:
            options["folds"] = _folds(options.pop("cv"), x, y)
        if "level" in options:
            options["alpha"] = options.pop("level")
        return options

    def predict(self, X: Any) -> Floats:
        check_is_fitted(self)
        x = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        return self.fit_.predict(x, scale="response").to_numpy(copy=True)

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return np.asarray(self.coef_ != 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


@dataclass(eq=False, repr=False, kw_only=True)
class _OnTheLasso(_Estimator):
    cv: Any = None
    seed: int = 0
    thresh: float | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class _OnRanks(_OnTheLasso):
    lam: float | str | None = None
    level: float | None = None
    criterion: str | None = None
    ties: str = "max"
    scores: str = "uniform"


class RankLasso(_OnRanks):
    """See `rankselect.rank_lasso`. The penalty is `lam`; `level` is for lam="permutation"."""

    _method = api.rank_lasso


@dataclass(eq=False, repr=False, kw_only=True)
class AdaptiveRankLasso(_OnRanks):
    """See `rankselect.adaptive_rank_lasso`."""

    lam_adaptive: float | str | None = None
    weighting: str = "paper"

    _method = api.adaptive_rank_lasso


@dataclass(eq=False, repr=False, kw_only=True)
class ThresholdedRankLasso(_OnRanks):
    """See `rankselect.thresholded_rank_lasso`."""

    lam: float | str | None = "cv"
    threshold: float | None = None
    size: int | None = None

    _method = api.thresholded_rank_lasso


@dataclass(eq=False, repr=False, kw_only=True)
class LADLasso(_Estimator):
    """See `rankselect.lad_lasso`."""

    lam: float | None = None
    solver: str = "auto"

    _method = api.lad_lasso


@dataclass(eq=False, repr=False, kw_only=True)
class Lasso(_OnTheLasso):
    """See `rankselect.lasso`."""

    lam: float | str = "cv"

    _method = api.lasso


class RankSelector(_OnTheLasso):
    """See `rankselect.select`."""

    _method = api.select
