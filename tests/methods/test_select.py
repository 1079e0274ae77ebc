"""Our own selector."""

import numpy as np
import pytest
from scipy.stats import norm, rankdata

import rankselect as rs
from benchmarks import designs
from rankselect._results import wording


def test_select_makes_fewer_mistakes_than_thrl():
    result = rs.reproduce_simulation(
        n=200, p0=[3, 20], replicates=4, methods=["thrL", "select"], engine="python", jobs=1
    )
    means = result.replicates.groupby("method")[["nmp", "fdr"]].mean()
    assert means["nmp"]["select"] < 0.6 * means["nmp"]["thrL"]
    assert means["fdr"]["select"] <= 0.1


def test_select_does_not_favour_early_columns(engine):
    data = rs.make_scenario(3, 200, 400, 10)
    fit = rs.select(data.X.iloc[:, ::-1], data.y, engine=engine)
    assert set(fit.selected) == set(rs.select(data.X, data.y, engine="python").selected) >= set(data.support)


NOISE = {
    "plain": lambda rng: (rng.standard_normal((80, 150)), rng.standard_cauchy(80)),
    "rare columns and events": lambda rng: (rng.random((200, 500)) < 0.01, np.arange(200) < 10),
    "tiny n": lambda rng: (rng.standard_normal((n := rng.integers(8, 21), 200)), rng.standard_normal(n)),
    "many levels": lambda rng: (np.eye(60)[rng.integers(0, 60, 150)], rng.standard_cauchy(150)),
}


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")  # they are counted
@pytest.mark.parametrize("kind", NOISE)
def test_select_rarely_finds_anything_in_noise(kind):
    fits = [rs.select(*NOISE[kind](np.random.default_rng([16, seed])), engine="python") for seed in range(30)]
    assert sum(bool(fit.selected) for fit in fits) <= 4  # 5% gives more in one run of 60
    assert sum("Caution: " in repr(fit) for fit in fits) <= 4
    assert all("selected nothing: " in repr(fit) for fit in fits if not fit.selected)


def test_rare_columns_beside_strong_signals_add_few_false_picks():
    picks = []
    for seed in range(15):
        rng = np.random.default_rng([17, seed])
        x = np.column_stack([rng.standard_normal((240, 3)), rng.random((240, 200)) < 0.01])
        picks.append(set(rs.select(x, 3 * x[:, :3].sum(axis=1) + rng.standard_cauchy(240), engine="python").selected))
    assert all(each >= {"x1", "x2", "x3"} for each in picks)
    assert np.mean([len(each) - 3 for each in picks]) < 0.5


def test_the_sets_follow_from_the_probabilities():
    data = rs.make_data(150, 80, 6, coefficients=np.linspace(0.7, 0.2, 6), noise="normal")
    fit = rs.select(data.X, data.y, engine="python")
    ranked = fit.probability.sort_values(ascending=False)
    assert list(fit.probability.index) == list(data.X.columns) and ranked.between(0, 1).all()
    assert set(fit.selected) == set(ranked.index[ranked > 0.5]) != set()
    false_share = (1 - ranked).expanding().mean()
    for fdr in (0.01, 0.4):
        assert set(rs.select(data.X, data.y, fdr=fdr, engine="python").selected) == set(
            ranked.index[false_share <= fdr]
        )
    assert fit.plot_cv().lines and fit.plot_path().lines and fit.plot_probability().patches


def test_the_same_seed_gives_the_same_answer_for_any_monotone_response(small):
    first = rs.select(*small, engine="python").probability
    assert first.equals(rs.select(small[0], np.exp(small[1] / 3), engine="python").probability)
    assert 0 < (first - rs.select(*small, seed=1, engine="python").probability).abs().max() < 0.15


def test_near_copies_are_reported_as_a_set():
    rng = np.random.default_rng(0)
    x, cause = rng.standard_normal((150, 40)), rng.standard_normal(150)
    x[:, :5] = cause[:, None] + x[:, :5] / 100
    fit = rs.select(x, cause + rng.standard_normal(150), engine="python")
    assert fit.probability.max() < 0.5
    assert set(fit.sets["terms"][0]) == {"x1", "x2", "x3", "x4", "x5"} and fit.sets["probability"][0] > 0.95
    assert "At least one of these 5 near-copies belongs" in repr(fit)
    assert "Nothing" not in repr(rs.compare(x, cause, methods="select", engine="python"))


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_select_with_heavy_ties(share):
    data = rs.make_data(400, 50, 2, noise="normal")
    fit = rs.select(data.X, data.y > data.y.quantile(share), engine="python")
    assert set(fit.selected) == set(data.support)


