"""The methods as scikit-learn regressors that are also feature selectors.

`predict` is in y's units, through the rank methods' monotone map, so that scikit-learn's scorers apply. X must be
numeric and complete: put an encoder or an imputer ahead of these in a Pipeline. An array's columns are called x0,
x1 and so on, as everywhere in scikit-learn.
"""

import numbers
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd

from rankselect import _api
from rankselect._data.predictors import Predictors
from rankselect._errors import RankSelectError, import_extra, quoted
from rankselect._options import DECLARED, EngineName, Measure, RSampler, Scores, Ties, WeightType, XScores
from rankselect._r_mark import RStream
from rankselect._results.fit import Fit
from rankselect._types import Bools, Criterion, CvRule, Floats, LadSolver, Names, RankRule, Table, Vector, Weighting

import_extra("sklearn", "rankselect.sklearn", "scikit-learn>=1.6")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.feature_selection import SelectorMixin  # noqa: E402
from sklearn.model_selection import check_cv  # noqa: E402
from sklearn.utils.validation import check_array, check_is_fitted, validate_data  # noqa: E402

__all__ = ["AdaptiveRankLasso", "LADLasso", "Lasso", "RankLasso", "RankSelector", "ThresholdedRankLasso"]

_DOCSTRING = """{summary}

Parameters
----------
{parameters}

Attributes
----------
fit_ : Fit
    What `{function}` returned.
coef_, intercept_
    Its coefficients and intercept.

Examples
--------
>>> from rankselect.sklearn import {name}
>>> {name}().fit(data.X, data.y).get_feature_names_out()[:3].tolist()
['x1', 'x2', 'x3']
"""
_RENAMED = {
    "average": "Predict by the mean of the sampled models. Unset, only if a set of near-copies has no selected member.",
    "cv": "`folds`: a count, or a splitter that holds out every row once and trains on all the others.",
    "level": '`alpha`: the level of ``lam="permutation"``.',
}


def _folds(cv: Any, x: Any, y: Any, groups: Any) -> Any:
    if cv is None or isinstance(cv, int | np.integer):
        return cv
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")  # if it divides them, the fit says so
        splits = list(check_cv(cv).split(x, y, groups))
    everything = np.arange(len(y))
    labels = np.empty(len(y), int)
    if not np.array_equal(np.sort(np.concatenate([test for _, test in splits])), everything):
        raise RankSelectError("cv must hold out every row exactly once, as KFold and GroupKFold do.")
    for label, (train, test) in enumerate(splits):
        if not np.array_equal(np.sort(np.concatenate([train, test])), everything):
            raise RankSelectError("cv must train on all the rows that it does not hold out, and on no others.")
        labels[test] = label
    return labels


def _kinship_among(kinship: Any, X: Table) -> Any:
    """A frame that has X's labels is matched by them. scikit-learn's splitters take its rows, but not its columns."""
    if not (isinstance(kinship, pd.DataFrame) and isinstance(X, pd.DataFrame)):
        return kinship
    wanted = X.index.astype(str)
    by_text = kinship.rename(index=str, columns=str)
    if all(labels.is_unique and wanted.isin(labels).all() for labels in by_text.axes):
        return by_text.loc[wanted, wanted].to_numpy()
    return kinship


def _weights_by_position(weights: Any, rows: int) -> Any:
    """As in scikit-learn, one number is every row's weight."""
    if isinstance(weights, numbers.Number):
        weights = np.full(rows, weights)
    return check_array(weights, ensure_2d=False, dtype=np.float64, input_name="sample_weight")


def _refuse_names(**arguments: Any) -> None:
    for argument, values in arguments.items():
        if isinstance(values, str):
            raise RankSelectError(
                f"{argument} is {quoted(values)}; expected a value for each row. In scikit-learn every column of X is "
                "a feature, so take that column out of X and pass its values."
            )


