"""What the analyst should know about a result.

A note is a record of its kind, its weight and its facts, and becomes prose only when it is shown. It travels one
way: `notify` hands it to the `NoteLog` that is collecting, or warns if none is.
"""

from __future__ import annotations

import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from types import FrameType
from typing import Any, Literal, ParamSpec

from rankselect._errors import RankSelectWarning, glmnet_hint

Facts = ParamSpec("Facts")

# A remark is only shown with the result; the others are also raised as warnings. A caveat puts the findings in doubt,
# so it stands beside them. A note on how the data were read has a section of its own in a report.
Weight = Literal["remark", "reading", "warning", "caveat"]


@dataclass(frozen=True)
class Note:
    """`facts` hold built-in types only, so that they can be stored."""

    kind: str
    weight: Weight
    facts: Mapping[str, Any]
    _prose: Callable[..., str] | str = field(compare=False, repr=False)

    def __str__(self) -> str:
        if isinstance(self._prose, str):
            return self._prose
        return self._prose(**self.facts)

    def is_a(self, kind: Callable[..., Note]) -> bool:
        return self.kind == kind.__name__

    def stored(self) -> dict[str, Any]:
        """With its prose, so that a later release can show a kind that it no longer gives."""
        return {"kind": self.kind, "weight": self.weight, "facts": dict(self.facts), "text": str(self)}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any] | str, weight: Weight = "warning") -> Note:
        """Formats 1 and 2 hold the prose alone, which then gets this `weight`."""
        if isinstance(stored, str):
            return cls("text", weight, {"text": stored}, stored)
        return cls(stored["kind"], stored["weight"], stored["facts"], str(stored["text"]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Note.from_stored, (self.stored(),)


def note_kind(weight: Weight = "warning") -> Callable[[Callable[Facts, str]], Callable[Facts, Note]]:
    """Declare a kind of note by a function from its facts to its prose. The function's name is the kind."""

    def declare(prose: Callable[Facts, str]) -> Callable[Facts, Note]:
        @wraps(prose)
        def make(*values: Facts.args, **named: Facts.kwargs) -> Note:
            facts = inspect.signature(prose).bind(*values, **named).arguments
            return Note(prose.__name__, weight, facts, prose)

        return make

    return declare


class NoteLog:
    """The notes of one result, each once. Unless it is `quiet`, a new one also goes on to whoever listened before."""

    def __init__(self, earlier: Iterable[Note] = (), *, quiet: bool = False) -> None:
        self.notes = list(earlier)
        self._quiet = quiet

    @contextmanager
    def collecting(self) -> Iterator[list[Note]]:
        token = _collecting.set((self, *_collecting.get()))
        try:
            yield self.notes
        finally:
            _collecting.reset(token)

    def take(self, note: Note) -> bool:
        """Keep the note, and say whether it goes further."""
        if note in self.notes:
            return False
        self.notes.append(note)
        return not self._quiet


# The innermost first. Catching Python's warnings instead would mix up those of threads.
_collecting: ContextVar[tuple[NoteLog, ...]] = ContextVar("collecting", default=())


def notify(note: Note | None, *, again: bool = False) -> None:
    """Give a note. None is no note, so that a check can be passed as it is.

    A note that the user has already been warned of is given `again`, and is then only logged.
    """
    if note is None:
        return
    for log in dict.fromkeys(_collecting.get()):
        if not log.take(note):
            return
    if note.weight != "remark" and not again:
        warnings.warn(str(note), RankSelectWarning, stacklevel=_first_level_outside())


def _first_level_outside() -> int:
    """The stack level of the user's own call, as seen from `notify`."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("rankselect."):
        frame = frame.f_back
        level += 1
    return level


def in_prose(notes: Iterable[Note], *weights: Weight) -> list[str]:
    """All of these notes, or those of some weights in that order."""
    notes = list(notes)
    if weights:
        notes = [note for weight in weights for note in notes if note.weight == weight]
    return list(dict.fromkeys(map(str, notes)))


def notes_from_prose(texts: Iterable[str], remarks: Iterable[str], reading: Iterable[str] = ()) -> tuple[Note, ...]:
    """Notes as formats 1 and 2 hold them: all of the texts, and those that were remarks or about reading."""
    weights: dict[str, Weight] = dict.fromkeys(remarks, "remark")
    weights.update(dict.fromkeys(reading, "reading"))
    return tuple(Note.from_stored(text, weights.get(text, "warning")) for text in texts)


def tallied(notes: Iterable[Note]) -> list[tuple[Note, int]]:
    """Each different note and how often it was given, the commonest first."""
    alike: dict[str, list[Note]] = {}
    for note in notes:
        alike.setdefault(str(note), []).append(note)
    commonest_first = sorted(alike.values(), key=len, reverse=True)
    return [(each[0], len(each)) for each in commonest_first]


@note_kind()
def unused_option(option: str, user: str) -> str:
    return f"The option {option} has no effect on {user}, and was not used.{glmnet_hint(option)}"
