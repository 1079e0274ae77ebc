"""A glmnet or cv.glmnet object that R saved becomes our result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from rankselect._data.r_objects import RValue, parse
from rankselect._engines.stock import Family, RelaxedCurves, StockCurve, StockCv, StockPath, TypeMeasure
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._reading import sources
from rankselect._types import FileSource, Floats
from rankselect.glmnet._cv import CvGlmnet
from rankselect.glmnet._fit import Glmnet
from rankselect.glmnet._model import ModelFacts

_FAMILY_OF_CLASS: dict[str, Family] = {
    "elnet": "gaussian",
    "lognet": "binomial",
    "fishnet": "poisson",
    "multnet": "multinomial",
    "mrelnet": "mgaussian",
    "coxnet": "cox",
}


def _family(fit: RValue) -> Family:
    for name in fit.classes:
        if name in _FAMILY_OF_CLASS:
            return _FAMILY_OF_CLASS[name]
    raise RankSelectError(f"Its fit has the class {listing(fit.classes)}, which is not supported.")


def _betas(fit: RValue) -> list[RValue]:
    beta = fit.parts["beta"]
    return beta.items or [beta]


def _matrix(beta: RValue) -> sparse.csr_array:
    if beta.classes != ["dgCMatrix"]:
        raise RankSelectError(f"Its coefficients have the class {listing(beta.classes)}; expected 'dgCMatrix'.")
    slots = beta.attributes
    stored = (slots["x"].numbers(), slots["i"].integers(), slots["p"].integers())
    matrix = sparse.csc_array(stored, shape=tuple(slots["Dim"].integers()))
    matrix.check_format(full_check=True)
    return matrix.tocsr()


def _path(fit: RValue) -> StockPath:
    parts = fit.parts
    lambdas = parts["lambda"].numbers()
    betas = [_matrix(beta) for beta in _betas(fit)]
    columns = np.unique(np.concatenate([beta.nonzero()[0] for beta in betas])).astype(np.intp)
    intercepts = np.zeros((len(betas), len(lambdas)))
    if "a0" in parts:
        intercepts = parts["a0"].numbers().reshape(intercepts.shape, order="F")
    coefs = [beta[columns].toarray() for beta in betas]
    path = StockPath(
        lambdas=lambdas,
        columns=columns,
        coefs=np.reshape(coefs, (len(betas), len(columns), len(lambdas))),
        intercepts=intercepts,
        dev_ratio=parts["dev.ratio"].numbers(),
        nulldev=parts["nulldev"].number(),
        npasses=int(parts["npasses"].number()),
        jerr=int(parts["jerr"].number()),
    )
    if "relaxed" in parts:
        return replace(path, relaxed=_path(parts["relaxed"]))
    return path


def _labels(fit: RValue, family: Family) -> pd.Index | None:
    if family == "mgaussian":
        return pd.Index(list(fit.parts["beta"].parts))
    if family not in ("binomial", "multinomial"):
        return None
    if "classnames" in fit.parts:
        return pd.Index(fit.parts["classnames"].texts())
    return pd.RangeIndex(max(2, len(_betas(fit))))


def _model(fit: RValue) -> ModelFacts:
    family = _family(fit)
    slots = _betas(fit)[0].attributes
    made_up = [f"V{place + 1}" for place in range(slots["Dim"].integers()[0])]  # by glmnet, for x without names
    names = pd.Index(slots["Dimnames"].items[0].texts() or made_up)
    return ModelFacts(
        family=family,
        names=names,
        nobs=int(fit.parts["nobs"].number()),
        labels=_labels(fit, family),
        named=names.is_unique and list(names) != made_up,
        offset=bool(fit.parts["offset"].number()),
    )


def _place(values: Floats, wanted: RValue) -> int:
    return int(np.abs(values - wanted.number()).argmin())


def _curve(curve: RValue, chooser: RValue, held_out: RValue | None, shape: tuple[int, int]) -> StockCurve:
    """`shape` is the rows by the outputs. Older files have no `index`, so the choices are found by their lambdas."""
    parts = curve.parts
    lambdas = parts["lambda"].numbers()
    found = StockCurve(
        lambdas=lambdas,
        cvm=parts["cvm"].numbers(),
        cvsd=parts["cvsd"].numbers(),
        nzero=parts["nzero"].integers(),
        best=_place(lambdas, chooser.parts["lambda.min"]),
        within_1se=_place(lambdas, chooser.parts["lambda.1se"]),
    )
    if held_out is None:
        return found
    return replace(found, held_out=held_out.numbers().reshape((*shape, -1), order="F").transpose(1, 0, 2))


def _relaxed_curves(relaxed: RValue, held_out: dict[str, RValue], shape: tuple[int, int]) -> RelaxedCurves:
    parts = relaxed.parts
    gamma = parts["gamma"].numbers()
    curves = [_curve(curve, relaxed, held_out.get(name), shape) for name, curve in parts["statlist"].parts.items()]
    best = _place(gamma, parts["gamma.min"])
    within_1se = _place(gamma, parts["gamma.1se"])
    return RelaxedCurves(gamma, tuple(curves), (curves[best].best, best), (curves[within_1se].within_1se, within_1se))


def _cross_validated(saved: RValue) -> CvGlmnet:
    parts = saved.parts
    path = _path(parts["glmnet.fit"])
    model = _model(parts["glmnet.fit"])
    shape = (model.nobs, len(path.coefs))
    (measure,) = parts["name"].names
    if measure not in get_args(TypeMeasure):
        raise RankSelectError(f"Its measure is {quoted(measure)}, which is not supported.")
    held_out = parts.get("fit.preval")
    relaxed = None
    if "relaxed" in parts:
        by_gamma = {}
        if held_out is not None:
            by_gamma = held_out.parts
        relaxed = _relaxed_curves(parts["relaxed"], by_gamma, shape)
        held_out = by_gamma.get("g:1")
    folds = None
    if "foldid" in parts:
        folds = parts["foldid"].integers() - 1
    cv = StockCv(path, cast(TypeMeasure, measure), _curve(saved, saved, held_out, shape), relaxed)
    return CvGlmnet(cv, model, folds)


def _fits_in(value: RValue, place: str = "") -> Iterator[tuple[str, RValue]]:
    """Plain lists are searched. Other packages' models are not, since they may prepare x before glmnet sees it."""
    if {"glmnet", "cv.glmnet"} & set(value.classes):
        yield place, value
    elif not value.classes:
        for name, part in value.parts.items():
            yield from _fits_in(part, f"{place}${name}".removeprefix("$"))


