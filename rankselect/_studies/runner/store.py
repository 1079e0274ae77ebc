"""A study folder: study.json says what is being run, and results.jsonl gains a line per finished task."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from rankselect._errors import RankSelectError
from rankselect._files import make_folder, write_atomically
from rankselect._formats import MANIFEST, STUDY_FORMAT, read_manifest
from rankselect._notes import Note, note_kind, notify
from rankselect._studies.runner.outcome import Key, Outcome
from rankselect._types import PathLike

RESULTS, SET_ASIDE = "results.jsonl", "format1"


def _claim(folder: Path, study: str, settings: dict[str, Any]) -> int:
    """Check that the folder is for this study, or make it so. Returns its format."""
    settings = json.loads(json.dumps(settings, default=lambda number: number.item()))  # as they will read back
    found = read_manifest(folder)
    if found is None:
        if (folder / RESULTS).exists():
            raise RankSelectError(f"{folder} has {RESULTS} but no {MANIFEST} to say what it is. Use another folder.")
        manifest = {"format": STUDY_FORMAT, "study": study, "settings": settings}
        write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
        return STUDY_FORMAT
    there, here = ({"study": found["study"], **found["settings"]}, {"study": study, **settings})
    names = (
        ["study"] if there["study"] != study else [name for name in here | there if there.get(name) != here.get(name)]
    )
    if names:
        changes = "; ".join(f"{name} was {there.get(name)} and is now {here.get(name)}" for name in names)
        raise RankSelectError(
            f"{folder} holds a study made with other settings: {changes}. Use those settings, or another folder."
        )
    return int(found["format"])


def _saved_outcomes(path: Path) -> dict[Key, Outcome]:
    outcomes: dict[Key, Outcome] = {}
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            record = json.loads(line)
            key, error = tuple(record["key"]), record.get("error")
            warnings = [Note.from_stored(stored) for stored in record.get("warnings", [])]
            outcomes[key] = Outcome(key, None if error else record["value"], error, warnings)
        except (ValueError, KeyError, TypeError, AttributeError):
            continue  # cut short by a crash; its task runs again
    return outcomes


@note_kind()
def outdated_figures(folder: str, corrections: str) -> str:
    return (
        f"These are the figures that rankselect 0.1 stored in {folder}. Its results have since been corrected for: "
        f"{corrections}. Use another folder to get the corrected ones."
    )


@note_kind()
def outdated_tasks_set_aside(corrections: str, tasks: int, folder: str) -> str:
    return (
        f"rankselect 0.1 began this study, and its results have since been corrected for: {corrections}. So that old "
        f"and new are not pooled, its {tasks:,} tasks were moved to {folder} and all were run again."
    )


class Store:
    def __init__(
        self, folder: Path, study: str, settings: dict[str, Any], keys: Sequence[Key], corrected: Sequence[str]
    ) -> None:
        self._path = folder / RESULTS
        outdated = _claim(folder, study, settings) == 1 and ", ".join(dict.fromkeys(corrected))
        saved = _saved_outcomes(self._path)
        self.finished = {key: each for key, each in saved.items() if each.error is None}  # failed tasks are tried again
        if outdated and saved.keys() >= set(keys):
            self.finished = saved
            notify(outdated_figures(str(folder), outdated))
        elif outdated:
            aside = make_folder(folder / SET_ASIDE)
            for name in (RESULTS, MANIFEST):
                if (folder / name).exists():
                    (folder / name).replace(aside / name)
            self.finished = {}
            _claim(folder, study, settings)
            notify(outdated_tasks_set_aside(outdated, len(saved), str(aside)))

    def add(self, outcome: Outcome) -> None:
        record: dict[str, Any] = {"key": outcome.key}
        record |= {"value": outcome.value} if outcome.error is None else {"error": outcome.error}
        if outcome.warnings:
            record["warnings"] = [note.stored() for note in outcome.warnings]
        with _explained(self._path), self._path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            start = b"" if file.read(1) in (b"", b"\n") else b"\n"  # after a line that was cut short
            file.write(start + json.dumps(record, separators=(",", ":")).encode() + b"\n")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Timeout as error:
        raise RankSelectError(f"Another run is using {path}. Wait for it, or use another folder.") from error
    except OSError as error:
        raise RankSelectError(
            f"Cannot write {path}: {error.strerror}. "
            "What was saved is kept; once that is mended, the same command resumes."
        ) from error


@contextmanager
def open_store(
    folder: PathLike, study: str, settings: dict[str, Any], keys: Sequence[Key] = (), corrected: Sequence[str] = ()
) -> Iterator[Store]:
    path = make_folder(folder)
    lock = FileLock(path / ".lock", timeout=0)
    try:
        with _explained(path):
            lock.acquire()
            store = Store(path, study, settings, keys, corrected)
        yield store
    finally:
        lock.release()
