"""What a cell's text means: a number in some notation, a missing value, or a word."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from rankselect._errors import RankSelectError, quoted

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "#na", "n.a.", "<na>", "nan", "null", "nil", "missing", "\\n", ".", "..", "?"}
    | {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}
)
MISSING_AMONG_NUMBERS = frozenset({"none"})  # among words, None is usually a level

UNSAVED_FORMULA = "\ue000 a formula"

_TRUTH = {"true": 1.0, "false": 0.0}
_SPACES = "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE} '\N{RIGHT SINGLE QUOTATION MARK}"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>[$€£¥]?)\s?(?P<inner>-?)(?P<digits>[.,]?\d[\d.,{_SPACES}]*?)"
    r"(?P<power>[eE][-+]?\d+)?\s?(?P<after>[%$€£¥]?)"
)
_NOT_A_DIGIT = re.compile(r"\D")
_GROUPED = re.compile(rf"[1-9]\d{{0,2}}([.,{_SPACES}])\d{{3}}(\1\d{{3}})*")
_PLAIN_SIGNS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}  # full width, minus
_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"


def tidy(cell: str) -> str:
    return cell.strip().strip(_INVISIBLE).strip()


def _undressed(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    text = cell.translate(_PLAIN_SIGNS)
    if text[:1] + text[-1:] == "()" or (text.endswith("-") and text[0] != "-"):  # as accountants write a loss
        text = "-" + text.strip("()-")
    return _DRESSED.fullmatch(text)


def looks_like_number(cell: str) -> bool:
    return _undressed(cell) is not None


@dataclass(frozen=True)
class Notation:
    """`missing` holds the user's own spellings of a missing value, or None for the usual ones."""

    decimal: str = "."
    missing: frozenset[str] | None = None

    def is_missing(self, cell: str) -> bool:
        return cell.casefold() in MISSING if self.missing is None else not cell or cell in self.missing

    def is_missing_number(self, cell: str) -> bool:
        """Among numbers, the usual spellings can mean nothing else, whatever the user's own are."""
        return self.is_missing(cell) or cell.casefold() in MISSING or cell.casefold() in MISSING_AMONG_NUMBERS

    def number(self, cell: str) -> tuple[float, str] | None:
        """The value and its unit (a currency, a percent sign or nothing), or None for a word."""
        if "_" not in cell and (self.decimal == "." or "." not in cell):
            try:
                return float(cell.replace(self.decimal, ".")), ""
            except ValueError:
                pass
        if cell.casefold() in _TRUTH:
            return _TRUTH[cell.casefold()], ""
        if (match := _undressed(cell)) is None:
            return None
        whole, _, fraction = match["digits"].partition(self.decimal)
        if (fraction and not fraction.isdecimal()) or not (whole.isdecimal() or not whole or _GROUPED.fullmatch(whole)):
            return None
        value = float(f"{re.sub(_NOT_A_DIGIT, '', whole) or 0}.{fraction}{match['power'] or ''}")
        value = math.copysign(value, -1 if "-" in match["sign"] + match["inner"] else 1)
        return value / 100 if match["after"] == "%" else value, match["before"] + match["after"]


def detect_decimal(cells: Iterable[str], separator: str, known: str | None = None) -> str:
    """The decimal mark that the cells prove, or that is usual with the separator when 1,234 proves nothing."""
    votes, unsure = {".": 0, ",": 0}, dict[str, str]()
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        number, unit = cell.strip().rpartition(" ")[::2] if cell[-1].isalpha() else (cell.strip(), "")
        if (match := _undressed(number)) is None or not {".", ","} & set(digits := match["digits"]):
            continue
        mark = digits[max(digits.rfind("."), digits.rfind(","))]
        if _GROUPED.fullmatch(digits) and not match["power"]:
            if digits.count(mark) == 1:
                if not unit:
                    unsure[mark] = cell
            else:
                votes["." if mark == "," else ","] += 1
        elif digits.count(mark) == 1:
            votes[mark] += 1
        if max(votes.values()) >= 500:
            break
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    if known and unsure:
        return known
    usual = "," if separator == ";" else "."
    for mark in unsure.keys() - {usual}:
        raise RankSelectError(
            f"In {quoted(unsure[mark])}, the {quoted(mark)} could be a decimal mark or separate thousands. "
            "Say which mark is decimal: --decimal . or --decimal ,"
        )
    return usual if unsure else "."
