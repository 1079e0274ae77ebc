"""Printouts and reports that must not suggest more than the fit shows."""

import pandas as pd
import pytest

import rankselect as rs
from rankselect._methods.registry import METHODS
from rankselect._results import wording

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


@pytest.fixture(scope="module")
def data():
    return rs.make_data(60, 8, 2, noise="normal", seed=1)


@pytest.mark.parametrize("method", [rs.lasso, rs.rank_lasso])
def test_a_ridge_claims_no_selection(method, data, tmp_path):
    fit = method(data.X, data.y, lam=0.1, l1_ratio=0, engine="python")
    assert "8 predictors fitted to 60 rows" in str(fit)
    assert "selected" not in str(fit)
    page = fit.write(tmp_path).read_text("utf-8")
    assert "does not select among them" in page
    assert "finds 8 predictors" not in page


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ("", ""),
        ("a", "a"),
        ("ab", "a and b"),
        ("abcdef", "a, b, c, d, e and f"),
        ("abcdefg", "a, b, c, d, e and 2 more"),
    ],
)
def test_a_list_names_at_most_six(values, said):
    assert wording.names(values) == said


def test_a_trend_names_four_terms_each_way_and_a_ridges_four_in_all():
    coef = pd.Series([0.5, -0.5, 0.4, 0.3, 0.2, 0.1, 0], list("abcdefg"))
    assert wording.trend("y", coef) == "y rises with a, c, d and 2 more, and falls with b."
    assert wording.trend("y", -coef.drop(["b", "f"])) == "y falls with a, c, d and e."
    assert wording.ridge_trend("y", coef).endswith("terms, y rises with a, c and d, and falls with b.")


@pytest.mark.parametrize(
    ("label", "settings", "name", "title", "only_shrinks"),
    [
        ("rL", {}, "rL", "{}", False),
        ("rL", {"l1_ratio": 0}, "{}, as ridge", "{}, as ridge", True),
        ("thrL", {"l1_ratio": 0}, "{}, as ridge", "{}, as ridge", False),
        ("cv", {"lam": 0.1}, "lasso", "lasso", False),
        ("cv", {"lam": "cv1se", "l1_ratio": 0}, "cross-validated ridge", "cross-validated ridge", True),
        ("cv", {"l1_ratio": 0.5}, "elastic net (l1_ratio 0.5)", "elastic net (l1_ratio 0.5)", False),
        ("LAD", {"l1_ratio": 0}, "LAD", "{}", False),
        ("select", {"l1_ratio": 0}, "select", "{}", False),
    ],
)
def test_a_method_is_named_for_the_penalty_that_it_had(label, settings, name, title, only_shrinks):
    record = METHODS[label]
    assert wording.method_name(record, settings) == name.format(record.title)
    assert wording.method_title(record, settings) == title.format(record.title)
    assert wording.is_ridge(record, settings) == only_shrinks
