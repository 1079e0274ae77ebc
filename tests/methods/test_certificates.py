"""A certificate must expose a wrong answer."""

import numpy as np
from support import lasso_violation

import rankselect as rs
from rankselect._data.design import Design
from rankselect._data.penalty import Penalty
from rankselect._engines.protocol import Task
from rankselect._methods.certificates import LassoSolution, lasso_certificates


def test_a_column_that_should_have_entered_is_seen(small):
    x, y = small[0].to_numpy(), small[1].to_numpy()
    without_x1 = rs.lasso(x, y, lam=0.3, penalty_weights={"x1": np.inf}, engine="python")
    design = Design.of(x)
    claim = LassoSolution(y, Penalty(np.ones(25), design.varies), 0.3, without_x1.coef.to_numpy(), without_x1.intercept)
    ((_, violation),) = lasso_certificates(Task(design), [claim])
    assert without_x1.violation < 1e-10
    assert violation > 1
    np.testing.assert_allclose(violation, lasso_violation(x, y, without_x1))