def _chosen_fit(content: RValue, name: str | None) -> RValue:
    fits = dict(_fits_in(content))
    if not fits:
        found = f" It has the class {listing(content.classes)}." if content.classes else ""
        raise RankSelectError(
            f"It holds no glmnet or cv.glmnet object.{found} In R, save the fit itself, such as caret's finalModel. "
            "For a table, use rankselect.read_table."
        )
    if name is None and len(fits) == 1:
        return next(iter(fits.values()))
    if "" in fits:
        raise RankSelectError(f"name is {quoted(name)}, but it holds one fit, which has no name.")
    if name not in fits:
        raise RankSelectError(f"It holds the fits {listing(fits, 12)}. Choose one with name=.")
    return fits[name]


def _parsed(data: bytes) -> RValue:
    try:
        return parse(data)
    except RankSelectError as error:
        if b"glmnetfit" not in data:  # the class of such a fit, whose functions are what rdata cannot read
            raise
        raise RankSelectError(
            "It holds a fit made with a family object, such as binomial(), which is not supported. A fit with "
            'family = "binomial" is.'
        ) from error


def _result(saved: RValue) -> Glmnet | CvGlmnet:
    try:
        if "cv.glmnet" in saved.classes:
            return _cross_validated(saved)
        return Glmnet(_path(saved), _model(saved))
    except RankSelectError:
        raise
    except KeyError as error:
        raise RankSelectError(f"Its fit lacks the part {error}.") from None
    except (ValueError, TypeError, IndexError) as error:
        raise RankSelectError(f"The parts of its fit do not agree with each other ({error}).") from error


def read_rds(file: FileSource, name: str | None = None) -> Glmnet | CvGlmnet:
    """Read a glmnet or cv.glmnet object that R saved, of any family, without R. It needs the package rdata.

    Nothing in the file is run. It does not hold the data, so `coef` and `predict` cannot take ``exact=True``.

    Parameters
    ----------
    file : path or open file
        What ``saveRDS`` or ``save`` wrote.
    name : str, optional
        Which fit, if it holds several: a name in a workspace or a list, or a path such as ``"fits$ridge"``.

    Returns
    -------
    Glmnet or CvGlmnet
        With R's numbers. Class names are text, as in R.

    Examples
    --------
    >>> from rankselect.glmnet import read_rds
    >>> read_rds("cvfit.rds").coef(s="lambda.min")  # doctest: +SKIP
    >>> read_rds("absent.rds")
    Traceback (most recent call last):
    rankselect._errors.RankSelectError: Cannot read absent.rds: No such file or directory.
    """
    try:
        data, _ = sources.load(file)
        return _result(_chosen_fit(_parsed(data), name))
    except RankSelectError as error:
        raise RankSelectError(f"Cannot read {sources.source_name(file)}: {error}") from error
