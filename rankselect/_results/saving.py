"""A stored fit's content, for pickle and JSON alike. docs/formats.md describes it.

It has built-in types only, so that it outlives pandas, numpy and our own classes.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.encoding import Encoding
from rankselect._data.problem import Origin
from rankselect._errors import RankSelectError
from rankselect._files import write_atomically
from rankselect._formats import FIT_FORMAT, check_format
from rankselect._methods.calibration import Calibration
from rankselect._methods.registry import METHODS, record_from, stored_record
from rankselect._notes import Note, in_prose, notes_from_prose
from rankselect._provenance import Provenance
from rankselect._results.scoring import Scoring, stored_in_format_2
from rankselect._results.stored_levels import level_from, stored_level
from rankselect._types import PathLike

KIND = "rankselect fit"
_PLAIN = {
    **dict.fromkeys(("method", "response", "engine", "solver"), str),
    **dict.fromkeys(("intercept", "lam", "objective", "violation", "n", "seconds"), (int, float)),
    "selected": list,
    **dict.fromkeys(("settings", "versions"), dict),
}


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


def _listed(values: Any) -> list[Any] | None:
    return None if values is None else list(values.tolist())


def to_state(fields: dict[str, Any]) -> dict[str, Any]:
    encoding, calibration, origin, coef, path = (
        fields[name] for name in ("_encoding", "_calibration", "_origin", "coef", "path")
    )
    on_path = np.flatnonzero(coef.index.isin([] if path is None else path.columns))
    terms = np.union1d(fields["_scoring"].terms_used(coef.to_numpy()), on_path)
    moments = {
        name: None if fields[f"_{name}"] is None else fields[f"_{name}"][terms].tolist() for name in ("mean", "sd")
    }
    return {
        "kind": KIND,
        "format": FIT_FORMAT,
        **{name: fields[name] for name in _PLAIN},
        "basis": fields["_saved_basis"],
        "provenance": fields["_provenance"] and fields["_provenance"].stored(),
        "method_record": stored_record(fields["_record"]),
        "notes": [note.stored() for note in fields["_notes"]],
        "terms": {
            "position": terms.tolist(),
            "name": coef.index[terms].tolist(),
            "coef": coef.iloc[terms].tolist(),
            **moments,
        },
        "columns": encoding.columns.tolist(),
        "levels": encoding.levels,
        "named": encoding.named,
        **fields["_scoring"].stored(),
        "reading": origin.reading,
        "roles": origin.roles,
        "probability": _listed(fields["probability"]),
        **{name: frame_state(fields[name]) for name in ("sets", "cv", "path")},
        "training": {
            **{name: getattr(calibration, name).tolist() for name in ("scores", "y", "counts")},
            "groups": _listed(fields["_groups"]),
            "event": _listed(calibration.event),
            "used": _listed(origin.used),
        },
        "response_levels": calibration.levels and [stored_level(level) for level in calibration.levels],
    }


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    terms = {"position": list(range(len(state["coef"]))), "coef": state["coef"], "sd": state["sd"], "mean": None}
    training = dict(zip(("scores", "y", "counts"), state["training"], strict=True)) | {"groups": None, "used": None}
    added: dict[str, Any] = {
        "remarks": [],
        "alleles": {},
        "reading": {},
        "roles": {},
        "probability": None,
        "sets": None,
    }
    return state | added | {"terms": terms, "training": training}


def _from_format_2(state: dict[str, Any]) -> dict[str, Any]:
    notes = notes_from_prose(state["notes"], state["remarks"])
    record = METHODS[state["method"]]
    added: dict[str, Any] = {"method_record": stored_record(record), "notes": [note.stored() for note in notes]}
    added |= {"basis": {}, "provenance": None}
    return state | added | stored_in_format_2(state["alleles"])


def from_state(state: dict[str, Any], what: str = "This saved fit") -> dict[str, Any]:
    number = check_format(state.get("format"), FIT_FORMAT, what)
    if number <= 1:
        state = _from_format_1(state)
    if number <= 2:
        state = _from_format_2(state)
    encoding, training = Encoding(pd.Index(state["columns"]), state["levels"], state["named"]), state["training"]
    index = encoding.terms.rename("term")

    def spread(values: list[float] | None) -> Any:
        if values is None:
            return None
        whole = np.zeros(len(index))
        whole[np.array(state["terms"]["position"], np.intp)] = np.array(values, float).reshape(
            len(state["terms"]["position"])
        )
        return whole

    scores, y, counts = np.array([training[name] for name in ("scores", "y", "counts")], dtype=np.float64)
    levels = state["response_levels"] and [level_from(level) for level in state["response_levels"]]
    event = None if training.get("event") is None else np.array(training["event"], np.float64).reshape(len(y))
    notes = tuple(map(Note.from_stored, state["notes"]))
    groups, used = (None if training[name] is None else np.array(training[name]) for name in ("groups", "used"))
    return {
        **{name: state[name] for name in _PLAIN},
        "coef": pd.Series(spread(state["terms"]["coef"]), index, name=state["method"]),
        "probability": None
        if state["probability"] is None
        else pd.Series(state["probability"], index, float, "probability"),
        **{name: frame_from(state[name]) for name in ("sets", "cv", "path")},
        "_saved_basis": dict(state["basis"]),
        "_provenance": state["provenance"] and Provenance(**state["provenance"]),
        "_record": record_from(state["method_record"]),
        "_encoding": encoding,
        "_sd": spread(state["terms"]["sd"]),
        "_mean": spread(state["terms"]["mean"]),
        "_calibration": Calibration(scores, y, counts, levels, event),
        "_groups": groups,
        "_origin": Origin(used, dict(state["roles"]), dict(state["reading"])),
        "_scoring": Scoring.from_stored(state, len(index)),
        "notes": in_prose(notes),
        "_notes": notes,
        "_source": None,
    }


def _for_json(value: Any) -> Any:
    """JSON has no infinity, and no key but text. Both are written as an object with one key, which starts with $."""
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _for_json(item) for key, item in value.items()}
        return {"$pairs": [[_for_json(key), _for_json(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": str(value)}
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _from_json(found: dict[str, Any]) -> Any:
    if "$pairs" in found:
        return dict(found["$pairs"])
    return float(found["$number"]) if "$number" in found else found


def write_json(state: dict[str, Any], path: PathLike) -> Path:
    if odd := [name for name in state["columns"] if not isinstance(name, str | int | float)]:
        raise RankSelectError(f"JSON cannot hold the column name {odd[0]!r}. Make the names text, or pickle the fit.")
    lines = (f"{json.dumps(key)}: {json.dumps(_for_json(value), allow_nan=False)}" for key, value in state.items())
    write_atomically(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")
    return Path(path)


def _check_whole(fields: dict[str, Any], state: dict[str, Any]) -> None:
    coef, calibration = fields["coef"], fields["_calibration"]
    if wrong := [name for name, kind in _PLAIN.items() if not isinstance(fields[name], kind)]:  # type: ignore[arg-type]
        raise ValueError(f"{wrong[0]} has the wrong type")
    numbers = (coef, fields["_sd"], fields["intercept"], calibration.scores, calibration.y, calibration.counts)
    if not len(calibration.y) or not all(np.isfinite(values).all() for values in numbers):
        raise ValueError("a number is missing")
    if (
        set(fields["selected"]) != set(coef.index[coef != 0])
        or coef.index[state["terms"]["position"]].tolist() != state["terms"]["name"]
    ):
        raise ValueError("its terms do not match its columns")


def read_json(path: PathLike) -> dict[str, Any]:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise RankSelectError(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(b"\x80"):
        raise RankSelectError(
            f"{path} is a pickle, which can run code. If you trust it, use pickle.load, then Fit.save."
        )
    try:
        state = json.loads(content, object_hook=_from_json)
        if not isinstance(state, dict) or state.get("kind") != KIND:
            raise RankSelectError(f"{path} is not a model that Fit.save or `rankselect fit --save` wrote.")
        fields = from_state(state, f"The model {path}")
        _check_whole(fields, state)
    except RankSelectError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise RankSelectError(f"The model {path} is damaged or cut short ({type(error).__name__}: {error}).") from error
    return fields
