"""One table in each output format. Names are text in all of them, whatever they contain."""

import html
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_MOST_LISTED = 4
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_MARKDOWN = re.compile(r"([\\`*_\[\]|~$])")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def visible(text: object) -> str:
    """Control characters are spelt out, so that a name cannot move the cursor or break a line."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(text))


def _list_text(values: Sequence[object]) -> str:
    text = ", ".join(map(visible, values[:_MOST_LISTED]))
    if len(values) > _MOST_LISTED:
        text += f" and {len(values) - _MOST_LISTED} more"
    return text


def _number_text(value: float) -> str:
    if math.isnan(value):
        return ""
    if 1e4 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def cell_text(value: Any) -> str:
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, list | tuple):
        return _list_text(value)
    if isinstance(value, float | np.floating):
        return _number_text(float(value))
    return visible(value)


def text_rows(frame: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    """The headings, the cells, and which columns are numbers."""
    columns = [column.tolist() for _, column in frame.items()]
    numeric = [all(isinstance(value, numbers.Real) for value in column) for column in columns]
    rows = [[cell_text(value) for value in row] for row in zip(*columns, strict=True)]
    return [visible(name) for name in frame.columns], rows, numeric


def _shortened(frame: pd.DataFrame, most: int | None) -> tuple[pd.DataFrame, str]:
    if most is None or len(frame) <= most:
        return frame, ""
    return frame.head(most), f"... and {len(frame) - most:,} more rows"


def _padded(cell: str, width: int, is_number: bool) -> str:
    cell = cell or "."
    if is_number:
        return cell.rjust(width)
    return cell.ljust(width)


def to_terminal(headline: str, frame: pd.DataFrame, most: int | None = None) -> str:
    frame, rest = _shortened(frame, most)
    headings, rows, numeric = text_rows(frame)
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    lines = []
    if rows:
        lines = ["  ".join(map(_padded, row, widths, numeric)).rstrip() for row in (headings, *rows)]
    heading = "\n".join(map(visible, headline.split("\n")))
    return "\n\n".join(part for part in (heading, "\n".join([*lines, rest]).rstrip()) if part)


def _class_attribute(cell: str, is_number: bool) -> str:
    if is_number:
        return ' class="number"'
    if len(cell) > 32:
        return ' class="long"'
    return ' class="list"' if ", " in cell else ""


def to_html(frame: pd.DataFrame) -> str:
    headings, rows, numeric = text_rows(frame)

    def line(tag: str, cells: list[str]) -> str:
        kinds = map(_class_attribute, cells, numeric)
        return "".join(f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for cell, kind in zip(cells, kinds, strict=True))

    body = "\n".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    return f"<table>\n<thead><tr>{line('th', headings)}</tr></thead>\n<tbody>\n{body}</tbody></table>"


def to_notebook(headline: str, frame: pd.DataFrame, most: int) -> str:
    frame, rest = _shortened(frame, most)
    heading = html.escape(headline).replace("\n", "<br>")
    return f'<div class="tex2jax_ignore"><p>{heading}</p>{to_html(frame) if len(frame) else ""}{rest}</div>'


def _markdown_cell(text: str) -> str:
    return html.escape(_MARKDOWN.sub(r"\\\1", text), quote=False)


def _latex_row(cells: list[str]) -> str:
    escapes = str.maketrans(_LATEX)
    return " & ".join(cell.translate(escapes) for cell in cells) + r" \\"


def to_markdown(frame: pd.DataFrame) -> str:
    headings, rows, numeric = text_rows(frame)
    escaped = [list(map(_markdown_cell, row)) for row in (headings, *rows)]
    escaped.insert(1, ["---:" if right else ":---" for right in numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in escaped)


def to_latex(frame: pd.DataFrame) -> str:
    headings, rows, numeric = text_rows(frame)
    head = _latex_row(headings)
    body = map(_latex_row, rows)
    layout = "".join("r" if right else "l" for right in numeric)
    lines = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _inert(value: Any) -> Any:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return value


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            safe[position] = pd.Series([_inert(value) for value in safe[position]], safe.index, dtype=object)
    # With this line ending, cells that hold either a CR or an LF are quoted.
    text = safe.to_csv(index=False, header=[_inert(str(name)) for name in frame.columns], lineterminator="\r\n")
    if text.count("\r\n") > len(frame) + 1:  # a cell holds one too, so the endings cannot be told from it
        return text
    return text.replace("\r\n", "\n")
