"""A certificate must expose a wrong answer."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import lasso_violation, workspace

import rankselect as rs
from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import LadProblem, LadSolution, Task
from rankselect._methods.certificates import LassoSolution, lad_certificate, lasso_certificates


def test_a_column_that_should_have_entered_is_seen(small):
    x, y = small[0].to_numpy(), small[1].to_numpy()
    without_x1 = rs.lasso(x, y, lam=0.3, penalty_weights={"x1": np.inf}, engine="python")
    design = Design.of(x)
    claim = LassoSolution(y, Penalty(np.ones(25), design.varies), 0.3, without_x1.coef.to_numpy(), without_x1.intercept)
    ((_, violation, _),) = lasso_certificates(Task(design), [claim])
    assert without_x1.violation < 1e-10
    assert violation > 1
    np.testing.assert_allclose(violation, lasso_violation(x, y, without_x1))


RNG = np.random.default_rng(0)
X = RNG.normal(2, [1, 2, 3], (12, 3))
Y = X[:, 0] - X[:, 1] + RNG.standard_normal(12)
WEIGHTS = RNG.uniform(0.5, 2, 12)
SHARE = WEIGHTS / WEIGHTS.sum()
PRICES = np.array([0.5, 2, 1.5])


def certificate(x, y, lam, coef, constant, **options):
    space = workspace(x, y, **options)
    (found,) = lasso_certificates(space.task, [LassoSolution(y, space.penalty, lam, np.array(coef, float), constant)])
    return found


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("coef", [[0.5, -0.3, 0], [0, -0.9, 0], [2, -1, 0.2], [0, 0, 0]])
def test_any_claim_gets_the_objective_and_the_violation_of_the_definition(intercept, coef):
    constant = intercept * SHARE @ (Y - X @ coef)
    options = {"sample_weight": WEIGHTS, "penalty_weights": PRICES, "intercept": intercept}
    found = certificate(X, Y, 0.2, coef, constant, **options)
    sd = np.sqrt(SHARE @ (X - SHARE @ X) ** 2)
    claim = SimpleNamespace(coef=pd.Series(coef), intercept=constant, lam=0.2)
    assert found.objective == pytest.approx(
        SHARE @ (Y - constant - X @ coef) ** 2 / 2 + 0.2 * PRICES @ np.abs(coef * sd)
    )
    assert found.violation == pytest.approx(lasso_violation(X, Y, claim, True, intercept, PRICES, WEIGHTS))


# A column with a mean of 0 and an SD of 2, whose standardised slope on y is 3. y has a mean of 7 and an SD of 5.
COLUMN = np.array([[-2.0], [-2], [2], [2]])
RESPONSE = 7 + 1.5 * COLUMN[:, 0] + np.array([-4, 4, -4, 4])


@pytest.mark.parametrize(
    ("lam", "coef", "constant", "l1_ratio", "objective", "violation"),
    [
        (1, 1, 7, 1, 17 / 2 + 2, 0),
        (1, 1, 7.5, 1, 17 / 2 + 2, 0.5),  # the intercept is off
        (0, 1, 7, 1, 17 / 2, 1 / 0.05),  # with no lambda, a hundredth of y's SD is the yardstick
        (1, -1, 7, 1, 41 / 2 + 2, 5 + 1),
        (2.99, 0, 7, 1, 25 / 2, 0.01 / 2.99),
        (3.01, 0, 7, 1, 25 / 2, 0),
        (10, 0, 7, 0.25, 25 / 2, (3 - 2.5) / 10),
        (2, 0.5, 7, 0.25, 20 / 2 + 0.5 + 0.3 / 2, (2 - 0.5 - 0.3) / 2),  # the ridge part is 2 * 0.75 / 5
    ],
)
def test_cases_worked_by_hand(lam, coef, constant, l1_ratio, objective, violation):
    found = certificate(COLUMN, RESPONSE, lam, [coef], constant, l1_ratio=l1_ratio)
    assert found[:2] == pytest.approx((objective, violation), abs=1e-12)


@pytest.mark.parametrize(("lam", "violation"), [(1, 5 / 2 - 1), (3, 0)])
def test_without_an_intercept_a_columns_mean_pulls_too(lam, violation):
    y = np.array([0.0, 2, 0, 2])
    assert certificate(COLUMN + 5, y, lam, [0], 0, intercept=False)[:2] == pytest.approx((1, violation))


def test_an_intercept_is_forgiven_its_rounding_and_no_more():
    far = 2.0**40  # where one unit in the last place is 2^-12
    assert certificate(COLUMN, RESPONSE + far, 1, [1], far + 7 + 2**-9).violation == 0
    assert certificate(COLUMN, RESPONSE + far, 1, [1], far + 7 + 2**-6).violation > 2**-7
    assert certificate(COLUMN + far, RESPONSE + far, 1, [1], 7 + 2**-9).violation == 0


def test_a_claim_that_is_no_number_or_uses_a_barred_column_is_infinitely_wrong():
    assert certificate(X, Y, 0.2, [np.nan, 0, 0], 0)[:2] == (np.inf, np.inf)
    assert certificate(X, Y, 0.2, [1, 0, 0], 0, penalty_weights={"x1": np.inf})[:2] == (np.inf, np.inf)


def of_lad(y, cost, coef, constant, dual, intercept_cost=0.0):
    """On a column that is -1, -1, 1, 1 from the problem's origin and in its unit."""
    problem = LadProblem(np.array(y, float), np.array([5.0]), np.array([2.0]), np.array([cost]), intercept_cost)
    solution = LadSolution(np.array([coef], float), constant, np.array(dual, float), "by hand")
    return lad_certificate(Design.of(COLUMN + 5), problem, solution)