def test_select_claims_no_lambda_and_its_plots_say_whose_they_show(small, engine):
    fit = rs.select(*small, engine=engine)
    beside = rs.rank_lasso(*small, lam="cv", ties="average", scores="normal", engine=engine)
    assert fit.solver == "spike-and-slab"
    assert np.isnan([fit.lam, fit.objective, fit.violation]).all()
    assert fit.settings["companion_lam"] == pytest.approx(beside.lam)
    for axes in (fit.plot_cv(), fit.plot_path()):
        assert f"{beside.lam:.3g}, which select does not use" in axes.get_xlabel()


@pytest.mark.parametrize("name", designs.SURE)
def test_a_sure_signal_is_kept_though_it_does_not_stand_out_alone(name):
    for seed in range(3):
        draw = designs.SURE[name](np.random.default_rng([18, seed]))
        assert rs.select(draw.x, draw.y, engine="python", **draw.options).coef.iloc[draw.truth].all()


@pytest.mark.parametrize("options", [{}, {"keep": "x2"}, {"keep": "x2", "time": np.arange(2000)}], ids=list)
def test_the_refit_and_the_mean_of_the_models_are_least_squares_in_the_columns_own_units(options):
    rng = np.random.default_rng(20)
    z = rng.standard_normal((2000, 6))
    z[:, 1] += z[:, 0]
    y = z[:, :3] @ [1, -0.7, 0.5] + rng.standard_normal(2000)
    x = 7 + z * [100, 0.01, 3, 1, 1, 1]
    scores = norm.ppf((rankdata(y) - 0.5) / 2000) / np.sqrt(12)
    terms = np.column_stack([x[:, :3], np.ones(2000)])
    beta = np.linalg.lstsq(terms, scores, rcond=None)[0]
    fit = rs.select(x, y, engine="python", **options)
    np.testing.assert_allclose(fit.coef[:3], beta[:3], rtol=0.06)
    np.testing.assert_allclose(fit.predict(x), terms @ beta, atol=0.04)
    np.testing.assert_allclose(fit.predict(x, average=True), terms @ beta, atol=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_set_has_the_direction_of_its_coefficient_even_against_its_correlation(sign):
    rng = np.random.default_rng(21)
    x = rng.standard_normal((300, 10))
    x[:, 1:4] = (x[:, 0] + x[:, 1])[:, None]
    y = sign * (x[:, 1] - 3 * x[:, 0]) + rng.standard_normal(300)
    assert sign * np.corrcoef(x[:, 1], y)[0, 1] < 0
    assert rs.select(x, y, engine="python").sets["direction"].tolist() == [wording.direction(sign)]


def test_columns_that_were_not_sampled_do_not_outrank_a_set(monkeypatch):
    monkeypatch.setattr("rankselect._methods.selection.pool._MOST_CELLS", 0)
    monkeypatch.setattr("rankselect._methods.selection.pool._FEWEST_COLUMNS", 60)
    rng = np.random.default_rng(22)
    cause = rng.standard_normal(300)
    x = cause[:, None] + rng.standard_normal((300, 500))
    x[:, :4] = cause[:, None]
    probability = rs.select(x, cause + rng.standard_normal(300) / 2, engine="python").probability
    assert probability[:4].min() > 0.2 > probability[4:].max() and probability.sum() < 3


@pytest.mark.parametrize("unexposed", [880, 900])
def test_a_rare_exposure_is_found_in_a_table_of_about_a_thousand_counts(unexposed):
    """The larger table is not expanded to rows, and the exposure is then in one row of three."""
    x = np.array([[0.0], [0], [1]])
    counts = [unexposed, 110, 4]
    fit = rs.select(x, [0, 1, 1], sample_weight=counts, weight_type="counts", engine="python")
    assert fit.probability["x1"] > 0.9
