"""Summary rows are told by their values, and ordinary rows are left alone."""

import io

import numpy as np
import pandas as pd
import pytest

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


def ordinary(seed):
    rng = np.random.default_rng([15, seed])
    n, p = rng.integers(5, 60), rng.integers(2, 30)
    values = [
        rng.normal(8, 2, (n, p)).round(seed % 4),
        rng.binomial(2, 0.3, (n, p)),
        rng.poisson(rng.lognormal(1, 2, p), (n, p)),
        np.sort(rng.lognormal(0, 2, (n, p)), axis=0).round(2),
        rng.integers(1, 6, (n, p)),
        np.cumsum(rng.random((n, p)), axis=0).round(3),
    ][seed % 6]
    return pd.DataFrame(values, [f"s{row}" for row in range(n)]).add_prefix("v")


def read(frame):
    return rs.read_table(io.StringIO(frame.to_csv(index_label="id")))


def test_ordinary_tables_lose_no_row():
    for frame in map(ordinary, range(400)):
        assert list(read(frame).index) == list(frame.index)


@pytest.mark.parametrize("statistic", ["sum", "mean", "median", "min", "max", "std", "sem"])
@pytest.mark.parametrize("label", ["Σύνολο", ""])
def test_each_statistic_at_the_foot_or_head_with_any_label(statistic, label):
    frame = pd.DataFrame(np.random.default_rng(0).normal(8, 2, (30, 8)).round(3)).add_prefix("v").rename("s{}".format)
    summary = frame.agg([statistic]).round(4).set_axis([label])
    for parts in ([frame, summary], [summary, frame]):
        assert list(read(pd.concat(parts)).index) == list(frame.index)


def test_a_total_that_takes_in_the_total_above_it():
    frame = ordinary(6)
    once = pd.concat([frame, frame.agg(["sum"])])
    assert list(read(pd.concat([once, once.agg(["sum"]).set_axis(["all"])])).index) == list(frame.index)


def test_a_total_under_one_column_alone():
    frame = (
        pd.DataFrame(np.random.default_rng(0).integers(400, 700, (27, 4))).add_prefix("v").rename(index="s{}".format)
    )
    totalled = pd.concat([frame, frame[["v2"]].sum().to_frame("Total").T])
    pd.testing.assert_frame_equal(read(totalled), read(frame))
