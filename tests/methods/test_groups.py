"""Rows that belong together. The benchmark measures the levels closely; these catch their loss."""

import numpy as np
import pytest
from support import FITTERS, assert_same_model, subjects

import rankselect as rs

UNEQUAL = (1, 2, 3, 4, 10) * 5


def test_the_permutation_penalty_holds_its_level_with_unequal_groups():
    def selects(seed, **options):
        x, y, subject = subjects(seed, sizes=UNEQUAL)
        options = dict.fromkeys(options, subject)
        return bool(rs.rank_lasso(x, y, lam="permutation", engine="python", seed=seed, **options).selected)

    assert np.mean([selects(seed, groups=True) for seed in range(150)]) <= 0.05 + 3 * 0.018
    assert np.mean([selects(seed) for seed in range(20)]) > 0.8


@pytest.mark.parametrize(
    ("method", "options"),
    [(rs.select, {}), (rs.rank_lasso, {"lam": "permutation"}), (rs.rank_lasso, {"criterion": "mbic2"})],
)
def test_noise_is_quiet_and_a_clear_signal_is_found(method, options):
    def picks(signal):
        drawn = (subjects(seed, signal, sizes=(4,) * 40) for seed in range(12))
        return [method(x, y, groups=g, engine="python", **options).selected for x, y, g in drawn]

    assert sum(map(len, picks(0))) <= 4
    assert sum("x1" in each for each in picks(2)) >= 11


def test_default_penalties_count_subjects_and_not_rows():
    x, y, subject = subjects(0)
    fit = rs.rank_lasso(x, y, groups=subject, engine="python")
    assert 22 < fit.settings["effective_n"] < 36
    assert fit.lam == pytest.approx(0.3 * np.sqrt(np.log(100) / fit.settings["effective_n"]))
    assert rs.lad_lasso(x, y, groups=subject, engine="python").lam == pytest.approx(5 * fit.lam)


def test_a_kept_column_that_explains_the_subjects_levels_gives_their_rows_back():
    x, _, subject = subjects(3)
    rng = np.random.default_rng(3)
    x[:, 0] = rng.standard_normal(25)[subject]
    noise = rng.standard_normal((25, 4))
    y = 3 * x[:, 0] + (noise - noise.mean(axis=1, keepdims=True)).ravel() * 2  # no subject has a level of its own
    alone, beside = (rs.rank_lasso(x, y, groups=subject, keep=keep, engine="python") for keep in (None, "x1"))
    assert alone.settings["effective_n"] < 50
    assert beside.settings["effective_n"] == 100


def test_groups_of_unrelated_rows_cost_little():
    data = rs.make_data(200, 50, 3, noise="normal")
    assert rs.rank_lasso(data.X, data.y, groups=np.arange(200) // 4, engine="python").settings["effective_n"] > 160


@pytest.mark.r
@pytest.mark.parametrize("label", FITTERS)
def test_both_engines_agree(label):
    x, y, subject = subjects(1, 3, p=30)
    in_r = FITTERS[label](x, y, groups=subject, engine="r", thresh=1e-20)
    assert_same_model(FITTERS[label](x, y, groups=subject, engine="python"), in_r, 1e-6)


def test_folds_half_samples_and_splits_never_divide_a_group(fitted_on):
    x, y, subject = subjects(2, 2, sizes=UNEQUAL)
    shared = {"groups": subject, "engine": "python"}
    assert rs.compare(x, y, methods="cv", **shared).folds.groupby(subject).nunique().max() == 1
    assert rs.compare(x, y, methods="cv", r_seed=3, **shared).folds.groupby(subject).nunique().max() == 1
    rs.stability(x, y, method="rL", pairs=3, jobs=1, **shared)
    rs.holdout(x, y, methods="rL", splits=3, jobs=1, min_range=None, min_percentile=None, **shared)
    rs.diagnose(x, y, "rL", split=True, **shared)
    assert len(fitted_on) == 10
    for space in fitted_on:
        rows = space.problem.labels.to_numpy()
        assert 0 < len(rows) == np.isin(subject, subject[rows]).sum() < len(y)


def test_holdout_finds_nothing_in_grouped_noise():
    options = {"methods": "cvrL", "splits": 8, "jobs": 1, "engine": "python", "min_range": None, "min_percentile": None}
    drawn = [subjects(seed) for seed in range(6)]
    assert np.mean([rs.holdout(x, y, groups=g, **options).opq.iloc[0, 0] for x, y, g in drawn]) < 0.55
    assert np.mean([rs.holdout(x, y, **options).opq.iloc[0, 0] for x, y, _ in drawn]) > 0.7


def test_intervals_are_cluster_robust():
    def covers(seed, grouped):
        x, y, subject = subjects(seed, sizes=UNEQUAL, p=3)
        table = rs.diagnose(x, y, ["x1", "x2", "x3"], groups=subject if grouped else None).table
        return ((table["lower"] < 0) & (table["upper"] > 0)).mean()

    assert np.mean([covers(seed, True) for seed in range(150)]) > 0.92
    assert np.mean([covers(seed, False) for seed in range(50)]) < 0.75


def test_fold_labels_are_never_divided_in_silence():
    x, y, subject = subjects(3, 2)
    shared = {"folds": subject, "engine": "python"}
    for action in (
        lambda: rs.stability(x, y, method="cvrL", pairs=1, jobs=1, **shared),
        lambda: rs.holdout(x, y, methods="cvrL", splits=1, jobs=1, min_range=None, min_percentile=None, **shared),
        lambda: rs.select(x, y, **shared),
        lambda: rs.rank_lasso(x, y, lam="permutation", **shared),
    ):
        with pytest.warns(rs.RankSelectWarning, match="--groups"):
            action()
    with pytest.raises(rs.RankSelectError, match="folds divides the groups"):
        rs.lasso(x, y, groups=subject, folds=np.arange(100) % 5)


@pytest.mark.parametrize(
    ("count", "action"),
    [
        (2, rs.rank_lasso),
        (4, lambda *data, **options: rs.lasso(*data, folds=5, **options)),
        (4, lambda *data, **options: rs.rank_lasso(*data, lam="permutation", **options)),
        (5, rs.stability),
        (4, rs.holdout),
        (8, lambda *data, **options: rs.diagnose(*data, "rL", split=True, **options)),
    ],
)
def test_too_few_groups_is_a_clear_error(small, count, action):
    with pytest.raises(rs.RankSelectError, match=rf"\b{count}\b.*groups|groups.*\b{count}\b"):
        action(*small, groups=np.arange(60) % count, engine="python")
