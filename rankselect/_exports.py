"""What every result can be turned into. The report layer sits above the results, so it loads on demand."""

from abc import ABC, abstractmethod
from pathlib import Path

import pandas as pd

from rankselect._files import PathLike


class Exportable(ABC):
    @abstractmethod
    def _headline(self) -> str: ...

    @abstractmethod
    def _main_table(self) -> pd.DataFrame: ...

    def to_markdown(self) -> str:
        """The main table in GitHub-flavoured Markdown."""
        from rankselect._report import tables

        return tables.to_markdown(self._main_table())

    def to_latex(self) -> str:
        """The main table as a LaTeX tabular, which needs the booktabs package."""
        from rankselect._report import tables

        return tables.to_latex(self._main_table())

    def __repr__(self) -> str:
        from rankselect._report import tables

        return tables.to_terminal(self._headline(), self._main_table(), most=30)

    def _repr_html_(self) -> str:
        from rankselect._report import tables

        return tables.to_notebook(self._headline(), self._main_table(), most=30)


class Reportable(Exportable):
    def write(self, folder: PathLike) -> Path:
        """Write the CSV files and a self-contained report.html into `folder`; return the report's path."""
        from rankselect._report import write_report

        return write_report([self], folder)
