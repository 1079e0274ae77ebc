"""The levels of a factor, named and ordered as R has them in an English locale."""

import numbers
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

# Unicode's default collation puts these before the digits, in this order.
_SIGNS = "\t\n\r _-–—,;:!?.'’\"()[]{}§@*/\\&#%`^°+±÷×<=>|~≤≥$£¥€"  # noqa: RUF001
_SPELT_OUT = str.maketrans({"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o\u0338", "ł": "l\u0335", "đ": "d\u0335"})
_ACCENTS = "\u0301\u0300\u0306\u0302\u030c\u030a\u0308\u030b\u0303\u0307\u0338\u0327\u0328\u0304\u0335"
_ACCENT_RANKS = {accent: rank for rank, accent in enumerate(_ACCENTS, start=1)}


def collation_key(text: str) -> tuple[list[int], list[int], list[bool], str]:
    """Letters decide first, then accents, and then case, with the lower first."""
    letters = []
    accents = []
    for character in unicodedata.normalize("NFKD", text.lower()).translate(_SPELT_OUT):
        if unicodedata.combining(character):
            accents.append(_ACCENT_RANKS.get(character, ord(character)))  # the others come after them
            continue
        accents.append(0)
        if character in _SIGNS:
            letters.append(_SIGNS.index(character) - len(_SIGNS))
        else:
            letters.append(ord(character))
    return letters, accents, [character.isupper() for character in text], text


def as_character(value: object) -> str:
    """A number has up to 15 digits, in whichever of fixed and scientific notation is shorter."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(f"{float(value):.15g}") + 0.0
    if np.isinf(number):
        return str(number).title()
    fixed = np.format_float_positional(number, trim="-")
    scientific = np.format_float_scientific(number, trim="-", exp_digits=2)
    return min(fixed, scientific, key=len)


def in_text_order(labels: Iterable[str]) -> list[str]:
    return sorted(labels, key=collation_key)


def is_numeric(values: pd.Series) -> bool:
    """As R's `is.numeric`, which a logical is not."""
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def as_factor(values: pd.Series) -> pd.Categorical:
    """R's `as.factor`, with levels as text. A categorical keeps its own order, and its unused levels."""
    factor = pd.Categorical(values)
    levels = list(factor.categories)
    if not isinstance(values.dtype, pd.CategoricalDtype) and any(isinstance(level, str) for level in levels):
        levels.sort(key=lambda level: collation_key(as_character(level)))
    labels = [as_character(level) for level in levels]
    distinct = pd.Index(labels, dtype=object).unique()  # numbers that print alike are one level
    codes = np.append(distinct.get_indexer(pd.Index(labels, dtype=object)), -1)
    places = factor.set_categories(levels).codes
    return pd.Categorical.from_codes(codes[places], distinct, ordered=bool(factor.ordered))
