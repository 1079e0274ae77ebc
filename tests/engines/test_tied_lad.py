"""LAD on heavily tied data, where quantreg's simplex can cycle for ever. Each runs where it can be timed out."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, DATA, ROOT, python

import rankselect as rs

pytestmark = [pytest.mark.r, pytest.mark.filterwarnings("ignore:.*values are equal")]
SOLVERS = ["quantreg", pytest.param("mte", marks=pytest.mark.mte)]


@pytest.mark.parametrize("solver", SOLVERS)
def test_seeded_problems_reach_the_exact_objective(solver):
    code = f"from benchmarks.tied import check; print(*check(range(30), '{solver}').values())"
    gap, smallest, nonempty = map(float, python(code, PYTHONPATH=str(ROOT)).stdout.split())
    assert gap < 1e-8 and smallest > 1e-7 and nonempty > 15


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("name", "lam"), [("lad_tied_genotypes", 0.05), ("lad_mostly_zeros", None)])
def test_files_that_once_hung(name, lam, solver, tmp_path):
    path = DATA / "cases" / f"{name}.csv.gz"
    flags = f"--response y --method LAD --engine r --solver {solver} --save {tmp_path / 'fit.json'}".split()
    subprocess.run([*COMMAND, "fit", path, *flags, *["--lam", str(lam)] * bool(lam)], check=True, timeout=120)
    fit, exact = rs.load(tmp_path / "fit.json"), rs.lad_lasso(rs.read_table(path), "y", lam=lam, engine="python")
    assert fit.objective == pytest.approx(exact.objective, rel=1e-10)
    assert (fit.coef[fit.selected].abs() > 1e-7).all()


@pytest.mark.parametrize("name", ["lad_tied_genotypes", "lad_mostly_zeros"])
def test_compare_r_finishes_with_true_zeros(name, tmp_path):
    path = DATA / "cases" / f"{name}.csv.gz"
    script = ["Rscript", ROOT / "r_scripts/compare.R", path, "--response", "y", "--out", tmp_path]
    subprocess.run(script, check=True, timeout=120, capture_output=True)
    exact = rs.lad_lasso(rs.read_table(path), "y", engine="python")
    found = pd.read_csv(tmp_path / "coefficients.csv")["LAD"]
    np.testing.assert_array_equal(found != 0, exact.coef != 0)
    np.testing.assert_allclose(found, exact.coef, atol=1e-10)
