"""The logistic curve from a score to a chance, and the left-out rows that it is learned on."""

import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.special import expit, logit
from support import workspace

from rankselect._data.rows import Rows
from rankselect._data.structure import Structure
from rankselect._methods.chances import _design_effect, _left_out_counts, _logistic, learn_curves
from rankselect._notes import notify, unused_option
from rankselect._options import Settings

RNG = np.random.default_rng(0)
X = RNG.normal(3, 2, (60, 2))
HIGH = X[:, 0] + RNG.logistic(size=60) > 3.5
COUNTS = RNG.integers(1, 4, 60) * 1.0


def shrunken_curve(z, high, counts):
    share = (counts @ high + 0.5) / (counts.sum() + 1)
    centred = z - np.average(z, weights=counts)
    slope_variance = 1 / (share * (1 - share) * (counts @ centred**2))
    one_step_slope = slope_variance * counts @ (centred * high)
    prior_variance = one_step_slope**2 - slope_variance

    def score_equations(beta):
        residual = counts * (high - expit(beta[0] + beta[1] * z))
        return residual.sum(), residual @ z - beta[1] / prior_variance

    return tuple(fsolve(score_equations, [0, 0]))


@pytest.mark.parametrize("z", [X[:, 0], X[:, 0] / 20], ids=["wide", "narrow"])
def test_the_curve_is_a_ridge_logistic_regression_whose_prior_is_the_evidence_beyond_chance(z):
    assert _logistic(z, HIGH, COUNTS) == pytest.approx(shrunken_curve(z, HIGH, COUNTS), rel=1e-6)


@pytest.mark.parametrize(("agreeing", "has_slope"), [(40, False), (54.9, False), (55.1, True)])
def test_a_slope_needs_more_than_one_standard_error_in_the_right_direction(agreeing, has_slope):
    counts = np.array([agreeing, agreeing, 100 - agreeing, 100 - agreeing]) / 2
    curve = _logistic(np.array([-1.0, 1, -1, 1]), np.array([False, True, True, False]), counts)
    assert (curve.slope > 0) if has_slope else (curve == (0, 0))


