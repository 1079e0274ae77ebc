"""The file that --kinship may name."""

from contextlib import suppress

from rankselect._errors import RankSelectError
from rankselect._notes import NoteLog
from rankselect._reading.api import read_table
from rankselect._types import Table


def _with_a_header(file: str) -> Table | None:
    table = read_table(file, keep_all_rows=True)
    if table.shape[1] == len(table) + 1 and table.iloc[:, 0].astype(str).isin(table.columns).all():
        return table.set_index(table.columns[0])  # ids that are numbers look like data
    if table.shape[1] != len(table):
        return None
    labels = table.index.astype(str)
    if labels.str.isdecimal().all() and not labels.isin(table.columns).all():  # rows that are only counted
        return table.to_numpy()
    return table


def read_kinship(file: str) -> Table:
    """A square of numbers with the same ids above and to the left of it, or with none, to be matched by position."""
    with NoteLog(quiet=True).collecting():  # the notes would be about a table of samples
        with suppress(RankSelectError):  # the second reading will say what is wrong
            table = _with_a_header(file)
            if table is not None:
                return table
        return read_table(file, header_rows=0, id=False, keep_all_rows=True).to_numpy()
