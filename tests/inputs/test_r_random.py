import copy
import pickle
from itertools import product
from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest
from support import ENGLISH_R, rscript

import rankselect as rs
from rankselect._data.r_levels import as_character, as_factor, in_text_order
from rankselect._data.r_random import RRandom
from rankselect._data.r_stream import Stream

TIED = np.resize([3, 1, 1, 2, 0, 2, 1], 40)
UNEVEN = np.arange(1, 501) % 13 + 0.5

DRAWS = {
    "sample(263, 263 / 2) - 1": lambda rng: rng.sample(263, 263 / 2),
    "sample(64) - 1": lambda rng: rng.sample(64),
    "sample(1) - 1": lambda rng: rng.sample(1),
    "sample(9, 0)": lambda rng: rng.sample(9, 0),
    "sample(70000, 50) - 1": lambda rng: rng.sample(70_000, 50),
    "sample(65536, 50, TRUE) - 1": lambda rng: rng.sample(65_536, 50, True),
    "sample(40000, 50, TRUE) - 1": lambda rng: rng.sample(40_000, 50, True),
    "sample(1e7, 5) - 1": lambda rng: rng.sample(10**7, 5),
    "sample(1e7 + 1, 9000) - 1": lambda rng: rng.sample(10**7 + 1, 9000),
    "sample(2^31 - 1, 9) - 1": lambda rng: rng.sample(2**31 - 1, 9),
    "sample(rep(1:10, length = 47))": lambda rng: rng.sample(np.resize(np.arange(1, 11), 47)),
    "sample(c(TRUE, FALSE), 99, TRUE)": lambda rng: rng.sample([True, False], 99, replace=True),
    "sample(0:1, 99, TRUE, c(.5, .5))": lambda rng: rng.sample([0, 1], 99, True, [0.5, 0.5]),
    "sample(1:3, 99, TRUE, c(.2, .6, .2))": lambda rng: rng.sample(range(1, 4), 99, True, [0.2, 0.6, 0.2]),
    "sample(40, 99, TRUE, tied) - 1": lambda rng: rng.sample(40, 99, True, TIED),
    "sample(40, 34, FALSE, tied) - 1": lambda rng: rng.sample(40, 34, False, TIED),
    "sample(200, 99, TRUE, uneven[1:200]) - 1": lambda rng: rng.sample(200, 99, True, UNEVEN[:200]),
    "sample(500, 999, TRUE, uneven) - 1": lambda rng: rng.sample(500, 999, True, UNEVEN),
    "sample(500, 99, TRUE, rep(1, 500)) - 1": lambda rng: rng.sample(500, 99, True, np.ones(500)),
    "sample(500, 1, FALSE, uneven) - 1": lambda rng: rng.sample(500, 1, False, UNEVEN),
    "sample(500, 300, FALSE, uneven) - 1": lambda rng: rng.sample(500, 300, False, UNEVEN),
    "sample(201, 99, TRUE, uneven[1:201] + 2) - 1": lambda rng: rng.sample(201, 99, True, UNEVEN[:201] + 2),
    "sample(201, 99, TRUE, c(.09, rep(1, 200))) - 1": lambda rng: rng.sample(201, 99, True, [0.09] + [1] * 200),
    "sample(201, 99, TRUE, c(.11, rep(1, 200))) - 1": lambda rng: rng.sample(201, 99, True, [0.11] + [1] * 200),
    "sample(256, 999, TRUE, rep(c(1, 2, 3, 2), 64)) - 1": lambda rng: rng.sample(256, 999, True, [1, 2, 3, 2] * 64),
    "sample(1e7, 9000) - 1": lambda rng: rng.sample(10**7, 9000),
    "sample(2^17, 9, TRUE) - 1": lambda rng: rng.sample(2**17, 9, True),
    "sample(2^15, 9, TRUE) - 1": lambda rng: rng.sample(2**15, 9, True),
    "sample(2^15 + 1, 9) - 1": lambda rng: rng.sample(2**15 + 1, 9),
    "sample(c(7, 8), 1, prob = c(0, 1))": lambda rng: rng.sample([7, 8], 1, prob=[0, 1]),
    "sample(3, 3, FALSE, 1:3) - 1": lambda rng: rng.sample(3, 3, False, [1, 2, 3]),
    "sample(9, 9, FALSE, rep(1, 9)) - 1": lambda rng: rng.sample(9, 9, False, np.ones(9)),
    "rbinom(3, 4, 1)": lambda rng: rng.rbinom(3, 4, 1),
    "runif(3, 0, .5)": lambda rng: rng.runif(3, 0, 0.5),
    "rnorm(3, 0, .5)": lambda rng: rng.rnorm(3, 0, 0.5),
    "rbinom(20, 2^31 - 2, 1e-9)": lambda rng: rng.rbinom(20, 2**31 - 2, 1e-9),
    "runif(700)": lambda rng: rng.runif(700),
    "runif(9, c(-1, 2), 2)": lambda rng: rng.runif(9, [-1, 2], 2),
    "rnorm(700)": lambda rng: rng.rnorm(700),
    "rnorm(9, 11:12, c(2, 0, 1))": lambda rng: rng.rnorm(9, [11, 12], [2, 0, 1]),
    "rbinom(99, 1, 0:10 / 10)": lambda rng: rng.rbinom(99, 1, np.arange(11) / 10),
    "rbinom(99, c(2, 0, 59), c(.5, .9))": lambda rng: rng.rbinom(99, [2, 0, 59], [0.5, 0.9]),
}


