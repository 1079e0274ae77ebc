"""What an export hands to its script. test_r_export.py runs the scripts."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._results import r_export

CURVE = pd.DataFrame({"lam": [0.8, 0.4, 0.2, 0.1]})
GRID = [0.8, 0.1, 4]
FIRST = {"lam": "cv", "lam_adaptive": "cv", "first_stage_lam": 0.3}


@pytest.mark.parametrize(
    ("label", "settings", "cv", "expected"),
    [
        ("rL", {"lam": "cv1se"}, CURVE, {"lam": "cv1se", "grid": GRID}),
        ("rL", {"lam": "cv"}, None, {"lam": 0.125, "grid": None}),
        ("rL", {"lam": "permutation"}, None, {"lam": "permutation", "chosen": 0.125}),
        ("arL", FIRST, CURVE, {"lam": 0.3, "grid": None, "lam_adaptive": "cv", "second_grid": GRID}),
        ("arL", FIRST | {"first_stage_grid": GRID}, None, {"lam": "cv", "grid": GRID, "lam_adaptive": 0.125}),
    ],
)
def test_a_stage_that_was_cross_validated_brings_its_grid_and_any_other_its_lambda(
    label, settings, cv, expected, made_fit
):
    recipe = r_export._recipe(label, made_fit(label, {}, settings=settings, cv=cv))
    assert {name: recipe[name] for name in expected} == expected


def test_the_rows_have_their_weights_and_their_groups_and_folds_from_1(small, tmp_path):
    row = np.arange(60)
    options = {"groups": row // 3, "folds": row // 15, "sample_weight": row % 2 + 1, "weight_type": "counts"}
    folder = rs.lasso(*small, engine="python", **options).to_r(tmp_path).parent
    rows = pd.read_csv(folder / "rows.csv")
    np.testing.assert_array_equal(rows[["weight", "group", "fold"]].T, [row % 2 + 1, row // 3 + 1, row // 15 + 1])
    np.testing.assert_allclose(np.loadtxt(folder / "x.csv", delimiter=","), small[0])
    assert not (folder / "lad.R").exists()


def test_folds_are_exported_though_only_a_first_stage_used_them(small, tmp_path):
    rs.adaptive_rank_lasso(*small, lam="cv", lam_adaptive=0.01, engine="python").to_r(tmp_path)
    assert "fold" in pd.read_csv(tmp_path / "rows.csv")


def test_a_name_that_is_not_ours_is_numbered_and_made_safe_for_r(small, tmp_path):
    methods = ["LAD", {"my (own)": {"method": "rank_lasso"}}]
    result = rs.compare(*small, methods=methods, engine="python")
    result.to_r(tmp_path)
    assert pd.read_csv(tmp_path / "expected.csv").columns.tolist() == ["term", "LAD", "method2_my_own_"]
    assert pd.read_csv(tmp_path / "rows.csv").columns.tolist() == ["id", "y"] and (tmp_path / "lad.R").exists()


@pytest.mark.parametrize(("label", "reason"), [("select", "cannot redo select"), ("rL", "needs the data")])
def test_what_plain_r_cannot_redo_is_refused_by_name(label, reason, made_fit, tmp_path):
    with pytest.raises(rs.RankSelectError, match=reason):
        made_fit(label, {}).to_r(tmp_path)
