"""What the selected set must not depend on."""

import numpy as np
import pytest
from support import FITTERS

import rankselect as rs

METHODS = [*FITTERS, "select"]
RANK_METHODS = ["rL", "arL", "cvrL", "thrL", "select"]


@pytest.fixture(params=range(3))
def problem(request):
    data = rs.make_data(50, 70, 3, correlation=0.3, noise=lambda rng, n: rng.standard_t(3, n), seed=request.param)
    return data.X.to_numpy(), data.y.to_numpy(), np.arange(50) % 5, np.random.default_rng(request.param)


def selections(x, y, folds, engine, methods=METHODS):
    selected = rs.compare(x, y, folds=folds, engine=engine, methods=methods).selected
    assert all(selected.values())
    return {method: set(names) for method, names in selected.items()}


def test_units_and_offsets_of_x(problem, engine):
    x, y, folds, rng = problem
    moved = (x + rng.choice([0, 10, 1e6], 70)) * 10.0 ** rng.integers(-9, 10, 70) * rng.choice([-1, 1], 70)
    assert selections(moved, y, folds, engine) == selections(x, y, folds, engine)


def test_order_of_rows(problem, engine):
    x, y, folds, rng = problem
    order = rng.permutation(50)
    assert selections(x[order], y[order], folds[order], engine) == selections(x, y, folds, engine)
    lams = [rs.rank_lasso(x[rows], y[rows], lam="permutation", engine=engine).lam for rows in (order, slice(None))]
    assert lams[0] == pytest.approx(lams[1], rel=1e-12)


def test_increasing_transforms_of_y(problem, engine):
    x, y, folds, _ = problem
    expected = selections(x, y, folds, engine, RANK_METHODS)
    for transformed in (np.exp(8 * y), np.arctan(y), y * 1e-200):
        assert selections(x, transformed, folds, engine, RANK_METHODS) == expected


def test_units_of_y_for_lad_and_the_lasso(problem, engine):
    x, y, folds, _ = problem
    expected = selections(x, y, folds, engine, ["LAD", "cv"])
    for changed in (y * 1e-5, y * 1e-12, y * 1e9, y + 1e6):
        assert selections(x, changed, folds, engine, ["LAD", "cv"]) == expected
