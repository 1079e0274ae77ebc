"""A pickled fit's content: built-in types only, so that it outlives pandas, numpy and our own classes."""

from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._errors import RankSelectError
from rankselect._methods.calibration import Calibration

FORMAT = 1

_PLAIN = (
    *("method", "intercept", "selected", "lam", "engine", "solver", "objective", "violation"),
    *("response", "n", "seconds", "settings", "versions", "notes"),
)


def check_format(found: object, readable: int, what: str) -> None:
    if found != readable:
        raise RankSelectError(
            f"{what} has format {found}, and this rankselect reads format {readable}. Upgrade rankselect."
        )


def frame_state(frame: pd.DataFrame | None) -> dict[str, Any] | None:
    if frame is None:
        return None
    return {
        "index": frame.index.tolist(),
        "index_name": frame.index.name,
        "columns": frame.columns.tolist(),
        "columns_name": frame.columns.name,
        "values": [column.tolist() for _, column in frame.items()],
    }


def frame_from(state: dict[str, Any] | None) -> pd.DataFrame | None:
    if state is None:
        return None
    frame = pd.DataFrame(dict(enumerate(state["values"])), index=pd.Index(state["index"], name=state["index_name"]))
    return frame.set_axis(pd.Index(state["columns"], name=state["columns_name"]), axis=1)


def to_state(fields: dict[str, Any]) -> dict[str, Any]:
    encoding, calibration = fields["_encoding"], fields["_calibration"]
    return {
        "format": FORMAT,
        **{name: fields[name] for name in _PLAIN},
        "coef": fields["coef"].tolist(),
        "sd": fields["_sd"].tolist(),
        "cv": frame_state(fields["cv"]),
        "path": frame_state(fields["path"]),
        "columns": encoding.columns.tolist(),
        "levels": encoding.levels,
        "named": encoding.named,
        "training": [values.tolist() for values in (calibration.scores, calibration.y, calibration.counts)],
        "response_levels": calibration.levels,
    }


def from_state(state: dict[str, Any]) -> dict[str, Any]:
    check_format(state.get("format"), FORMAT, "This saved fit")
    encoding = Encoding(pd.Index(state["columns"]), state["levels"], state["named"])
    scores, y, counts = np.array(state["training"], dtype=np.float64)
    return {
        **{name: state[name] for name in _PLAIN},
        "coef": pd.Series(state["coef"], index=encoding.terms.rename("term"), name=state["method"]),
        "cv": frame_from(state["cv"]),
        "path": frame_from(state["path"]),
        "_encoding": encoding,
        "_sd": np.array(state["sd"]),
        "_calibration": Calibration(scores, y, counts, state["response_levels"]),
    }