def run_in_r(setup, calls, folder):
    lines = [f"cat(sprintf('%.17g', as.numeric({call})), '\\n', file = 'out.txt', append = TRUE)" for call in calls]
    (folder / "draws.R").write_text("\n".join([ENGLISH_R, setup, *lines]))
    rscript("source('draws.R')", folder)
    return [np.array(line.split(), float) for line in (folder / "out.txt").read_text().splitlines()]


@pytest.mark.r
@pytest.mark.parametrize(("seed", "sampler"), [(1, "rejection"), (-77, "rounding")])
def test_successive_draws_are_those_of_live_r(seed, sampler, tmp_path):
    setup = (
        f"set.seed({seed}, sample.kind = '{sampler.title()}');"
        "tied <- rep(c(3, 1, 1, 2, 0, 2, 1), length = 40); uneven <- 1:500 %% 13 + 0.5"
    )
    rng = RRandom(seed, sampler)
    for (call, draw), expected in zip(DRAWS.items(), run_in_r(setup, DRAWS, tmp_path), strict=True):
        np.testing.assert_allclose(draw(rng), expected, rtol=1e-14, atol=0, err_msg=call)


def responses():
    rng = np.random.default_rng(0)
    n = 157
    return pd.DataFrame(
        {
            "smooth": rng.standard_normal(n).round(6),
            "skewed": rng.lognormal(6, 2, n).round(1),
            "tied": rng.poisson(3, n),
            "binary": rng.integers(0, 2, n),
            "flag": rng.random(n) < 0.3,
            "text": rng.choice(["b", "A", "a", "C", "rare"], n, p=[0.3, 0.3, 0.2, 0.15, 0.05]),
            "single": ["z"] + ["m", "n"] * (n // 2),
            "factor": pd.Categorical(rng.choice(["low", "mid", "high"], n), ["low", "none", "mid", "high"]),
        }
    )


CLOSE = 1000 + np.arange(60) * 7 % 60 / 50  # its quantiles are alike in their first digits
SIGNED = np.arange(60) * 7 % 60 * 30 - 600
EDGE_CASES = {
    "createDataPartition(d$smooth, list = FALSE) - 1": lambda rng, d: rng.create_data_partition(d["smooth"]),
    "createDataPartition(d$tied, groups = 2)[[1]] - 1": lambda rng, d: rng.create_data_partition(d["tied"], groups=2),
    "createDataPartition(c(1, 2))[[1]] - 1": lambda rng, d: rng.create_data_partition([1, 2]),
    "createDataPartition(factor(c(1, 1, 2, 2, 2), 2:1))[[1]] - 1": lambda rng, d: rng.create_data_partition(
        pd.Categorical([1, 1, 2, 2, 2], [2, 1])
    ),
    "createFolds(d$smooth, list = FALSE)": lambda rng, d: rng.create_folds(d["smooth"]),
    "createFolds(d$smooth[1:10], list = FALSE)": lambda rng, d: rng.create_folds(d["smooth"][:10]),
    "createFolds(d$smooth[1:7], list = FALSE)": lambda rng, d: rng.create_folds(d["smooth"][:7]),
    "createFolds(d$smooth[1:15], list = FALSE)": lambda rng, d: rng.create_folds(d["smooth"][:15]),
    "createFolds(1000 + (0:59 * 7) %% 60 / 50, 2, list = FALSE)": lambda rng, d: rng.create_folds(CLOSE, 2),
    "createFolds((0:59 * 7) %% 60 * 30 - 600, 4, list = FALSE)": lambda rng, d: rng.create_folds(SIGNED, 4),
    "createFolds(1:300, list = FALSE)": lambda rng, d: rng.create_folds(np.arange(300)),
    "initial_split(data.frame(s = 1:300), strata = s)$in_id - 1": lambda rng, d: rng.initial_split(
        300, strata=np.arange(300)
    )[0],
    "createFolds(approx(c(20, 50, 99.6, 999.7, 5000), n = 41)$y, 2, list = FALSE)": lambda rng, d: rng.create_folds(
        np.interp(np.arange(41) / 10, range(5), [20, 50, 99.6, 999.7, 5000]), 2
    ),
    "sample.split(d$smooth)": lambda rng, d: rng.sample_split(d["smooth"]),
    "sample.split(rep(1, 10))": lambda rng, d: rng.sample_split(np.ones(10)),
    "sample.split(rep(1:5, 2))": lambda rng, d: rng.sample_split(np.arange(10) % 5),
    "sample.split(c(1:5, 1:4))": lambda rng, d: rng.sample_split(np.arange(9) % 5),
    "initial_split(d[1:2, ])$in_id - 1": lambda rng, d: rng.initial_split(2)[0],
    "initial_split(d, strata = smooth, breaks = 2)$in_id - 1": lambda rng, d: rng.initial_split(
        d, strata="smooth", breaks=2
    )[0],
    "initial_split(d, strata = text, pool = 0)$in_id - 1": lambda rng, d: rng.initial_split(d, strata="text", pool=0)[
        0
    ],
}


def split_cases(table):
    """R's call, and ours."""
    for call, draw in EDGE_CASES.items():
        yield call, lambda rng, draw=draw: draw(rng, table)
    for rows, classes in ((39, 6), (40, 6), (100, 5), (100, 6)):
        yield (
            f"initial_split(data.frame(s = 1:{rows} %% {classes}), strata = s)$in_id - 1",
            lambda rng, n=rows, k=classes: rng.initial_split(n, strata=np.arange(1, n + 1) % k)[0],
        )
    for classes in (10, 20):
        yield (
            f"initial_split(data.frame(s = letters[1 + 1:60 %% {classes}]), strata = s)$in_id - 1",
            lambda rng, k=classes: rng.initial_split(60, strata=[ascii_lowercase[i % k] for i in range(1, 61)])[0],
        )
    for rows in (len(table), 45, 24):
        part = table[:rows]
        yield (
            f"training(initial_split(d[1:{rows}, ], 0.7))$row",
            lambda rng, part=part: rng.initial_split(part, 0.7)[0],
        )
        for name, y in part.items():
            column = f"d${name}[1:{rows}]"
            yield (
                f"createDataPartition({column}, p = 0.7, list = FALSE) - 1",
                lambda rng, y=y: rng.create_data_partition(y, p=0.7),
            )
            for share in (0.7, 0.5, 0.02):
                yield f"sample.split({column}, {share})", lambda rng, y=y, share=share: rng.sample_split(y, share)
            yield f"createFolds({column}, 10, list = FALSE)", lambda rng, y=y: rng.create_folds(y, 10)
            yield (
                f"{{s <- initial_split(d[1:{rows}, ], strata = {name}); c(training(s)$row, testing(s)$row)}}",
                lambda rng, part=part, name=name: np.concatenate(rng.initial_split(part, strata=name)),
            )


SPLITTERS = ["createDataPartition", "createFolds", "sample.split", "initial_split"]
SAMPLERS = ["rejection", "rounding"]


def cases_of(splitter):
    return {call: draw for call, draw in split_cases(responses()) if splitter in call}


@pytest.fixture(scope="module")
def splits_in_r(tmp_path_factory):
    """By sampler and call. Each splitter's calls follow each other from one seed."""
    folder = tmp_path_factory.mktemp("splits")
    responses().to_csv(folder / "d.csv", index_label="row")
    calls = []
    for sampler, splitter in product(SAMPLERS, SPLITTERS):
        seeding = f"set.seed(5, sample.kind = '{sampler.title()}')"
        calls += [(sampler, call) for call in (seeding, *cases_of(splitter))]
    setup = (
        "library(caret); library(caTools); library(rsample); d <- read.csv('d.csv'); d$flag <- as.logical(d$flag);"
        "d$factor <- factor(d$factor, c('low', 'none', 'mid', 'high'))"
    )
    return dict(zip(calls, run_in_r(setup, [call for _, call in calls], folder), strict=True))


@pytest.mark.r
@pytest.mark.needs("caret", "caTools", "rsample")
@pytest.mark.filterwarnings("ignore:There are too few rows in each stratum")
@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("splitter", SPLITTERS)
def test_splits_are_those_of_caret_catools_and_rsample(splits_in_r, splitter, sampler):
    rng = RRandom(5, sampler)
    for call, draw in cases_of(splitter).items():
        np.testing.assert_array_equal(draw(rng), splits_in_r[sampler, call], err_msg=call)


def test_a_split_that_cannot_be_stratified_says_so():
    with pytest.warns(rs.RankSelectWarning, match="not stratified"):
        train, test = RRandom(1).initial_split(39, strata=np.arange(39))
    assert (len(train), len(test)) == (29, 10)


@pytest.mark.r
def test_levels_are_ordered_and_named_as_in_r(tmp_path):
    rng = np.random.default_rng(1)
    alphabet = [*"aAbBeEzZéÉèüÜñøåç019 _-,;:!?.'()[]/&#%+<=>$"]
    words = list({"".join(rng.choice(alphabet, rng.integers(1, 4))) for _ in range(3000)})
    numbers = [0.1, 1 / 3, 2.0, -0.0, 1e5, 123456.0, 1e-4, 0.00012, 1e15, -2.5e-7, 0.1 + 0.2]
    (tmp_path / "words.txt").write_text("\n".join(words) + "\n", encoding="utf-8")
    rscript(
        f"{ENGLISH_R}; writeLines(levels(factor(readLines('words.txt', encoding = 'UTF-8'))), 'sorted.txt');"
        f"writeLines(as.character(c({', '.join(map(repr, numbers))})), 'numbers.txt')",
        tmp_path,
    )
    assert in_text_order(words) == (tmp_path / "sorted.txt").read_text(encoding="utf-8").splitlines()
    assert list(map(as_character, numbers)) == (tmp_path / "numbers.txt").read_text().split()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda rng: pickle.loads(pickle.dumps(rng))])
