"""The simulation study."""

import pandas as pd
import pytest

import rankselect as rs

HERE = {"engine": "python", "jobs": 1}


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
        "ones": lambda X, y: X.columns.isin(["x1", "x9"]).astype(int),
    }
    design = {"ar": lambda n, p, p0, rng: rs.make_data(n, p, p0, correlation=0.5, structure="ar1", seed=rng)}
    result = rs.reproduce_simulation(
        scenarios=[1, design], n=[(30, 12)], p0=4, methods=["rL", mine], replicates=2, **HERE
    )
    means = result.summary.query("method != 'rL'").groupby("metric")["value"].agg(set)
    assert means.to_dict() == {"nmp": {4}, "fdr": {0.5}, "power": {0.25}}
    assert result.write(tmp_path).exists()


def test_a_design_with_a_category_is_scored_by_its_columns():
    def design(n, p, p0, rng):
        data = rs.make_data(n, p, p0, noise="normal", seed=rng)
        data.X["x1"] = pd.qcut(data.X["x1"], 3, labels=["low", "mid", "high"])
        return data

    options = {"n": [(200, 10)], "p0": 2, "methods": ["arL"], "replicates": 2, **HERE}
    each = rs.reproduce_simulation(scenarios={"levels": design}, **options).replicates
    assert each[["true_positives", "false_positives"]].to_numpy().tolist() == [[2, 0], [2, 0]]
