"""Every kind of X gives what numpy gives for the same numbers."""

import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import write_plink

import rankselect as rs
from rankselect._data import limits
from rankselect._data.matrix import Dense, Sparse, base, blocks, dense, joined, packed
from rankselect._data.matrix.bed_file import BedFile
from rankselect._data.matrix.filesets import Filesets
from rankselect._data.matrix.rewriting import rewritten

RNG = np.random.default_rng(0)
GAPS = RNG.binomial(2, 0.4, (13, 8)).astype(float)
GAPS[:, 5] = 2
GAPS[:, 6] = np.nan
GAPS[[0, 3, 4, 9, 12], [1, 1, 2, 5, 7]] = np.nan
SHARE = RNG.dirichlet(np.ones(13))
MEANS = np.ma.average(np.ma.masked_invalid(GAPS), axis=0, weights=SHARE).filled(0)
FILLED = np.where(np.isnan(GAPS), MEANS, GAPS)
VECTORS = RNG.standard_normal((7, 13))
IS_PLAIN = np.isin(np.arange(8), [1, 2, 4])
ON_DISK = ["packed", "filesets", "joined"]
KINDS = ["by rows", "by columns", "sparse", *ON_DISK]


def bed_file(stem, calls):
    write_plink(stem, calls.copy())
    return BedFile(f"{stem}.bed", *calls.shape)


def on_disk(stem, calls):
    return packed.Packed(bed_file(stem, calls), np.arange(calls.shape[0]), np.arange(calls.shape[1]))


@pytest.fixture
def stored_as(tmp_path):
    def make(kind, values=GAPS):
        stem = tmp_path / f"set{len(list(tmp_path.iterdir()))}"
        if kind == "by rows":
            return Dense(values.copy("C"))
        if kind == "by columns":
            return Dense(values.copy("F"))
        if kind == "sparse":
            return Sparse(sparse.csr_array(values))
        if kind == "packed":
            return on_disk(stem, values)
        if kind == "joined":
            return joined(Dense(values[:, IS_PLAIN]), on_disk(stem, values[:, ~IS_PLAIN]), IS_PLAIN)
        return Filesets([on_disk(f"{stem}_{i}", part) for i, part in enumerate(np.hsplit(values, [3, 4]))])

    return make


@pytest.fixture(params=KINDS)
def x(request, stored_as):
    return stored_as(request.param)


@pytest.mark.parametrize(
    ("count", "width", "expected"),
    [(7, 3, [(0, 3), (3, 6), (6, 7)]), (2, 99, [(0, 1), (1, 2)]), (12, 1, [(0, 10), (10, 12)]), (2, 0, [(0, 2)])],
)
def test_blocks_cover_every_line_within_the_cells_allowed(count, width, expected):
    assert [(part.start, part.stop) for part in blocks(count, width, 10)] == expected


@pytest.mark.parametrize("kind", KINDS)
def test_only_genotypes_are_on_disk_and_their_gaps_need_no_attention(kind, stored_as):
    x = stored_as(kind)
    assert x.on_disk == (kind in ON_DISK)
    expected = {"packed": [], "filesets": [], "joined": [1, 2]}.get(kind, [1, 2, 5, 6, 7])
    assert np.flatnonzero(x.suspects()).tolist() == expected
    assert len(x.suspects()) == 8


def test_rows_and_columns_are_taken_in_any_order(x):
    rows = np.array([12, 0, 3, 3, 7])
    assert_array_equal(x.dense(""), GAPS)
    assert_array_equal(x.take_rows(rows).dense(""), GAPS[rows])
    for columns in map(np.array, ([7, 0, 2, 3, 1], [4, 1], [7, 5], [3])):
        assert_array_equal(x.columns(columns), GAPS[:, columns])
        assert_array_equal(x.take_columns(columns).dense(""), GAPS[:, columns])
        assert_allclose(x.filled(SHARE).take_columns(columns).products(SHARE), MEANS[columns])
    assert x.take_columns(np.arange(0)).shape == (13, 0)


def test_a_gap_takes_the_weighted_mean_and_a_constant_stays_exact(x):
    values = x.filled(SHARE).dense("")
    assert_allclose(values, FILLED)
    assert_array_equal(values[:, 5:7], [[2, 0]] * 13)
    assert_array_equal(x.dense(""), GAPS)


@pytest.mark.parametrize("count", [None, 1, 4, 5, 7])
def test_products_and_moments(x, count):
    vectors = VECTORS[0] if count is None else VECTORS[:count]
    x = x.filled(SHARE)
    assert_allclose(x.products(vectors), vectors @ FILLED, atol=1e-13)
    for shares in (vectors**2, np.full(vectors.shape, 0.3), SHARE):
        assert_allclose(x.moments(shares), [shares @ FILLED, shares @ FILLED**2], atol=1e-13)


