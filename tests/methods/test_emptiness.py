"""Tied responses, empty answers, degenerate columns and options that do nothing."""

import re

import numpy as np
import pytest
from support import FITTERS, assert_same_model, workspace

import rankselect as rs
from rankselect._methods.emptiness import why_empty
from rankselect._methods.estimate import Estimate, Posterior
from rankselect._methods.record import MethodRecord
from rankselect._methods.registry import METHODS

ADVICE = 'ties="average" and lam="permutation"'


@pytest.mark.filterwarnings("ignore:.*values are equal")
@pytest.mark.parametrize("zeros", [0.7, 0.8, 0.95])
@pytest.mark.parametrize("binary", [False, True])
def test_an_empty_answer_says_why_and_its_advice_works(zeros, binary):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((400, 100))
    latent = 2 * x[:, 0] + 2 * x[:, 1] + rng.standard_normal(400)
    y = np.maximum(latent - np.quantile(latent, zeros), 0)
    y = (y > 0) * 1.0 if binary else y
    empty = [fit for fit in rs.compare(x, y, engine="python").fits.values() if not fit.selected]
    assert empty
    for fit in empty:
        assert f"{zeros:.0%} of the responses are equal" in repr(fit) and ADVICE in repr(fit)
    assert {"x1", "x2"} <= set(rs.rank_lasso(x, y, ties="average", lam="permutation", engine="python").selected)
    assert {"x1", "x2"} <= set(rs.select(x, y, engine="python").selected)


@pytest.mark.parametrize("label", FITTERS)
def test_a_column_that_is_constant_up_to_rounding_is_constant(small, label, engine):
    shares = np.random.default_rng(0).dirichlet(np.ones(9), 60)
    X = small[0].assign(total=shares.sum(axis=1), rest=shares.sum(axis=1) - 1)
    assert X["total"].nunique() > 1
    assert_same_model(*(FITTERS[label](x, small[1], engine=engine) for x in (X, X.assign(total=1, rest=0))), 1e-12)


def test_a_column_in_tiny_units_is_not_constant(small):
    assert "x1" in rs.rank_lasso(small[0] * 1e-20, small[1], engine="python").selected


@pytest.mark.filterwarnings("ignore:.*values are equal")
def test_a_column_with_no_bearing_on_y_gives_the_empty_model(engine):
    x, y = np.repeat([0.0, 1.0], 20)[:, None], np.tile([0.0, 1.0], 20)
    result = rs.compare(x, y, engine=engine, lam={"LAD": 0.1, "rL": 0.1, "arL": 0.1})
    assert not result.coef.to_numpy().any()
    assert result["cv"].intercept == pytest.approx(0.5)


def test_a_large_offset_and_no_penalty_raise_no_false_alarm(small, engine):
    X, y = small
    assert_same_model(
        rs.lasso(X, y + 1.7e12, lam=0.3, engine=engine), rs.lasso(X, y, lam=0.3, engine=engine).coef, 1e-3
    )
    assert rs.lasso(X, y, lam=0, engine=engine).violation < 0.1


def test_no_option_is_ignored_in_silence(small):
    assert "x1" not in rs.select(*small, penalty_weights={"x1": 1e6}, engine="python").selected
    for action, name in (
        (lambda: rs.lad_lasso(*small, ties="average", engine="python"), "ties"),
        (lambda: rs.lad_lasso(*small, l1_ratio=0.5, engine="python"), "l1_ratio"),
        (lambda: rs.select(*small, l1_ratio=0.5, engine="python"), "l1_ratio"),
        (lambda: rs.rank_lasso(*small, r_seed=1, engine="python"), "r_seed"),
        (lambda: rs.rank_lasso(*small, weight_type="counts", engine="python"), "weight_type"),
        (lambda: rs.compare(*small, cutoff=0.9, engine="python"), "cutoff"),
        (lambda: rs.compare(*small, fdr=0.1, engine="python"), "fdr"),
    ):
        with pytest.warns(rs.RankSelectWarning, match=f"option {name} has no effect"):
            action()
    with pytest.raises(rs.RankSelectError, match="cutoff is 7"):
        rs.compare(*small, cutoff=7)


