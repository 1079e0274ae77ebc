"""Repeated splits into training and test rows."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs

HERE = {"engine": "python", "jobs": 1}


def test_holdout_filters_and_proportions(engine, tmp_path):
    data = rs.make_data(70, 30, 2, noise="normal")
    X = (data.X + 10).assign(faint=data.y / 9 - 20, flat=data.y / 100 + 10, y=data.y)
    with pytest.warns(rs.RankSelectWarning, match="drop 2 of 32 predictors.*'faint', 'flat'.*--no-expression-filters"):
        result = rs.holdout(X, "y", top=8, splits=4, engine=engine, jobs=1, keep="x30")
    assert result.sizes.iloc[0].tolist()[:6] == ["y", 60, 10, 32, 29, 9]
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