def test_products_of_standardised_columns(x):
    origin, unit = np.linspace(-1, 2, 8), np.linspace(0.5, 3, 8)
    expected = VECTORS @ ((FILLED - origin) / unit)
    x = x.filled(SHARE)
    assert_allclose(x.rough_products(VECTORS, origin, unit), expected, atol=1e-5)
    some = np.array([7, 0, 2, 5, 1])
    assert_allclose(
        x.take_columns(some).rough_products(VECTORS, origin[some], unit[some]), expected[:, some], atol=1e-5
    )


def test_scores_and_extremes_a_few_columns_at_a_time(x, monkeypatch):
    monkeypatch.setattr(base, "blocks", lambda count, width: blocks(count, width, 30))
    x = x.filled(SHARE)
    columns, origin = np.array([7, 1, 0, 2, 3]), np.linspace(1, 3, 5)
    for coef in (VECTORS[:5, 0], VECTORS[:5, :3]):
        assert_allclose(x.times(columns, coef, origin), (FILLED[:, columns] - origin) @ coef)
    assert_allclose(x.extremes(), [FILLED.min(axis=0), FILLED.max(axis=0)])
    assert_allclose(x.dense(""), FILLED)


@pytest.mark.parametrize("order", "CF")
def test_a_large_array_is_summed_in_panels(order, monkeypatch):
    monkeypatch.setattr(dense, "_MANY_CELLS", 100)
    monkeypatch.setattr(dense, "_PANEL", 2000)
    monkeypatch.setattr(dense, "thread_count", lambda cells: 2)
    values = np.tile(FILLED, 70).copy(order) + np.arange(560)
    for shares in (SHARE, np.full(13, 0.3), VECTORS):
        assert_allclose(Dense(values).products(shares), shares @ values)
        assert_allclose(Dense(values).moments(shares), [shares @ values, shares @ values**2])


def test_many_genotypes_are_read_in_steps_and_people_may_repeat(tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "_GENOTYPES_A_STEP", 800_000)
    monkeypatch.setattr(packed, "thread_count", lambda cells: 2)
    rng = np.random.default_rng(1)
    calls = rng.binomial(2, 0.3, (4001, 90)).astype(float)
    people = rng.integers(0, 4001, 700)
    x = on_disk(tmp_path / "g", calls).take_rows(people).filled(np.full(700, 1 / 700))
    vectors = rng.standard_normal((6, 700))
    expected = vectors @ calls[people]
    assert_allclose(x.products(vectors), expected, atol=1e-11)
    assert_allclose(x.products(vectors[0]), expected[0], atol=1e-11)
    assert_allclose(x.rough_products(vectors, np.zeros(90), np.ones(90)), expected, atol=1e-3)


def test_progress_counts_each_variant_once(tmp_path, monkeypatch):
    steps = []
    monkeypatch.setattr(packed, "_GENOTYPES_A_STEP", 3 * 13)
    monkeypatch.setattr("tqdm.tqdm.update", lambda bar, count: steps.append(count))
    on_disk(tmp_path / "g", GAPS).filled(SHARE).moments(SHARE)
    assert steps == [3, 3, 2]  # the moments come from the pass that filled the gaps


def test_a_variant_that_is_called_only_in_rows_of_no_share_is_filled_with_0(tmp_path):
    x = on_disk(tmp_path / "g", np.array([[2], [np.nan], [np.nan]])).filled(np.array([0, 0.5, 0.5]))
    assert x.dense("").tolist() == [[2], [0], [0]]


def test_a_contiguous_array_is_not_copied_and_a_strided_one_is_made_contiguous():
    assert Dense(FILLED).filled(SHARE).dense("") is FILLED
    assert Dense(FILLED[::2, ::2]).dense("").flags.forc


def test_repeated_sparse_entries_are_added_up_in_a_copy():
    given = sparse.csc_array(([1.0, 2.0, 4.0], [0, 0, 1], [0, 3]), shape=(2, 1))
    assert_array_equal(Sparse(given).moments(np.ones(2)), [[7], [25]])
    assert given.data.tolist() == [1, 2, 4]


@pytest.mark.parametrize("storage", [Dense, Sparse])
@pytest.mark.parametrize("offset", [0, -1e6])
def test_a_mean_within_rounding_of_a_value_is_that_value(storage, offset):
    steps = np.random.default_rng(0).random(100)
    share = np.array([0.2, 0.1, 0.15, 0.3, 0.25])
    values = np.outer([np.nan, 0, 0, 1, 2], steps) + offset
    assert_array_equal(storage(values).filled(share).dense("")[0], values[3])
    values[4] += 1e-6
    assert_allclose(storage(values).filled(share).dense("")[0] - values[3], 1e-6 * 0.25 / 0.8, rtol=0.01)


