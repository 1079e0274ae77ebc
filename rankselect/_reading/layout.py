"""What the user says of a file. Whatever is left unset is found from the content."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from rankselect._data.names import folded, is_id_name
from rankselect._errors import check_choice, check_whole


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

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        for name in ("skip", "header_rows"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 0)


@dataclass(frozen=True)
class Roles:
    """`id` is a name, None to look for one, or False for none. `needed` columns are never taken for ids.

    `optional` names may be absent. `levels`, `units` and `decimal` are those of a model's training file.
    """

    id: str | bool | None = None
    drop: list[Hashable] = field(default_factory=list)
    categorical: list[Hashable] = field(default_factory=list)
    needed: list[Hashable] = field(default_factory=list)
    only_needed: bool = False
    optional: bool = False
    levels: Mapping[Hashable, list[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    dropped: set[str] = field(default_factory=set)  # gains what was found to drop, in whichever file

    def needs(self, name: Hashable) -> bool:
        return any(folded(name) == folded(each) for each in self.needed)

    def text_columns(self, names: list[str]) -> list[int]:
        """Columns whose spelling matters even if they look like numbers, as 007 does in an id."""
        wanted = {folded(name) for name in [*self.categorical, *([self.id] if isinstance(self.id, str) else [])]}
        return [
            i
            for i, name in enumerate(names)
            if i == 0 or not name or is_id_name(name) or (wanted and folded(name) in wanted)
        ]
