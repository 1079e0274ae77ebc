"""What weights and groups mean, and how rows are divided."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rankselect as rs
from rankselect._data.rows import Rows, WithZeroWeights
from rankselect._data.structure import Structure
from rankselect._options import Settings

WEIGHTS = np.array([1.0, 2, 3, 4])
GROUPS = np.array([2, 0, 1, 0, 2, 3, 4, 2])


def assert_says(note, words):
    if words is None:
        assert note is None
    else:
        assert note.weight == "warning" and words in str(note)


@pytest.mark.parametrize(
    ("weights", "weight_type", "counts", "variance_share", "effective"),
    [
        (None, "sampling", [1] * 4, [1 / 16] * 4, 4),
        (WEIGHTS, "counts", WEIGHTS, WEIGHTS / 100, 10),
        (WEIGHTS, "sampling", [0.4, 0.8, 1.2, 1.6], [0.01, 0.04, 0.09, 0.16], 100 / 30),  # Kish's
    ],
    ids=["none", "counts", "sampling"],
)
def test_what_weights_are_worth(weights, weight_type, counts, variance_share, effective):
    rows = Rows(4, weights, weight_type)
    assert_allclose(rows.counts, counts)
    assert_allclose(rows.share, np.divide(counts, sum(counts)))
    assert_allclose(rows.variance_share, variance_share)
    assert rows.effective == pytest.approx(effective)


def test_groups_and_sampling_weights_make_rows_unequal():
    rows = [Rows(4), Rows(4, WEIGHTS), Rows(4, WEIGHTS, "sampling"), Rows(8, groups=GROUPS)]
    assert [each.exchangeable for each in rows] == [True, True, False, False]


def test_sums_by_cluster():
    values = np.arange(8)
    assert Rows(8, groups=GROUPS).cluster_sums(values).tolist() == [4, 2, 11, 5, 6]
    assert Rows(8).cluster_sums(values).tolist() == values.tolist()


def test_some_rows_number_their_groups_and_folds_anew():
    rows = Rows(8, np.arange(8.0), "sampling", GROUPS, GROUPS % 3, structure=Structure(time=np.arange(8.0) * 10))
    part = rows.take(np.array([6, 0, 4]))
    assert (part.n, part.cluster_count, part.sampled) == (3, 2, True)
    assert [part.weights.tolist(), part.structure.time.tolist()] == [[6, 0, 4], [60, 0, 40]]
    assert [part.groups.tolist(), part.fold_labels.tolist()] == [[1, 0, 0], [0, 1, 1]]


def test_a_split_takes_whole_groups_and_shares_none():
    one, other = Rows(8, groups=GROUPS).split(np.random.default_rng(0), 3, 1)
    assert (len(set(GROUPS[one])), len(set(GROUPS[other])), len(set(GROUPS[[*one, *other]]))) == (3, 1, 4)
    assert len(one) == np.isin(GROUPS, GROUPS[one]).sum()


@pytest.mark.parametrize("r_seed", [None, 1])
@pytest.mark.parametrize(
    ("n", "folds", "sizes"), [(3, None, [1] * 3), (12, None, [2, 2] + [1] * 8), (11, 3, [4, 4, 3]), (5, 5, [1] * 5)]
)
def test_folds_are_as_even_as_they_can_be(n, folds, sizes, r_seed):
    assert np.bincount(Rows(n).folds(Settings(folds=folds, r_seed=r_seed))).tolist() == sizes


def test_r_draws_its_folds_over_the_rows_of_weight_0_too():
    in_r = np.array([9, 4, 7, 1, 2, 5, 3, 10, 6, 8])  # set.seed(1); sample(10)
    assert Rows(10).folds(Settings(r_seed=1)).tolist() == (in_r - 1).tolist()
    rows = Rows(4, with_zero_weights=WithZeroWeights(10, 10, np.array([0, 1, 3, 7])))
    assert rows.folds(Settings(r_seed=1)).tolist() == [2, 1, 0, 3]
    assert sorted(rows.folds(Settings())) == [0, 1, 2, 3]
    with pytest.raises(rs.RankSelectError, match="Only 2 of R's folds"):
        rows.folds(Settings(r_seed=1, folds=3))


def test_three_folds_of_the_users_own_are_enough():
    assert Rows(4, fold_labels=np.array([2, 0, 1, 0])).folds(Settings()).tolist() == [2, 0, 1, 0]


@pytest.mark.parametrize(
    ("rows", "folds", "message"),
    [
        (Rows(4, fold_labels=np.array([1, 0, 1, 0])), None, "folds has 2 different labels"),
        (Rows(4, fold_labels=np.zeros(4, int)), None, "folds has 1 different label"),
        (Rows(2), None, "Cross-validation needs at least 3 rows, and there are only 2"),
        (Rows(8, groups=GROUPS), 6, "folds is 6, but there are only 5 groups"),
    ],
)
def test_too_few_folds_or_clusters_are_refused(rows, folds, message):
    with pytest.raises(rs.RankSelectError, match=message):
        rows.folds(Settings(folds=folds))


@pytest.mark.parametrize(
    ("stayed", "all_rows", "folds_left", "p", "options", "differs"),
    [
        # cv.glmnet's grid ends elsewhere once p is above the number of rows. The smallest training set here has 16.
        (21, 30, 5, 16, {}, False),
        (21, 30, 5, 17, {}, True),
        (21, 30, 5, 30, {}, True),
        (21, 30, 5, 31, {}, False),
        (21, 30, 5, 20, {"lambda_min_ratio": 0.1}, False),
        (21, 30, 5, 20, {"lambdas": [1, 0.1]}, False),
        (21, 30, 5, 20, {"r_seed": None}, False),
        # Its standard errors go by rows, and not by folds, with under 3 rows a fold.
        (15, 30, 5, 2, {}, False),
        (14, 30, 5, 2, {}, True),
        (12, 15, 5, 2, {}, True),
        (12, 14, 5, 2, {}, False),
        (21, 30, 4, 2, {}, True),
    ],
)
def test_rows_of_weight_0_are_spoken_of_only_where_r_decides_otherwise(
    stayed, all_rows, folds_left, p, options, differs
):
    settings = Settings(**{"r_seed": 1, "folds": 5} | options)
    folds = np.arange(stayed) % folds_left
    rows = Rows(stayed, with_zero_weights=WithZeroWeights(all_rows, all_rows, np.arange(stayed)))
    assert_says(rows.zero_weights_note(settings, folds, p), "weight 0" if differs else None)
    assert Rows(stayed).zero_weights_note(settings, folds, p) is None


TIMED = Structure(time=np.arange(8.0))


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        (Rows(8), {}, None),
        (Rows(8, structure=TIMED), {}, "Halves are drawn at random"),
        (Rows(8, structure=TIMED), {"in_stretches": True}, None),
        (Rows(8, structure=Structure(kinship_from_x=True)), {"in_stretches": True}, "relatives fall on both sides"),
        (Rows(8, groups=GROUPS, structure=TIMED), {}, None),
        (Rows(8, fold_labels=GROUPS), {}, "pass them as groups"),
        (Rows(8, fold_labels=np.arange(8)), {}, None),
        (Rows(8, groups=GROUPS, fold_labels=GROUPS), {}, None),
        (Rows(8, groups=GROUPS, fold_labels=GROUPS % 4), {}, "make them the groups"),
    ],
)
def test_splitting_rows_that_belong_together_is_said(rows, options, said):
    assert_says(rows.divided_labels_note("Halves", **options), said)