def reason(label, details, y=None, posterior=None, record=None, **options):
    x = np.random.default_rng(0).standard_normal((10, 2))
    space = workspace(x, np.arange(10.0) if y is None else y, **options)
    estimate = Estimate(space.penalty.kept * 1.0, 0, "none", lam=0.25, details=details, posterior=posterior)
    return str(why_empty(space, record or METHODS[label], estimate))


@pytest.mark.parametrize(
    ("label", "details", "expected"),
    [
        ("rL", {"lam": "paper"}, r'lambda = 0\.25\. lam="cv" \(--lam cv\)'),
        ("arL", {"lam": "cv"}, r'lambda = 0\.25\. lam="cv" with lam_adaptive'),
        ("rL", {"lam": "permutation", "alpha": 0.2}, r"shuffled data, at a level of 0\.2"),
        ("rL", {"lam": "cv"}, r"rows better than none\.$"),
        ("LAD", {"lam": "cv1se"}, r"rows clearly better than none\.$"),
        ("cv", {"lam": "cv"}, r"rows better than none\. Outliers"),
        ("thrL", {"size": 0}, "size is 0"),
        ("thrL", {"size": 0, "size_from": "arL"}, "as many as arL does"),
        ("thrL", {"size": 1, "lam": 0.25}, r"lambda = 0\.25"),
        ("thrL", {"threshold": 0.5}, r"passes the threshold 0\.5"),
        ("rL", {"criterion": "ebic"}, "passes the criterion ebic"),
    ],
)
def test_the_reason_names_what_emptied_the_model(label, details, expected):
    assert re.search(f"^{label} selected nothing: .*{expected}", reason(label, details, keep="x1"))


@pytest.mark.parametrize(
    ("label", "details", "ties", "expected"),
    [
        ("LAD", {"lam": 0.25}, "max", "60% .* median hardly moves"),
        ("rL", {"lam": 0.25}, "max", "60% .* ranks vary less"),
        ("rL", {"lam": "paper"}, "average", "60% .* ranks vary less"),
        ("thrL", {"size": 0, "size_from": "arL"}, "average", "60% .* ranks vary less"),
        ("thrL", {"size": 1, "lam": "cv"}, "average", "held-out rows"),
        ("rL", {"lam": "permutation", "alpha": 0.2}, "average", "shuffled data"),
        ("cv", {"lam": 0.25}, "max", "strong enough"),
    ],
)
def test_ties_are_blamed_only_where_the_method_suffers_from_them(label, details, ties, expected):
    assert re.search(expected, reason(label, details, np.maximum(np.arange(10.0), 5), ties=ties))


@pytest.mark.parametrize(
    ("sets", "details", "expected"),
    [
        ([(np.arange(2), 0.9, 1)], {}, "near-copies share the signal"),
        ([], {"signal": False, "signal_probability": 0.123}, r"any belongs is 0\.12"),
        ([], {"signal": True, "best_probability": 0.4}, r"more likely than not.* 0\.40"),
        ([], {"signal": True, "best_probability": 0.7, "fdr": 0.15}, r"0\.70, and fdr=0\.15 needs 0\.85"),
    ],
)
def test_select_gives_the_probability_that_fell_short(sets, details, expected):
    assert re.search(expected, reason("select", details, posterior=Posterior(np.zeros(2), sets, np.zeros(2), 0)))


def test_no_cause_is_guessed_where_there_was_no_choice_or_the_method_has_no_lambda():
    assert "kept, ruled out or constant" in reason("rL", {}, penalty_weights=[0, np.inf])
    for function in (None, "one_of_ours"):
        record = MethodRecord("mine", "mine", function=function)
        assert "its own answer" in reason("mine", {}, record=record)