def test_a_copy_goes_on_from_the_same_place_by_itself(duplicate):
    rng = RRandom(1)
    rng.runif(3)
    other = duplicate(rng)
    assert other.runif(1) == rng.runif(1) == pytest.approx(0.9082077900)  # the fourth of set.seed(1); runif(4)


@pytest.mark.parametrize(
    ("draw", "named"),
    [
        (lambda rng: RRandom(1.5), "seed"),
        (lambda rng: RRandom(1, "Rounding"), "sampler"),
        (lambda rng: rng.sample(5, 6), "replace=True"),
        (lambda rng: rng.sample(5, -1), "size"),
        (lambda rng: rng.sample(np.ones((3, 2))), "shape"),
        (lambda rng: rng.sample(3, 2, prob=[1, 1]), "prob needs 3"),
        (lambda rng: rng.sample(3, 2, prob=[1, 0, 0]), "too few"),
        (lambda rng: rng.sample(2, 1, prob=[1, np.nan]), "prob holds nan"),
        (lambda rng: rng.runif(2, 1, 0), "max is below min"),
        (lambda rng: rng.rnorm(2, sd=-1), "sd"),
        (lambda rng: rng.rbinom(2, 60, 0.5), "under 30"),
        (lambda rng: rng.rbinom(2, 200, 0.75), "under 30"),
        (lambda rng: rng.rbinom(2, 2.5, 0.5), "fraction"),
        (lambda rng: rng.rbinom(2, -1, 0.5), "size holds -1"),
        (lambda rng: rng.rbinom(2, 2**31 - 1, 0), "size holds 2.147"),
        (lambda rng: rng.rbinom(2, 1, [0.5, 1.5, 2]), "prob holds 1.5; expected finite numbers from 0 to 1"),
        (lambda rng: rng.runif(2, 0.5, 0), "max is below min"),
        (lambda rng: rng.runif(2, "low"), "min is 'low'; expected numbers"),
        (lambda rng: rng.runif(2, {}), "min is"),
        (lambda rng: rng.runif(2, []), "min is empty"),
        (lambda rng: RRandom(2**31), "seed"),
        (lambda rng: RRandom(-(2**31)), "seed"),
        (lambda rng: rng.sample(0), "x is 0"),
        (lambda rng: rng.sample([]), "shape"),
        (lambda rng: rng.sample("ab"), "shape"),
        (lambda rng: rng.sample(2, 1, prob=[1, 1, 1]), "prob needs 2"),
        (lambda rng: rng.sample(2, 1, prob=[1, -0.5]), "prob holds -0.5"),
        (lambda rng: rng.sample(2, 1, True, [0, 0]), "too few"),
        (lambda rng: rng.create_folds([1]), "at least 2 values"),
        (lambda rng: rng.create_folds([1, 2, 3], 1), "k is 1"),
        (lambda rng: rng.create_data_partition([1, 2, 3], groups=1), "groups is 1"),
        (lambda rng: rng.sample_split([1, 2, 3], 1.5), "split_ratio is 1.5"),
        (lambda rng: rng.initial_split(1), "rows in data is 1"),
        (lambda rng: rng.initial_split(9, 1.5), "prop is 1.5"),
        (lambda rng: rng.initial_split(9, strata="y"), "no such column"),
        (lambda rng: rng.initial_split(2, strata=[1, 2, 3]), "3 values"),
        (lambda rng: rng.initial_split(2, strata=[1, 2], breaks=1), "breaks is 1"),
        (lambda rng: rs.r_folds(2, count=2), "n is 2"),
        (lambda rng: rs.r_folds(9, count=2), "count is 2"),
        (lambda rng: rng.create_data_partition([1, np.nan, 3]), "1 missing value"),
        (lambda rng: rng.create_data_partition([1, 2, 3], p=80), "p is 80"),
        (lambda rng: rng.create_data_partition([1, 1, 1]), "all equal"),
        (lambda rng: rng.initial_split(responses(), strata="y"), "no such column"),
        (lambda rng: rng.initial_split(9, strata=[1, 2]), "9 rows"),
    ],
)
def test_a_bad_draw_is_named_and_leaves_the_stream_alone(draw, named):
    rng = RRandom(1)
    with pytest.raises(rs.RankSelectError, match=named):
        draw(rng)
    assert rng.runif(1) == RRandom(1).runif(1)


