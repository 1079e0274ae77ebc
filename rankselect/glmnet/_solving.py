"""From one call's arguments to an engine that is ready to run."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankselect._engines.stock import CvOptions, StockCv, StockData, StockOptions, StockPath
from rankselect._errors import EngineError, RankSelectError, check_choice, counted
from rankselect._notes import Note
from rankselect.glmnet._arguments import stock_options
from rankselect.glmnet._inputs import NamedMatrix, as_matrix, as_weights, numbers_by_row
from rankselect.glmnet._model import ModelFacts
from rankselect.glmnet._response import Response, as_response

_ENGINES = ("auto", "python", "r")
_BY_ROW = ("x", "y", "weights", "offset", "foldid", "rng")


def without_data(given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that a result remembers."""
    return {name: copy.deepcopy(value) for name, value in given.items() if name not in _BY_ROW}


def _needs_r(options: StockOptions) -> str | None:
    if options.family not in ("gaussian", "binomial"):
        return f'family="{options.family}"'
    if options.relax:
        return "relax=True"
    return None


def _engine(name: str, options: StockOptions) -> str:
    """Both engines give the same digits, so "auto" takes the quicker one wherever it serves."""
    check_choice("engine", name, _ENGINES)
    if name == "auto":
        name = os.environ.get("RANKSELECT_ENGINE", "").strip().lower() or "auto"
        check_choice("RANKSELECT_ENGINE", name, _ENGINES)
    unserved = _needs_r(options)
    if unserved is None:
        return "r" if name == "r" else "python"
    if name == "python":
        raise RankSelectError(f'The Python engine does not serve {unserved}. Use engine="r".')
    from rankselect._engines.r import bridge

    try:
        bridge.start()
    except EngineError as error:
        raise EngineError(f'{unserved} needs engine="r", which is not available. {error}') from None
    return "r"


@dataclass(frozen=True)
class CheckedCall:
    given: Mapping[str, Any]
    x: NamedMatrix
    response: Response
    data: StockData
    options: StockOptions
    engine: str

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> CheckedCall:
        """`given` holds the arguments that are not at their defaults."""
        x = as_matrix(given["x"], "x")
        n, p = x.values.shape
        if n < 2 or p < 2:
            raise RankSelectError(f"x has {counted(n, 'row')} and {counted(p, 'column')}; glmnet needs two of each.")
        options = stock_options(given, x.column_names())
        response = as_response(given["y"], options.family, x)
        weights = None
        if "weights" in given:
            weights = as_weights(given["weights"], x)
        offset = None
        if "offset" in given:
            width = 1
            if options.family in ("multinomial", "mgaussian"):
                width = response.values.shape[1]
            offset = numbers_by_row(given["offset"], "offset", x, width)
        data = StockData(x.values, response.values, weights, offset, response.strata)
        return cls(given, x, response, data, options, _engine(given.get("engine", "auto"), options))

    def fit_path(self) -> StockPath:
        if self.engine == "r":
            from rankselect._engines.r.stock import fit_path
        else:
            from rankselect._engines.python.stock import fit_path
        return fit_path(self.data, self.options)

    def cross_validate(self, plan: CvOptions) -> StockCv:
        if self.engine == "r":
            from rankselect._engines.r.stock import cross_validate
        else:
            from rankselect._engines.python.stock import cross_validate
        return cross_validate(self.data, self.options, plan)

    def model(self, notes: Sequence[Note]) -> ModelFacts:
        return ModelFacts(
            family=self.options.family,
            names=self.x.column_names(),
            nobs=len(self.x.rows),
            labels=self.response.labels,
            named=self.x.names is not None,
            offset=self.data.offset is not None,
            weighted=self.data.weights is not None,
            arguments=without_data(self.given),
            engine=self.engine,
            notes=tuple(notes),
        )
