"""Which of a sheet's columns identify rows, which are left out, and the frame that remains."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.names import find_column, folded, is_id_name
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading import plink
from rankselect._reading.column_types import text_columns
from rankselect._reading.layout import Roles
from rankselect._reading.sheet import Sheet

_FIRST_COLUMN_ID = re.compile(r"X|(?i:index|sample|subject|patient|case|record|row|obs|no\.?|nr\.?|#)")
_SAVED_INDEX = re.compile(r"X(\.\d)?|index|level_\d")  # what R and pandas call row numbers that were saved twice
_ROWS_FOR_ANY_COUNTER = 10


@note_kind()
def pedigree_not_fitted(names: list[str]) -> str:
    return f"Read as a PLINK table. Not fitted: {listing(names)} (--categorical fits one)."


@note_kind()
def plink_codes_missing(names: list[str]) -> str:
    return (
        f"PLINK's codes for a missing value, such as -9, are gaps in {listing(names)}. --na NA reads them as numbers."
    )


@note_kind()
def ids_not_fitted(names: list[str]) -> str:
    described = [quoted(name) if name else "the row names" for name in names[:5]]
    more = " and more" if len(names) > 5 else ""
    return f"Taken as row ids and not fitted: {', '.join(described)}{more}."


def _counts_rows(sheet: Sheet) -> list[int]:
    first = sheet.numbers[0]
    suspects = np.flatnonzero((first == 0) | (first == 1))
    steps = np.arange(len(sheet.numbers))
    return [int(column) for column in suspects if np.array_equal(sheet.numbers[:, column] - first[column], steps)]


def _first_column(sheet: Sheet) -> int:
    """A table need not start in a sheet's first column."""
    return next((i for i, name in enumerate(sheet.names) if name or any(sheet.text[i])), 0)


def _is_id(sheet: Sheet, column: int) -> bool:
    name, cells = sheet.names[column], sheet.text[column]
    parsed = sheet.parsed(column)
    numbers = [parsed[cell] for cell in cells if cell in parsed]
    whole = all(value is None or value[0].is_integer() for value in numbers)
    if is_id_name(name):
        return whole
    if column != _first_column(sheet):
        return False
    if not name:
        return True
    if len(set(cells)) < len(cells):
        return False
    values = [value[0] for value in numbers if value is not None]
    counter = whole and len(values) == len(cells) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return bool(counter or len(values) < len(cells) / 2 or (whole and _FIRST_COLUMN_ID.fullmatch(name)))


def _may_be_id(sheet: Sheet, column: int) -> bool:
    return column == _first_column(sheet) or not sheet.names[column] or is_id_name(sheet.names[column])


def _is_saved_index(sheet: Sheet, column: int) -> bool:
    values = sheet.numbers[:, column]
    return bool(
        _SAVED_INDEX.fullmatch(sheet.names[column])
        and (values == values.round()).all()
        and len(set(values)) == len(values)
    )


def _identifiers(sheet: Sheet, roles: Roles, settled: set[int]) -> list[int]:
    """The columns that identify rows, with the one to use as the index first."""
    if roles.id is False:
        return [0] if not sheet.names[0] and 0 not in settled else []
    found = [
        column
        for column in sorted(sheet.text)
        if column not in settled and _may_be_id(sheet, column) and _is_id(sheet, column)
    ]
    found += [column for column in range(1, min(3, len(sheet.names))) if found and _is_saved_index(sheet, column)]
    found += _counts_rows(sheet) if len(sheet.numbers) >= _ROWS_FOR_ANY_COUNTER else []
    found = [
        column for column in dict.fromkeys(found) if column not in settled and not roles.needs(sheet.names[column])
    ]
    found.sort(key=lambda c: (c not in sheet.text or len(set(sheet.text[c])) < len(sheet.numbers), not sheet.names[c]))
    if isinstance(roles.id, str) and (roles.id in sheet.names or not roles.optional):
        chosen = sheet.names.index(str(find_column(roles.id, pd.Index(sheet.names), "id column")))
        found = [chosen, *(column for column in found if column != chosen)]
    return found


