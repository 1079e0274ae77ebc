"""JSON has no infinity, and no key but text. Both are written as an object with one key, which starts with $."""

import json
import math
from typing import Any


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _for_json(item) for key, item in value.items()}
        return {"$pairs": [[_for_json(key), _for_json(item)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value)


def _from_json(found: dict[str, Any]) -> Any:
    if "$pairs" in found:
        return dict(found["$pairs"])
    if "$number" in found:
        return float(found["$number"])
    return found


def to_json(state: dict[str, Any]) -> str:
    """With a line for each key."""
    lines = (f"{json.dumps(key)}: {json.dumps(_for_json(value), allow_nan=False)}" for key, value in state.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(content: bytes) -> Any:
    return json.loads(content, object_hook=_from_json)