def test_copies_of_a_row_say_no_more_than_the_row_and_no_grouping_says_more_than_none():
    z, high = X[:, 0].repeat(3), HIGH.repeat(3)
    assert _design_effect(Rows(180, groups=np.arange(180) // 3), z, high, np.ones(180)) == pytest.approx(3)
    assert _design_effect(Rows(180, groups=np.arange(180) // 3), 0 * z, high, np.ones(180)) == 1
    assert _design_effect(Rows(180, groups=np.zeros(180, int)), z, high, np.ones(180)) == 1
    assert _design_effect(Rows(180, np.full(180, 3.0)), z, high, np.full(180, 3.0)) == 1


def test_unequal_weights_cost_what_they_add_to_the_variance_of_the_slopes_gradient():
    # Three quarters of the weight is high. The products are then 1.5, 0.5 and -0.25, with a weighted mean of 0.375.
    weights = np.array([1.0, 1, 2])
    found = _design_effect(
        Rows(3, weights, "sampling"), np.array([-2.0, 2, -1]), np.array([False, True, True]), weights
    )
    squares = np.array([1.125, 0.125, -0.625]) ** 2
    assert found == pytest.approx(weights**2 @ squares / (weights @ squares))


def left_out(rows, high=HIGH):
    return np.array(list(_left_out_counts(rows, high, Settings())))


def test_observations_are_dealt_evenly_to_five_folds_within_each_response():
    folds = left_out(Rows(60, 4 * COUNTS))
    assert len(folds) == 5
    np.testing.assert_array_equal(folds.sum(axis=0), 4 * COUNTS)
    assert np.ptp(folds, axis=0).max() == 1
    assert np.ptp(folds @ HIGH) <= 1 and np.ptp(folds @ ~HIGH) <= 1


@pytest.mark.parametrize("rows", [Rows(60, COUNTS + 0.5), Rows(60, COUNTS, "sampling")])
def test_a_row_whose_weight_is_no_whole_count_is_left_out_whole(rows):
    folds = left_out(rows)
    np.testing.assert_array_equal(folds.max(axis=0), rows.counts)
    assert np.count_nonzero(folds, axis=1).tolist() == [12] * 5


@pytest.mark.parametrize("role", ["groups", "fold_labels"])
def test_rows_with_one_label_are_left_out_together(role):
    labels = np.arange(60) % 10
    structure = Structure(time=np.arange(60.0)) if role == "groups" else Structure()
    folds = left_out(Rows(60, structure=structure, **{role: labels}))
    assert (folds.sum(axis=0) == 1).all()
    assert [len(set(labels[fold > 0])) for fold in folds] == [2] * 5


def test_stretches_of_time_differ_by_one_row_at_most():
    folds = left_out(Rows(13, structure=Structure(time=np.arange(13.0))), HIGH[:13])
    assert folds.argmax(axis=0).tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4, 4]


def least_squares(x, y, counts):
    return np.linalg.solve(x.T * counts @ x, x.T * counts @ y)


def standardised(scores, counts):
    mean = np.average(scores, weights=counts)
    return (scores - mean) / np.sqrt(np.average((scores - mean) ** 2, weights=counts))


@pytest.mark.parametrize("copies", [1, 2])
def test_the_curve_is_learned_on_standardised_scores_of_rows_that_each_refit_has_not_seen(copies):
    labels = np.arange(60) % 5
    counts = COUNTS if copies == 1 else np.ones(60)
    row = np.arange(60).repeat(copies)
    options = {"sample_weight": counts} if copies == 1 else {"groups": row}
    space = workspace(X[row], 5.0 + HIGH[row], folds=labels[row], **options)

    def run(part, settings):
        notify(unused_option("ties", "a refit"))  # which must not reach the user again
        return [least_squares(part.design.x.columns(np.arange(2)), part.y - 5, part.rows.counts), np.zeros(2)]

    unseen = np.empty(60)
    for label in range(5):
        training = counts * (labels != label)
        unseen[labels == label] = standardised(X @ least_squares(X, HIGH, training), training)[labels == label]
    intercept, slope = shrunken_curve(unseen, HIGH, counts)
    own = X @ [2, 0.1]
    curve, of_the_empty_model = learn_curves(space.problem, space.settings, run, [own[row], np.zeros(len(row))])
    np.testing.assert_allclose(logit(curve.chances(own)), intercept + slope * standardised(own, counts), atol=1e-6)
    assert of_the_empty_model == pytest.approx((logit((copies * counts @ HIGH + 0.5) / (copies * counts.sum() + 1)), 0))


def parts_seen(y, **options):
    space = workspace(X[: len(y)], np.array(y, float), **options)
    parts = []

    def run(part, settings):
        parts.append(part)
        return [np.ones(2)]

    learn_curves(space.problem, space.settings, run, [X[: len(y), 0]])
    return parts


@pytest.mark.parametrize(("rarer", "refits"), [(2500, 1), (2495, 2), (5, 5)])
@pytest.mark.parametrize("y", [[0, 1, 1], [1, 0, 0]])
def test_refits_end_once_500_of_the_rarer_response_were_left_out(y, rarer, refits):
    parts = parts_seen(y, sample_weight=[rarer, 5000, 5000], weight_type="counts")
    assert [part.rows.counts.tolist() for part in parts] == [[0.8 * rarer, 4000, 4000]] * refits


def test_no_model_is_fitted_to_a_constant_response_or_for_an_empty_fold():
    assert len(parts_seen([0] * 9 + [1])) == 4
    assert [part.rows.n for part in parts_seen([0, 1, 0, 1])] == [3] * 4


@pytest.mark.parametrize(("labels", "kept"), [(3, False), (4, True), (5, True)])
def test_a_refit_keeps_the_fold_labels_while_three_are_left(labels, kept):
    parts = parts_seen(HIGH, folds=np.arange(60) % labels)
    assert [part.rows.fold_labels is not None for part in parts] == [kept] * labels