@dataclass(eq=False, repr=False, kw_only=True)
class _Estimator(SelectorMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    engine: EngineName = "auto"
    standardize: bool = True
    intercept: bool = True
    penalty_weights: Vector | dict[str, float] | None = None
    keep: Names | None = None
    x_scores: XScores | None = None
    weight_type: WeightType | None = None
    cv: Any = None
    seed: int = 0
    r_seed: int | RStream | None = None
    r_sampler: RSampler = "rejection"
    whole_curve: bool | None = None

    _method: ClassVar[Callable[..., Fit]]

    def fit(
        self,
        X: Table,
        y: Vector,
        sample_weight: Vector | None = None,
        groups: Vector | None = None,
        *,
        time: Vector | None = None,
        kinship: bool | Table | None = None,
        event: Vector | None = None,
    ) -> Self:
        """These say what the rows are, as in the functions, and by position. `groups` goes to the `cv` splitter too.

        A `kinship` frame that has the labels of X's rows is matched by them, so it works in cross-validation.
        """
        _refuse_names(sample_weight=sample_weight, groups=groups, time=time, event=event)
        kinship = _kinship_among(kinship, X)
        x, y = validate_data(
            self, X, y, accept_sparse=["csc", "csr"], dtype=np.float64, y_numeric=True, ensure_min_samples=3
        )
        options: dict[str, Any] = self.get_params(deep=False)
        if groups is not None:
            groups = np.asarray(groups)
        if sample_weight is not None:
            sample_weight = _weights_by_position(sample_weight, x.shape[0])
        options.update(sample_weight=sample_weight, groups=groups, time=time, kinship=kinship, event=event)
        options["folds"] = _folds(options.pop("cv"), x, y, groups)
        options.pop("average", None)  # it is predict's
        if "level" in options:
            options["alpha"] = options.pop("level")
        self.fit_ = type(self)._method(self._with_feature_names(x), y, **options)
        self.coef_ = self.fit_.coef.to_numpy(copy=True)
        self.intercept_ = self.fit_.intercept
        return self

    def _with_feature_names(self, x: Table) -> Predictors:
        table = Predictors.of(x)
        assert table.bulk is not None
        named = hasattr(self, "feature_names_in_")
        names = self.feature_names_in_ if named else [f"x{j}" for j in range(self.n_features_in_)]
        return replace(table, bulk=replace(table.bulk, names=pd.Index(names)), named=named)

    def _predicts_by_the_mean(self) -> bool:
        return False

    def predict(self, X: Table) -> Floats:
        """In y's units. For the rank methods it is a median."""
        check_is_fitted(self)
        x = validate_data(self, X, accept_sparse=["csc", "csr"], dtype=np.float64, reset=False)
        return self.fit_.predict(x, scale="response", average=self._predicts_by_the_mean()).to_numpy(copy=True)

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return np.asarray(self.coef_ != 0)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


Estimator = TypeVar("Estimator", bound=type[_Estimator])


def _documented(estimator: Estimator) -> Estimator:
    """Complete a one-line docstring from the options' declarations."""
    function = f"rankselect.{estimator._method.__name__}"
    texts = {
        each.name: _RENAMED.get(each.name) or getattr(DECLARED.get(each.name), "help", f"As in `{function}`.")
        for each in fields(estimator)
    }
    parameters = "\n".join(f"{option}\n    {text}" for option, text in texts.items())
    estimator.__doc__ = _DOCSTRING.format(
        summary=estimator.__doc__, parameters=parameters, function=function, name=estimator.__name__
    )
    return estimator


@dataclass(eq=False, repr=False, kw_only=True)
class _OnAGrid(_Estimator):
    lambdas: int | Sequence[float] = 100
    lambda_min_ratio: float | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class _OnTheLasso(_OnAGrid):
    thresh: float | None = None
    exact: bool = True
    l1_ratio: float = 1.0
    measure: Measure = "mse"


@dataclass(eq=False, repr=False, kw_only=True)
class _OnRanks(_OnTheLasso):
    lam: float | RankRule | None = None
    level: float | None = None
    criterion: Criterion | None = None
    ties: Ties = "max"
    scores: Scores = "uniform"


@_documented
class RankLasso(_OnRanks):
    """The lasso on the ranks of y."""

    _method = _api.rank_lasso


@_documented
@dataclass(eq=False, repr=False, kw_only=True)
class AdaptiveRankLasso(_OnRanks):
    """A second RankLasso, with penalties weighted by the first one's coefficients."""

    lam_adaptive: float | CvRule | None = None
    weighting: Weighting = "paper"

    _method = _api.adaptive_rank_lasso


@_documented
@dataclass(eq=False, repr=False, kw_only=True)
class ThresholdedRankLasso(_OnRanks):
    """The largest coefficients of a cross-validated RankLasso."""

    lam: float | RankRule | None = "cv"
    threshold: float | None = None
    size: int | None = None

    _method = _api.thresholded_rank_lasso


@_documented
@dataclass(eq=False, repr=False, kw_only=True)
class LADLasso(_OnAGrid):
    """Least absolute deviations with an l1 penalty."""

    lam: float | CvRule | None = None
    solver: LadSolver = "auto"

    _method = _api.lad_lasso


@_documented
@dataclass(eq=False, repr=False, kw_only=True)
class Lasso(_OnTheLasso):
    """The ordinary lasso, or elastic net, on y itself."""

    lam: float | CvRule = "cv"

    _method = _api.lasso


@_documented
@dataclass(eq=False, repr=False, kw_only=True)
class RankSelector(_Estimator):
    """Our own rank-based selector. ``fit_.probability`` has each feature's chance of belonging."""

    thresh: float | None = None
    fdr: float | None = None
    average: bool | None = None

    _method = _api.select

    def _stand_ins(self) -> list[Hashable]:
        """The likeliest member of each set of near-copies that has none selected, so that its signal is not lost."""
        if self.fit_._scoring.average is None:  # pickled by a release whose pipelines expect the selected features
            return []
        return [lost.terms[0] for lost in self.fit_._lost_sets()]

    def _predicts_by_the_mean(self) -> bool:
        if self.average is None:
            return bool(self._stand_ins())
        return self.average

    def _get_support_mask(self) -> Bools:
        return super()._get_support_mask() | self.fit_.coef.index.isin(self._stand_ins())
