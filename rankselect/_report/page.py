"""The parts of a report, and the one template that lays them out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from rankselect._report import canvas, tables

_MOST_ROWS = 400


@dataclass
class Picture:
    """A `wide` picture keeps a readable size on a phone, and scrolls. With a `file`, it is saved too."""

    figure: Figure
    description: str
    wide: bool = False
    file: str | None = None


@dataclass
class Section:
    title: str
    text: Iterable[str] = ()
    table: pd.DataFrame | None = None
    pictures: list[Picture] = field(default_factory=list)


@dataclass
class Chapter:
    """One result's part of a report, with the CSV files that go beside it."""

    title: str
    lead: str
    notes: list[str]
    sections: list[Section]
    files: dict[str, pd.DataFrame]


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


def _table(frame: pd.DataFrame) -> Markup:
    rest = f"<p>The first {_MOST_ROWS} of {len(frame):,} rows.</p>" if len(frame) > _MOST_ROWS else ""
    return Markup(tables.to_html(frame.head(_MOST_ROWS)) + rest)


def render(chapters: list[Chapter]) -> dict[str, str]:
    """Every file of the report by name, the page itself last."""
    files = {name: tables.to_csv(frame) for chapter in chapters for name, frame in chapter.files.items()}

    def embed(picture: Picture) -> str:
        svg = canvas.svg_text(picture.figure)
        if picture.file:
            files[picture.file] = svg
        return canvas.data_uri(svg)

    environment = Environment(
        loader=PackageLoader("rankselect._report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(table=_table, embed=embed, visible=tables.visible)
    page = environment.get_template("report.html").render(chapters=chapters)
    return files | {"report.html": page}
