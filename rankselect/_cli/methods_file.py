"""A TOML file that names methods of ours with their options. It is data, and nothing in it is run."""

import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from rankselect._errors import RankSelectError, quoted
from rankselect._reading.decoding import to_utf8

_EXAMPLE = 'Give each method a table, such as [ridge] with the lines method = "lasso" and l1_ratio = 0.'


def _read(path: str) -> dict[str, Any]:
    try:
        tables = tomllib.loads(to_utf8(Path(path).read_bytes(), None).decode("utf-8-sig"))
    except OSError as error:
        raise RankSelectError(f"Cannot read {path}: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        raise RankSelectError(f"{path} is not valid TOML: {error}. {_EXAMPLE}") from error
    if not tables:
        raise RankSelectError(f"{path} names no method. {_EXAMPLE}")
    for name, options in tables.items():
        if not isinstance(options, dict):
            raise RankSelectError(f"In {path}, {quoted(name)} is not a table. {_EXAMPLE}")
    return tables


def methods_of(arguments: Namespace) -> dict[str, Any]:
    """The `methods` keyword, if there is a file: those of --methods, and then the file's."""
    if "methods_file" not in arguments:
        return {}
    return {"methods": [*getattr(arguments, "methods", []), _read(arguments.methods_file)]}