def test_the_folds_that_r_prints():
    assert rs.r_folds(10).tolist() == [9, 4, 7, 1, 2, 5, 3, 10, 6, 8]  # set.seed(1); sample(10)
    assert rs.r_folds(3, count=3).tolist() == [1, 2, 3]


def test_a_stream_counts_the_uniform_numbers_that_it_has_drawn():
    rng = RRandom(-(2**31) + 1, "rounding")
    rng.rnorm(2)
    rng.sample(9, 3)
    assert repr(rng) == "<RRandom(-2147483647, 'rounding') after 7 uniform numbers>"


@pytest.mark.parametrize(
    ("values", "levels", "codes"),
    [
        ([10, 9, np.nan, np.inf], ["9", "10", "Inf"], [1, 0, -1, 2]),
        ([0.3, 0.1 + 0.2, 0.1], ["0.1", "0.3"], [1, 1, 0]),
        ([True, False], ["FALSE", "TRUE"], [1, 0]),
        (["B", "a", "b"], ["a", "b", "B"], [2, 0, 1]),
        (pd.Categorical(["a"], ["b", "a"]), ["b", "a"], [1]),
    ],
)
def test_a_factor_has_rs_levels(values, levels, codes):
    factor = as_factor(pd.Series(values))
    assert (list(factor.categories), factor.codes.tolist()) == (levels, codes)


def test_a_uniform_number_is_never_0():
    seed = -1891743248  # the twister's first word is 0
    assert RRandom(seed).runif(1) == 1.1641532185403984e-10  # as R prints it


def test_a_stream_moves_on_but_never_back():
    stream = Stream(1, "rejection")
    stream.uniforms(1)
    stream.move_on(3)
    stream.move_on(2)
    assert stream.uniform() == pytest.approx(0.9082077900)  # the fourth of set.seed(1); runif(4)
