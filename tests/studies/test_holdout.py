"""Repeated splits into training and test rows."""

import inspect

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from rankselect._notes import NoteLog

HERE = {"engine": "python", "jobs": 1}


def test_holdout_filters_and_proportions(engine, tmp_path):
    data = rs.make_data(70, 30, 2, noise="normal")
    X = (data.X + 10).assign(faint=data.y / 9 - 20, flat=data.y / 100 + 10, y=data.y)
    with pytest.warns(rs.RankSelectWarning, match="drop 2 of 32 predictors.*'faint', 'flat'.*--no-expression-filters"):
        result = rs.holdout(X, "y", top=8, splits=4, engine=engine, jobs=1, keep="x30")
    assert result.sizes.iloc[0].tolist()[:6] == ["y", 60, 10, 32, 29, 9]
    assert (result.opq.loc["y"] > 0.8).all()
    assert result.selected.loc["y", "rL"] == result.splits.query("method == 'rL'")["selected"].mean()
    page = result.write(tmp_path).read_text()
    assert "screened on all rows" in page
    assert "<td>top</td><td>8</td>" in page
    with pytest.raises(rs.RankSelectError, match="--no-expression-filters"):
        rs.holdout(X / 100, "y", engine=engine)


def test_screening_on_all_rows_leaks_and_screening_in_each_split_does_not():
    rng = np.random.default_rng(0)
    X, noise = rng.standard_normal((70, 3000)), pd.DataFrame(rng.standard_normal((70, 6)), columns=list("abcdef"))
    leaky, honest = (rs.holdout(X, noise, top=20, splits=15, methods="rL", screen=s, **HERE) for s in ("all", "split"))
    assert leaky.opq["rL"].mean() > 0.5 + 0.08
    assert honest.opq["rL"].mean() == pytest.approx(0.5, abs=0.08)
    assert "inside each split" in repr(honest)


QUICK = {"methods": "rL", "splits": 5, "jobs": 1, "engine": "python"}


def test_filters_spare_indicator_category_and_kept_terms_and_say_what_they_drop():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((150, 10))).add_prefix("g")
    X = X.assign(treated=rng.integers(0, 2, 150), dose=rng.random(150), site=rng.choice(list("abc"), 150))
    y = 5 * X["treated"] + 5 * X["dose"] + rng.standard_normal(150) / 4
    with pytest.warns(rs.RankSelectWarning, match=r"drop 1 of 15.*'dose'.*--no-expression-filters"):
        assert rs.holdout(X, y, **QUICK).sizes["fitted"][0] == 14
    assert rs.holdout(X, y, keep="dose", **QUICK).opq.iloc[0, 0] > 0.9


def test_screening_keeps_a_negative_effect(small):
    assert rs.holdout(small[0], -small[0]["x7"].rename("y"), top=1, **QUICK).opq.iloc[0, 0] == 1


@pytest.mark.filterwarnings("ignore:.*values are equal")
def test_an_empty_model_cannot_win_on_a_tied_response():
    data = rs.make_data(200, 20, 1, noise="normal")
    y = (data.y > data.y.quantile(0.8)) * 1.0
    summary = rs.holdout(data.X, y, **QUICK | {"methods": ["LAD", "cv"]}).summary.set_index("method")
    assert summary["selected"]["LAD"] == 0
    assert summary["opq"]["LAD"] > summary["opq"]["cv"]
    assert summary["opq_untied"]["LAD"] == 0 and summary["opq_untied"]["cv"] > 0.9
    assert summary["concordance"]["LAD"] == 0.5
    assert summary["rank"].to_dict() == {"LAD": 2, "cv": 1}


def test_weights_count_in_the_fit_and_in_the_score():
    x, counted = np.random.default_rng(0).standard_normal((300, 5)), np.arange(300) % 3 == 0
    y = np.where(counted, x[:, 0], -x[:, 0])
    assert rs.holdout(x, y, sample_weight=np.where(counted, 1, 1e-9), **QUICK).opq.iloc[0, 0] > 0.99


@pytest.mark.filterwarnings("ignore:Filled")
def test_gaps_are_filled_from_the_training_rows_alone(small, fitted_on):
    X = small[0].assign(x1=small[0]["x1"].mask(np.arange(60) % 4 == 0))
    rs.holdout(X, small[1], missing="impute", **QUICK)
    rs.stability(X, small[1], method="rL", missing="impute", pairs=2, jobs=1, engine="python")
    assert len(fitted_on) == 9
    for space in fitted_on:
        seen = X["x1"][space.problem.labels]
        np.testing.assert_allclose(space.design.x.columns(np.array([0]))[:, 0], seen.fillna(seen.mean()))


def test_tied_scores_get_a_half_so_the_true_sparse_model_ranks_first(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((200, 10))).add_prefix("g").assign(treated=np.arange(200) % 2)
    y = 9 * X["treated"] + rng.standard_normal(200)
    methods = {"true": lambda X, y: {"treated": 1}, "diluted": lambda X, y: {"treated": 1, "g0": 1}}
    result = rs.holdout(X, y, methods=methods, splits=20, **HERE)
    assert result.opq.iloc[0].idxmax() == "diluted" and result.opq["true"].item() == pytest.approx(0.5, abs=0.02)
    # Half of the pairs differ in treatment and are all right, and the other half are tied.
    assert result.concordance["true"].item() == pytest.approx(0.75, abs=0.01)
    assert result.summary.set_index("method")["rank"].to_dict() == {"true": 1, "diluted": 2}
    assert "true predicts best, with a held-out concordance of 0.75" in repr(result)
    assert "Held-out concordance" in result.write(tmp_path).read_text()


