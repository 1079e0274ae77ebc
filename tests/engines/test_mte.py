"""The real MTE::LADlasso. Put another version first in R_LIBS to test the other signature."""

import numpy as np
import pandas as pd
import pytest
from support import BOTH_SETTINGS, DATA, assert_same_model, rscript

import rankselect as rs

pytestmark = pytest.mark.mte


def both(X, y, **options):
    fit = rs.lad_lasso(X, y, engine="r", solver="mte", **options)
    assert (fit.solver, bool(fit.versions["MTE"])) == ("mte", True)
    return fit, rs.lad_lasso(X, y, engine="python", **options)


def test_equals_a_direct_call(case, tmp_path):
    rscript(
        f"""d <- read.csv("{DATA / "case.csv"}")
        fit <- MTE::LADlasso(X = as.matrix(d[-(1:2)]), y = d$y, beta.ini = rep(1, 150), lambda = 0.3, adaptive = FALSE)
        write.csv(data.frame(beta = fit$beta), "beta.csv")""",
        tmp_path,
    )
    fit, _ = both(*case[:2], lam=0.3, standardize=False, intercept=False)
    assert_same_model(fit, pd.read_csv(tmp_path / "beta.csv")["beta"], 1e-10)


@pytest.mark.parametrize("options", BOTH_SETTINGS, ids=str)
def test_same_objective_as_the_exact_solver(small, options):
    weights = {"penalty_weights": {"x1": 0.3, "x2": np.inf, "x9": 0}, "sample_weight": np.arange(60) % 3 + 1}
    for more in ({}, weights):
        fit, exact = both(*small, lam=0.2, **options, **more)
        assert_same_model(fit, exact, 1e-8)
        assert fit.violation < 1e-8


def test_small_units_still_select(small):
    fit, exact = both(small[0], small[1] * 1e-5)
    assert_same_model(fit, exact, 1e-13)


@pytest.mark.parametrize("intercept", [True, False])
def test_one_column_is_fitted(small, intercept):
    assert_same_model(*both(small[0][["x1"]], small[1], lam=0.1, intercept=intercept), 1e-8)


def test_auto_takes_mte_up_to_500_columns():
    data = rs.make_data(20, 501, 1)
    assert rs.lad_lasso(data.X.iloc[:, :50], data.y, engine="r").solver == "mte"
    assert rs.lad_lasso(data.X, data.y, engine="r").solver == "quantreg"


def test_a_run_of_hours_is_refused():
    data = rs.make_data(50, 20_000, 1)
    with pytest.raises(rs.EngineError, match='solver="quantreg"'):
        rs.lad_lasso(data.X, data.y, engine="r", solver="mte")
