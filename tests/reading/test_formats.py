"""The same table in each typed format, written by the software that usually writes it where that is at hand."""

import gzip
import sys

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.sparse
import xlwt
from support import DATA, rscript

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")


@pytest.fixture
def frame():
    values = np.random.default_rng(0).standard_normal((12, 3)).round(4)
    values[2, 1], values[3, 2] = np.nan, 0
    table = pd.DataFrame(values, pd.Index([f"s{row}" for row in range(12)], name="id"), ["a", "b", "y"])
    return table.assign(dose=pd.Categorical(["low", "high", "mid"] * 4, ["low", "mid", "high"]))


def assert_holds(table, frame, *, levels=True):
    assert list(table.index) == list(frame.index)
    np.testing.assert_allclose(table[["a", "b", "y"]], frame[["a", "b", "y"]], rtol=1e-14)
    assert list(table["dose"]) == list(frame["dose"])
    assert not levels or list(table["dose"].cat.categories) == ["low", "mid", "high"]


@pytest.mark.r
def test_r_data(frame, tmp_path):
    frame.to_csv(tmp_path / "in.csv")
    rscript(
        """d <- read.csv("in.csv", row.names = 1); d$dose <- factor(d$dose, c("low", "mid", "high"))
        m <- as.matrix(d[1:3]); f <- function() file.create("ran")
        saveRDS(d, "d.rds"); saveRDS(d, "xz.rds", compress = "xz", version = 2); saveRDS(t(m), "m.rds")
        save(d, m, f, file = "all.RData"); saveRDS(f, "f.rds")""",
        tmp_path,
    )
    for name in ("d.rds", "xz.rds", "all.RData"):
        assert_holds(rs.read_table(tmp_path / name), frame)
    for table in (rs.read_table(tmp_path / "m.rds", transpose=True), rs.read_table(tmp_path / "all.RData", sheet="m")):
        pd.testing.assert_frame_equal(table, frame[["a", "b", "y"]])
    with pytest.raises(rs.RankSelectError, match="no data frame or matrix"):
        rs.read_table(tmp_path / "f.rds")


def test_stata_spss_and_sas(frame, tmp_path):
    frame.to_stata(tmp_path / "t.dta")
    coded = frame.reset_index().assign(dose=frame["dose"].cat.codes.to_numpy(float))
    pyreadstat.write_sav(coded, tmp_path / "t.sav", variable_value_labels={"dose": {0: "low", 1: "mid", 2: "high"}})
    pyreadstat.write_xport(frame.astype({"dose": str}).reset_index(), tmp_path / "t.xpt", file_format_version=5)
    pyreadstat.write_xport(frame.astype({"dose": str}).reset_index(), tmp_path / "v8.xpt", file_format_version=8)
    for name in ("t.dta", "t.sav", "t.xpt", "v8.xpt"):
        assert_holds(rs.read_table(tmp_path / name), frame, levels="xpt" not in name)


