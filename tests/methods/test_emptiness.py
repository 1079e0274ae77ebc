"""Tied responses, empty answers, degenerate columns and options that do nothing."""

import numpy as np
import pytest
from support import FITTERS, assert_same_model

import rankselect as rs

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
