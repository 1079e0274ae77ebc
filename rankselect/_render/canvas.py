"""What all the plots share: colours, safe labels, and embedding in a page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from rankselect._render.tables import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which most colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#8A7B00")
BLUE = PALETTE[0]
GREY = "#A0A6AD"
SLATE = "#46505A"  # for what stands out, where the colours belong to predictors
_COLOURED_TERMS = 6


def method_colours(labels: list[str], known: Iterable[str]) -> dict[str, str]:
    """The `known` methods keep their colours from one figure to the next."""
    order = list(dict.fromkeys([*known, *labels]))
    return {label: PALETTE[order.index(label) % len(PALETTE)] for label in labels}


def term_colours(terms: Iterable[Hashable]) -> dict[Hashable, str]:
    """A colour for each of the first few terms. The others are drawn in grey."""
    return dict(zip(dict.fromkeys(terms), PALETTE[:_COLOURED_TERMS], strict=False))


def plain_label(name: object, most: int = 30) -> str:
    """A name that matplotlib will neither parse as mathematics nor hide from a legend."""
    text = visible(name)
    if len(text) > most:
        text = text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def tidy_axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def grid_of_axes(rows: int, columns: int, size: tuple[float, float]) -> tuple[Figure, np.ndarray[Any, Any]]:
    """A figure outside pyplot, so that writing a report leaves the caller's figures and backend alone."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False)
    for ax in axes.flat:
        tidy_axes(ax)
    return figure, axes


def one_axes(height: float = 3.6) -> tuple[Figure, Axes]:
    figure, axes = grid_of_axes(1, 1, (5.4, height))
    return figure, axes[0, 0]


def svg_text(figure: Figure) -> str:
    import matplotlib

    buffer = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rankselect"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def data_uri(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode("utf-8", "replace")).decode()
