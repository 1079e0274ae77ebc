"""Which columns of a table with variables in rows are samples. The others describe the variables."""

import re
import warnings
from collections import Counter
from itertools import compress, takewhile

import numpy as np
import pandas as pd

from rankselect._data.columns import number_or_none
from rankselect._data.names import as_names, find_column
from rankselect._errors import RankSelectError, listing, quoted
from rankselect._notes import note_kind, notify
from rankselect._reading.cells import is_word, looks_like_number, shape
from rankselect._reading.layout import Format

# Annotations that hold numbers are told from samples by their names, and by standing at an edge.
ANNOTATION_NAME = re.compile(
    r"(?i)((gene|transcript|feature|exon|effective|eff|tx|sequence|protein|row)[\s._-]?)?"
    r"(length|width|start|end|stop|m/?z|rt|retention[\s._]time|mass|score|probability|id)"
    r"|#?chr(om(osome)?)?|strand|pos(ition)?|bp|cm|\(c\)m|description|taxonomy|gc"
    r"|(entrez|ncbi|gene|tax|probe)[\s._-]?(gene)?[\s._-]?(id)?|total[\s._].*(count|intensity|peptides)"
)
# Those that are also initials, time points or controls. Their numbers must agree.
_ALSO_A_SAMPLE = re.compile(r"(?i)\w\w|start|end|stop|pos")
# What is measured on each sample, where a program puts it in the column's name: "LFQ intensity S1", "S1 Peak area".
_QUANTITY = (
    r"(?:(?:lfq|maxlfq|razor|unique|total|spectral|ms/ms|sequence|avg|detection|\+)[\s._]+)*"
    r"(?:intensity|ibaq|peptides|counts?|peak[\s._](?:area|height)|abundance|tpm|[fr]pkm|pval|signal|coverage)"
)
_OF_A_SAMPLE = re.compile(rf"(?i){_QUANTITY}[\s._:]+(.+)|(.+?)[\s._]+{_QUANTITY}")
_STEM = re.compile(r"\D+(?=\d)")
_MOST_SERIES = 6
_MOST_SHOWN = 12
_MOST_LEADING = 20
_FARTHEST_SAMPLE = 2.5  # times the usual distance from one sample to the nearest


@note_kind()
def annotations_skipped(names: list[str]) -> str:
    return (
        f"Not read as samples, since they describe the rows: {listing(names)}. --annotations names the right ones, "
        "--no-annotations takes none, and --samples picks the samples by a pattern."
    )


@note_kind()
def doubtful_samples_kept(names: list[str]) -> str:
    return (
        f"Read as samples, since their numbers are like the others': {listing(names)}. If they describe the rows, "
        "name all such columns with --annotations."
    )


def _as_flag_values(patterns: list[str]) -> str:
    shown = " ".join(map(quoted, patterns[:_MOST_SHOWN]))
    return f"{shown} and so on" if len(patterns) > _MOST_SHOWN else shown


@note_kind()
def odd_samples_kept(names: list[str], patterns: list[str]) -> str:
    return (
        f"Read as samples, though not named like the others: {listing(names)}. If they describe the rows, pick the "
        f"samples with --samples {_as_flag_values(patterns)}."
    )


def sample_name(name: str) -> str:
    match = _OF_A_SAMPLE.fullmatch(name)
    return name if match is None else match[1] or match[2]


def _quantities(names: list[str]) -> list[str]:
    """A pattern for each quantity that several of these columns hold, the likeliest first."""
    sizes = Counter[str]()
    for match in filter(None, map(_OF_A_SAMPLE.fullmatch, names)):
        start, stop = match.span(match.lastindex or 0)
        sizes[f"{match.string[:start]}*{match.string[stop:]}"] += 1
    patterns = [pattern for pattern, size in sizes.items() if size > 2]
    return sorted(patterns, key=lambda each: ("lfq" not in each.lower(), "intensity" not in each.lower()))