@pytest.mark.parametrize("kind", ["by rows", "sparse", "joined"])
def test_some_columns_are_made_constant_in_a_copy(kind, stored_as):
    values = np.ones((13, 8))
    x = stored_as(kind, values)
    changed = x.with_constant(np.array([4, 1]), np.array([7.0, 9.0]))
    assert_array_equal(changed.dense(""), values * [1, 9, 1, 1, 7, 1, 1, 1])
    assert_array_equal(x.dense(""), values)


def test_each_part_of_a_joined_matrix_gets_its_own_constants():
    x = joined(Dense(np.ones((3, 1))), Sparse(sparse.csc_array(np.ones((3, 2)))), np.array([False, True, False]))
    changed = x.with_constant(np.array([2, 1]), np.array([7.0, 9.0]))
    assert_array_equal(changed.dense(""), [[1, 9, 7]] * 3)


@pytest.mark.parametrize("kind", ["by rows", "sparse", "packed"])
@pytest.mark.parametrize("chosen", [IS_PLAIN, np.ones(8, bool), np.zeros(8, bool)], ids=["some", "all", "none"])
def test_rewritten_columns_keep_their_places_and_the_rest_their_storage(kind, chosen, stored_as):
    x = rewritten(stored_as(kind), chosen, lambda block, columns: block * columns + 0.5)
    assert_array_equal(x.dense(""), np.where(chosen, GAPS * np.arange(8) + 0.5, GAPS))
    assert (x.sparse() is not None) == (kind == "sparse")
    assert x.on_disk == (kind == "packed" and not chosen.all())


@pytest.mark.parametrize("storage", [Dense, Sparse])
def test_plain_columns_join_others_in_their_storage(storage):
    x = joined(Dense(GAPS[:, IS_PLAIN]), storage(GAPS[:, ~IS_PLAIN]), IS_PLAIN)
    assert isinstance(x, storage)
    assert_array_equal(x.dense(""), GAPS)


@pytest.mark.parametrize("kind", KINDS)
def test_what_is_stored_changes_with_any_cell_or_order(kind, stored_as):
    def contents(x):
        return b"".join(part.tobytes() for part in x.stored())

    x = stored_as(kind)
    assert contents(x) == contents(stored_as(kind))
    others = [x.take_rows(np.arange(13)[::-1]), x.take_columns(np.arange(8)[::-1])]
    for column in (0, 4, 7):
        values = GAPS.copy()
        values[1, column] = (values[1, column] + 1) % 3
        others.append(stored_as(kind, values))
    assert contents(x) not in map(contents, others)


def test_floats_are_made_only_if_one_copy_fits(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2**28)
    with pytest.raises(rs.RankSelectError, match=r"LAD needs X as floats.* about 2\.0 GiB"):
        Sparse(sparse.csc_array((2**20, 2**8))).dense("LAD")


@pytest.mark.parametrize("change", [-1, 1])
def test_a_bed_of_another_length_is_not_mapped(change, tmp_path):
    file = bed_file(tmp_path / "g", GAPS)
    os.truncate(file.path, 3 + 4 * 8 + change)
    with pytest.raises(rs.RankSelectError, match=r"g\.bed has changed"):
        file.codes.sum()


@pytest.mark.parametrize(("variants", "changed"), [(8, 7), (511, 509), (1024, 1020)])
def test_a_worker_notices_another_bed_of_the_same_length(variants, changed, tmp_path):
    calls = np.ones((4, variants))
    file = bed_file(tmp_path / "g", calls)
    assert file.codes.tolist() == [[0b10101010]] * variants
    sent = pickle.dumps(file)
    assert_array_equal(pickle.loads(sent).codes, file.codes)
    calls[0, changed] = 0
    os.replace(bed_file(tmp_path / "other", calls).path, file.path)
    for use in (lambda: pickle.loads(sent).codes, lambda: file.codes, lambda: pickle.dumps(file)):
        with pytest.raises(rs.RankSelectError, match="has changed"):
            use()


def test_a_deleted_bed_lives_on_here_but_is_out_of_a_workers_reach(tmp_path):
    file = bed_file(tmp_path / "g", np.ones((4, 2)))
    unopened = pickle.loads(pickle.dumps(file))
    assert_array_equal(unopened.codes, file.codes)
    os.remove(file.path)
    assert file.codes.tolist() == [[0b10101010]] * 2
    with pytest.raises(rs.RankSelectError, match="out of reach"):
        pickle.loads(pickle.dumps(file)).codes.sum()
