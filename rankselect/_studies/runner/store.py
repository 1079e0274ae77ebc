"""A study folder: study.json says what is being run, and results.jsonl gains a line per finished task."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from rankselect._errors import RankSelectError
from rankselect._files import PathLike, make_folder, write_atomically
from rankselect._methods.saving import check_format
from rankselect._studies.runner.outcome import Key, Outcome

FORMAT = 1
MANIFEST, RESULTS = "study.json", "results.jsonl"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        manifest = dict(json.loads(path.read_text("utf-8")))
        check_format(manifest["format"], FORMAT, f"The study in {folder}")
        return {"study": manifest["study"], "settings": dict(manifest["settings"])}
    except RankSelectError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise RankSelectError(f"{path} is not a rankselect study file. Use another folder.") from error


def _claim(folder: Path, study: str, settings: dict[str, Any]) -> None:
    settings = json.loads(json.dumps(settings, default=lambda number: number.item()))  # as they will read back
    found = read_manifest(folder)
    if found is None:
        if (folder / RESULTS).exists():
            raise RankSelectError(f"{folder} has {RESULTS} but no {MANIFEST} to say what it is. Use another folder.")
        manifest = {"format": FORMAT, "study": study, "settings": settings}
        write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        return
    there, here = ({"study": found["study"], **found["settings"]}, {"study": study, **settings})
    names = (
        ["study"] if there["study"] != study else [name for name in here | there if there.get(name) != here.get(name)]
    )
    if names:
        changes = "; ".join(f"{name} was {there.get(name)} and is now {here.get(name)}" for name in names)
        raise RankSelectError(
            f"{folder} holds a study made with other settings: {changes}. Use those settings, or another folder."
        )


class Store:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.finished: dict[Key, Outcome] = {}
        file.seek(0)
        line = b"\n"
        for line in file:
            try:
                record = json.loads(line)
                if record.get("error") is None:  # failed tasks are tried again
                    key = tuple(record["key"])
                    self.finished[key] = Outcome(key, record["value"], warnings=record.get("warnings", []))
            except (ValueError, KeyError, TypeError, AttributeError):
                continue  # cut short by a crash; its task runs again
        if not line.endswith(b"\n"):
            file.write(b"\n")

    def add(self, outcome: Outcome) -> None:
        record: dict[str, Any] = {"key": outcome.key}
        record |= {"value": outcome.value} if outcome.error is None else {"error": outcome.error}
        record |= {"warnings": outcome.warnings} if outcome.warnings else {}
        self._file.write(json.dumps(record, separators=(",", ":")).encode() + b"\n")
        self._file.flush()


@contextmanager
def open_store(folder: PathLike, study: str, settings: dict[str, Any]) -> Iterator[Store]:
    path = make_folder(folder)
    lock = FileLock(path / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise RankSelectError(f"Another run is using {path}. Wait for it, or use another folder.") from error
    try:
        _claim(path, study, settings)
        with (path / RESULTS).open("a+b") as file:
            yield Store(file)
    finally:
        lock.release()
