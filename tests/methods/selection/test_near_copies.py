"""Sets of near-copies, from draws that are written by hand."""

import numpy as np
import pytest

from rankselect._methods.selection.chains import Samples
from rankselect._methods.selection.near_copies import near_copies
from rankselect._methods.selection.pool import Pool


def sets_of(models, angles=(0, 0, 0, 0), home=(0, 1, 2, 3), weight=1.0, any_signal=1.0, sign=1, mean=1, chances=None):
    """`models` counts those of 1,000 draws that are not empty. Two rows' correlation is the cosine of their angle."""
    drawn = [[*model, -1, -1][:2] for model, count in models.items() for _ in range(count)]
    draws = np.array(drawn + [[-1, -1]] * (1000 - len(drawn)))
    if chances is None:
        chances = [weight * (draws == row).any(axis=1).mean() for row in range(4)]
    x = np.transpose([np.cos(angles), np.sin(angles)]) * [[2], [0.3], [5], [1]]
    home = np.array(home)
    pool = Pool(x, 10 + np.arange(len(home)), home, np.full(len(home), sign), np.arange(2), False)
    samples = Samples(np.array(chances), np.full(4, mean), np.zeros(4), draws, weight, any_signal, np.zeros(2))
    by_column = np.append(np.zeros(10), (samples.probability / pool.copies)[home])
    return [(columns.tolist(), round(chance, 6), way) for columns, chance, way in near_copies(pool, samples, by_column)]


def test_a_set_has_its_members_from_the_likeliest_down_and_the_chance_that_any_is_in():
    assert sets_of({(0,): 200, (2,): 500, (0, 2): 100}, weight=0.9) == [([12, 10], 0.72, 1)]


@pytest.mark.parametrize(("sign", "mean", "direction"), [(-1, 0.3, -1), (1, -0.3, -1), (-1, -0.3, 1)])
def test_its_direction_is_that_of_the_leaders_own_coefficient(sign, mean, direction):
    assert sets_of({(0,): 500, (1,): 400}, sign=sign, mean=mean) == [([10, 11], 0.9, direction)]


def test_the_direction_is_the_leaders_where_members_differ():
    assert sets_of({(0,): 400, (1,): 500}, mean=np.array([1, -1, 1, 1])) == [([11, 10], 0.9, -1)]


def test_equal_columns_are_a_set_alone():
    assert sets_of({(1,): 900}, home=(0, 1, 2, 1, 3, 1)) == [([11, 13, 15], 0.9, 1)]


@pytest.mark.parametrize(("correlation", "count"), [(0.71, 1), (-0.71, 1), (0.69, 0)])
def test_members_are_correlated_with_the_leader_at_07_or_more(correlation, count):
    assert len(sets_of({(0,): 500, (1,): 400}, angles=(0, np.arccos(correlation), 0, 0))) == count


@pytest.mark.parametrize(("alone", "members"), [(26, [10, 11, 12]), (25, [10, 11])])
def test_a_column_that_is_mostly_in_beside_the_others_is_no_member(alone, members):
    assert sets_of({(0,): 450, (1,): 300, (2,): alone, (1, 2): 100 - alone})[0][0] == members


@pytest.mark.parametrize(
    ("second", "third", "members"),
    [(469, 20, [10, 11, 12]), (470, 20, [10, 11]), (400, 5, [10, 11, 12]), (400, 4, [10, 11])],
)
def test_a_set_takes_no_members_once_it_is_sure_and_none_that_are_very_unlikely(second, third, members):
    assert sets_of({(0,): 500, (1,): second, (2,): third})[0][0] == members


@pytest.mark.parametrize(
    ("first", "second", "any_signal", "count"),
    [(300, 201, 1, 1), (300, 200, 1, 0), (700, 151, 1, 1), (700, 149, 1, 0), (500, 400, 0.51, 1), (500, 400, 0.5, 0)],
)
def test_a_set_is_likelier_than_not_and_clearly_likelier_than_its_leader(first, second, any_signal, count):
    assert len(sets_of({(0,): first, (1,): second}, any_signal=any_signal)) == count


def test_a_sets_chance_is_no_more_than_the_sum_of_its_members():
    assert sets_of({(0,): 500, (1,): 450}, chances=[0.45, 0.4, 0, 0]) == [([10, 11], 0.85, 1)]


def test_sets_come_surest_first_and_a_sure_column_does_not_hide_one():
    apart = (0, 0, np.pi / 2, np.pi / 2)
    two_signals = {(0, 2): 400, (0, 3): 100, (1, 3): 200, (3,): 150, (2,): 50}
    assert sets_of(two_signals, apart) == [([12, 13], 0.9, 1), ([10, 11], 0.7, 1)]
    assert sets_of({(0, 2): 500, (0, 3): 400, (0,): 100}, apart) == [([12, 13], 0.9, 1)]
