"""Columns of text that hold something more exact: numbers with one unit, or dates."""

import re
from collections.abc import Iterable

import pandas as pd

_WITH_UNIT = re.compile(
    r"(?P<number>[-+\N{MINUS SIGN}]?\d[\d.,]*)(?P<gap>\s?)(?P<unit>(?:[^\W\d_]|°)[\w°/%^.·*-]{0,14})"
)
_USUAL_UNIT = re.compile(
    r"[kcmµμun]?(g|m|l|L|s|M|mol|Hz|V|W|Pa|J)(/\w+)?|°[CF]?|min|h|hr|ppm|ppb|bp|kb|lbs?|oz|ft|yrs?|mmHg|kcal"
)
_MONTH = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){{1,2}}"
    rf"|\d\d?[-. ]+{_MONTH}[- ](\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}})"
    r"([T ]\d\d?:\d\d[\d:.]*( ?[AP]M|Z|[-+][\d:]+)?)?"
)


def without_unit(words: Iterable[str]) -> tuple[dict[str, str], str] | None:
    """Each word's number, and the unit that they all share. Codes such as 1A and 2A are not measurements."""
    matches: list[re.Match[str]] = []
    for word in words:
        match = _WITH_UNIT.fullmatch(word)
        if match is None or (matches and match["unit"] != matches[0]["unit"]):
            return None
        matches.append(match)
    if not matches:
        return None
    unit = matches[0]["unit"]
    if _USUAL_UNIT.fullmatch(unit) or any(match["gap"] or not match["number"].isdecimal() for match in matches):
        return {match.string: match["number"] for match in matches}, unit
    return None


def as_dates(words: pd.Series) -> pd.Series | None:
    """The day comes first if some cell proves it or points separate the parts; otherwise the month does."""
    distinct = words.dropna().unique()
    if not len(distinct) or not all(map(_DATE.fullmatch, distinct)):
        return None
    starts = filter(None, (re.match(r"(\d\d?)([-/.])\d", text) for text in distinct))
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in starts)
    dates = pd.to_datetime(words, format="mixed", dayfirst=day_first, errors="coerce", utc=True).dt.tz_localize(None)
    return dates if dates.count() == words.count() else None
