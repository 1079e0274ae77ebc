"""What the user says of a file. Whatever is left unset is found from the content."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rankselect._data.names import as_names, folded, is_id_name
from rankselect._errors import RankSelectError, check_choice, check_flag, check_whole

# Names that an id can have, and so can a measurement. The values must settle it.
ROW_NAME = re.compile(
    r"(?i)(sample|subject|subj|patient|participant|person|animal|mouse|specimen|case|record|row|obs|observation)"
    r"([\s._-]?(names?|number|num|no|nr))?|index|no\.?|nr\.?|#"
)


@dataclass(frozen=True)
class Format:
    """`annotations` is a list of names, None to look for them, or False for none."""

    transpose: bool = False
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: Iterable[str] | None = None
    skip: int | None = None
    sheet: str | None = None
    header_rows: int | None = None
    keep_all_rows: bool = False
    drop_rows: Iterable[str] | None = None
    annotations: Iterable[str] | bool | None = None
    samples: Iterable[str] | None = None
    guess: bool = True

    def __post_init__(self) -> None:
        check_flag("guess", self.guess)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        for name in ("skip", "header_rows"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 0)
        if self.samples is not None and not self.transpose:
            raise RankSelectError("samples (--samples) picks the columns of a transposed file. Add --transpose.")

    @property
    def gap_spellings(self) -> frozenset[str] | None:
        return None if self.na is None else frozenset(map(str, as_names(self.na)))

    def settled(self) -> "Format":
        """Without `guess`, whatever is left unset takes its plainest value."""
        if self.guess:
            return self
        plainest: dict[str, Any] = {"decimal": ".", "na": ["NA"], "skip": 0, "header_rows": 1, "annotations": False}
        unset = {name: value for name, value in plainest.items() if getattr(self, name) is None}
        return replace(self, keep_all_rows=True, **unset)

    def for_second_file(self, own: Mapping[str, Any]) -> "Format":
        """Files from one source share their notation, but seldom their layout."""
        for name in own:
            check_choice("An option of the second file", name, self.__dataclass_fields__)
        return replace(Format(decimal=self.decimal, encoding=self.encoding, na=self.na, guess=self.guess), **own)


@dataclass(frozen=True)
class Roles:
    """`id` is a name, None to look for one, or False for none. `needed` columns are never taken for ids.

    `optional` names may be absent. `responses` are among the needed, or True for every column but those.
    `levels`, `units` and `decimal` are those of a model's training file, and `to_predict` says that there is one.
    `first_keys` are the columns by which a first file can be joined to this one.
    """

    id: str | bool | None = None
    drop: list[Hashable] = field(default_factory=list)
    categorical: list[Hashable] = field(default_factory=list)
    needed: list[Hashable] = field(default_factory=list)
    responses: list[Hashable] | bool = False
    only_needed: bool = False
    optional: bool = False
    to_predict: bool = False
    levels: Mapping[Hashable, list[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    first_keys: Mapping[str, list[str]] = field(default_factory=dict)
    dropped: set[str] = field(default_factory=set)  # gains what was found to drop, in whichever file

    @cached_property
    def _needed(self) -> set[str]:
        return set(map(folded, self.needed))

    def needs(self, name: Hashable) -> bool:
        return folded(name) in self._needed

    def is_response(self, name: Hashable) -> bool:
        if isinstance(self.responses, bool):
            return self.responses and not self.needs(name)
        return folded(name) in map(folded, self.responses)

    def text_columns(self, names: list[str]) -> list[int]:
        """Columns whose spelling matters even if they look like numbers, as 007 does in an id."""
        wanted = set(map(folded, [*self.categorical, *self.first_keys]))
        if isinstance(self.id, str):
            wanted.add(folded(self.id))

        def is_text(name: str) -> bool:
            if not name or is_id_name(name) or ROW_NAME.fullmatch(name):
                return True
            return bool(wanted) and folded(name) in wanted

        return [column for column, name in enumerate(names) if column == 0 or is_text(name)]
