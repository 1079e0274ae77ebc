"""A finding shows what it rests on, and a report on noise offers none."""

import base64
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from support import write_plink

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


def pictures(result):
    chapter = result._chapter()
    sections = [*chapter.findings, *chapter.sections]
    return {picture.description: picture.figure.axes[0] for section in sections for picture in section.pictures}


@pytest.fixture
def cars():
    rng = np.random.default_rng(4)
    X = pd.DataFrame({"weight": rng.normal(size=90), "power": rng.normal(size=90), "turbo": np.arange(90) < 30})
    X["maker"] = ["rare"] * 4 + ["a", "b"] * 43
    y = 3 * X["weight"] + 2 * X["power"] + 3 * X["turbo"] - 20 * (X["maker"] == "rare") + rng.normal(size=90) / 3
    X.loc[10:16, "weight"] = np.nan
    return X, y.rename("price")


def test_a_finding_counts_its_rows_and_its_filled_values(cars, tmp_path):
    fit = rs.rank_lasso(*cars, missing="impute", engine="python")
    expected = ["4 of 90 rows at this level", "7 missing values filled", "1 in 30 of 90 rows"]
    loaded = rs.load(fit.save(tmp_path / "fit.json"))
    compared = rs.compare(*cars, methods=["rL", "cv"], missing="impute", engine="python")
    for text in (repr(fit), loaded.to_markdown(), *(each.write(tmp_path).read_text() for each in (loaded, compared))):
        assert all(phrase in text for phrase in expected)


def test_filled_rows_stand_apart_and_the_trend_leaves_them_out(cars):
    X, y = cars
    axes = pictures(rs.rank_lasso(X, y, missing="impute", engine="python"))["price against weight"]
    seen, filled = (points.get_offsets() for points in axes.collections)
    np.testing.assert_allclose(seen[:, 0], X["weight"].dropna())
    np.testing.assert_allclose(filled[:, 1], y.rank(pct=True)[10:17])
    assert filled[:, 0].min() > X["weight"].max()
    lowest_sixth = X["weight"].nsmallest(14).index
    assert axes.lines[0].get_ydata()[0] == pytest.approx(y.rank(pct=True)[lowest_sixth].mean())


def test_a_variant_names_the_allele_that_is_counted(tmp_path):
    rng = np.random.default_rng(5)
    calls = rng.binomial(2, 0.3, (80, 20)).astype(float)
    genotypes = rs.read_plink(write_plink(tmp_path / "g", calls, ("T", "C")))
    page = rs.rank_lasso(genotypes, calls[:, 7] + rng.normal(size=80) / 4).write(tmp_path).read_text()
    assert f"counts allele T, which {np.count_nonzero(calls[:, 7])} of 80 carry" in page


def test_a_set_of_near_copies_is_drawn(small):
    X = small[0].assign(twin=small[0]["x1"], triplet=small[0]["x1"])
    axes = pictures(rs.select(X, small[1], engine="python"))["Sets of near-copies"]
    assert {label.get_text() for label in axes.get_yticklabels()} == {"Set 1: any of these 3", "x1", "twin", "triplet"}
    np.testing.assert_allclose([bar.get_width() for bar in axes.patches], [1, 1 / 3, 1 / 3, 1 / 3], atol=0.02)


def test_a_predictor_keeps_its_colour_in_every_panel(small):
    drawn = pictures(rs.compare(*small, methods=["rL", "cv"], select=True, engine="python"))
    for term in ("x1", "x2", "x3"):
        colours = [drawn[f"y against {term}"].collections[0].get_facecolor()[0]]
        for name, axes in drawn.items():
            colours += [line.get_color() for line in axes.lines if line.get_label() == term]
            if name.startswith(("Coefficients", "Probabilities")):
                place = [label.get_text() for label in axes.get_yticklabels()].index(term)
                colours.append(axes.patches[place].get_facecolor())
        assert len(colours) == 7
        assert len(set(map(to_hex, colours))) == 1
    assert len({to_hex(line.get_color()) for line in drawn["Path of rL"].lines if line.get_label() in small[0]}) > 2


def test_the_curve_has_the_one_se_line_and_the_sizes(small):
    fit = rs.lasso(*small, engine="python")
    axes = fit.plot_cv(Figure().subplots())
    (line,) = (line for line in axes.lines if line.get_label().startswith("1 SE"))
    assert line.get_xdata()[0] == rs.lasso(*small, lam="cv1se", engine="python").lam != fit.lam
    (top,) = axes.child_axes
    for lam, label in zip(top.get_xticks()[1::3], top.get_xticklabels()[1::3], strict=True):
        assert int(label.get_text()) == len(rs.lasso(*small, lam=lam, engine="python").selected)


@pytest.mark.parametrize("make", [rs.compare, rs.rank_lasso, rs.adaptive_rank_lasso, rs.lad_lasso, rs.select])
def test_a_report_on_noise_finds_nothing_and_coaches_no_one(make, tmp_path):
    data = rs.make_data(100, 300, 0)
    page = re.sub("<img.*?>", "", make(data.X, data.y, engine="python").write(tmp_path).read_text())
    assert "nothing was found" in re.search('class="lead">(.*)</p>', page)[1].lower()
    assert not re.search("--lam|--criterion|weaker penalty", page)


def test_a_saved_fit_says_that_its_picks_were_not_tested_against_noise():
    data = rs.make_data(100, 300, 0)
    fresh = rs.rank_lasso(data.X, data.y, engine="python")
    saved = pickle.loads(pickle.dumps(fresh))
    assert saved.findings
    assert "could not be run" in saved._chapter().lead
    assert "could not be run" not in fresh._chapter().lead


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"lam": 0.1, "l1_ratio": 0}, "ridge"),
        ({"lam": 0.1}, "lasso"),
        ({"l1_ratio": 0.5}, "cross-validated elastic net (l1_ratio 0.5)"),
    ],
)
def test_a_printout_names_the_method_that_ran(small, options, name):
    assert repr(rs.lasso(*small, engine="python", **options)).startswith(f"{name} for y:")


def test_names_stay_text_in_a_fits_report(small, tmp_path):
    name = "<b>$x_1$ | 50%</b>"
    fit = pickle.loads(pickle.dumps(rs.lasso(small[0].rename(columns={"x1": name}), small[1], engine="python")))
    page = fit.write(tmp_path).read_text()
    drawings = [base64.b64decode(text).decode() for text in re.findall('base64,(.*?)"', page)]
    assert "<b>" not in page + "".join(drawings) + (tmp_path / "fit.md").read_text()
    assert any("&lt;b&gt;$x_1$ | 50%&lt;/b&gt;" in drawing for drawing in drawings)
    assert r"\$x\_1\$ \textbar{} 50\%" in (tmp_path / "fit.tex").read_text()
