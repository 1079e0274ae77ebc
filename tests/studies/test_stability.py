"""Stability selection."""

import numpy as np
import pytest
from support import assert_same_model

import rankselect as rs
from rankselect._methods.lassos import rank_lasso

HERE = {"engine": "python", "jobs": 1}


def test_stability(engine):
    data = rs.make_scenario(1, 140, 60, 3)
    result = rs.stability(data.X, data.y, method="arL", pairs=10, engine=engine, jobs=1)
    assert set(result.selected) == set(data.support)
    assert result.mean_size == pytest.approx(result.frequencies.sum())
    assert result.bound == pytest.approx(result.mean_size**2 / (0.5 * 60))
    assert "assumes" in repr(result)
    assert rs.stability(data.X, data.y, method="arL", pairs=2, cutoff=0.5, engine=engine, jobs=1).bound is None


def test_stability_refits_complementary_halves(small, fitted_on):
    rs.stability(*small, method="rL", method_options={"lam": "cv"}, pairs=1, engine="python", jobs=1)
    first, second = fitted_on
    assert sorted([*first.problem.labels, *second.problem.labels]) == list(range(60))
    rows = first.problem.labels
    assert_same_model(rs.rank_lasso(small[0].loc[rows], small[1][rows], engine="python"), rank_lasso(first).coef, 1e-12)


def test_stability_keeps_false_selections_under_its_bound():
    draws = [rs.make_scenario(1, 80, 60, 2, seed) for seed in range(15)]
    results = [rs.stability(d.X, d.y, method="rL", pairs=10, engine="python", jobs=1) for d in draws]
    assert np.mean([len(set(r.selected) - {"x1", "x2"}) for r in results]) <= np.mean([r.bound for r in results])
    assert np.mean([len(set(r.selected) & {"x1", "x2"}) for r in results]) > 1.8


def by_rows(X, y):
    """Of two complementary halves, both select x1 and just one selects x2."""
    return ["x1", "x2"] if 0 in X.index else ["x1"]


def test_frequencies_and_the_bound_of_a_method_worked_by_hand(small):
    result = rs.stability(small[0].iloc[:, :6], small[1], method=by_rows, pairs=3, **HERE)
    assert result.frequencies.tolist() == [1, 0.5, 0, 0, 0, 0]
    assert (result.pairs, result.mean_size, result.selected) == (3, 1.5, ["x1"])
    assert result.bound == pytest.approx(1.5**2 / ((2 * 0.75 - 1) * 6))


@pytest.mark.parametrize(("cutoff", "bound"), [(0.4, None), (0.625, None), (0.63, 2.25 / (0.26 * 3)), (1, 0.75)])
def test_a_bound_is_given_only_below_the_number_searched(cutoff, bound, small):
    def mine(X, y, keep):
        return by_rows(X, y)

    result = rs.stability(small[0].iloc[:, :4], small[1], method=mine, keep="x4", cutoff=cutoff, pairs=1, **HERE)
    assert result.bound == pytest.approx(bound)
    assert result.adjusted == ("x4",)


def test_halves_are_equal_and_have_at_least_three_rows(small, fitted_on):
    X, y = small
    for rows in (6, 7):
        rs.stability(X[:rows], y[:rows], method="rL", pairs=1, **HERE)
    assert [space.design.n for space in fitted_on] == [3] * 4
    with pytest.raises(rs.RankSelectError, match="Stability selection needs at least 6"):
        rs.stability(X[:5], y[:5], method="rL", **HERE)


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_a_pair_counts_for_a_method_only_if_it_ran_on_both_halves(small):
    calls = []

    def flaky(X, y):
        calls.append(len(X))
        return ["x1"] if len(calls) not in (2, 5) else 1 / 0

    def whole_only(X, y):
        return ["x1"] if len(X) == 60 else 1 / 0

    found = rs.compare(*small, methods=[by_rows, flaky, whole_only], stability=True, pairs=3, **HERE).stability
    assert {name: each.pairs for name, each in found.items()} == {"by_rows": 3, "flaky": 1}
    assert found["flaky"].failures.drop(columns="error").to_dict() == {"pair": {0: 0, 1: 1}}
    assert found["by_rows"].failures.empty
    calls.clear()
    alone = rs.stability(*small, method=flaky, pairs=4, **HERE)
    assert (alone.pairs, alone.failures["pair"].tolist()) == (2, [0, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": ["rL", "cv"]}, "takes one method"),
        ({"method": []}, "takes one method"),
        ({"method": by_rows, "method_options": {"lam": 1}}, "method_options is for our methods"),
        ({"pairs": 0}, "pairs is 0; expected a whole number from 1 to 100,000"),
        ({"cutoff": 1.5}, "cutoff is 1.5"),
    ],
)
def test_a_protocol_that_cannot_be_run(options, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.stability(*small, **options, **HERE)