@pytest.mark.parametrize(
    ("y", "cost", "coef", "constant", "dual", "objective", "gap"),
    [
        ([0, 0, 6, 6], 0.5, 3, 3, [-0.5, -0.5, 0.5, 0.5], 1.5, 0),
        ([0, 0, 0.6, 0.6], 0.5, 0.2, 0.3, [-0.5, -0.5, 0.5, 0.5], 0.2, (0.2 - 0.15) / 0.2),
        ([0, 0, 6, 6], 0.5, 3, 3, [-0.25, -0.25, 0.25, 0.25], 1.5, (1.5 - 0.75) / 1.5),
        ([0, 0, 6, 6], 0.4, 0, 3, [-1, -1, 1, 1], 3, (1 - 0.4) / 0.4),  # the column should have entered
        ([0, 0, 6, 6], np.inf, 0, 3, [-1, -1, 1, 1], 3, 0),
        ([0, 0, 6, 6], np.inf, 0, 0, [0, 0, 1, 1], 3, 0.5 / 0.01),  # a free intercept needs slopes that cancel
        ([0, 0, 6, 1e6], 0.5, 2, 3, [-0.5, -0.5, 0, 1], 1 + (1e6 - 2) / 4, (2 / 4) / (13 / 4 + 1)),
        ([0, 0, 6, 1e15], np.inf, 0, 3, [-1, -1, 1, 1 - 1e-12], (1e15 + 6) / 4, 0),
        ([3, 3, 3, 3], 0.5, 0, 3, [0, 0, 0, 0], 0, 0),
        ([0, 0, 6, 6], 0.5, np.nan, 3, [0, 0, 0, 0], np.inf, np.inf),
        ([0, 0, 6, 6], 0.5, 3, 3, [np.nan, 0, 0, 0], np.inf, np.inf),
    ],
)
def test_lads_duality_gap_in_cases_worked_by_hand(y, cost, coef, constant, dual, objective, gap):
    assert of_lad(y, cost, coef, constant, dual) == pytest.approx((objective, gap), abs=1e-12)


def test_lads_intercept_can_pay_too():
    assert of_lad([0, 0, 6, 6], 0.5, 3, 3, [-0.25, -0.25, 0.75, 0.75], intercept_cost=0.25) == pytest.approx((2.25, 0))
