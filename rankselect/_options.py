"""The options that the methods and studies share, each declared once.

Signatures, docstrings, flags and stored settings are made from `Settings`. Editors read `Options`, and
scikit-learn the estimators' fields; a test holds both to it. Nothing here may load numpy, so that --help is quick.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

from rankselect._errors import (
    RankSelectError,
    check_choice,
    check_flag,
    check_number,
    check_share,
    check_whole,
    glmnet_hint,
    quoted,
    suggestion,
)
from rankselect._r_mark import RSampler as RSampler
from rankselect._r_mark import RStream, StreamMark

if TYPE_CHECKING:
    from rankselect._types import Column, Names, Table, Vector

EngineName = Literal["auto", "r", "python"]
Ties = Literal["max", "average"]
Scores = Literal["uniform", "normal"]
Missing = Literal["error", "drop", "impute"]
Fill = Literal["mean", "regression", "minimum"]
XScores = Literal["normal"]
WeightType = Literal["counts", "sampling"]
Measure = Literal["mse", "mae"]

# The parts of a fit that read an option. One that is set when its part never runs gets a note.
Stage = Literal["always", "ranks", "scaling", "ridge", "grid", "folds", "stopping", "weights"]
Check = Callable[[str, Any], object]


@dataclass(frozen=True)
class Declaration:
    """`flag` holds argparse's keywords and, if it is not the option's own, the flag's `name`. None: no flag."""

    help: str
    stage: Stage
    check: Check | None
    flag: Mapping[str, Any] | None
    per_row: bool


def _option(
    default: Any, help: str, stage: Stage = "always", check: Check | None = None, per_row: bool = False, **flag: Any
) -> Any:
    return field(default=default, metadata={"declared": Declaration(help, stage, check, flag or None, per_row)})


def _choice(default: str | None, kind: Any, help: str, stage: Stage = "always") -> Any:
    return _option(default, help, stage, partial(check_choice, choices=get_args(kind)), choices=get_args(kind))


