"""Frames and arrays as analysts have them, and what is said about bad ones."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from support import assert_same_model

import rankselect as rs
from rankselect._data.checked_input import CheckedInput, prepare, response_list
from rankselect._data.predictors import NOTES
from rankselect._notes import NoteLog
from rankselect._options import Settings


def fit(X, y, **options):
    return rs.rank_lasso(X, y, engine=options.pop("engine", "python"), **options)


@pytest.fixture
def counts():
    rng = np.random.default_rng(0)
    x = rng.poisson(0.8, (50, 12))
    return x, x[:, 0] - x[:, 1] + rng.standard_normal(50) / 3


CONTAINERS = {
    **{dtype: lambda x, dtype=dtype: x.astype(dtype) for dtype in ("u4", ">f8", ">i4", "f2", "i1", "O", "U3", "g")},
    "fortran": lambda x: np.asfortranarray(x, float),
    "strided": lambda x: np.repeat(x.astype(float), 2, axis=1)[:, ::2],
    "huge int64": lambda x: x + 2**40,
    "lists": lambda x: x.tolist(),
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "nullable": lambda x: pd.DataFrame(x).convert_dtypes(),
    "arrow": lambda x: pd.DataFrame(x).convert_dtypes(dtype_backend="pyarrow"),
    "pandas sparse": lambda x: pd.DataFrame(x).astype(pd.SparseDtype(float, 0)),
    "polars": pl.DataFrame,
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_answer(counts, engine, container):
    x, y = counts
    expected = fit(x.astype(float), y, engine=engine).coef
    assert_same_model(fit(CONTAINERS[container](x), y, engine=engine), expected, 1e-7)


def test_the_callers_data_is_never_changed(mixed, counts, engine):
    X, y = mixed
    before, x, z = X.copy(), counts[0].astype(float), counts[1]
    x.flags.writeable = z.flags.writeable = False
    rs.compare(X, y, engine=engine)
    assert rs.compare(x, z, engine=engine, methods=["thrL", "LAD", "select"])["thrL"].selected
    pd.testing.assert_frame_equal(X, before)


def test_categories_are_encoded_with_a_map_back(mixed):
    X, y = mixed
    result = fit(X, y)
    terms = ["dose", "site=north", "site=south", "site=west", "smoker", "arm=a", "visits"]
    assert list(result.coef.index) == terms
    assert result.source_columns["site=west"] == "site"
    assert set(result.selected_columns) == {"dose", "site", "smoker"}
    by_hand = pd.get_dummies(X, prefix_sep="=")[terms].astype(float)
    assert_same_model(result, fit(by_hand, y), 1e-12)
    assert_same_model(
        result, fit(pl.from_pandas(X.astype({"arm": str}).replace({"arm": {"a": "z"}})), pl.Series(y)), 1e-12
    )


def test_keeping_a_category_frees_all_but_its_first_level(mixed, engine):
    result = fit(*mixed, keep="site", lam=10, engine=engine)
    assert set(result.selected) == {"site=south", "site=west"}


def test_an_ordered_response_is_ranked_in_its_own_order(small):
    X, levels = small[0], ["none", "mild", "bad", "awful", "worst"]
    y = pd.qcut(small[1], 5, labels=levels)
    expected = fit(X, y.cat.codes)
    assert_same_model(fit(X, y), expected, 0)
    assert_same_model(fit(X, pl.Series(list(y), dtype=pl.Enum(levels))), expected, 0)
    predicted = fit(X, y).predict(X, scale="response")
    assert list(predicted.cat.categories) == levels
    assert (predicted == y).mean() > 0.4


def test_per_row_arguments_are_aligned_by_index(small):
    X, y = small
    weights, folds = pd.Series(np.arange(60) % 3 + 1), pd.Series(np.arange(60) // 12)
    expected = fit(X, y, sample_weight=weights, folds=folds, lam="cv")
    assert_same_model(fit(X, y[::-1], sample_weight=weights[::-1], folds=folds[::-1], lam="cv"), expected, 0)
    table = X.assign(Outcome=y, w=weights, f=folds)
    assert_same_model(fit(table, " outcome", sample_weight="w", folds="f", lam="cv"), expected, 1e-12)


def test_missing_rows_leave_everything_together(mixed):
    X, y = mixed
    weights, folds = np.arange(80) % 3 + 1.0, np.arange(80) % 4
    keep = ~np.isin(np.arange(80), [0, 1, 2, 3, 4])
    expected = fit(X[keep], y[keep], sample_weight=weights[keep], folds=folds[keep], lam="cv")
    X.loc[0, "dose"], X.loc[1, "site"], X.loc[2, "visits"], y[3], weights[4] = np.nan, None, pd.NA, np.nan, np.nan
    with pytest.warns(rs.RankSelectWarning, match="Dropped 5 of 80 rows"):
        result = fit(X, y, sample_weight=weights, folds=folds, lam="cv", missing="drop")
    assert_same_model(result, expected, 1e-12)
    assert (result.n, result.notes[0][:9]) == (75, "Dropped 5")


def test_ids_and_the_response_itself_are_not_fitted(small):
    X, y = small
    with pytest.warns(rs.RankSelectWarning) as caught:
        result = fit(X.assign(id=np.argsort(np.argsort(y)), name=[f"s{i}" for i in range(60)], y=y), y)
    assert_same_model(result, fit(X, y), 1e-12)
    assert ["response itself" in str(caught[0].message), "'id', 'name'" in str(caught[1].message)] == [True, True]


def with_cell(X, value):
    X = X.astype({"x3": object} if isinstance(value, str | list) else {})
    X.at[7, "x3"] = value
    return X


BAD_INPUT = {
    "nan": (lambda X, y: fit(with_cell(X, np.nan), y), "column 'x3', row 7.*missing=\"drop\""),
    "inf": (lambda X, y: fit(with_cell(X, np.inf), y, missing="drop"), "'x3' has an infinite value in row 7"),
    "word": (lambda X, y: fit(with_cell(X, "oops"), y), "'x3' should hold numbers, but row 7 has 'oops'"),
    "list cell": (lambda X, y: fit(with_cell(X, [1, 2]), y), "'x3' should hold numbers, but row 7"),
    "masked": (lambda X, y: fit(np.ma.masked_greater(X.to_numpy(), 2), y), "missing"),
    "nan in y": (lambda X, y: fit(X, y.mask(y.index == 4)), "the response 'y', row 4"),
    "inf in y": (lambda X, y: fit(X, y.mask(y.index == 4, -np.inf)), "infinite value in row 4"),
    "huge y": (lambda X, y: rs.lasso(X, y * 1e200, engine="python"), "response 'y' varies on a scale"),
    "short y": (lambda X, y: fit(X, y.to_numpy()[1:]), "60 rows but y has 59"),
    "other index": (lambda X, y: fit(X, y.set_axis(range(1, 61))), "y has no row 0"),
    "long y": (lambda X, y: fit(X[1:], y), "X has no row 0"),
    "constant y": (lambda X, y: fit(X, np.ones(60)), "constant"),
    "text y": (lambda X, y: fit(X, np.where(y > 0, "hi", "lo")), "ordered categorical"),
    "constant X": (lambda X, y: fit(X * 0 + 0.1, y), "Every predictor is constant"),
    "unknown column": (lambda X, y: fit(X.assign(price=y), "prize"), "Did you mean 'price'"),
    "repeated name": (lambda X, y: fit(X.rename(columns={"x2": "x1"}), y), "repeat: 'x1'"),
    "dates": (lambda X, y: fit(X.assign(day=pd.date_range("2020", periods=60)), y), "'day' holds date"),
    "complex": (lambda X, y: fit(X.to_numpy() * 1j, y), "complex"),
    "huge X": (lambda X, y: fit(X.assign(x4=X["x4"] * 1e200), y), "'x4' varies on a scale"),
    "tiny X": (lambda X, y: fit(X.assign(x4=X["x4"] * 1e-200), y), "'x4' varies on a scale"),
    "one dimension": (lambda X, y: fit(y.to_numpy(), y), "reshape"),
    "two rows": (lambda X, y: fit(X[:2], y[:2]), "2 rows"),
    "no columns": (lambda X, y: fit(X[[]], y), "no predictors"),
    "negative weight": (lambda X, y: fit(X, y, sample_weight=np.arange(60) - 1), "-1 in row 0"),
    "negative penalty": (lambda X, y: fit(X, y, penalty_weights={"x2": -1}), "-1.0 for 'x2'"),
    "short penalty": (lambda X, y: fit(X, y, penalty_weights=[1, 2]), "2 values for 25"),
    "unknown keep": (lambda X, y: fit(X, y, keep="x99"), "'x99' is not a column"),
    "saturated": (lambda X, y: fit(X[:20], y[:20], lam=0), "would fit all 20 rows exactly"),
    "negative lam": (lambda X, y: fit(X, y, lam=-1), "lam is -1"),
    "lam word": (lambda X, y: fit(X, y, lam="best"), "'cv', 'cv1se', 'permutation'"),
    "alpha as penalty": (lambda X, y: fit(X, y, alpha=0.1), "use lam"),
    "misspelt option": (lambda X, y: fit(X, y, standardise=False), "Did you mean 'standardize'"),
    "two folds": (lambda X, y: fit(X, y, folds=2), "at least 3"),
    "many folds": (lambda X, y: fit(X, y, folds=61, lam="cv"), "only 60 rows"),
    "two cuts": (lambda X, y: rs.thresholded_rank_lasso(X, y, size=1, threshold=1, engine="python"), "only one of"),
    "r solver": (lambda X, y: rs.lad_lasso(X, y, solver="mte", engine="python"), 'engine="r"'),
    "huge sparse": (lambda X, y: fit(sparse.csr_array((60, 3 * 10**6)), y), "the limit is"),
}


@pytest.mark.parametrize("fault", BAD_INPUT)
def test_bad_input_names_its_cause(small, fault):
    call, message = BAD_INPUT[fault]
    with pytest.raises(rs.RankSelectError, match=message) as caught:
        call(*small)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("slip", ["Clay", "clay.", " clay", "clay\0", "\N{FULLWIDTH LATIN SMALL LETTER C}lay"])
def test_levels_that_look_alike_stay_apart_and_are_named(slip):
    X = pd.DataFrame({"soil": [slip, "clay", "loam", "A+", "A-"] * 6, "site": ["north", "south"] * 15})
    with pytest.warns(rs.RankSelectWarning, match=r"look alike.*'clay'.* in 'soil'\. If"):
        model = fit(X, np.arange(30))
    assert {f"soil={slip}", "soil=clay"} < set(model.coef.index)


def test_an_accent_is_the_same_level_however_it_was_saved():
    joined, apart = "Z\N{LATIN SMALL LETTER U WITH DIAERESIS}rich", "Zu\N{COMBINING DIAERESIS}rich"
    clean = pd.DataFrame({"site": [joined, joined, "Bern", "Genf"] * 8})
    both = pd.DataFrame({"site": [joined, apart, "Bern", "Genf"] * 8})
    y = np.tile([9, 9, 3, 0], 8) + np.random.default_rng(0).standard_normal(32)
    model = fit(clean, y)
    assert_same_model(fit(both, y), model, 0)
    pd.testing.assert_series_equal(model.predict(both), model.predict(clean))


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]"])
def test_selected_names_are_plain_however_pandas_holds_them(counts, dtype):
    x, y = counts
    halves = [pd.Index([f"é{number}" for number in part], dtype=dtype) for part in ([0], range(1, 12))]
    selected = fit(pd.DataFrame(x, columns=halves[0].append(halves[1])), y, lam=0.1).selected
    assert sorted(selected) == ["é0", "é1"]
    assert {type(name) for name in selected} == {str}


def test_fits_of_arrays_share_no_labels(counts):
    first = fit(*counts)
    first.coef.index.name = "changed"
    first.predict(counts[0]).index.name = "changed"
    second = fit(*counts)
    assert (second.coef.index.name, second.predict(counts[0]).index.name) == ("term", None)
    assert rs.compare(*counts, methods=["cvrL"], engine="python").folds.index.name is None


SPARSE_VECTOR = sparse.coo_array(np.ones(3))
TABLE = pd.DataFrame({"a": [1.0, 2, 4], "b": [3.0, 1, 2], "w": [2, 1, 1], "y": [5.0, 6, 8]})


@pytest.mark.parametrize("sd", [0.9e-100, 1.1e-100, 0.9e100, 1.1e100])
def test_a_column_may_vary_on_any_scale_whose_squares_are_doubles(sd):
    X = pd.DataFrame({"a": [1, 2, 3, 4], "b": np.array([1, -1, 1, -1]) * sd})
    if 1e-100 < sd < 1e100:
        np.testing.assert_allclose(prepare(X, "a", Settings()).design.sd, [sd])
    else:
        with pytest.raises(rs.RankSelectError, match="'b' varies on a scale outside"):
            prepare(X, "a", Settings())


@pytest.mark.parametrize("level", [1, -1])
def test_a_kept_constant_cannot_stand_in_for_the_intercept(level):
    table = TABLE.assign(zero=0.0, one=level)
    assert prepare(table, "y", Settings(keep="one")).penalty.kept.sum() == 1
    assert prepare(table, "y", Settings(keep=["a", "zero"], intercept=False)).penalty.kept.sum() == 2
    with pytest.raises(rs.RankSelectError, match="kept column 'one' is constant"):
        prepare(table, "y", Settings(keep=["zero", "one"], intercept=False))


def test_a_column_with_another_role_is_no_predictor_unless_it_is_asked_for():
    def predictors(options, **how):
        return list(CheckedInput(TABLE, ["y"], Settings(**options), **how).table.names)

    assert predictors({"sample_weight": "W"}) == ["a", "b"]
    assert predictors({"sample_weight": "w", "keep": "W"}) == ["a", "b", "w"]
    assert predictors({"sample_weight": "w"}, shared=True) == ["a", "b", "y"]
    assert prepare(TABLE, "y", Settings(sample_weight="W")).origin.roles == {"sample_weight": "w"}
    assert prepare(TABLE, TABLE["y"] + 1, Settings()).p == 4


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        (TABLE, "z", {}, "The response 'z' is not a column"),
        (TABLE, "y", {"groups": "z"}, "The groups 'z' is not a column"),
        (TABLE[["y"]].assign(id=[1, 2, 3]), "y", {}, "no predictors. Not fitted, as ids or labels of rows: 'id'"),
        (TABLE[["y"]], "y", {}, r"no predictors\.$"),
        pytest.param(
            SPARSE_VECTOR,
            [1, 2, 3],
            {},
            "reshape",
            marks=pytest.mark.skipif(SPARSE_VECTOR.ndim == 2, reason="scipy has sparse vectors from 1.13 on"),
        ),
        (sparse.csr_array(np.eye(3) * 1j), [1, 2, 3], {}, "complex"),
    ],
)
def test_what_is_lacking_is_named_by_its_role(X, y, options, message):
    with pytest.raises(rs.RankSelectError, match=message):
        prepare(X, y, Settings(**options))


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_an_array_has_no_names_or_labels_so_series_go_by_position(storage):
    X, y = storage(TABLE.to_numpy()), TABLE["y"][::-1]
    problem = prepare(X, y, Settings(sample_weight=TABLE["w"].set_axis([7, 8, 9]), groups=y))
    assert (problem.y.tolist(), problem.encoding.named) == ([8, 6, 5], False)
    with pytest.warns(rs.RankSelectWarning, match="y and sample_weight have the same row labels in different orders"):
        prepare(X, y, Settings(sample_weight=TABLE["w"]))
    assert prepare(TABLE[["a"]], y, Settings(sample_weight=TABLE["w"])).y.tolist() == [5, 6, 8]


def test_what_the_reader_said_goes_with_the_result_without_a_second_warning():
    table = TABLE.copy()
    table.attrs[NOTES] = ["Read as Latin-1."]
    with NoteLog().collecting() as notes:
        prepare(table, "y", Settings())
    assert [(str(note), note.weight) for note in notes] == [("Read as Latin-1.", "reading")]


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        ("y", {"y": [5, 6, 8]}),
        (["y"], {"y": [5, 6, 8]}),
        (("y", "a", "y"), {"y": [5, 6, 8], "a": [1, 2, 4]}),
        ([3, 2, 1], {None: [3, 2, 1]}),
        (np.array([[3], [2], [1]]), {None: [3, 2, 1]}),
        (np.array([[3, 0], [2, 0], [1, 7]]), {"y1": [3, 2, 1], "y2": [0, 0, 7]}),
        (pl.DataFrame({"u": [3, 2, 1]}), {"u": [3, 2, 1]}),
        (pd.DataFrame({"u": [3, 2, 1], "v": [7, 0, 0]}), {"u": [1, 2, 3], "v": [0, 0, 7]}),
    ],
)
def test_responses_are_names_a_vector_or_a_table(y, expected):
    responses = CheckedInput(TABLE.set_axis([2, 1, 0]), response_list(y), Settings()).responses
    assert [(each.name, each.tolist()) for each in responses] == list(expected.items())


def test_a_response_keeps_its_name_or_is_called_y():
    assert [prepare(TABLE, y, Settings()).response for y in ("b", [1, 2, 3])] == ["b", "y"]


def test_rows_of_weight_0_count_in_no_moment():
    design = prepare(np.array([[1.0], [2], [6], [99]]), [1, 2, 3, 4], Settings(sample_weight=[1, 1, 2, 0])).design
    assert (design.n, design.mean.item()) == (3, 3.75)
    assert prepare(TABLE, "y", Settings(sample_weight="w")).design.mean.tolist() == [2, 2.25]