def test_old_excel(frame, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([["id", *frame.columns], *frame.itertuples()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, "" if pd.isna(cell) else cell)
    book.save(tmp_path / "t.xls")
    assert_holds(rs.read_table(tmp_path / "t.xls"), frame, levels=False)


def write_h5ad(path, frame, sparse):
    with h5py.File(path, "w") as file:
        x = frame[["a", "b", "y"]].to_numpy()
        if sparse:
            stored = scipy.sparse.csr_array(x)
            file.create_group("X").attrs.update({"encoding-type": "csr_matrix", "shape": x.shape})
            for part in ("data", "indices", "indptr"):
                file[f"X/{part}"] = getattr(stored, part)
        else:
            file["X"] = x
        file["obs/_index"], file["var/_index"] = list(frame.index), ["a", "b", "y"]
        file["obs/dose/codes"], file["obs/dose/categories"] = frame["dose"].cat.codes, ["low", "mid", "high"]
        file["obs"].attrs.update({"_index": "_index", "column-order": ["dose"]})
        file["var"].attrs["_index"] = "_index"
    return path


@pytest.mark.parametrize("sparse", [False, True])
def test_h5ad(frame, sparse, tmp_path):
    path = write_h5ad(tmp_path / "t.h5ad", frame, sparse)
    assert_holds(rs.read_table(path, covariates="dose"), frame)
    assert "dose" not in rs.read_table(path)


def test_a_large_sparse_h5ad_stays_sparse(frame, tmp_path, monkeypatch):
    path = write_h5ad(tmp_path / "t.h5ad", frame.fillna({"b": 0}), sparse=True)
    dense = rs.lasso(rs.read_table(path), "y", lam=0.01, engine="python")
    monkeypatch.setattr("rankselect._reading.h5ad._MOST_DENSE_CELLS", 0)
    fit = rs.lasso(rs.read_table(path), "y", lam=0.01, engine="python")
    assert fit._source.problem.design.x.sparse() is not None and fit.selected
    np.testing.assert_allclose(fit.coef, dense.coef)


def test_gct_with_descriptions_of_its_samples(tmp_path):
    lines = ["#1.3", "2 4 1 1", "id mass s1 s2 s3 s4", "age na 30 40 50 60", "g1 9.5 1 2 3 5", "g2 7.5 4 1 1 0"]
    (tmp_path / "t.gct").write_text("\n".join(lines).replace(" ", "\t"))
    table = rs.read_table(tmp_path / "t.gct", transpose=True, covariates="age")
    assert table.to_dict("list") == {"g1": [1, 2, 3, 5], "g2": [4, 1, 1, 0], "age": [30, 40, 50, 60]}


def test_a_narrow_gct_and_one_with_numbered_samples(tmp_path):
    (tmp_path / "t.gct").write_text("#1.3\n2\t2\t1\t0\nid\tkind\t7\t3\ng1\tc\t1.1\t2.2\ng2\td\t3.3\t4.4\n")
    assert rs.read_table(tmp_path / "t.gct", transpose=True)["g2"].to_dict() == {"7": 3.3, "3": 4.4}


def test_a_missing_reader_gets_its_install_command(frame, tmp_path, monkeypatch):
    write_h5ad(tmp_path / "t.h5ad", frame, sparse=False)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(rs.RankSelectError, match='pip install "h5py"'):
        rs.read_table(tmp_path / "t.h5ad")


def test_pickled_objects_are_never_loaded(tmp_path):
    np.save(tmp_path / "t.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(rs.RankSelectError, match="could run code"):
        rs.read_table(tmp_path / "t.npy")


def test_size_limits_cover_the_typed_formats(frame, tmp_path, monkeypatch):
    np.save(tmp_path / "t.npy", np.eye(12))
    frame.to_stata(tmp_path / "t.dta")
    write_h5ad(tmp_path / "t.h5ad", frame, sparse=False)
    monkeypatch.setattr("rankselect._data.limits.MAX_CELLS", 20)
    for name in ("t.npy", "t.dta", "t.h5ad"):
        with pytest.raises(rs.RankSelectError, match="the limit is 20"):
            rs.read_table(tmp_path / name)


def test_r_columns_that_are_no_plain_vectors():
    def read(name):
        return rs.read_table(DATA / "cases" / name)

    assert list(read("duplicate_names.rds").columns) == ["y", "a#1", "a#2", "g"]
    assert list(read("matrix_column.rds").columns) == ["y", *(f"NIR.{number}" for number in range(1, 11))]
    assert read("scaled_column.rds")["a"].std() == pytest.approx(1)
    assert list(read("addNA.rds")["g"][:4]) == ["v", "NA", "u", "u"]
    assert read("list_in_rdata.rda").shape == (20, 10)
    reads = read("integer64.rds")["reads"]
    assert reads.min() > 1e9 and (reads == reads.round()).all()
    declared = read("refused_declared.sav")["age"]
    assert declared.isna().any()
    np.testing.assert_array_equal(read("refused_haven.rds")["age"], declared)


@pytest.mark.r
def test_what_haven_and_glmnet_save(tmp_path):
    rscript(
        """labelled <- function(x, ...) structure(x, ..., class = c("haven_labelled_spss", "haven_labelled"))
        d <- data.frame(y = c(1.5, 2, 7, 4), day = as.Date("2020-01-02") + 0:3, n = c(1L, NA, 3L, 3L))
        d$q <- labelled(c(1, 2, 97, 8), labels = c(no = 1, yes = 2, refused = 8), na_range = c(90, 99))
        d$inner <- data.frame(a = 4:1); d$list <- list(1, 2:3, "a", NULL); saveRDS(d, "d.rds")
        x <- matrix(rnorm(200), 40); saveRDS(glmnet::cv.glmnet(x, x[, 1] + rnorm(40)), "cv.rds")""",
        tmp_path,
    )
    with pytest.warns(rs.RankSelectWarning, match="'list' is left out"):
        table = rs.read_table(tmp_path / "d.rds", na="refused", drop="day")
    expected = "y,n,q,inner.a\n1.5,1.0,no,4.0\n2.0,,yes,3.0\n7.0,3.0,,2.0\n4.0,3.0,,1.0\n"
    assert table.to_csv(index=False) == expected
    with pytest.raises(rs.RankSelectError, match=r"saved glmnet model.*glmnet\.read_rds"):
        rs.read_table(tmp_path / "cv.rds")


def test_two_stata_codes_with_one_label():
    assert list(rs.read_table(DATA / "cases/dup_labels.dta")["q"].cat.categories) == ["yes", "no", "maybe", "missing"]


def test_a_transport_file_whose_last_text_is_blank():
    path = DATA / "cases/blank_text.xpt"
    np.testing.assert_allclose(rs.read_table(path)["y"], pyreadstat.read_xport(path)[0]["y"], rtol=1e-14)


@pytest.mark.parametrize(("word", "written", "given"), [("Größe", "cp1252", None), ("Город", "cp1251", "cp1251")])
def test_spss_in_a_legacy_encoding(word, written, given, tmp_path):
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(pd.DataFrame({"y": [1.5, 2, 4], "site": ["QQQQQ", "other", "other"]}), path)
    path.write_bytes(path.read_bytes().replace(b"QQQQQ", word.encode(written)))
    assert rs.read_table(path, encoding=given)["site"].iloc[0] == word


@pytest.mark.parametrize(
    ("start", "said"),
    [
        (b"\x6c\x1b\x10\x05\x00\x00\x00", "pgen file.*plink2 --pfile"),
        (b"\x14\x00\x00\x00\x14\x00\x00\x00\x05\x00\x00\x00\x09\x00\x00\x00bgen", "BGEN file.*plink2 --bgen"),
        (gzip.compress(b"##fileformat=VCFv4.2\n", mtime=0), "VCF file.*plink2 --vcf"),
        (gzip.compress(b"BCF\x02\x02", mtime=0), "BCF file.*plink2 --bcf"),
    ],
)
def test_genotypes_in_a_format_that_is_not_read(start, said, tmp_path):
    (tmp_path / "study.pgen").write_bytes(start)
    for action in (lambda: rs.read_table(tmp_path / "study.pgen"), lambda: rs.read_plink(tmp_path / "study")):
        with pytest.raises(rs.RankSelectError, match=said):
            action()


def test_10x_is_named(tmp_path):
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file["matrix/barcodes"] = ["AAAC"]
    (tmp_path / "matrix.mtx.gz").touch()
    for path, call in ((tmp_path / "t.h5", "read_10x_h5"), (tmp_path, "read_10x_mtx")):
        with pytest.raises(rs.RankSelectError, match=f"10x Genomics.*{call}"):
            rs.read_table(path)
