"""`time` and `kinship`, and how all three of the options that describe the rows are checked and refused."""

import numpy as np
import pandas as pd
import pytest

import rankselect as rs
from benchmarks import designs
from rankselect._data.structure import structure_of
from rankselect.sklearn import RankSelector

N = 60
WEEK = np.arange(N) * 1.0
FAMILY = np.kron(np.eye(N // 4), np.ones((4, 4))) + np.eye(N)
GIVEN = {"time": WEEK, "kinship": FAMILY, "event": np.arange(N) % 4 > 0}


def clones(rng):
    """Lines that are nearly copies of 25 founders, whose own levels no column explains."""
    line = np.arange(150) // 6
    x = rng.standard_normal((25, 120))[line] + 0.5 * rng.standard_normal((150, 120))
    signal, truth = designs.some_signals(x, rng, 2)
    y = 1.5 * signal + 1.5 * rng.standard_normal(25)[line] + 0.5 * rng.standard_normal(150)
    return designs.Draw(x, y, truth, remedy={"kinship": line[:, None] == line})


@pytest.mark.parametrize(
    ("design", "remedy"),
    [(lambda rng: designs.in_time_order(rng, 200, 80), None), (clones, None), (clones, {"kinship": True})],
    ids=["time", "a given kinship", "an estimated kinship"],
)
def test_the_option_ends_the_false_findings_and_keeps_the_true(design, remedy):
    false = true = 0
    for seed in range(6):
        draw = design(np.random.default_rng([32, seed]))
        found = np.flatnonzero(rs.select(draw.x, draw.y, engine="python", **remedy or draw.remedy).coef)
        true += np.isin(draw.truth, found).mean() / 6
        false += len(np.setdiff1d(found, draw.truth))
    assert true > 0.75 and false <= 4


@pytest.mark.parametrize("option", GIVEN)
def test_an_option_follows_its_rows_through_shuffles_and_gaps_beside_the_others(option, small):
    X, y = small
    shared = {"keep": "x2", "engine": "python"}
    per_row = {option: GIVEN[option], "groups": np.arange(N) // 3, "sample_weight": 1 + WEEK / 100}
    complete = np.arange(5, N)
    clean = {name: values[np.ix_(*[complete] * values.ndim)] for name, values in per_row.items()}
    expected = rs.select(X.iloc[complete], y.iloc[complete], **clean, **shared)
    labelled = {name: pd.DataFrame(values, X.index) for name, values in per_row.items()}
    shuffled = X.assign(x9=X["x9"].mask(WEEK < 5)).sample(frac=1, random_state=0).set_axis(X.columns, axis=1)
    with pytest.warns(rs.RankSelectWarning, match="Dropped 5 of 60"):
        fit = rs.select(shuffled, y, missing="drop", **labelled, **shared)
    assert set(fit.findings) == set(expected.findings) >= {"x1", "x3"}
    np.testing.assert_allclose(fit.coef, expected.coef, atol=2e-3)


@pytest.mark.parametrize(
    "spelled",
    [
        pd.date_range("2024-01-01", periods=N, freq="7D"),
        pd.date_range("2024-01-01", periods=N, freq="7D").strftime("%Y-%m-%d"),
        pd.period_range("2024-01-01", periods=N, freq="W"),
        pd.to_timedelta(WEEK, unit="s"),
        pd.Categorical([f"week {i}" for i in range(N)], [f"week {i}" for i in range(N)], ordered=True),
    ],
    ids=["dates", "text", "periods", "durations", "levels"],
)
def test_a_column_of_times_may_hold_dates_and_is_no_predictor(spelled, small):
    X, y = small
    y = y + 3 * np.sin(WEEK / 4)
    fit = rs.select(X.assign(when=spelled), y, time="when", engine="python")
    assert fit.settings["shared_variance"] > 0.3
    pd.testing.assert_series_equal(fit.coef, rs.select(X, y, time=WEEK, engine="python").coef, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"event": WEEK % 3}, r"event is 2\.0 in row 2; expected 1"),
        ({"event": ["dead"] * N}, "event is 'dead'"),
        ({"event": WEEK * 0}, "event is 0 in every row"),
        ({"event": np.where(WEEK == 7, np.nan, 1)}, "first in event, row 7"),
        ({"time": np.where(WEEK == 7, np.nan, WEEK)}, "first in time, row 7"),
        ({"time": np.where(WEEK == 7, np.inf, WEEK)}, "time has an infinite value in row 7"),
        ({"time": ["03/04/2024"] * N}, "time is '03/04/2024' in row 0"),
        ({"time": WEEK * 0}, "time is the same in every row"),
        ({"kinship": np.eye(N - 1)}, r"kinship has shape \(59, 59\); expected \(60, 60\)"),
        ({"kinship": np.tril(FAMILY)}, "kinship is not symmetric"),
        ({"kinship": 2 - FAMILY}, "kinship has a diagonal that is not positive"),
        ({"kinship": 3.1 - FAMILY}, "kinship has large negative eigenvalues"),
        ({"kinship": FAMILY * np.nan}, "kinship has a missing or infinite value"),
        ({"kinship": "family"}, "kinship should be True, or a matrix"),
        ({"kinship": pd.DataFrame(FAMILY, np.arange(1, N + 1))}, "kinship has no row '0'"),
        ({"kinship": True, "time": WEEK}, "time and kinship cannot be used together"),
        ({"time": WEEK, "sample_weight": WEEK % 2 + 1}, 'time says .* weight_type="sampling"'),
    ],
)
def test_a_bad_value_is_named(options, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.select(*small, engine="python", **options)


@pytest.mark.parametrize("option", GIVEN)
def test_what_cannot_allow_for_an_option_refuses_it_by_name(option, small, tmp_path):
    given = {option: GIVEN[option], "engine": "python"}
    refusing = [rs.lasso, rs.lad_lasso, lambda *data, **options: rs.diagnose(*data, ["x1"], **options)]
    if option != "event":
        refusing += [rs.rank_lasso, rs.adaptive_rank_lasso, rs.thresholded_rank_lasso]
    for function in refusing:
        with pytest.raises(rs.RankSelectError, match=f"cannot allow for {option}"):
            function(*small, **given)
    rs.select(*small, **given).save(tmp_path / "fit.json")
    with pytest.raises(rs.RankSelectError, match=f"diagnose cannot allow for {option}"):
        rs.diagnose(*small, rs.load(tmp_path / "fit.json"))


def test_a_censored_fit_is_not_exported_as_a_plain_one(small, tmp_path):
    with pytest.raises(rs.RankSelectError, match="made with event"):
        rs.rank_lasso(*small, event=GIVEN["event"], engine="python").to_r(tmp_path)


@pytest.mark.filterwarnings("ignore:The .* are drawn at random")
@pytest.mark.parametrize("option", GIVEN)
def test_a_study_gives_each_part_its_rows_and_knows_when_they_change(option, small, tmp_path):
    shared = {"methods": "select", "splits": 2, "engine": "python", "jobs": 1, "out": tmp_path}
    shared |= {"min_percentile": None, "min_range": None}
    assert rs.holdout(*small, **shared, **{option: GIVEN[option]}).concordance.iloc[0, 0] > 0.7
    moved = np.roll(GIVEN[option], 1, range(GIVEN[option].ndim))
    with pytest.raises(rs.RankSelectError, match="data"):
        rs.holdout(*small, **shared, **{option: moved})


def test_scikit_learn_passes_them_on(small):
    fitted = RankSelector(engine="python").fit(*small, time=WEEK)
    np.testing.assert_allclose(fitted.coef_, rs.select(*small, time=WEEK, engine="python").coef)


def test_rare_cases_and_rare_columns_stay_quiet_once_whitened():
    picks = 0
    for seed in range(15):
        rng = np.random.default_rng([33, seed])
        x = rng.random((200, 300)) < 0.01
        picks += bool(rs.select(x, rng.permutation(200) < 10, time=np.arange(200), engine="python").findings)
    assert picks <= 2


@pytest.mark.parametrize("option", ["time", "kinship"])
def test_labels_in_another_order_than_y_are_not_passed_over_when_x_has_none(option):
    x = np.random.default_rng(0).standard_normal((30, 4))
    given = {"time": pd.Series(np.arange(30)), "kinship": pd.DataFrame(np.eye(30)).iloc[:, ::-1]}[option]
    with pytest.warns(rs.RankSelectWarning, match=f"y and {option} have the same row labels in different orders"):
        rs.select(x, pd.Series(x[:, 0] + x[::-1, 1]), engine="python", **{option: given.iloc[::-1]})


@pytest.mark.parametrize(("response", "option"), [("days", "time"), ("died", "event")])
def test_the_response_cannot_be_its_own_time_or_event(response, option):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(30), "days": rng.random(30), "died": np.arange(30) % 2})
    with pytest.raises(rs.RankSelectError, match=f"{option} is the response itself"):
        rs.select(table, response, time="days", event="died", engine="python")


def test_dates_without_hyphens_are_dates_and_other_large_numbers_are_not():
    def steps(time):
        return np.diff(structure_of({"time": pd.Series(time)}, None, pd.RangeIndex(3), False).time).tolist()

    assert steps([20231231, 20240101, 20240301]) == [1, 60]
    assert steps(["20231231", "20240101", "20240301"]) == [1, 60]
    assert np.array_equal(steps([20231231, 20240101, None]), [1, np.nan], equal_nan=True)
    assert steps([20231231, 20231232, 20240101]) == [1, 8869]
    assert np.isnan(steps([np.nan] * 3)).all()