def _blank_columns(sheet: Sheet) -> set[int]:
    unnamed = [column for column, name in enumerate(sheet.names) if not name]
    blank = {column for column in unnamed if not any(sheet.text[column])}
    first = min(set(range(len(sheet.names))) - blank, default=0)
    for column in sorted(set(unnamed) - blank - {first}):
        raise RankSelectError(f"Column number {column + 1} has values but no name. Give it one in the header.")
    return blank


def _apply_plink_rules(sheet: Sheet, roles: Roles) -> set[int]:
    """Its codes for a missing phenotype become gaps. Returns the columns that are no predictors."""
    is_raw, coded = "PHENOTYPE" in sheet.names[:7] and "SEX" in sheet.names[:7], list[str]()
    phenotypes = [sheet.names.index("PHENOTYPE")] if is_raw else range(len(sheet.names))
    for column in phenotypes if sheet.notation.missing is None else ():
        if (gaps := plink.missing_codes(sheet.numbers[:, column], case_control=is_raw)).any():
            sheet.numbers[gaps, column] = np.nan
            coded.append(sheet.names[column])
    unused = {i for i, name in enumerate(sheet.names[:7]) if name in plink.PEDIGREE}
    unused |= {i for i in phenotypes if is_raw and (roles.needed or np.isnan(sheet.numbers[:, i]).all())}
    unused = {i for i in unused if not roles.needs(sheet.names[i]) and sheet.names[i] not in roles.categorical}
    if unused and not roles.only_needed:
        notify(pedigree_not_fitted([sheet.names[i] for i in sorted(unused)]))
    if coded := [name for name in coded if sheet.names.index(name) not in unused]:
        notify(plink_codes_missing(coded))
    return unused


def _labels(sheet: Sheet, column: int) -> list[str]:
    return sheet.text.get(column) or [f"{value:.0f}" for value in sheet.numbers[:, column]]


def _positions(wanted: list[Any], names: pd.Index, role: str, optional: bool) -> set[int]:
    if optional and wanted:
        present = set(map(folded, names)) | {str(name).rpartition("#")[0] for name in names}
        wanted = [name for name in wanted if folded(name) in present]
    named = names[names != ""]
    return {int(np.flatnonzero(names == find_column(name, named, role))[0]) for name in wanted}


def to_frame(sheet: Sheet, roles: Roles) -> pd.DataFrame:
    names = pd.Index(sheet.names)
    dropped = _positions(roles.drop, names, "column to drop", roles.optional) | _blank_columns(sheet)
    categorical = _positions(
        [name for name in roles.categorical if name not in sheet.extras], names, "categorical column", roles.optional
    )
    roles.dropped.update(folded(names[column]) for column in dropped)
    index: pd.Index = pd.RangeIndex(1, len(sheet.numbers) + 1, name="row")
    if is_plink := plink.is_plink_table(sheet.names):
        dropped |= _apply_plink_rules(sheet, roles)
    if is_plink and (roles.id is None or roles.id == "IID"):
        index = plink.person_ids(_labels(sheet, 0), _labels(sheet, int(sheet.names[0] != "#IID")))
    elif identifiers := _identifiers(sheet, roles, dropped | categorical):
        index = pd.Index(_labels(sheet, identifiers[0]), name=sheet.names[identifiers[0]] or "id")
        notify(ids_not_fitted([sheet.names[column] for column in identifiers]))
        dropped |= set(identifiers)
    kept = sorted(set(range(len(names))) - dropped)
    if roles.only_needed:
        kept = sorted(_positions(roles.needed, names, "column", roles.optional) - dropped)
    others = text_columns(sheet, sorted(sheet.text.keys() & set(kept)), categorical, roles)
    numeric = [column for column in kept if sheet.names[column] not in others]
    frame = pd.DataFrame(sheet.numbers[:, numeric], index=index, columns=names[numeric], copy=False)
    return pd.concat([frame, pd.DataFrame(others).set_axis(index)], axis=1)[names[kept]] if others else frame
