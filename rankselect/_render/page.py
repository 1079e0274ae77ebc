"""The parts of a report, and the one template that lays them out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from rankselect._render import canvas, tables
from rankselect._render.fit_plots import MOST_BARS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 400


@dataclass
class Picture:
    """A `wide` picture keeps a readable size on a phone, and scrolls. With a `file`, it is saved too."""

    figure: Figure
    description: str
    wide: bool = False
    file: str | None = None
    small: bool = False

    @classmethod
    def drawn(cls, draw: Callable[[Axes], object], description: str, bars: int | None = None) -> Picture:
        figure, ax = canvas.one_axes(3.6 if bars is None else 1.1 + 0.19 * min(max(bars, 3), MOST_BARS))
        draw(ax)
        return cls(figure, description)


@dataclass
class Section:
    title: str
    text: Iterable[str] = ()
    table: pd.DataFrame | None = None
    pictures: list[Picture] = field(default_factory=list)


@dataclass
class Chapter:
    """One result's part of a report, with the CSV files that go beside it.

    The page reads: the lead, the `findings`, the `notes` that could change the conclusion, and the `sections`.
    """

    title: str
    lead: str
    notes: list[str]
    sections: list[Section]
    files: dict[str, pd.DataFrame]
    findings: list[Section] = field(default_factory=list)


def settings_section(settings: Mapping[str, Any], software: Iterable[str]) -> Section:
    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            value = [f"{name}: {tables.cell_text(item)}" for name, item in value.items()]
        if isinstance(value, list):
            return ", ".join(map(str, value[:20])) + (f" and {len(value) - 20:,} more" if len(value) > 20 else "")
        return "not set" if value is None else tables.cell_text(value)

    rows = [(name, text(value)) for name, value in settings.items()] + [("software", line) for line in software]
    return Section("Settings and versions", table=pd.DataFrame(rows, columns=["setting", "value"]))


def failures_section(failures: pd.DataFrame) -> list[Section]:
    text = f"{len(failures):,} tasks failed and are left out of every mean. Running the command again retries them."
    return [Section("Failures", [text], failures)] if len(failures) else []


def reading_section(notes: list[str]) -> list[Section]:
    return [Section("How the data were read", notes)] if notes else []


def _table(frame: pd.DataFrame) -> str:
    from markupsafe import Markup

    rest = f"<p>The first {_MOST_ROWS} of {len(frame):,} rows.</p>" if len(frame) > _MOST_ROWS else ""
    return Markup(tables.to_html(frame.head(_MOST_ROWS)) + rest)


def render(chapters: list[Chapter]) -> dict[str, str]:
    """Every file of the report by name, the page itself last."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    files = {name: tables.to_csv(frame) for chapter in chapters for name, frame in chapter.files.items()}

    def embed(picture: Picture) -> str:
        svg = canvas.svg_text(picture.figure)
        if picture.file:
            files[picture.file] = svg
        return canvas.data_uri(svg)

    environment = Environment(
        loader=PackageLoader("rankselect._render"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(table=_table, embed=embed, visible=tables.visible)
    page = environment.get_template("report.html").render(chapters=chapters)
    return files | {"report.html": page}
