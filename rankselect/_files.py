"""Writing a file so that a reader sees the old content or the new, never a part."""

import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from rankselect._errors import RankSelectError
from rankselect._types import PathLike


def make_folder(folder: PathLike) -> Path:
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RankSelectError(f"Cannot use {path} as the output folder: {error.strerror}.") from error
    return path


def write_atomically(path: Path, content: str | Iterable[str]) -> None:
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            for piece in [content] if isinstance(content, str) else content:
                file.write(piece.encode("utf-8", "backslashreplace"))
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise RankSelectError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        temporary.unlink(missing_ok=True)
