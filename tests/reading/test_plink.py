"""PLINK's binary genotypes."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from bed_reader import open_bed
from support import ROOT, write_plink

import rankselect as rs


def random_calls(n, p=70):
    return np.random.default_rng(n).choice([0, 1, 2, np.nan], (n, p), p=[0.4, 0.3, 0.25, 0.05])


@pytest.mark.parametrize("n", [5, 6, 7, 8, 1025, 2051])
def test_decoding_and_products_equal_an_independent_readers(n, tmp_path):
    genotypes = rs.read_plink(write_plink(tmp_path / "study", random_calls(n)))
    expected = open_bed(tmp_path / "study.bed").read(dtype="float64")
    np.testing.assert_array_equal(genotypes.to_numpy(), expected)
    filled = np.where(np.isnan(expected), np.nanmean(expected, axis=0), expected)
    packed, vectors = genotypes._packed.filled(np.full(n, 1 / n)), np.random.default_rng(0).standard_normal((13, n))
    for some in (vectors[0], vectors[:2], vectors):
        np.testing.assert_allclose(packed.products(some), some @ filled, atol=1e-10)


def test_workers_are_sent_the_path_and_not_the_genotypes(tmp_path):
    genotypes = rs.read_plink(write_plink(tmp_path / "study", random_calls(800, 2000)))
    assert len(pickle.dumps(genotypes._packed)) < (tmp_path / "study.bed").stat().st_size / 10


@pytest.mark.parametrize(
    ("ending", "damage", "message"),
    [
        ("bed", lambda data: data[:-5], "cut short"),
        ("bed", lambda data: b"no" + data, "not a PLINK 1 .bed"),
        ("bim", lambda data: data.split(b"\n", 1)[1], "69 variants in the .bim"),
        ("fam", lambda data: data.split(b"\n", 1)[1], "more people than the 39"),
        ("fam", lambda data: data.split(b"\n", 8)[8], "32 people in the .fam"),
        ("fam", lambda data: data + b"f\n", "6 columns"),
    ],
)
def test_files_that_do_not_match_get_a_clear_error(ending, damage, message, tmp_path):
    path = write_plink(tmp_path / "study", random_calls(40)).with_suffix(f".{ending}")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(rs.RankSelectError, match=message):
        rs.read_plink(path)


def test_predict_checks_the_counted_allele(tmp_path):
    calls = random_calls(60)
    genotypes = rs.read_plink(write_plink(tmp_path / "study", calls))
    fit = rs.load(rs.lasso(genotypes, np.nan_to_num(calls[:, 3], nan=1)).save(tmp_path / "fit.json"))
    assert fit.selected[0] == "rs3"
    with pytest.warns(rs.RankSelectWarning, match="other allele"):
        turned = fit.predict(rs.read_plink(write_plink(tmp_path / "turned", 2 - calls, ("G", "A"))))
    pd.testing.assert_series_equal(turned, fit.predict(genotypes))
    with pytest.raises(rs.RankSelectError, match="alleles C/T here, and A/G"):
        fit.predict(rs.read_plink(write_plink(tmp_path / "other", calls, ("C", "T"))))


def test_what_needs_floats_that_cannot_fit_is_refused(tmp_path, monkeypatch):
    genotypes, y = rs.read_plink(write_plink(tmp_path / "study", random_calls(60))), np.arange(60)
    monkeypatch.setattr("rankselect._data.limits.MAX_CELLS", 1000)
    with pytest.raises(rs.RankSelectError, match="needs X as floats"):
        rs.rank_lasso(genotypes, y).to_r(tmp_path)


def test_long_passes_show_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("rankselect._data.matrix.packed._SECONDS_BEFORE_PROGRESS", 0)
    rs.rank_lasso(rs.read_plink(write_plink(tmp_path / "study", random_calls(60))), np.arange(60))
    assert "Reading genotypes" in capsys.readouterr().err


def test_by_command_with_a_phenotype_file(run):
    study = ROOT / "examples/plink/study"
    files = f"{study}.bed --response-file {study}.pheno"
    status, out, _ = run(f"fit {files} --response height --keep age --groups FID --method select --save model.json")
    assert status == 0 and "snp7" in out and "Adjusted for age" in out
    scores = pd.read_csv(io.StringIO(run(f"predict model.json {files}")[1]), index_col="IID")["rank_score"]
    assert rs.opq(pd.read_csv(f"{study}.pheno", sep=r"\s+", index_col="IID")["height"].dropna(), scores) > 0.7


@pytest.mark.parametrize("change", ["cut short", "rewritten", "replaced"])
def test_a_bed_that_changes_after_it_was_opened_is_an_error_here_and_in_workers(change, tmp_path):
    calls, bed = random_calls(800, 300), tmp_path / "study.bed"
    genotypes = rs.read_plink(write_plink(tmp_path / "study", calls))
    sent = pickle.dumps(genotypes)
    other = write_plink(tmp_path / "other", 2 - calls).with_suffix(".bed")
    if change == "replaced":
        other.replace(bed)
    else:
        bed.write_bytes(other.read_bytes()[: 100 if change == "cut short" else None])
    uses = [
        genotypes.to_numpy,
        lambda: rs.rank_lasso(genotypes, np.arange(800)),
        lambda: pickle.dumps(genotypes),
        lambda: pickle.loads(sent).to_numpy(),
    ]
    for use in uses:
        with pytest.raises(rs.RankSelectError, match="has changed since read_plink opened it"):
            use()


def test_a_worker_may_have_its_own_copy_of_the_bed(tmp_path):
    calls = random_calls(40)
    sent = pickle.dumps(rs.read_plink(write_plink(tmp_path / "study", calls)))
    write_plink(tmp_path / "copy", calls).with_suffix(".bed").replace(tmp_path / "study.bed")
    np.testing.assert_array_equal(pickle.loads(sent).to_numpy(), calls)