def _count_or_text(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() else text


def _check_folds(name: str, value: Any) -> None:
    if isinstance(value, numbers.Number):
        check_whole(name, value, 3)


def _check_lambdas(name: str, value: Any) -> None:
    if isinstance(value, str) or not isinstance(value, Iterable):
        check_whole(name, value, 3, 10_000)
    elif len({check_number(f"A value in {name}", each, include_low=True) for each in value}) < 2:
        raise RankSelectError(f"{name} needs at least 2 different values. For one fit, use lam.")


def _check_r_seed(name: str, value: Any) -> None:
    if not isinstance(value, RStream):
        check_whole(name, value, 1 - 2**31, 2**31 - 1)


def _stored_mark(stored: Mapping[str, Any]) -> StreamMark:
    _check_r_seed("r_seed's seed", stored.get("seed"))
    check_choice("r_seed's sampler", stored.get("sampler"), get_args(RSampler))
    return StreamMark(stored["seed"], stored["sampler"], check_whole("r_seed's drawn", stored.get("drawn"), 0))


class Options(TypedDict, total=False):
    engine: EngineName
    standardize: bool
    intercept: bool
    folds: int | Column | None
    seed: int
    thresh: float | None
    exact: bool
    ties: Ties
    scores: Scores
    penalty_weights: Vector | Mapping[Hashable, float] | None
    keep: Names | None
    missing: Missing
    fill: Fill
    x_scores: XScores | None
    sample_weight: Column | None
    weight_type: WeightType | None
    groups: Column | None
    time: Column | None
    kinship: bool | Table | None
    event: Column | None
    l1_ratio: float
    lambdas: int | Sequence[float]
    lambda_min_ratio: float | None
    measure: Measure
    whole_curve: bool | None
    r_seed: int | RStream | None
    r_sampler: RSampler


@dataclass(frozen=True, eq=False)
class Settings:
    engine: EngineName = _choice(
        "auto", EngineName, "Which solver runs. auto takes RANKSELECT_ENGINE, or R where it works, or else Python."
    )
    standardize: bool = _option(
        True, "Penalise each column per standard deviation.", "scaling", check_flag, action="store_false"
    )
    intercept: bool = _option(True, "Fit an unpenalised intercept.", check=check_flag, action="store_false")
    folds: int | Column | None = _option(
        None,
        "The number of cross-validation folds (10 if unset), or a column of fold labels.",
        "folds",
        _check_folds,
        per_row=True,
        type=_count_or_text,
        metavar="K|COL",
    )
    seed: int = _option(
        0, "The random seed of folds, splits, permutations and sampling.", check=partial(check_whole, least=0), type=int
    )
    thresh: float | None = _option(
        None,
        "glmnet's convergence threshold. If it is set, the Python engine solves every fold exactly.",
        check=partial(check_number, high=1),
        type=float,
    )
    exact: bool = _option(
        True,
        "Solve a lasso exactly on the Python engine. An inexact fit stops where glmnet does, and gives its digits.",
        "ridge",
        check_flag,
        action="store_false",
    )
    ties: Ties = _choice("max", Ties, "The rank that equal responses get; the paper's is the highest.", "ranks")
    scores: Scores = _choice("uniform", Scores, "Fit the paper's rank / n - 0.5, or normal scores.", "ranks")
    penalty_weights: Vector | Mapping[Hashable, float] | None = _option(
        None, "A factor on each column's penalty, by position or by name. 0 keeps a column, and inf drops it."
    )
    keep: Names | None = _option(
        None, "Covariates to adjust for, unpenalised in every model.", nargs="+", action="extend", metavar="COL"
    )
    missing: Missing = _choice("error", Missing, "At a missing value, stop, drop its row, or impute it.")
    fill: Fill = _choice(
        "mean", Fill, "Impute a missing value by its column's mean or minimum, or by regression on similar columns."
    )
    x_scores: XScores | None = _choice(
        None, XScores, "Replace numeric predictors by their normal scores, for skewed data."
    )
    sample_weight: Column | None = _option(
        None, "A column of row weights.", per_row=True, name="--weights", metavar="COL"
    )
    weight_type: WeightType | None = _choice(
        None, WeightType, "What a weight means. Unset, whole numbers are counts and others sampling weights.", "weights"
    )
    groups: Column | None = _option(
        None, "A column of labels for rows that belong together, such as one subject's.", per_row=True, metavar="COL"
    )
    time: Column | None = _option(
        None, "A column of times or dates, for select to allow for autocorrelation.", per_row=True, metavar="COL"
    )
    kinship: bool | Table | None = _option(
        None,
        "Let select allow for related rows. The kinship is estimated from X, unless you give an n x n matrix.",
        per_row=True,
        nargs="?",
        const=True,
        metavar="FILE",
    )
    event: Column | None = _option(
        None,
        "For a censored response: a column with 1 where it was seen, and 0 where it is only known to be larger.",
        per_row=True,
        metavar="COL",
    )
    l1_ratio: float = _option(
        1.0,
        "The elastic net's mix, which is glmnet's alpha: 1 is the lasso and 0 is ridge.",
        "ridge",
        partial(check_share, include_low=True),
        type=float,
    )
    lambdas: int | Sequence[float] = _option(
        100, "The number of lambdas on a path, or their values.", "grid", _check_lambdas, nargs="+", type=float
    )
    lambda_min_ratio: float | None = _option(
        None,
        "The smallest lambda as a share of the largest. Unset, 0.01 if columns outnumber rows and else 0.0001.",
        "grid",
        partial(check_number, high=1),
        type=float,
    )
    measure: Measure = _choice("mse", Measure, "The error that cross-validation lowers: squared or absolute.", "folds")
    whole_curve: bool | None = _option(
        None,
        "Cross-validate to the path's end, or stop once clearly past the least error. Unset, large problems stop.",
        "stopping",
        check_flag,
        action="either",
    )
    r_seed: int | RStream | None = _option(
        None,
        "Draw the folds as set.seed(r_seed); cv.glmnet(...) does. In Python, it can also be an RRandom.",
        "folds",
        _check_r_seed,
        type=int,
    )
    r_sampler: RSampler = _choice("rejection", RSampler, "How r_seed samples. R before 3.6 used rounding.", "folds")

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        for name in options.keys() - DECLARED.keys():
            raise RankSelectError(
                f"There is no option {quoted(name)}.{glmnet_hint(name) or suggestion(name, DECLARED)}"
            )
        return cls(**options)

    def __post_init__(self) -> None:
        if isinstance(self.lambdas, Iterable) and not isinstance(self.lambdas, str):
            object.__setattr__(self, "lambdas", tuple(self.lambdas))
        if isinstance(self.r_seed, Mapping):  # as a fit's settings hold an RRandom
            object.__setattr__(self, "r_seed", _stored_mark(self.r_seed))
        if isinstance(self.r_seed, RStream):
            object.__setattr__(self, "r_seed", self.r_seed._mark())
            if self.r_sampler != "rejection":
                raise RankSelectError("An RRandom has its own sampler, so r_sampler cannot apply. Give it to RRandom.")
        for name, value in self.changed.items():
            if check := DECLARED[name].check:
                check(name, value)
        if self.grid is not None and self.lambda_min_ratio is not None:
            raise RankSelectError("lambdas is the grid itself, so lambda_min_ratio cannot apply. Give one of them.")
        if self.fill != "mean" and self.missing != "impute":
            raise RankSelectError('fill says how gaps are imputed. Give missing="impute" (--missing impute) too.')
        if self.r_seed is not None and self.fold_labels is not None:
            raise RankSelectError("r_seed draws the folds, so folds can only be their count.")
        if self.r_seed is None and self.r_sampler != "rejection":
            raise RankSelectError("r_sampler says how r_seed draws the folds. Give r_seed too.")

    @cached_property
    def changed(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        changed = {}
        for name, default in DEFAULTS.items():
            value = getattr(self, name)
            if type(value) is not type(default) or value != default:
                changed[name] = value
        return changed

    def unused(self, stages: Collection[str]) -> list[str]:
        """The options that ask for something, though none of these stages reads them."""
        names = []
        for name, value in self.changed.items():
            as_default = isinstance(value, numbers.Number) and value == DEFAULTS[name]
            nothing_cut_short = name == "whole_curve" and bool(value)
            if DECLARED[name].stage not in stages and not as_default and not nothing_cut_short:
                names.append(name)
        return names

    def stored(self) -> dict[str, Any]:
        """What a result records of the options: all but those that are data, a value per row or column."""
        stored = {name: getattr(self, name) for name in _STORED}
        stored["lambdas"] = self.grid or self.lambdas
        if isinstance(self.r_seed, StreamMark):
            stored["r_seed"] = self.r_seed.stored()
        return stored

    def for_many_fits(self) -> Settings:
        """Every fit of a study draws its folds from where an RRandom stands, and none moves it."""
        if isinstance(self.r_seed, StreamMark):
            return replace(self, r_seed=self.r_seed.detached())
        return self

    def for_part(self, clusters: int, seed: int) -> Settings:
        """The settings for a subset of a checked problem, with this many rows or groups."""
        in_the_problem: dict[str, Any] = {name: None for name, each in DECLARED.items() if each.per_row}
        if isinstance(self.folds, numbers.Integral):
            in_the_problem["folds"] = min(int(self.folds), max(clusters, 3))
        return replace(self.for_many_fits(), seed=seed, **in_the_problem)

    @property
    def r_mark(self) -> StreamMark | None:
        if self.r_seed is None:
            return None
        if isinstance(self.r_seed, RStream):
            return self.r_seed._mark()
        return StreamMark(int(self.r_seed), self.r_sampler)

    @property
    def fold_labels(self) -> Column | None:
        return None if isinstance(self.folds, numbers.Number) else self.folds

    @property
    def grid(self) -> list[float] | None:
        """The user's own lambdas, from the largest down."""
        if not isinstance(self.lambdas, Sequence):
            return None
        return sorted(set(map(float, self.lambdas)), reverse=True)


DECLARED: dict[str, Declaration] = {each.name: each.metadata["declared"] for each in fields(Settings)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Settings)}
_STORED = [name for name, each in DECLARED.items() if not each.per_row and name not in ("penalty_weights", "keep")]