def test_a_lead_within_one_standard_error_is_called_level(small):
    result = rs.holdout(*small, methods=["rL", "arL"], splits=10, **HERE)
    behind = result.summary.query("rank == 2").iloc[0]
    assert 0 < -behind["difference"] < behind["difference_se"]
    assert "are level" in repr(result) and "best" not in repr(result)


def test_named_responses_predict_each_other_only_when_asked():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((80, 6))).add_prefix("g").assign(a=rng.standard_normal(80))
    table["b"] = table["a"] + rng.standard_normal(80) / 20
    apart = rs.holdout(table, ["a", "b"], **QUICK)
    assert apart.sizes["predictors"].tolist() == [6, 6] and (apart.concordance["rL"] < 0.65).all()
    assert "do not predict each other" in repr(apart)
    together = rs.holdout(table, ["a", "b"], predict_each_other=True, **QUICK)
    assert (together.concordance["rL"] > 0.9).all() and "may predict each other" in repr(together)


def test_filtering_a_table_that_is_not_expression_is_a_caveat():
    rng = np.random.default_rng(0)
    cars = pd.DataFrame(rng.normal(1500, 300, (90, 8))).add_prefix("size").assign(Cylinders=rng.choice([4, 6, 8], 90))
    with pytest.warns(rs.RankSelectWarning, match="'Cylinders'.*does not seem to hold"):
        result = rs.holdout(cars, 50 - 4 * cars["Cylinders"] + rng.standard_normal(90), **QUICK)
    assert "Caution: The expression filters drop 1 of 9" in repr(result)
    genes = rng.normal(8, 1, (90, 250)) * np.where(np.arange(250) < 30, 0.1, 1)
    with pytest.warns(rs.RankSelectWarning, match="drop 30 of 250 predictors, whose values are low"):
        assert "Caution" not in repr(rs.holdout(genes, genes[:, -1], **QUICK))


def by_x1(X, y):
    return {"x1": 1.0}


def test_the_defaults_are_the_papers():
    """Section 4: 200 splits of 210 people into 180 and 30, and 300 probes that pass its two filters."""
    defaults = {name: each.default for name, each in inspect.signature(rs.holdout).parameters.items()}
    assert [defaults[name] for name in ("splits", "min_percentile", "min_range", "top")] == [200, 25, 2, 300]
    x = np.random.default_rng(0).standard_normal((210, 2))
    sizes = rs.holdout(x, x[:, 0], methods=by_x1, splits=1, **HERE).sizes
    assert sizes.iloc[0].tolist() == ["y", 180, 30, 2, 2, 2]


@pytest.mark.parametrize(
    ("rows", "share", "groups", "expected"),
    [
        (10, 0.2, None, 2),
        (10, 0.7, None, 7),
        (10, 0.1, None, "leaves 1 of 10 rows"),
        (10, 0.8, None, "leaves 8 of 10 rows"),
        (30, 0.1, np.arange(30) // 3, 6),
        (30, 0.3, np.arange(30) // 3, 9),
    ],
)
def test_a_split_holds_out_two_or_more_and_trains_on_three_or_more(rows, share, groups, expected, small, fitted_on):
    options = {"test_share": share, "groups": groups, "min_range": None} | QUICK | {"splits": 1}
    X, y = small[0][:rows], small[1][:rows]
    if isinstance(expected, str):
        with pytest.raises(rs.RankSelectError, match=f"^test_share {expected}"):
            rs.holdout(X, y, **options)
        return
    with NoteLog(quiet=True).collecting():
        sizes = rs.holdout(X, y, **options).sizes.iloc[0]
    assert (sizes["test"], sizes["train"], fitted_on[0].design.n) == (expected, rows - expected, rows - expected)


def test_responses_share_their_splits_and_each_split_is_another(small, fitted_on):
    rs.holdout(small[0], pd.DataFrame({"up": small[1], "down": -small[1]}), **QUICK | {"splits": 2})
    rows = [space.problem.labels.tolist() for space in fitted_on]
    assert rows[0] == rows[1] != rows[2] == rows[3]


def test_groups_in_time_are_held_out_in_one_stretch_by_their_mean_times(small):
    groups = np.repeat(np.arange(10), [2, 10] * 5)
    start = np.array([5, 2, 8, 0, 3, 9, 1, 7, 4, 6])
    time = 100 * start[groups] + np.arange(60)
    held_out = []

    def spy(X, y, time):
        held_out.append(set(start) - set(time // 100))
        return {"x1": 1.0}

    rs.holdout(*small, methods=spy, groups=groups, time=time, test_share=0.3, splits=4, **HERE)
    stretches = [{(first + step) % 10 for step in range(3)} for first in range(10)]
    assert len(held_out) == 4 and all(each in stretches for each in held_out)


def test_one_response_among_the_columns_needs_no_remark_and_two_do(small):
    options = {"methods": lambda X, y: {"x3": 1.0}, "splits": 1, **HERE}
    assert rs.holdout(small[0], "x1", **options).notes == []
    assert "do not predict each other" in rs.holdout(small[0], ["x1", "x2"], **options).notes[0]


def test_the_kept_terms_own_score_is_each_responses_own(small):
    X = small[0]
    Y = pd.DataFrame({"noisy": X["x2"], "same": X["x1"], "unrelated": X["x3"]})
    sizes = rs.holdout(X, Y, keep="x1", **QUICK | {"splits": 1}).sizes
    assert (sizes[["kept_alone", "kept_concordance"]] == 1).all(axis=1).tolist() == [False, True, False]


def test_the_settings_hold_what_was_set(small):
    settings = rs.holdout(*small, lam=0.1, **QUICK | {"splits": 1}).settings
    assert (settings["lam"], settings["methods"], settings["splits"]) == (0.1, ["rL"], 1)
    assert not {"alpha", "predict_each_other", "method rL"} & settings.keys()
