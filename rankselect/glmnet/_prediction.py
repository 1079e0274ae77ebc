"""Predictions for new rows, of each of R's types."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rankselect._data import frames
from rankselect._engines.stock import StockPath
from rankselect._errors import RankSelectError, listing
from rankselect._notes import notify
from rankselect._types import Floats, Table, Vector
from rankselect.glmnet._checks import argument_unused
from rankselect.glmnet._inputs import NamedMatrix, as_matrix, numbers_by_row
from rankselect.glmnet._model import ModelFacts
from rankselect.glmnet._shapes import Shaped, shaped


def _goes_by_name(columns: pd.Index, model: ModelFacts) -> bool:
    """V1, V2, ... may be made up, but R's readers give those names too. So they count if the new table has them all."""
    if columns.equals(model.names):
        return False
    return model.named or (model.names.is_unique and bool(model.names.isin(columns).all()))


def _new_rows(newx: Table, model: ModelFacts) -> NamedMatrix:
    """Columns go by name if both sides have names, and otherwise by position."""
    if isinstance(newx, pd.Series):
        newx = newx.to_frame().T
    elif frames.has_names(newx) and not isinstance(newx, pd.DataFrame):
        newx = frames.as_frame(newx)
    elif isinstance(newx, np.ndarray | list | tuple) and len(newx) and np.ndim(newx[0]) == 0:
        newx = np.reshape(newx, (1, -1))
    if isinstance(newx, pd.DataFrame) and _goes_by_name(newx.columns, model):
        lacking = model.names[~model.names.isin(newx.columns)]
        if len(lacking):
            raise RankSelectError(
                f"newx lacks the columns {listing(lacking)}. To match columns by position, pass newx.to_numpy()."
            )
        newx = newx[model.names]
    x = as_matrix(newx, "newx")
    if x.values.shape[1] != len(model.names):
        raise RankSelectError(f"newx has {x.values.shape[1]:,} columns, but the fit has {len(model.names):,}.")
    return x


def _link(path: StockPath, model: ModelFacts, x: NamedMatrix, newoffset: Vector | None) -> Floats:
    used = x.values[:, path.columns]
    link: Floats = np.stack([used @ coefs for coefs in path.coefs]) + path.intercepts[:, None]
    if not model.offset:
        if newoffset is not None:
            notify(argument_unused("newoffset", "on a fit that had no offset"))
        return link
    if newoffset is None:
        raise RankSelectError("The fit had an offset, so predictions need newoffset.")
    offset = numbers_by_row(newoffset, "newoffset", x, len(link))
    return link + offset.T.reshape(len(link), -1, 1)


def _response(link: Floats, family: str) -> Floats:
    from scipy.special import expit, softmax

    if family == "binomial":
        return np.asarray(expit(link))
    if family == "multinomial":
        return np.asarray(softmax(link, axis=0))
    if family in ("poisson", "cox"):
        return np.exp(link)
    return link


def predictions(
    path: StockPath, model: ModelFacts, steps: pd.Index, newx: Table | None, kind: str, newoffset: Vector | None
) -> Shaped:
    if kind == "class" and model.family not in ("binomial", "multinomial"):
        raise RankSelectError(f'type is "class", but the {model.family} family has no classes.')
    if newx is None:
        raise RankSelectError(f'Predictions of type "{kind}" need newx.')
    x = _new_rows(newx, model)
    link = _link(path, model, x, newoffset)
    if kind == "link":
        return shaped(link, x.rows, model.outputs, steps)
    if kind == "response":
        return shaped(_response(link, model.family), x.rows, model.outputs, steps)
    assert model.labels is not None
    if model.family == "binomial":
        link = np.concatenate([np.zeros_like(link), link])
    return shaped(model.labels.to_numpy()[link.argmax(axis=0, keepdims=True)], x.rows, None, steps)
