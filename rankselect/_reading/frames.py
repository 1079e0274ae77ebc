"""Files that hold typed columns become a Sheet too, so that one set of rules judges every format."""

import datetime
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rankselect._data.columns import is_number_type, level_text
from rankselect._data.limits import check_size
from rankselect._errors import listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.bulk import VariableLayout
from rankselect._reading.cells import Notation, tidy
from rankselect._reading.grid import Body
from rankselect._reading.margins import Row
from rankselect._reading.sheet import Sheet

_NO_ANSWER = re.compile(
    r"(?i).*(refus|declin|missing|unknown|unsure|(don.?t|do not) know|no (answer|response)|prefer not"
    r"|not (applicable|asked|stated|known|sure|answered|available)|inapplicable).*|n/?a|dk"
)
_CODE_APART = re.compile(r"9+[789]|-9+|-[78]")


@note_kind("caveat")
def labelled_codes_kept(codes: dict[str, dict[str, str]]) -> str:
    described = [f"{code} ({text}) in {name}" for name, each in codes.items() for code, text in each.items()]
    label = next(iter(next(iter(codes.values())).values()))
    return (
        f"These labelled codes are read as values, though they may mean no answer: {listing(described, 8)}. To read "
        f"one as missing, give its label or code, as in --na {quoted(label)}."
    )


def cell_text(value: Any, decimal: str = ".") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, float):
        return level_text(value).replace(".", decimal)
    return str(value)


def _column_text(column: pd.Series) -> list[str]:
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if is_gap else tidy(cell_text(value)) for value, is_gap in cells]


def with_labels(
    frame: pd.DataFrame, labels: Mapping[int, Mapping[Any, str]], missing: frozenset[str] | None
) -> pd.DataFrame:
    """`labels` are by column and code. A column is a category only if every value that is not `missing` has one."""
    doubtful: dict[str, dict[str, str]] = {}
    for place, meanings in labels.items():
        gaps = [code for code, text in meanings.items() if {level_text(code), text} & (missing or set())]
        column = frame.iloc[:, place].mask(frame.iloc[:, place].isin(gaps))
        meanings = {code: meanings[code] for code in sorted(meanings) if code not in gaps}
        values = set(column.dropna())
        for code, text in meanings.items():
            if code in values and (_NO_ANSWER.fullmatch(text) or _CODE_APART.fullmatch(level_text(code))):
                doubtful.setdefault(str(frame.columns[place]), {})[level_text(code)] = text
        if meanings and values <= meanings.keys():
            order = list(dict.fromkeys(meanings.values()))
            column = pd.Series(pd.Categorical(column.map(meanings), order, ordered=True), frame.index)
        frame.isetitem(place, column.array)
    if doubtful:
        notify(labelled_codes_kept(doubtful))
    return frame


def with_index_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    check_size(*frame.shape, copies=2)
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        index = frame.index.to_frame(index=False).set_axis([name or "" for name in frame.index.names], axis=1)
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    return frame.set_axis([tidy(str(name)) for name in frame.columns], axis=1)


def frame_body(frame: pd.DataFrame) -> Body:
    def rows(layout: VariableLayout | None) -> Iterator[Row]:
        if layout and all(map(is_number_type, frame.dtypes.iloc[layout.columns])):
            numbers = frame.iloc[:, layout.columns].to_numpy(np.float64, na_value=np.nan)
            run = layout.run(_column_text(frame.iloc[:, layout.name_column]), numbers)
            if run is not None:
                yield 1, run
                return
        for start in range(0, len(frame), 100):
            part = frame.iloc[start : start + 100].astype(object)
            yield from enumerate((_column_text(row) for _, row in part.iterrows()), start + 1)

    return Body(list(frame.columns), rows, len(frame))


def frame_sheet(frame: pd.DataFrame, names: list[str], as_text: list[int], notation: Notation) -> Sheet:
    others = set(as_text) | {i for i, dtype in enumerate(frame.dtypes) if not is_number_type(dtype)}
    plain = [i for i in range(frame.shape[1]) if i not in others]
    numbers = np.full(frame.shape, np.nan)
    numbers[:, plain] = frame.iloc[:, plain].to_numpy(np.float64, na_value=np.nan)
    sheet = Sheet(names, numbers, {}, notation, list(range(1, len(frame) + 1)), "row")
    sheet.logical = {name for name, dtype in zip(names, frame.dtypes, strict=True) if dtype.kind == "b"}
    for place in sorted(others):
        column = frame.iloc[:, place]
        sheet.text[place] = _column_text(column)
        if isinstance(column.dtype, pd.CategoricalDtype):
            gaps = [level for level in column.cat.categories if level_text(level) in (notation.missing or ())]
            sheet.typed[place] = pd.Categorical(column).remove_categories(gaps)
    return sheet
