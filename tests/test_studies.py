"""The generators, and the studies that reproduce the paper."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._engines.r import bridge

HERE = {"engine": "python", "jobs": 1}


@pytest.mark.parametrize(("structure", "expected"), [("equal", [0.6, 0.6]), ("ar1", [0.6, 0.36])])
def test_correlation(structure, expected):
    X = rs.make_data(40_000, 4, 1, correlation=0.6, structure=structure).X
    np.testing.assert_allclose([*X.corr().iloc[0, 1:3], *X.std()], [*expected, 1, 1, 1, 1], atol=0.02)


def test_genotypes_are_in_hardy_weinberg_proportions():
    for _, column in rs.make_scenario(2, 40_000, 5, 1).X.items():
        low, middle, _ = column.value_counts(normalize=True).sort_index()
        minor = low + middle / 2
        assert 0.09 < minor < 0.51
        assert (low, column.mean(), column.std()) == pytest.approx((minor**2, 0, 1), abs=0.01)


def test_link_noise_and_support():
    data = rs.make_scenario(4, 20_000, 6, 2)
    assert data.support == ["x1", "x2"]
    noise = data.y - np.exp(4 + 0.05 * data.X @ data.beta)
    np.testing.assert_allclose(noise.quantile([0.25, 0.5, 0.75]), [-1, 0, 1], atol=0.06)


def test_signals_planted_in_real_predictors(small):
    data = rs.make_data(50, 10, 2, predictors=small[0], coefficients=[1, -2], noise=lambda _, n: np.zeros(n))
    np.testing.assert_allclose(data.y, data.X[data.support] @ [1, -2])


def test_a_slice_of_the_published_points(tmp_path):
    """Scenario 2 and Scenario 4 are where the two settings that the paper leaves out matter."""
    result = rs.reproduce_simulation(scenarios=[2, 4], n=100, p0=10, engine="python", jobs=2)
    assert len(rs.published_points()) == 720
    assert len(result.published) == 30
    assert result.published["within"].all()
    page = result.write(tmp_path).read_text()
    assert "30 of 30 published points" in page
    assert "This run used 1 x lambda" in page


def test_the_check_notices_other_settings():
    options = {"scenarios": 2, "n": 200, "p0": 20, "methods": ["arL"], "replicates": 100, **HERE}
    assert rs.reproduce_simulation(**options).published["within"].all()
    assert not rs.reproduce_simulation(as_written=True, **options).published["within"].all()


@pytest.mark.r
def test_the_engines_select_alike_in_the_simulation():
    options = {"n": 100, "p0": 3, "replicates": 2, "methods": ["arL", "thrL", "LAD"], "jobs": 1}
    ours, theirs = (rs.reproduce_simulation(engine=name, **options).replicates for name in ("python", "r"))
    assert ours["true_positives"].min() > 0
    pd.testing.assert_frame_equal(ours, theirs)


def test_own_methods_and_designs(tmp_path):
    mine = {
        "names": lambda X, y: ["x1", "x9"],
        "mask": lambda X, y: X.columns.isin(["x1", "x9"]),
        "at": lambda X, y: [0, 8],
    }
    design = {"ar": lambda n, p, p0, rng: rs.make_data(n, p, p0, correlation=0.5, structure="ar1", seed=rng)}
    result = rs.reproduce_simulation(
        scenarios=[1, design], n=[(30, 12)], p0=4, methods=["rL", mine], replicates=2, **HERE
    )
    means = result.summary.query("method != 'rL'").groupby("metric")["value"].agg(set)
    assert means.to_dict() == {"nmp": {4}, "fdr": {0.5}, "power": {0.25}}
    assert result.write(tmp_path).exists()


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


def test_holdout_filters_and_proportions(engine, tmp_path):
    data = rs.make_data(70, 30, 2, noise="normal")
    X = (data.X + 10).assign(faint=data.y / 9 - 20, flat=data.y / 100 + 10, y=data.y)
    result = rs.holdout(X, "y", top=8, splits=4, engine=engine, jobs=1, keep="x30")
    assert result.sizes.iloc[0].tolist() == ["y", 60, 10, 32, 29, 9]
    assert (result.opq.loc["y"] > 0.8).all()
    assert result.selected.loc["y", "rL"] == result.splits.query("method == 'rL'")["selected"].mean()
    assert "screened on all rows" in result.write(tmp_path).read_text()
    with pytest.raises(rs.RankSelectError, match="--no-expression-filters"):
        rs.holdout(X / 100, "y", engine=engine)


def test_screening_on_all_rows_leaks_and_screening_in_each_split_does_not():
    rng = np.random.default_rng(0)
    X, noise = rng.standard_normal((70, 3000)), pd.DataFrame(rng.standard_normal((70, 6)), columns=list("abcdef"))
    leaky, honest = (rs.holdout(X, noise, top=20, splits=15, methods="rL", screen=s, **HERE) for s in ("all", "split"))
    assert leaky.opq["rL"].mean() > 0.5 + 0.08
    assert honest.opq["rL"].mean() == pytest.approx(0.5, abs=0.08)
    assert "inside each split" in repr(honest)
