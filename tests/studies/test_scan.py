"""Many responses against one X."""

import io

import numpy as np
import pandas as pd
import pytest
from support import FITTERS, awkward_table, write_plink

import rankselect as rs
from rankselect._engines.r.engine import REngine
from rankselect._notes import Note, notify

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


@pytest.fixture
def data():
    table = awkward_table()
    X, noise = table.drop(columns="y"), np.random.default_rng(0).standard_normal((90, 6))
    Y = pd.DataFrame({f"y{k}": 3 * X[f"g{k}"] / X[f"g{k}"].std() + noise[:, k] for k in range(6)})
    Y.iloc[:7, 1] = Y.iloc[20:23, 4] = np.nan
    return X, Y


def assert_equals(scan, name, fit):
    found = scan.table().query("response == @name").set_index("term")["coef"]
    assert fit.findings and list(found.index) == fit.selected
    np.testing.assert_allclose(found, fit.coef[fit.selected], rtol=1e-9)
    assert scan.summary.loc[name, "n"] == fit.n


@pytest.mark.parametrize("options", [{}, {"groups": "family", "sample_weight": "w", "keep": "age", "l1_ratio": 0.7}])
@pytest.mark.parametrize("label", [*FITTERS, "select"])
def test_each_result_equals_the_single_calls(data, label, options, engine):
    X, Y = data
    scan = rs.scan(X, Y, method=label, engine=engine, **options)
    for name in ("y0", "y1", "y5"):
        assert_equals(scan, name, FITTERS.get(label, rs.select)(X, Y[name], missing="drop", engine=engine, **options))


def test_responses_that_are_columns_of_x(data):
    X = data[0].assign(y0=data[1]["y0"], twin=2 * data[1]["y0"] + np.sin(np.arange(90)))
    apart = rs.scan(X, ["y0", "twin"], engine="python")
    together = rs.scan(X, ["y0", "twin"], predict_each_other=True, engine="python")
    assert_equals(apart, "y0", rs.rank_lasso(X.drop(columns="twin"), "y0", engine="python"))
    assert_equals(together, "y0", rs.rank_lasso(X, "y0", engine="python"))
    assert "do not predict each other" in repr(apart) and "may predict each other" in repr(together)


def test_one_failure_loses_no_other_and_a_folder_resumes(data, tmp_path, fitted_on):
    X, Y = data[0], data[1].assign(flat=1.0, words="a")
    first = rs.scan(X, Y, out=tmp_path, engine="python")
    assert list(first.failures["response"]) == ["flat", "words"] and len(first.summary) == len(fitted_on) == 6
    lines = (tmp_path / "results.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "results.jsonl").write_text("".join(lines[:-1]))
    pd.testing.assert_frame_equal(rs.scan(X, Y, out=tmp_path, engine="python").table(), first.table())
    assert len(fitted_on) == 7
    assert "2 could not be fitted" in first.write(tmp_path).read_text()
    with pytest.raises(rs.RankSelectError, match="other settings"):
        rs.scan(X, Y.assign(y0=-Y["y0"]), out=tmp_path, engine="python")


def test_genotypes_on_workers(tmp_path):
    x = np.random.default_rng(0).binomial(2, 0.3, (80, 50)).astype(float)
    genotypes, Y = rs.read_plink(write_plink(tmp_path / "g", x)), x[:, :7] + np.sin(np.arange(80))[:, None] / 3
    assert_equals(rs.scan(genotypes, Y, jobs=2), "y7", rs.rank_lasso(genotypes, Y[:, 6]))


def test_by_command(run, data, tmp_path):
    for frame, name in zip(data, ("x.csv", "y.csv"), strict=True):
        frame.rename("s{}".format).to_csv(name, index_label="id")
    status, out, _ = run("scan x.csv --response-file y.csv --format csv --out scan")
    assert status == 0 and (tmp_path / "scan/report.html").exists()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), rs.scan(*data).table())


@pytest.mark.parametrize("method", ["rL", "arL", "LAD"])
def test_a_response_among_the_predictors_leaves_the_lambda_of_its_single_call(data, method):
    X = data[0][["g0", "g1", "g2", "family"]].assign(y0=data[1]["y0"], y2=data[1]["y2"])
    X["g2"] += X["family"]  # so that the groups change the effective n
    X["y0"] += 5 * np.sin(X["family"])
    scan = rs.scan(X, ["y0", "y2"], method=method, predict_each_other=True, groups="family", engine="python")
    single = FITTERS[method](X, "y0", groups="family", engine="python")
    assert single.settings["effective_n"] < 89
    assert scan.summary.loc["y0", "lam"] == pytest.approx(single.lam, rel=1e-12)


@pytest.mark.r
def test_what_r_warns_of_is_kept_under_its_own_response(data, monkeypatch):
    real = REngine.lasso

    def warning_of_one(engine, y, penalty, lam):
        if y.argmax() == data[1]["y2"].argmax():
            notify(Note.from_stored("R warned: odd"))
        return real(engine, y, penalty, lam)

    monkeypatch.setattr(REngine, "lasso", warning_of_one)
    scan = rs.scan(data[0], data[1][["y0", "y2", "y3"]], engine="r")
    assert scan.summary["notes"].tolist() == [[], ["R warned: odd"], []]
    assert scan.notes == ["For 1 response: R warned: odd"]
