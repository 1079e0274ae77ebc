"""The parts of a report, and the one template that lays them out."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from rankselect._provenance import Provenance
from rankselect._render import canvas, tables
from rankselect._render.fit_plots import MOST_BARS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 400
_MOST_LISTED = 20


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
        height = 3.6
        if bars is not None:
            height = 1.1 + 0.19 * min(max(bars, 3), MOST_BARS)
        figure, ax = canvas.one_axes(height)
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

    The page reads: the lead, the `caveats` that put it in doubt, the `findings`, the other `notes`, the `sections`,
    and the `provenance`.
    """

    title: str
    lead: str
    notes: list[str]
    sections: list[Section]
    files: dict[str, pd.DataFrame]
    findings: list[Section] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    provenance: Provenance | None = None


def _setting_text(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, Mapping):
        value = [f"{name}: {tables.cell_text(item)}" for name, item in value.items()]
    if not isinstance(value, list):
        return tables.cell_text(value)
    text = ", ".join(map(str, value[:_MOST_LISTED]))
    if len(value) > _MOST_LISTED:
        text += f" and {len(value) - _MOST_LISTED:,} more"
    return text


def settings_section(settings: Mapping[str, Any], software: Iterable[str]) -> Section:
    rows = [(name, _setting_text(value)) for name, value in settings.items()]
    rows += [("software", line) for line in software]
    return Section("Settings and versions", table=pd.DataFrame(rows, columns=["setting", "value"]))


def _provenance_rows(provenance: Provenance) -> list[tuple[str, str]]:
    rows = []
    for entry in provenance.with_checksums().files:
        rows.append(("Input file", entry["name"]))
        rows.append(("SHA-256", entry["sha256"] or "unknown: the file has changed since it was read"))
    if not rows:
        rows.append(("Input file", "none known: the data did not come from read_table or read_plink"))
    rows.append(("Command" if provenance.is_command else "Call", provenance.call))
    rows.append(("Seed", ", ".join(f"{name}={value}" for name, value in provenance.seeds.items())))
    rows.append(("Date", time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(provenance.made))))
    rows.append(("Made by", f"rankselect {provenance.version}"))
    return rows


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
    environment.filters.update(table=_table, embed=embed, visible=tables.visible, provenance_rows=_provenance_rows)
    page = environment.get_template("report.html").render(chapters=chapters)
    return files | {"report.html": page}
