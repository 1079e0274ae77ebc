"""Which method predicts best, by the corrected resampled t test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rankselect._methods.ranking import ranked

WOBBLE = 0.01 * stats.zscore([1.0, -2, 0, 3, -1], ddof=1)  # five splits, with a mean of 0 and an SD of 0.01
OWN_SE = 0.01 * np.sqrt(1 / 5 + 1.5 / 4)
PAIRED_SE = 0.01 * np.sqrt(1 / 5 + 1 / 4)


def table_of(**scores):
    return ranked(pd.DataFrame(scores), 1 / 4)


def test_methods_are_listed_from_the_best_down_with_corrected_errors():
    table = table_of(worst=0.6 - WOBBLE, best=0.8 + WOBBLE, second=np.full(5, 0.7))
    assert table.index.tolist() == ["best", "second", "worst"]
    expected = [[0.8, OWN_SE, 0, 0], [0.7, 0, -0.1, PAIRED_SE], [0.6, OWN_SE, -0.2, 2 * PAIRED_SE]]
    np.testing.assert_allclose(table[["concordance", "se", "difference", "difference_se"]], expected, atol=1e-12)


@pytest.mark.parametrize(("factor", "level"), [(0.99, True), (1.01, False)])
def test_a_method_is_level_until_a_two_sided_test_puts_it_behind(factor, level):
    lead = factor * stats.t.isf(0.025, 4) * PAIRED_SE
    assert table_of(best=np.full(5, 0.8), other=0.8 - lead + WOBBLE)["level"].tolist() == [True, level]


@pytest.mark.parametrize(("scored", "level"), [(1, 0.025), (2, 0.025), (3, 0.05 / 3)])
@pytest.mark.parametrize(("factor", "beats"), [(0.99, False), (1.01, True)])
def test_guessing_is_tested_once_for_each_method_that_has_a_score(scored, level, factor, beats):
    scores = 0.5 + factor * stats.t.isf(level, 4) * OWN_SE + WOBBLE
    table = table_of(failed=np.full(5, np.nan), **{f"m{number}": scores for number in range(scored)})
    assert table["beats_guessing"].tolist() == [beats] * scored + [False]
    assert table["level"].tolist() == [True] * scored + [False]


def test_a_lead_that_is_only_rounding_is_none():
    table = table_of(one=np.full(5, 0.5 + 1e-15), other=np.full(5, 0.5))
    assert table["level"].all() and not table["beats_guessing"].any()


def test_one_split_or_none_proves_nothing():
    one, none = table_of(a=[0.9], b=[0.6]), table_of(a=[np.nan], b=[np.nan])
    assert one["level"].all() and not one["beats_guessing"].any()
    assert not none["level"].any() and not none["beats_guessing"].any()
