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


STAND_IN = """LADlasso <- function(X, y, beta.ini, lambda, adaptive, intercept, penalty.factor) {
  extra <- diag(nrow(X) * lambda * penalty.factor, ncol(X))
  beta <- quantreg::rq.fit.br(rbind(X, extra), c(y, numeric(ncol(X))))$coefficients
  list(beta = beta * (abs(beta) >= 1e-4))
}"""


def test_a_faint_coefficient_survives_mtes_cut(tmp_path):
    """MTE is seldom installed, so a package of that name stands in for it, with its cut at 1e-4."""
    (source := tmp_path / "source/R").mkdir(parents=True)
    (source / "lad.R").write_text(STAND_IN)
    (source.parent / "NAMESPACE").write_text("export(LADlasso)\n")
    (source.parent / "DESCRIPTION").write_text("Package: MTE\nVersion: 0.0\n")
    subprocess.run(["R", "CMD", "INSTALL", "-l", tmp_path, source.parent], check=True, capture_output=True)
    code = """import numpy as np, rankselect as rs
x = np.random.default_rng(0).standard_normal((60, 5))
print(rs.lad_lasso(x, x[:, 0] + 2e-5 * x[:, 1], lam=0.01, engine="r", solver="mte").coef["x2"])"""
    assert float(python(code, R_LIBS=str(tmp_path)).stdout) == pytest.approx(2e-5)
