import io
import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, DATA, FITTERS

import rankselect as rs


def coefficients(text):
    return pd.read_csv(io.StringIO(text), index_col="term")["coef"]


def assert_prints(output, fit):
    assert fit.selected
    pd.testing.assert_series_equal(coefficients(output), fit.table()["coef"], rtol=1e-9)


@pytest.mark.parametrize("method", [*FITTERS, "select"])
def test_fit_prints_the_librarys_answer(run, small, method):
    status, out, err = run(f"fit data.csv --response Y --method {method} --format csv --seed 2")
    assert (status, err) == (0, "Note: Taken as row ids and not fitted: 'id'.\n")
    assert_prints(out, FITTERS.get(method, rs.select)(*small, seed=2))


def test_flags_reach_the_fit(run, small):
    flags = "--lam 0.02 --size 2 --keep x9 --drop x2 --no-standardize --no-intercept --ties average --scores normal"
    out = run(f"fit data.csv --response y --method thrL --format csv {flags}")[1]
    options = {"standardize": False, "intercept": False, "ties": "average", "scores": "normal", "keep": "x9"}
    assert_prints(out, rs.thresholded_rank_lasso(small[0].drop(columns="x2"), small[1], lam=0.02, size=2, **options))


def test_json(run, small):
    record = json.loads(run("fit data.csv --response y --format json --diagnose")[1])
    fit = rs.rank_lasso(*small)
    assert (record["format"], record["selected"], record["solver"]) == (1, fit.selected, "active-set")
    assert record["intervals"]["x1"]["se"] == pytest.approx(rs.diagnose(*small, fit).table["se"]["x1"])


def test_a_response_from_a_second_file(run, small):
    table = pd.read_csv("data.csv", index_col="id")
    table.drop(columns="y").T.to_csv("wide.tsv", sep="\t")
    table[["y"]].assign(remark=["1"] * 59 + ["late"])[:0:-1].to_csv("response.csv")
    line = "fit wide.tsv --transpose --response y --response-file response.csv --format csv"
    assert "the response 'y', row 's0'" in run(line)[2]
    assert_prints(run(line + " --missing drop")[1], rs.rank_lasso(small[0][1:], small[1][1:]))


def test_a_text_response_with_levels(run, small):
    y = pd.qcut(small[1], 4, labels=["poor", "fair", "good", "best"])
    small[0].assign(y=y).to_csv("graded.csv", index=False)
    assert "--levels" in run("fit graded.csv --response y")[2]
    assert_prints(
        run("fit graded.csv --response y --format csv --levels poor fair good best")[1], rs.rank_lasso(small[0], y)
    )


def test_compare_writes_its_files(run, small):
    status, out, err = run("compare data.csv --response y --out report --stability --pairs 3 --jobs 1 --quiet")
    assert status == 0
    assert out.split("\n\n")[1].splitlines()[0].split() == ["term", "rL", "arL", "thrL", "LAD", "cv"]
    assert "report.html" in err
    assert sorted(os.listdir("report")) == [
        "coefficients.csv",
        "comparison.md",
        "comparison.tex",
        "folds.csv",
        "report.html",
        "stability.csv",
        "summary.csv",
    ]
    np.testing.assert_allclose(
        pd.read_csv("report/coefficients.csv", index_col="term"), rs.compare(*small).coef, atol=1e-9
    )


def test_reproduce_all(run):
    status, out, _ = run("reproduce all --out paper --n 100 --p0 3 --scenario 1 --replicates 2 --jobs 1")
    assert (status, "Failed replicates: 0" in out) == (0, True)
    summary = pd.read_csv("paper/summary.csv")
    assert list(summary.columns) == ["scenario", "n", "p", "p0", "method", "metric", "value", "se", "replicates"]
    assert len(summary) == 15
    assert {"nmp.svg", "fdr.svg", "power.svg", "ordering.svg", "timing.csv", "report.html"} <= set(os.listdir("paper"))
    assert "holds a simulation study" in run("compare data.csv --response y --out paper")[2]


def test_holdout(run):
    status, out, _ = run("holdout data.csv --response y x1 --splits 2 --jobs 1 --no-expression-filters --out held")
    assert (status, "screened on all rows" in out) == (0, True)
    assert len(pd.read_csv("held/splits.csv")) == 2 * 2 * 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit nowhere.csv --response y", "Cannot read nowhere.csv: No such file"),
        ("fit data.csv --response x111", "Did you mean 'x11'"),
        ("fit data.csv --response y --size 3", "--size does not apply to --method rL"),
        ("fit data.csv --response y --method ridge", "no method 'ridge'"),
        ("compare data.csv --response y --out data.csv", "Cannot use data.csv as the output folder"),
        ("reproduce simulation --out s --scenario 5", "scenario is 5"),
        ("reproduce timing --out s --p0 3", "--p0 does not apply to timing"),
    ],
)
def test_bad_input_exits_2_with_one_error(run, line, message):
    status, out, err = run(line)
    assert (status, out, err.count("Error: ")) == (2, "", 1)
    assert message in err


def test_standard_input(case):
    line = [*COMMAND, "fit", "-", "--response", "y", "--folds", "fold", "--engine", "python", "--format", "csv"]
    done = subprocess.run(line, input=(DATA / "case.csv").read_text(), capture_output=True, text=True, check=True)
    assert_prints(done.stdout, rs.rank_lasso(*case[:2], engine="python"))


@pytest.mark.r
def test_doctor_ends_in_real_fits(run):
    status, out, _ = run("doctor")
    assert (status, out.count("found the planted predictors")) == (0, 2)


def test_doctor_without_r():
    done = subprocess.run([*COMMAND, "doctor"], env=os.environ | {"R_HOME": "/none"}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "To mend it: " in done.stdout
    assert "highs found the planted predictors" in done.stdout
