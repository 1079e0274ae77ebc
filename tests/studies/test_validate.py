from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import DATA, awkward_table, draw, rscript

import rankselect as rs
from rankselect._cli import main
from rankselect._engines.python.engine import PythonEngine
from rankselect._engines.python.stock_engine import StockEngine
from rankselect._engines.r.engine import REngine
from rankselect._notes import Note, notify

pytestmark = pytest.mark.r


def test_the_engines_match(case, tmp_path):
    X, y, folds = case
    result = rs.validate(X, y, folds=folds)
    table = result.table
    assert result.ok
    assert list(table.index) == ["rL", "arL", "thrL", "LAD", "cv"]
    assert (table["selected"] > 0).all()
    np.testing.assert_allclose(table["r_objective"], table["python_objective"], rtol=1e-6)
    assert table["stock_difference"]["cv"] > 100 * table["max_difference"]["cv"]
    assert "R and Python match" in result.write(tmp_path).read_text()
    assert "| rL |" in result.to_markdown()


@pytest.mark.parametrize(("thresh", "verdict"), [(1e-22, "agree"), (1e-7, "differ within glmnet's tolerance")])
def test_tolerance_is_told_from_error(case, thresh, verdict):
    table = rs.validate(*case[:2], methods=["rL", "arL", "cvrL", "cv"], thresh=thresh).table
    assert set(table["verdict"]) == {verdict}


def test_equally_good_optima(small):
    X, y = small
    table = rs.validate(X.assign(twin=X["x1"]), y, methods=["rL", "arL"], penalty_weights={"x1": 1 + 1e-9}).table
    assert table["verdict"]["rL"] == "equally good optima"
    assert "mismatch" not in set(table["verdict"])
    assert table["only_r"]["rL"] == ["x1"]


@pytest.mark.parametrize("engine_class", [PythonEngine, REngine])
def test_a_wrong_scale_in_one_engine_is_a_mismatch(case, engine_class, monkeypatch):
    """The planted fault is a classic: the n - 1 standard deviation in place of glmnet's n."""
    wrong = np.sqrt(90 / 89)
    lasso, cross_validate, lad = engine_class.lasso, engine_class.cross_validate, engine_class.lad
    monkeypatch.setattr(engine_class, "lasso", lambda self, y, penalty, lam: lasso(self, y, penalty * wrong, lam))
    monkeypatch.setattr(engine_class, "cross_validate", lambda s, y, w, folds: cross_validate(s, y, w * wrong, folds))
    monkeypatch.setattr(engine_class, "lad", lambda self, p, solver: lad(self, replace(p, unit=p.unit * wrong), solver))
    result = rs.validate(*case[:2], folds=3)
    assert not result.ok
    assert set(result.table["verdict"]) == {"mismatch"}
    assert main(["validate", str(DATA / "case.csv"), "--response", "y", "--folds", "fold", "--methods", "rL"]) == 1


