"""Each of select's cautions, on both sides of what brings it. The fitted model is given by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from rankselect._methods.selection import checks
from rankselect._methods.selection.related import Related, likeliest_related, spectrum_of
from rankselect._notes import NoteLog

N = 101  # so that a lag correlation has a standard error of 0.1
JUMBLED = np.sin(np.arange(N) ** 2)


def cautions(check, background, scores, leaders=()):
    with NoteLog(quiet=True).collecting() as notes:
        check(background, scores, np.array(leaders, np.intp))
    assert all(note.weight == "caveat" for note in notes)
    return {note.kind: dict(note.facts) for note in notes}


def wave(lag_correlation):
    """A series with a mean of 0 in which neighbours have exactly this correlation."""

    def series(frequency):
        return stats.zscore(np.cos(frequency * np.arange(N)))

    def miss(frequency):
        return np.mean(series(frequency)[1:] * series(frequency)[:-1]) - lag_correlation

    return 3 * series(optimize.brentq(miss, 0.1, 3))


@pytest.mark.parametrize(
    ("of_errors", "of_columns", "harmful"),
    [
        (0.27, [0.9], True),
        (0.25, [0.9], False),
        (0.5, [0.05, 0.06], True),
        (0.5, [0.04, 0.05], False),
        (0.5, [0.41, -0.5], True),
        (0.5, [0.39, -0.5], False),
    ],
)
def test_errors_that_follow_each_other_matter_where_most_columns_or_one_clearly_do(
    of_errors, of_columns, harmful, plain_background
):
    background = plain_background(np.transpose([wave(each) for each in of_columns]), JUMBLED)
    expected = {"neighbours_alike": {"correlation": pytest.approx(of_errors)}} if harmful else {}
    assert cautions(checks.check_the_rows, background, wave(of_errors)) == expected


def test_a_finding_or_a_modelled_correlation_accounts_for_errors_that_follow_each_other(plain_background):
    background = plain_background(np.transpose([wave(0.9), wave(0.8)]), JUMBLED)
    scores = 2 * wave(0.9) + wave(0)
    assert cautions(checks.check_the_rows, background, scores)
    assert not cautions(checks.check_the_rows, background, scores, [0])
    modelled = replace(background, correlation=Related(spectrum_of(np.eye(N)), 0, 0, 0))
    assert not cautions(checks.check_the_rows, modelled, scores)


def test_neighbours_are_sought_within_each_group_about_its_own_level(plain_background):
    groups = np.tile([0, 1, 2], N)
    level = np.array([5, -20, 9])[groups]
    background = plain_background((wave(0.9).repeat(3) + level)[:, None], JUMBLED.repeat(3), groups=groups)
    found = cautions(checks.check_the_rows, background, wave(0.3).repeat(3) - level)
    assert found == {"neighbours_alike": {"correlation": pytest.approx(0.3)}}
    assert not cautions(checks.check_the_rows, background, wave(0).repeat(3) - level)


@pytest.mark.parametrize("way", [0.5, -0.5])
@pytest.mark.parametrize(
    ("onward", "back", "expected"),
    [(80, 0, []), (79, 1, ["nearly_sorted"]), (72, 8, ["nearly_sorted"]), (71, 9, ["neighbours_alike"])],
)
def test_a_sorted_response_is_harmless_and_a_nearly_sorted_one_may_be(way, onward, back, expected, plain_background):
    y = way * np.repeat([1, -1, 0], [onward, back, 21])[::-1].cumsum()
    found = cautions(checks.check_the_rows, plain_background(wave(0.9)[:, None], y), wave(0.9))
    assert list(found) == expected
    if back == 8:
        assert "in 90% of its steps" in str(checks.nearly_sorted(**found["nearly_sorted"]))


def families(n, p, together=False):
    """Triplets that are alike in X and in y."""
    rng = np.random.default_rng(0)
    family = np.arange(n) // 3 if together else rng.permutation(n) // 3
    values = rng.standard_normal((n, p + 1))[family] + rng.standard_normal((n, p + 1)) / 2
    return values[:, 1:], values[:, 0]


def test_relatives_are_noticed_with_the_share_that_a_mixed_model_gives_them(plain_background):
    x, y = families(90, 120)
    spread = np.linspace(0.7, 1.4, 90)
    background = replace(plain_background(x, y), spread=spread)
    z = stats.zscore(x) / spread[:, None]
    related = likeliest_related([spectrum_of(z @ z.T)], np.array([1 / spread, z[:, 4], y / spread]))
    found = cautions(checks.check_the_rows, background, y, [4])
    assert found == {"rows_related": {"share": pytest.approx(related.shared, abs=1e-3)}}
    assert not cautions(checks.check_the_rows, background, np.random.default_rng(1).permutation(y))


@pytest.mark.parametrize(("n", "p", "noticed"), [(52, 50, True), (51, 50, False), (52, 49, False)])
def test_kinship_needs_50_spare_rows_and_50_columns(n, p, noticed, plain_background):
    x, y = families(n, p)
    assert bool(cautions(checks.check_the_rows, plain_background(x, y), y, [0])) == noticed


def test_families_that_stand_together_are_relatives_only_in_genotypes(plain_background):
    x, y = families(60, 100, together=True)
    calls = np.digitize(x, [-0.5, 0.5]).astype(float)
    assert list(cautions(checks.check_the_rows, plain_background(x, y), y)) == ["neighbours_alike"]
    assert list(cautions(checks.check_the_rows, plain_background(calls, y), y)) == ["rows_related"]
    assert list(cautions(checks.check_the_rows, plain_background(calls[:, :20], y), y)) == ["neighbours_alike"]


@pytest.mark.parametrize(
    ("relatives", "calls", "gain", "noticed"),
    [
        (True, 0, 8.5, True),
        (True, 0, 7.5, False),
        (False, 49, 20.5, True),
        (False, 49, 19.5, False),
        (False, 48, 99, False),
    ],
)
def test_without_close_relatives_it_takes_genotypes_and_more_evidence(
    relatives, calls, gain, noticed, plain_background, monkeypatch
):
    monkeypatch.setattr(checks, "likeliest_related", lambda choices, stack: Related(choices[0], 0.5, gain, 0))
    monkeypatch.setattr(checks, "_beyond_shuffles", lambda *arguments: True)
    x, y = families(60, 60)
    if not relatives:
        x = np.random.default_rng(2).integers(0, 3, (60, 60)) + 0.5 * (np.arange(60) >= calls)
    assert bool(cautions(checks.check_the_rows, plain_background(x, y), y)) == noticed


def test_a_few_batches_are_not_close_relatives():
    rng = np.random.default_rng(3)
    own = rng.standard_normal((80, 300))
    for count, close in ((4, False), (20, True)):
        z = stats.zscore(own + 2 * rng.standard_normal((count, 300))[np.arange(80) % count])
        assert checks._has_close_relatives(spectrum_of(z @ z.T)) == close


def test_a_gain_that_two_rare_events_reach_by_chance_is_no_evidence():
    spectrum = spectrum_of(np.kron(np.eye(5), np.ones((4, 4))))
    terms = np.array([np.ones(20), np.arange(20) % 2])

    def is_evidence(response):
        gain = likeliest_related([spectrum], np.vstack([terms, response])).gain
        assert gain > 0.1
        return checks._beyond_shuffles(gain - 1e-3, spectrum, terms, response + 50 * terms[1])

    assert is_evidence(np.arange(20) // 4 + JUMBLED[:20] / 3)
    assert not is_evidence((np.arange(20) < 2) * 1.0)


def test_a_long_table_is_judged_on_600_rows_in_stretches_with_one_row_of_a_group(plain_background):
    row = np.arange(2000)
    space = plain_background(np.sin(row)[:, None], row, groups=999 - row // 2).space
    assert checks._some_rows(space).tolist() == row[(row % 2 == 0) & (row % 200 < 120)].tolist()


@pytest.mark.parametrize(
    ("p_value", "leaders", "noticed"),
    [(0.0019, [0], True), (0.0021, [0], False), (0.0009, [0, 1], True), (0.0011, [0, 1], False), (1e-9, [1, 0], False)],
)
def test_a_bend_is_tested_beside_the_stronger_findings_alone(p_value, leaders, noticed, plain_background):
    normal = stats.norm.ppf((np.arange(N) + 0.5) / N)
    x = np.column_stack([np.exp(normal), normal])
    _, line, bend, noise = np.linalg.qr(np.column_stack([np.ones(N), x, JUMBLED]))[0].T
    scores = 5 * line + np.sqrt(stats.f.isf(p_value, 1, N - 3) / (N - 3)) * bend + noise
    expected = {"skewed_findings": {"columns": "'x1'"}} if noticed else {}
    assert cautions(checks.check_the_columns, plain_background(x, scores), scores, leaders) == expected


@pytest.mark.parametrize(
    ("gaps", "leaders", "options", "expected"),
    [
        ([6, 6, 6, 6], [], {}, {"share": 0.1, "where": "X"}),
        ([6, 6, 6, 5], [], {}, None),
        ([0, 12, 1, 9], [2, 3, 0], {}, {"share": 0.15, "where": "'x4'"}),
        ([0, 12, 1, 9], [3, 1], {}, {"share": 0.2, "where": "'x2'"}),
        ([0, 12, 1, 8], [2, 3, 0], {}, None),
        ([20, 20, 20, 20], [0], {"fill": "minimum"}, None),
        ([20, 20, 20, 20], [0], {"fill": "regression"}, None),
        ([0, 0, 0, 0], [0], {}, None),
    ],
)
def test_a_tenth_of_x_or_15_percent_of_a_finding_filled_with_means(gaps, leaders, options, expected, plain_background):
    x = np.random.default_rng(4).standard_normal((60, 4))
    x[np.arange(60)[:, None] < gaps] = np.nan
    background = plain_background(x, JUMBLED[:60], missing="impute", **options)
    assert cautions(checks.check_the_columns, background, JUMBLED[:60], leaders).get("heavily_filled") == expected
