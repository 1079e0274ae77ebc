"""A stored fit's content, for pickle and JSON alike. docs/formats.md describes it.

It has built-in types only, so that it outlives pandas, numpy and our own classes.
"""

from collections.abc import Iterator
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
from rankselect._methods.emptiness import nothing_selected
from rankselect._methods.registry import METHODS, record_from, stored_record
from rankselect._notes import Note, in_prose, notes_from_prose
from rankselect._provenance import Provenance
from rankselect._results.json_files import from_json, to_json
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
    if values is None:
        return None
    return list(values.tolist())


def _array(values: list[Any] | None) -> Any:
    if values is None:
        return None
    return np.array(values)


def _terms_state(fields: dict[str, Any]) -> dict[str, Any]:
    """Of those that predicting or plotting the path needs."""
    coef = fields["coef"]
    terms = fields["_scoring"].terms_used(coef.to_numpy())
    if fields["path"] is not None:
        terms = np.append(terms, coef.index.get_indexer(fields["path"].columns))
    terms = np.unique(terms)
    means = None
    if fields["_mean"] is not None:
        means = fields["_mean"][terms].tolist()
    return {
        "position": terms.tolist(),
        "name": coef.index[terms].tolist(),
        "coef": coef.iloc[terms].tolist(),
        "mean": means,
        "sd": fields["_sd"][terms].tolist(),
    }


def _for_all_terms(stored: dict[str, Any], name: str, count: int) -> Any:
    if stored[name] is None:
        return None
    positions = np.array(stored["position"], np.intp)
    values = np.zeros(count)
    values[positions] = np.array(stored[name], float).reshape(len(positions))
    return values


def _calibration_from(state: dict[str, Any]) -> Calibration:
    training = state["training"]
    scores, y, counts = np.array([training[name] for name in ("scores", "y", "counts")], dtype=np.float64)
    levels = state["response_levels"] and [level_from(level) for level in state["response_levels"]]
    event = None
    if training["event"] is not None:
        event = np.array(training["event"], np.float64).reshape(len(y))
    return Calibration(scores, y, counts, levels, event)


def to_state(fields: dict[str, Any]) -> dict[str, Any]:
    encoding = fields["_encoding"]
    calibration = fields["_calibration"]
    origin = fields["_origin"]
    return {
        "kind": KIND,
        "format": FIT_FORMAT,
        **{name: fields[name] for name in _PLAIN},
        "basis": fields["_saved_basis"],
        "provenance": fields["_provenance"] and fields["_provenance"].stored(),
        "method_record": stored_record(fields["_record"]),
        "notes": [note.stored() for note in fields["_notes"]],
        "terms": _terms_state(fields),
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


def _notes_of_format_2(state: dict[str, Any]) -> Iterator[Note]:
    """They are prose alone. Why nothing was selected gets its kind back, since printouts ask for it."""
    opening = str(nothing_selected(state["method"], ""))
    for note in notes_from_prose(state["notes"], state["remarks"]):
        if str(note).startswith(opening):
            note = nothing_selected(state["method"], str(note).removeprefix(opening))
        yield note


def _from_format_2(state: dict[str, Any]) -> dict[str, Any]:
    added: dict[str, Any] = {
        "method_record": stored_record(METHODS[state["method"]]),
        "notes": [note.stored() for note in _notes_of_format_2(state)],
        "basis": {},
        "provenance": None,
        "training": state["training"] | {"event": None},
    }
    return state | added | stored_in_format_2(state["alleles"])


def from_state(state: dict[str, Any], what: str = "This saved fit") -> dict[str, Any]:
    number = check_format(state.get("format"), FIT_FORMAT, what)
    if number <= 1:
        state = _from_format_1(state)
    if number <= 2:
        state = _from_format_2(state)
    encoding = Encoding(pd.Index(state["columns"]), state["levels"], state["named"])
    index = encoding.terms.rename("term")
    notes = tuple(map(Note.from_stored, state["notes"]))
    probability = None
    if state["probability"] is not None:
        probability = pd.Series(state["probability"], index, float, "probability")
    return {
        **{name: state[name] for name in _PLAIN},
        "coef": pd.Series(_for_all_terms(state["terms"], "coef", len(index)), index, name=state["method"]),
        "probability": probability,
        **{name: frame_from(state[name]) for name in ("sets", "cv", "path")},
        "_saved_basis": dict(state["basis"]),
        "_provenance": state["provenance"] and Provenance(**state["provenance"]),
        "_record": record_from(state["method_record"]),
        "_encoding": encoding,
        "_sd": _for_all_terms(state["terms"], "sd", len(index)),
        "_mean": _for_all_terms(state["terms"], "mean", len(index)),
        "_calibration": _calibration_from(state),
        "_groups": _array(state["training"]["groups"]),
        "_origin": Origin(_array(state["training"]["used"]), dict(state["roles"]), dict(state["reading"])),
        "_scoring": Scoring.from_stored(state, len(index)),
        "notes": in_prose(notes),
        "_notes": notes,
        "_source": None,
    }


def write_json(state: dict[str, Any], path: PathLike) -> Path:
    for name in state["columns"]:
        if not isinstance(name, str | int | float):
            raise RankSelectError(f"JSON cannot hold the column name {name!r}. Make the names text, or pickle the fit.")
    write_atomically(Path(path), to_json(state))
    return Path(path)


def _check_whole(fields: dict[str, Any], state: dict[str, Any]) -> None:
    for name, kind in _PLAIN.items():
        if not isinstance(fields[name], kind):  # type: ignore[arg-type]
            raise ValueError(f"{name} has the wrong type")
    coef = fields["coef"]
    calibration = fields["_calibration"]
    numbers = (coef, fields["_sd"], fields["intercept"], calibration.scores, calibration.y, calibration.counts)
    all_finite = all(np.isfinite(values).all() for values in numbers)
    if not all_finite or not len(calibration.y):
        raise ValueError("a number is missing")
    names = coef.index[state["terms"]["position"]].tolist()
    if set(fields["selected"]) != set(coef.index[coef != 0]) or names != state["terms"]["name"]:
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
        state = from_json(content)
        if not isinstance(state, dict) or state.get("kind") != KIND:
            raise RankSelectError(f"{path} is not a model that Fit.save or `rankselect fit --save` wrote.")
        fields = from_state(state, f"The model {path}")
        _check_whole(fields, state)
    except RankSelectError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise RankSelectError(f"The model {path} is damaged or cut short ({type(error).__name__}: {error}).") from error
    return fields