def test_a_wrong_cross_validation_is_a_mismatch(small, monkeypatch):
    real = PythonEngine.cross_validate
    monkeypatch.setattr(PythonEngine, "cross_validate", lambda s, y, w, folds: real(s, y, w, np.arange(60) // 20))
    assert "different lambdas" in rs.validate(*small, methods="cvrL").table["reason"]["cvrL"]


def plant(monkeypatch, engine_class, name, fault):
    real = getattr(engine_class, name)
    monkeypatch.setattr(engine_class, name, lambda self, *given: fault(lambda *asked: real(self, *asked), *given))


def spoilt(**changes):
    def fault(real, *given):
        found = real(*given)
        return replace(found, **{name: getattr(found, name) * factor for name, factor in changes.items()})

    return fault


FAULTS = {
    "2.5 times lambda": (
        "rL",
        "lasso",
        lambda real, y, w, lam: replace(real(y, w, 2.5 * lam), lambdas=np.array([lam])),
    ),
    "2.5 times lambda in CV": ("cv", "cross_validate", lambda real, y, w, folds: real(y, 2.5 * w, folds)),
    "NaN": ("rL", "lasso", spoilt(coefs=np.nan)),
    "zeros": ("arL", "lasso", spoilt(coefs=0)),
    "an excluded column": ("rL", "lasso", lambda real, y, w, lam: real(y, np.minimum(w, 1), lam)),
    "CV errors of 0": ("cv", "cross_validate", spoilt(error=0)),
    "CV errors of NaN": ("cv", "cross_validate", spoilt(error=np.nan)),
    "CV errors 7 times too large": ("thrL", "cross_validate", spoilt(error=7)),
    "LAD of NaN": ("LAD", "lad", spoilt(coef=np.nan)),
    "LAD of zeros": ("LAD", "lad", spoilt(coef=0)),
    "a quarter of LAD's penalty": ("LAD", "lad", lambda real, p, solver: real(replace(p, cost=p.cost / 4), solver)),
}


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("engine_class", [PythonEngine, REngine])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_rejected(small, fault, engine_class, monkeypatch):
    method, name, action = FAULTS[fault]
    y = small[1].mask(small[1].index == 0, 1e10) if method == "LAD" else small[1]
    options = {"methods": method, "penalty_weights": {"x2": np.inf}}
    assert rs.validate(small[0], y, **options).ok
    plant(monkeypatch, engine_class, name, action)
    assert not rs.validate(small[0], y, **options).ok


@pytest.mark.parametrize(
    "options",
    [
        {"lam": "cv1se", "l1_ratio": 0.5, "r_seed": 1, "measure": "mae", "lambdas": 20},
        {"l1_ratio": 0, "methods": ["rL", "cv"]},
        {"groups": "family", "sample_weight": "w", "keep": ["age", "site"], "ties": "average"},
        {"lam": "permutation", "methods": ["rL", "arL", "select"]},
    ],
)
def test_the_call_that_an_analyst_really_uses(options):
    result = rs.validate(awkward_table(), "y", **options)
    assert result.ok, result.table["reason"].to_dict()
    assert (result.table["selected"] > 0).all()


def collinear():
    """Its error curve is flat, so that glmnet's shortcuts often decide the lambda."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((80, 1)) + 0.15 * rng.standard_normal((80, 12))
    return x, x[:, 0] - x[:, 1] + x[:, 2] + 0.3 * rng.standard_normal(80)


def test_a_plain_script_that_gets_something_else_is_never_passed_over(tmp_path):
    x, y = collinear()
    np.savetxt(tmp_path / "d.txt", np.column_stack([y, x]))
    rscript(
        """library(glmnet); d <- as.matrix(read.table("d.txt"))
        for (seed in 1:6) {
            set.seed(seed); cv <- cv.glmnet(d[, -1], d[, 1])
            set.seed(seed); on_one_grid <- cv.glmnet(d[, -1], d[, 1], lambda = cv$lambda)
            values <- c(cv$lambda.min, on_one_grid$lambda.min, coef(cv, "lambda.min")[-1])
            cat(sprintf("%.17g", values), "\\n", file = "out.txt", append = TRUE)
        }""",
        tmp_path,
    )
    differing = 0
    for seed, (lam, lam_on_one_grid, *coef) in enumerate(np.loadtxt(tmp_path / "out.txt"), 1):
        result = rs.validate(x, y, methods="cv", r_seed=seed, thresh=1e-12)
        ours = result.python["cv"]
        printed = repr(result)
        other_lambda = not np.isclose(lam, ours.lam)
        other_terms = ours.coef.index[np.not_equal(coef, 0) != (ours.coef != 0)]
        assert result.ok
        assert ("but a plain R script" in printed) == (other_lambda or len(other_terms) > 0)
        assert all(repr(term) in printed for term in other_terms)
        if other_lambda:
            differing += 1
            assert f"picks lambda {lam:.4g} where Python has {ours.lam:.4g}" in printed
            assert ("its own grid" in printed) == (not np.isclose(lam, lam_on_one_grid))
            assert ("stops short" in printed) == (not np.isclose(ours.lam, lam_on_one_grid))
            last = result
    assert 0 < differing < 6
    assert "but a plain R script gets another result" in last.write(tmp_path).read_text()
    assert "differs" in last.to_markdown()


def test_the_coefficients_stand_side_by_side(small, tmp_path):
    result = rs.validate(*small, methods=["rL", "LAD"])
    table = result.coefficients.loc["rL"]
    for side, options in {"python": {"engine": "python"}, "stock": {"engine": "r"}}.items():
        fit = rs.rank_lasso(*small, **options)
        assert table[side].to_dict() == pytest.approx({"(Intercept)": fit.intercept, **fit.coef[fit.selected]}, 1e-12)
    assert table["difference"].abs().between(0, 1e-6).all()
    assert f"{table['r']['x1']:.8g}" in result.write(tmp_path).read_text()
    written = pd.read_csv(tmp_path / "coefficients.csv", index_col=["method", "term"])
    np.testing.assert_allclose(written, result.coefficients, atol=1e-15)


def test_without_exact_the_digits_must_be_glmnets(small, monkeypatch):
    result = rs.validate(*small, exact=False)
    assert set(result.table["verdict"]) == {"agree"}
    assert result.table["max_difference"].max() < 1e-9
    plant(monkeypatch, StockEngine, "lasso", spoilt(coefs=1.01))
    plant(monkeypatch, StockEngine, "cross_validate", spoilt(error=np.nan))
    table = rs.validate(*small, methods=["rL", "cv"], exact=False).table
    assert set(table["verdict"]) == {"mismatch"}


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_without_exact_repeated_columns_are_no_mismatch_but_a_fault_still_is(monkeypatch):
    x, y = draw("duplicates", 80, 120, 4)

    def on_the_copies(real, *given):
        path = real(*given)
        return replace(path, columns=(path.columns + 60) % 120, coefs=-path.coefs)

    plant(monkeypatch, StockEngine, "lasso", on_the_copies)
    table = rs.validate(x, y, methods="rL", exact=False).table
    assert table["max_difference"]["rL"] > 1e-3
    assert table["verdict"]["rL"] == "equally good optima"
    plant(monkeypatch, StockEngine, "lasso", spoilt(coefs=0.5))
    assert not rs.validate(x, y, methods="rL", exact=False).ok


def test_two_empty_models_agree_as_such(small):
    table = rs.validate(*small, methods="rL", lam=5.0).table
    assert table.loc["rL", ["verdict", "selected"]].tolist() == ["agree", 0]
    assert table["reason"]["rL"].startswith("Both select nothing")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "r"}, "takes no engine"),
        ({"whole_curve": False}, "whole error curves"),
        ({"methods": "select", "exact": False}, "exact=False has no effect on select"),
    ],
)
def test_options_that_would_leave_nothing_to_compare_are_refused(options, message, small):
    with pytest.raises(rs.RankSelectError, match=message):
        rs.validate(*small, **options)


def test_the_table_is_of_the_three_fits_and_a_note_is_given_once(small):
    with pytest.warns(rs.RankSelectWarning, match="folds has no effect on rL") as given:
        result = rs.validate(*small, methods="rL", folds=5, whole_curve=True)
    assert len(given) == len(result.notes) == 1
    row = result.table.loc["rL"]
    ours = result.python["rL"]
    assert (row["selected"], row["python_lam"], row["stock_reason"]) == (len(ours.selected), ours.lam, "")
    for name, thresh in [("max_difference", 1e-14), ("stock_difference", None)]:
        theirs = rs.rank_lasso(*small, engine="r", thresh=thresh)
        assert row[name] == pytest.approx(np.abs(theirs.coef - ours.coef).max(), rel=1e-3, abs=0)


def test_pythons_notes_are_kept_without_a_warning_and_the_plain_scripts_are_not(small, monkeypatch):
    def noting(text):
        def fault(real, *given):
            notify(Note.from_stored(next(text)))
            return real(*given)

        return fault

    plant(monkeypatch, PythonEngine, "lasso", noting(iter(["in Python"])))
    plant(monkeypatch, REngine, "lasso", noting(iter(["in R", "in the plain script"])))
    with pytest.warns(rs.RankSelectWarning) as warned:
        result = rs.validate(*small, methods="rL")
    assert [str(each.message) for each in warned] == ["in R"]
    assert result.notes == ["in R", "in Python"]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("factor", [np.nan, 1 + 1e-3])
def test_a_mismatch_shows_its_size_and_gets_no_excuse_from_a_plain_script(factor, small, monkeypatch):
    plant(monkeypatch, PythonEngine, "lasso", spoilt(coefs=factor))
    row = rs.validate(*small, methods="rL").table.loc["rL"]
    largest = rs.rank_lasso(*small, engine="r", thresh=1e-14).coef.abs().max()
    assert (row["verdict"], row["stock_reason"]) == ("mismatch", "")
    assert row["max_difference"] == pytest.approx((factor - 1) * largest, rel=1e-3, nan_ok=True)