def _matches(pattern: str, names: list[str]) -> list[bool]:
    """Only * and ? are special, since names hold brackets."""
    expression = re.compile(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."), re.IGNORECASE)
    return [expression.fullmatch(name) is not None for name in names]


def _by_pattern(patterns: list[str], names: list[str], columns: list[int]) -> list[int]:
    chosen = set[int]()
    for pattern in patterns:
        matches = _matches(pattern, names)
        found = [column for column in columns if matches[column]]
        if not found:
            likely = _quantities(names)
            hint = f"Try {listing(likely)}." if likely else f"The columns are {listing(names[1:], 8)}."
            raise RankSelectError(f"No column matches the samples' pattern {quoted(pattern)}. {hint}")
        chosen.update(found)
    return sorted(chosen)


def _like_samples(suspects: list[int], samples: list[int], rows: list[list[str]]) -> list[int]:
    """The suspects that lie about as near the samples as those do to each other, on a log scale."""
    if not suspects or len(samples) < 2:
        return suspects
    columns = [*suspects, *samples[:_MOST_LEADING]]
    texts = [cells[column].replace(",", ".") for cells in rows for column in columns]
    numbers = np.array(list(map(number_or_none, texts)), float)
    logs = np.arcsinh(numbers).reshape(len(rows), len(columns))
    with warnings.catch_warnings(action="ignore"):  # a column may have no number
        distances = np.nanmean(np.abs(logs[:, :, None] - logs[:, None, len(suspects) :]), axis=0)
        np.fill_diagonal(distances[len(suspects) :], np.nan)
        nearest = np.nanmin(distances, axis=1)
        is_near = nearest <= _FARTHEST_SAMPLE * np.nanmedian(nearest[len(suspects) :])
    return list(compress(suspects, is_near))


def _likely_annotations(names: list[str], rows: list[list[str]], columns: list[int]) -> set[int]:
    """Text among columns of numbers; and at either edge, columns that are named as annotations are."""
    cells = list(zip(*rows, strict=True))
    numbers = {column: sum(map(looks_like_number, cells[column])) for column in columns}
    not_all_numbers = [column for column in columns if numbers[column] < len(rows)]
    text = {column for column in not_all_numbers if sum(map(is_word, cells[column])) > numbers[column]}
    numeric = [column for column in columns if column not in text and numbers[column] > 0]
    if len(numeric) <= len(text) / 2:
        text = set()  # the samples themselves hold text, such as genotypes
    # A sample may have mostly words such as ND. Its name is one of the series, as S4 is beside S1 to S3.
    others = [names[column] for column in columns if column not in text]
    series = {shape(name) for name in others if re.search(r"\d", name)}
    text = {column for column in text if shape(names[column]) not in series}
    # Whatever stands before the last text column at the left is an annotation too, unless it is named as a sample is.
    lead = max((column for column in text if column < min(len(names) / 2, _MOST_LEADING)), default=-1)
    later = series.intersection(map(shape, names[lead + 1 :]))

    def describes(column: int) -> bool:
        is_empty = not numbers[column] and not any(map(is_word, cells[column]))
        is_empty_second = is_empty and column == 1 and bool(series) and shape(names[1]) not in series
        is_leading = column <= lead and shape(names[column]) not in later
        return is_leading or column in text or is_empty_second or bool(ANNOTATION_NAME.fullmatch(names[column]))

    found = {*text, *takewhile(describes, columns), *takewhile(describes, reversed(columns))}
    samples = [column for column in columns if column not in found]
    if not samples:
        return set()
    suspects = [column for column in sorted(found - text) if column > lead and _ALSO_A_SAMPLE.fullmatch(names[column])]
    kept = _like_samples(suspects, samples, rows)
    if kept:
        notify(doubtful_samples_kept([names[column] for column in kept]))
    return found.difference(kept)


def _stems(names: list[str]) -> list[str]:
    """What several names have before a number, as S1 and S2 have S."""
    matches = filter(None, map(_STEM.match, dict.fromkeys(names)))
    sizes = Counter(match[0] for match in matches)
    return [stem for stem, size in sizes.items() if size > 1]


def _series(stems: list[str], header: list[str]) -> list[str]:
    """Patterns for these series. S* would take a column called stat too, so there it is S1*, S2* and so on."""
    patterns = []
    for stem in stems:
        taken = compress(header, _matches(f"{stem}*", header))
        following = sorted({name[len(stem) :][:1] for name in taken})
        digits = list(filter(str.isdecimal, following))
        patterns += [f"{stem}*"] if digits == following else [f"{stem}{digit}*" for digit in digits]
    return patterns


def _unmatched(patterns: list[str], names: list[str]) -> list[str]:
    for pattern in patterns:
        names = [name for name, matches in zip(names, _matches(pattern, names), strict=True) if not matches]
    return names


def _check_one_quantity(names: list[str], header: list[str]) -> None:
    patterns = _quantities(names)
    if not patterns or not _unmatched(patterns[:1], names):
        return
    # P-values stand beside the measurements, which may have only their samples' names.
    measured = [pattern for pattern in patterns if "pval" not in pattern.lower()]
    rest = _unmatched(patterns, names)
    proposed = measured[:1] or _series(_stems(rest), header) or rest or patterns[:1]
    odd = _unmatched(proposed, names)
    choices = f", or another of {listing(measured[1:])}" if measured[1:] else ""
    raise RankSelectError(
        f"Its columns mix samples with other things, such as {listing(odd, 3)}. Pick the samples with "
        f"--samples {_as_flag_values(proposed)}{choices}. --samples '*' takes every column."
    )


def _note_odd_names(names: list[str], header: list[str]) -> None:
    """Say so if the samples are named in a few series, and some columns are in none."""
    stems = _stems(names)
    if not 0 < len(stems) <= _MOST_SERIES:
        return
    patterns = _series(stems, header)
    odd = _unmatched(patterns, names)
    in_series = len(names) - len(odd)
    if odd and in_series > 2 and len(odd) <= max(_MOST_LEADING, in_series / 2):
        notify(odd_samples_kept(odd, patterns))


def sample_columns(
    names: list[str], rows: list[list[str]], columns: list[int], form: Format, declared: int | None
) -> list[int]:
    """Those of `columns` that are samples, judged on the first `rows`. The first `declared` are not."""
    if form.annotations is not None and form.annotations is not True:
        wanted = as_names(form.annotations or None)
        left_out = {names.index(str(find_column(name, pd.Index(names), "annotation"))) for name in wanted}
    elif form.samples is not None:
        left_out = set()
    else:
        left_out = _likely_annotations(names, rows, columns) if declared is None else set(columns[:declared])
        if left_out:
            notify(annotations_skipped([names[column] for column in sorted(left_out)]))
        if rest := [names[column] for column in columns if column not in left_out and names[column]]:
            _check_one_quantity(rest, names[1:])
            _note_odd_names(rest, names[1:])
    columns = [column for column in columns if column not in left_out]
    if form.samples is None:
        return columns
    return _by_pattern(list(map(str, as_names(form.samples))), names, columns)
