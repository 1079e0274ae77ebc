"""Plots and exports, and names that try to be something other than text."""

import base64
import csv
import os
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import rankselect as rs
from rankselect._render import tables

NAMES = ["<script>alert(1)</script>", '=HYPERLINK("x")', "$\\bad{$", "_a|b_c&d%", 'x"); q("no', "@年\x1b[2J\nnext"]


@pytest.fixture
def hostile():
    data = rs.make_data(120, 8, 6, noise="normal")
    return data.X.set_axis([*NAMES, "+1", "-b"], axis=1), data.y.rename("</title><img src=x>")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def test_names_stay_text_in_a_report(hostile, engine, tmp_path):
    result = rs.compare(*hostile, engine=engine)
    assert set(NAMES) <= set(result["rL"].selected)
    page = Page(result.write(tmp_path))
    assert set(NAMES[:5]) <= set(page.text)
    assert "script" not in {tag for tag, _ in page.tags}
    addresses = [value for _, attributes in page.tags for name, value in attributes.items() if name in ("src", "href")]
    assert all(address.startswith("data:") for address in addresses)
    drawings = [ElementTree.fromstring(base64.b64decode(address.partition(",")[2])) for address in addresses[1:]]
    assert any(set(NAMES[:5]) <= {text.strip() for text in drawn.itertext()} for drawn in drawings)

    with (tmp_path / "coefficients.csv").open(newline="", encoding="utf-8") as file:
        terms = [row[0] for row in csv.reader(file)][1:]
    assert terms == [f"'{name}" if name[0] in "=+-@" else name for name in hostile[0].columns]


def test_a_report_has_every_part(small, tmp_path):
    page = rs.compare(*small, engine="python", stability=True, pairs=2, jobs=1).write(tmp_path).read_text()
    assert re.findall("<h2>(.*)</h2>", page) == [
        "Who selected what",
        "Coefficients",
        "Paths",
        "Cross-validation curves",
        "How sure each choice is",
        "Timings and accuracy",
        "Settings and versions",
    ]
    assert f"rankselect {rs.__version__}" in page


def test_a_report_of_empty_models(small, tmp_path):
    result = rs.compare(*small, engine="python", penalty_weights=np.full(25, np.inf))
    assert "No method selected any predictor" in result.write(tmp_path).read_text()
    assert "Selected: rL 0" in repr(result)


def test_rows_and_columns_may_have_any_labels(small, tmp_path):
    rows = pd.MultiIndex.from_product([range(6), range(10)])
    X = pd.DataFrame(small[0].to_numpy(), rows).assign(group=list("abc") * 20)
    rs.compare(X, small[1].set_axis(rows), engine="python", methods="thrL").write(tmp_path)
    assert pd.read_csv(tmp_path / "folds.csv")["id"][1] == "(0, 1)"


def test_a_failed_write_leaves_the_old_file(small, tmp_path, monkeypatch):
    result = rs.compare(*small, engine="python", methods="rL")
    result.write(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(rs.RankSelectError, match="No space left"):
        rs.compare(*small, engine="python", methods="LAD").write(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_markdown_and_latex_escape_names():
    frame = pd.DataFrame({"term": ["a_b|<c>", "50% & $\\x"], "coef": [0.123456, np.nan]})
    assert tables.to_markdown(frame).splitlines()[1:] == [
        "| :--- | ---: |",
        r"| a\_b\|&lt;c&gt; | 0.1235 |",
        r"| 50% &amp; \$\\x |  |",
    ]
    assert tables.to_latex(frame).splitlines()[4:6] == [
        r"a\_b\textbar{}\textless{}c\textgreater{} & 0.1235 \\",
        r"50\% \& \$\textbackslash{}x &  \\",
    ]


def test_results_export_and_print(hostile):
    for result in (rs.rank_lasso(*hostile, engine="python"), rs.compare(*hostile, engine="python")):
        assert len(result.to_markdown().splitlines()) == len(result.table()) + 2
        assert result.to_latex().count("\\\\\n") == len(result.table()) + 1
        assert "<script>" not in result._repr_html_()
        assert "\x1b" not in repr(result)


def test_plots_draw_on_the_given_axes(small):
    fit = rs.rank_lasso(*small, lam="cv", engine="python")
    bars, path, curve = Figure().subplots(1, 3)
    assert (fit.plot_coefficients(bars), fit.plot_path(path), fit.plot_cv(curve)) == (bars, path, curve)
    np.testing.assert_allclose([bar.get_width() for bar in bars.patches], fit.table()["standardized"][:20])
    np.testing.assert_allclose(curve.lines[-1].get_ydata(), fit.cv["error"])
    assert [text.get_text() for text in path.get_legend().get_texts()] == fit.selected[:6]


def test_a_plot_that_needs_more_says_how_to_get_it(small, engine):
    fit = rs.adaptive_rank_lasso(*small, engine=engine)
    with pytest.raises(rs.RankSelectError, match="path=True"):
        fit.plot_path()
    with pytest.raises(rs.RankSelectError, match='lam="cv"'):
        fit.plot_cv()
    assert set(fit.selected) <= set(rs.adaptive_rank_lasso(*small, engine=engine, path=True).path.columns)


def test_a_report_leads_with_findings_then_warnings_then_reading_notes(small, tmp_path):
    small[0].assign(y=small[1].mask(small[1].index == 3)).rename("s{}".format).to_csv(tmp_path / "data.csv")
    with pytest.warns(rs.RankSelectWarning):
        result = rs.compare(rs.read_table(tmp_path / "data.csv"), "y", select=True, missing="drop", engine="python")
    page = result.write(tmp_path).read_text()
    parts = [
        "and falls with x2",
        "over 0.99",
        "y against x1",
        "Dropped 1 of 60",
        "Who selected",
        "row ids",
        "and versions",
    ]
    assert [page.index(part) for part in parts] == sorted(page.index(part) for part in parts)


def test_a_report_on_noise_says_that_nothing_stands_out():
    data = rs.make_data(100, 300, 0)
    assert repr(rs.compare(data.X, data.y, lam={"rL": 0.03}, engine="python")).startswith("Nothing stands out")
