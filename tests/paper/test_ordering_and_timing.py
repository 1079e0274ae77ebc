"""Figure 2 and Table 1."""

import pytest

import rankselect as rs
from rankselect._engines.r import bridge


def test_ordering(engine):
    curves = rs.reproduce_ordering(n=100, p0=10, engine=engine).curves
    assert list(curves["method"].unique()) == ["rL", "cvrL", "arL"]
    for _, curve in curves.query("place > 0").groupby("method"):
        true = curve["term"].isin([f"x{number}" for number in range(1, 11)])
        assert curve["coef"].abs().is_monotonic_decreasing
        assert list(curve["true_positives"]) == list(true.cumsum())
        assert list(curve["false_discoveries"]) == list((~true).cumsum())


@pytest.mark.r
def test_timing_names_the_solver_that_it_timed():
    row = rs.reproduce_timing(n=100, replicates=1, engine="r").table.iloc[0]
    assert row["lad_solver"] == ("MTE" if bridge.package_version("MTE") else "quantreg")
    assert (row["published_ratio"], row["ratio"]) == (5.32, row["lad"] / row["glmnet"])
    assert {"python_rank_lasso", "python_lad", "growing_quantreg"} <= set(row.index)
