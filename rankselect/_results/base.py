"""What every result can be turned into."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from rankselect._errors import RankSelectError
from rankselect._files import make_folder, write_atomically
from rankselect._formats import read_manifest
from rankselect._notes import Note, Weight, in_prose, notes_from_prose
from rankselect._provenance import Provenance
from rankselect._render import page, tables
from rankselect._types import PathLike


class Exportable(ABC):
    _notes: tuple[Note, ...] = ()

    def _said(self, *weights: Weight) -> list[str]:
        return in_prose(self._notes, *weights)

    def _headline_with_caveats(self) -> str:
        return "\n".join([self._headline(), *(f"Caution: {caveat}" for caveat in self._said("caveat"))])

    @abstractmethod
    def _headline(self) -> str: ...

    @abstractmethod
    def _main_table(self) -> pd.DataFrame: ...

    def _printed_table(self) -> pd.DataFrame:
        return self._main_table()

    def _printout(self, most: int | None) -> str:
        return tables.to_terminal(self._headline_with_caveats(), self._printed_table(), most)

    def to_markdown(self) -> str:
        """The main table in GitHub-flavoured Markdown."""
        return tables.to_markdown(self._main_table())

    def to_latex(self) -> str:
        """The main table as a LaTeX tabular, which needs the booktabs package."""
        return tables.to_latex(self._main_table())

    def __repr__(self) -> str:
        return self._printout(most=30)

    def _repr_html_(self) -> str:
        return tables.to_notebook(self._headline_with_caveats(), self._printed_table(), most=30)


class Reportable(Exportable):
    _kind: ClassVar[str]  # as a study folder names it
    _provenance: Provenance | None = None  # results of releases 0.1 and 0.2 have none

    def _stamp(self, provenance: Provenance) -> None:
        object.__setattr__(self, "_provenance", provenance)

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The main tables, which go beside a report as Markdown and LaTeX."""
        return {self._kind: self._main_table()}

    @abstractmethod
    def _chapter(self) -> page.Chapter: ...

    def write(self, folder: PathLike) -> Path:
        """Write a self-contained report.html into `folder`, and return its path.

        Its tables go beside it as CSV files, and the main ones also as Markdown and LaTeX.
        """
        return write_report([self], folder)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_notes" not in state:  # releases 0.1 and 0.2 pickled the prose alone
            reading = state.pop("_reading_notes", ())
            state["_notes"] = notes_from_prose(state.get("notes", ()), state.pop("_remarks", ()), reading)
        self.__dict__.update(state)


def check_folder(folder: PathLike, kinds: Sequence[str]) -> Path:
    """Make the folder, unless it holds another kind of study, whose report would be overwritten."""
    path = make_folder(folder)
    manifest = read_manifest(path)
    if manifest is not None and manifest["study"] not in kinds:
        raise RankSelectError(f"{path} holds a {manifest['study']} study. Use another folder.")
    return path


def write_report(results: Sequence[Reportable], folder: PathLike) -> Path:
    path = check_folder(folder, [result._kind for result in results])
    # Everything is rendered before anything is written, so a fault leaves an earlier report whole.
    files = {}
    chapters = []
    for result in results:
        for name, table in result._tables().items():
            files[f"{name}.md"] = tables.to_markdown(table)
            files[f"{name}.tex"] = tables.to_latex(table)
        caveats = result._said("caveat")
        chapters.append(replace(result._chapter(), caveats=caveats, provenance=result._provenance))
    files |= page.render(chapters)
    for name, content in files.items():
        write_atomically(path / name, content)
    return path / "report.html"
