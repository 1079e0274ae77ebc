"""What a cell's text means: a number in some notation, a missing value, or a word."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from rankselect._errors import RankSelectError, quoted

# Among numbers all of these are gaps, in any letter case. Among words the doubtful ones can be levels.
SURE_GAPS = frozenset({"", "na", "n/a", "#n/a", "#na", "n.a.", "<na>", "nan", "\\n", ".", "..", "?"})
DASHES = frozenset({"-", "--", "\N{EN DASH}", "\N{EM DASH}"})
DOUBTFUL_GAPS = DASHES | {"null", "nil", "missing", "none"}
GAPS = SURE_GAPS | DOUBTFUL_GAPS

UNSAVED_FORMULA = "\ue000 a formula"

_TRUTH = {"true": 1.0, "false": 0.0}
_SPACES = "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE} '\N{RIGHT SINGLE QUOTATION MARK}"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>[$€£¥]?)\s?(?P<inner>-?)(?P<digits>[.,]?\d[\d.,{_SPACES}]*?)"
    r"(?P<power>[eE][-+]?\d+)?\s?(?P<after>[%$€£¥]?)"
)
_GROUPED = re.compile(rf"[1-9]\d{{0,2}}([.,{_SPACES}])\d{{3}}(\1\d{{3}})*")
_TWO_ANSWERS = re.compile(r"([1-9]\d?),([1-9]\d?)")
_DIGITS = re.compile(r"\d+")
_PLAIN_SIGNS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}  # full width, minus
_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"
_ENOUGH_VOTES = 500


def tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else cell.strip().strip(_INVISIBLE).strip()


def is_written_as_loss(cell: str) -> bool:
    """As accountants write one: (1.5) or 1.5-."""
    return (cell.startswith("(") and cell.endswith(")")) or (cell.endswith("-") and not cell.startswith("-"))


def _undressed(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    text = cell.translate(_PLAIN_SIGNS)
    if is_written_as_loss(text):
        text = "-" + text.strip("()-")
    return _DRESSED.fullmatch(text)


def looks_like_number(cell: str) -> bool:
    return cell.removeprefix("-").replace(".", "", 1).isdecimal() or _undressed(cell.strip()) is not None


def is_word(cell: str) -> bool:
    return not looks_like_number(cell) and cell.strip().casefold() not in GAPS


def shape(cell: str) -> str:
    """What labels of one series have in common, as S7 and S12 do. All numbers have one shape."""
    return "0" if looks_like_number(cell) else _DIGITS.sub("0", cell.strip())


@dataclass(frozen=True)
class Notation:
    """`missing` holds the user's own spellings of a gap, or None. A `literal` one has only those, and plain numbers."""

    decimal: str = "."
    missing: frozenset[str] | None = None
    literal: bool = False

    @cached_property
    def codes(self) -> list[float]:
        """The user's gaps that are numbers. They match by value, so -9 is also -9.0."""
        parsed = [self.number(cell) for cell in self.missing or () if cell.casefold() not in _TRUTH]
        return [value[0] for value in parsed if value and not value[1]]

    def is_gap_among_words(self, cell: str) -> bool:
        if self.missing is None:
            return cell.casefold() in SURE_GAPS and cell not in ("Na", "Nan")  # sodium, and a name
        return not cell or cell in self.missing

    def is_gap_among_numbers(self, cell: str) -> bool:
        if self.codes and looks_like_number(cell) and self.number(cell) in [(code, "") for code in self.codes]:
            return True
        return self.is_gap_among_words(cell) or (not self.literal and cell.casefold() in GAPS)

    def number(self, cell: str) -> tuple[float, str] | None:
        """The value and its unit (a currency, a percent sign or nothing), or None for a word."""
        if "_" not in cell and (self.decimal == "." or "." not in cell):
            try:
                return float(cell.replace(self.decimal, ".")), ""
            except ValueError:
                pass
        if cell.casefold() in _TRUTH:
            return _TRUTH[cell.casefold()], ""
        match = None if self.literal else _undressed(cell)
        if match is None:
            return None
        whole, _, fraction = match["digits"].partition(self.decimal)
        if fraction and not fraction.isdecimal():
            return None
        if whole and not whole.isdecimal() and not _GROUPED.fullmatch(whole):
            return None
        value = float(f"0{''.join(_DIGITS.findall(whole))}.{fraction}{match['power'] or ''}")
        if "-" in match["sign"] + match["inner"]:
            value = math.copysign(value, -1)
        if match["after"] == "%":
            value /= 100
        return value, match["before"] + match["after"]


def _could_be_answers(cells: Iterable[str], whole: set[str]) -> bool:
    """As 1,3 and 2,4 among 1 to 5: rising pairs of the numbers that also stand alone. Halves all end alike."""
    pairs = [cell.split(",") for cell in cells]
    rising = all(int(first) < int(second) and {first, second} <= whole for first, second in pairs)
    return rising and {second for _, second in pairs} != {"5"}


def detect_decimal(cells: Iterable[str], separator: str, known: str | None = None) -> str:
    """The decimal mark that the cells prove, or that is usual with the separator when 1,234 proves nothing."""
    votes = Counter[str]()
    unsure: dict[str, str] = {}
    pairs = Counter[str]()
    whole = set[str]()
    for cell in cells:
        if "." not in cell and "," not in cell:
            whole.add(cell.strip())
            continue
        number = cell.strip()
        has_unit = cell[-1].isalpha()
        match = _undressed(number.rpartition(" ")[0] if has_unit else number)
        if match is None:
            continue
        digits = match["digits"]
        mark = digits[max(digits.rfind("."), digits.rfind(","))]
        if _TWO_ANSWERS.fullmatch(number):
            pairs[number] += 1
        elif not _GROUPED.fullmatch(digits) or match["power"]:
            votes[mark] += digits.count(mark) == 1
        elif digits.count(mark) > 1:
            votes["." if mark == "," else ","] += 1
        elif not has_unit:
            unsure[mark] = cell
        if votes.total() >= _ENOUGH_VOTES:
            break
    if not _could_be_answers(pairs, whole):
        votes[","] += pairs.total()
    if votes.total():
        return "," if votes[","] > votes["."] else "."
    if not unsure:
        return known if known and pairs else "."
    usual = "," if separator == ";" else "."
    for mark, cell in unsure.items():
        if mark != usual and not known:
            raise RankSelectError(
                f"In {quoted(cell)}, the {quoted(mark)} could be a decimal mark or separate thousands. "
                "Say which mark is decimal: --decimal . or --decimal ,"
            )
    return known or usual
