"""A study folder: study.json says what is being run, and results.jsonl gains a line per finished task."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from rankselect._errors import RankSelectError
from rankselect._files import make_folder, write_atomically
from rankselect._formats import MANIFEST, STUDY_FORMAT, read_manifest
from rankselect._notes import Note, note_kind, notify
from rankselect._studies.runner.history import History
from rankselect._studies.runner.outcome import Key, Outcome
from rankselect._types import PathLike

RESULTS = "results.jsonl"
_RELEASES = {1: "0.1", 2: "0.2"}  # the formats that have no fingerprint, and who wrote them


@dataclass(frozen=True)
class Study:
    """`settings` are for a reader, and explain a refusal. The `fingerprint` decides whether results are reused."""

    name: str
    settings: dict[str, Any]
    fingerprint: str = ""
    keys: Sequence[Key] = ()
    history: Callable[[], History] | None = None


def _as_read_back(settings: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(json.dumps(settings, default=lambda number: number.item())))


def _begin(folder: Path, study: Study) -> None:
    if (folder / RESULTS).exists():
        raise RankSelectError(f"{folder} has {RESULTS} but no {MANIFEST} to say what it is. Use another folder.")
    manifest = {
        "format": STUDY_FORMAT,
        "study": study.name,
        "settings": _as_read_back(study.settings),
        "fingerprint": study.fingerprint,
    }
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def _refuse_differences(folder: Path, there: dict[str, Any], here: dict[str, Any]) -> None:
    names = [name for name in here | there if there.get(name) != here.get(name)]
    if names:
        changes = "; ".join(f"{name} was {there.get(name)} and is now {here.get(name)}" for name in names)
        raise RankSelectError(
            f"{folder} holds a study made with other settings: {changes}. Use those settings, or another folder."
        )


def _reasons_against(folder: Path, manifest: dict[str, Any], study: Study) -> list[str]:
    """Refuse the folder of another study. For this one's, say why its results may differ from today's."""
    _refuse_differences(folder, {"study": manifest["study"]}, {"study": study.name})
    if manifest["format"] in _RELEASES:
        history = History(study.settings)
        if study.history is not None:
            history = study.history()
        _refuse_differences(folder, manifest["settings"], _as_read_back(history.settings))
        return history.reasons_against(manifest["format"])
    _refuse_differences(folder, manifest["settings"], _as_read_back(study.settings))
    if manifest["fingerprint"] != study.fingerprint:
        raise RankSelectError(
            f"{folder} holds a study made with other settings: the data differ, or a method or function has since "
            "changed. Use what it was made with, or another folder."
        )
    return []


def _saved_outcomes(path: Path) -> dict[Key, Outcome]:
    outcomes: dict[Key, Outcome] = {}
    if not path.exists():
        return outcomes
    for line in path.read_bytes().splitlines():
        try:
            record = json.loads(line)
            key = tuple(record["key"])
            error = record.get("error")
            warnings = [Note.from_stored(stored) for stored in record.get("warnings", [])]
            if error:
                outcomes[key] = Outcome(key, None, error, warnings)
            else:
                outcomes[key] = Outcome(key, record["value"], None, warnings)
        except (ValueError, KeyError, TypeError, AttributeError):
            continue  # cut short by a crash; its task runs again
    return outcomes


@note_kind("caveat")
def outdated_figures(release: str, folder: str, reasons: str) -> str:
    return (
        f"These are the figures that rankselect {release} stored in {folder}. They may differ from today's, "
        f"because of: {reasons}. Use another folder to get today's."
    )


@note_kind()
def outdated_tasks_set_aside(release: str, reasons: str, tasks: int, folder: str) -> str:
    return (
        f"rankselect {release} began this study, and its results may differ from today's, because of: {reasons}. "
        f"So that old and new are not pooled, its {tasks:,} tasks were moved to {folder} and all were run again."
    )


def _reusable_outcomes(folder: Path, study: Study) -> dict[Key, Outcome]:
    """Results that today's may differ from are shown whole or set aside whole, and never pooled with new ones."""
    manifest = read_manifest(folder)
    if manifest is None:
        _begin(folder, study)
        return {}
    reasons = "; ".join(_reasons_against(folder, manifest, study))
    saved = _saved_outcomes(folder / RESULTS)
    if not reasons:
        return {key: outcome for key, outcome in saved.items() if outcome.is_whole}  # the rest are tried again
    release = _RELEASES[manifest["format"]]
    if saved.keys() >= set(study.keys):
        notify(outdated_figures(release, str(folder), reasons))
        return saved
    aside = make_folder(folder / f"format{manifest['format']}")
    for name in (RESULTS, MANIFEST):
        if (folder / name).exists():
            (folder / name).replace(aside / name)
    _begin(folder, study)
    notify(outdated_tasks_set_aside(release, reasons, len(saved), str(aside)))
    return {}


class Store:
    def __init__(self, folder: Path, study: Study) -> None:
        self._path = folder / RESULTS
        self.finished = _reusable_outcomes(folder, study)

    def add(self, outcome: Outcome) -> None:
        record: dict[str, Any] = {"key": outcome.key}
        if outcome.error is None:
            record["value"] = outcome.value
        else:
            record["error"] = outcome.error
        if outcome.warnings:
            record["warnings"] = [note.stored() for note in outcome.warnings]
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        with _explained(self._path), self._path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            if file.read(1) not in (b"", b"\n"):  # the last line was cut short
                line = b"\n" + line
            file.write(line)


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
def open_store(folder: PathLike, study: Study) -> Iterator[Store]:
    path = make_folder(folder)
    lock = FileLock(path / ".lock", timeout=0)
    try:
        with _explained(path):
            lock.acquire()
            store = Store(path, study)
        yield store
    finally:
        lock.release()
