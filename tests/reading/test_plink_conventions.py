"""People, missing codes and filesets, as PLINK 1.9 has them. The expected values are what it wrote for these files."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import write_plink

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

GAP = np.nan
CALLS = np.array([[0, 1, 0], [1, 2, 1], [2, 0, 2], [0, 1, 0], [1, GAP, 1]])
FAM = "F1 A 0 0 1 1\nF1 B 0 0 2 2\nF2 A 0 0 1 0\nF2 C 0 0 0 -9\nF3 D 0 0 1 2\n"
PHENOTYPES = {
    "an IID that repeats in the .fam alone": ("FID IID x3\nF2 A 4.5\nF2 C 3\n", [GAP, GAP, 4.5, 3, GAP]),
    "an IID under another FID": ("FID IID x3\nF1 A 3\nF9 C 4\nF9 A 5\n", [3, GAP, GAP, GAP, GAP]),
    "cases and controls": ("FID IID x3\nF1 A 0\nF1 B 1\nF2 A 2\nF2 C 2\nF3 D -9\n", [GAP, 1, 2, 2, GAP]),
    "cases alone": ("FID IID x3\nF1 A 0\nF1 B 2\nF3 D NA\n", [GAP, 2, GAP, GAP, GAP]),
    "a zero among measurements": ("fid iid x3\nF1 A 0\nF1 B 1.5\nF2 A 2\nF2 C -9.0\n", [0, 1.5, 2, GAP, GAP]),
    "no header": ("F3 D 7\nF2\tA 6\nF1 B -9\nF1 A 5\n", [5, GAP, 6, GAP, 7]),
    "no header, and a stranger first": ("F7 Z 1\nF3 D 7\nF2 A 6\nF1 B -9\nF1 A 5\n", [5, GAP, 6, GAP, 7]),
}


@pytest.fixture
def study(tmp_path):
    write_plink(tmp_path / "study", CALLS)
    (tmp_path / "study.fam").write_text(FAM)
    (tmp_path / "study.bim").write_text("1 s1 0 100 G A\n1 s2 0 200 C A\n2 s3 0 300 T G\n")
    return tmp_path / "study"


def plink(study, *flags):
    common = ["--allow-no-sex", "--keep-allele-order", "--memory", "128", "--threads", "1"]
    subprocess.run(
        ["plink1.9", "--bfile", study, "--out", study.with_name("out"), *common, *flags],
        check=True,
        capture_output=True,
    )
    return study.with_name("out")


@pytest.mark.parametrize("case", PHENOTYPES)
def test_a_phenotype_file(case, study):
    text, expected = PHENOTYPES[case]
    np.testing.assert_array_equal(rs.read_plink(study, metadata=io.StringIO(text)).table["x3"], expected)


@pytest.mark.needs("plink1.9")
@pytest.mark.parametrize("case", PHENOTYPES)
def test_plink_itself_reads_these_phenotypes_so(case, study):
    text, expected = PHENOTYPES[case]
    study.with_suffix(".pheno").write_text(text)
    theirs = np.loadtxt(plink(study, "--pheno", f"{study}.pheno", "--make-bed").with_suffix(".fam"), usecols=5)
    np.testing.assert_array_equal(theirs, np.nan_to_num(expected, nan=-9))


def test_a_fam_phenotype_of_0_beside_1_and_2_is_missing(study):
    np.testing.assert_array_equal(rs.read_plink(study).samples["PHENOTYPE"], [1, 2, GAP, GAP, 2])


@pytest.mark.parametrize("header", ["IID y", "#IID y", "IID FID y", "fid iid y"])
def test_minus_9_under_each_header(header):
    ids = header.count(" ")
    text = f"{header}\n" + "".join(f"p{row} " * ids + f"{y}\n" for row, y in enumerate([1.5, -9, 4]))
    np.testing.assert_array_equal(rs.read_table(io.StringIO(text))["y"], [1.5, GAP, 4])


def test_a_covariate_of_0_1_and_2_keeps_its_zeros(study):
    text = "FID IID smoking age\nF1 A 0 -9\nF1 B 1 50\nF2 A 2 40\nF2 C 0 30\nF3 D 1 20\n"
    with pytest.warns(rs.RankSelectWarning, match="In 'smoking', 0 beside 1 and 2 is read as a number"):
        table = rs.read_plink(study, metadata=io.StringIO(text)).table
    np.testing.assert_array_equal(table.T, [[0, 1, 2, 0, 1], [GAP, 50, 40, 30, 20]])


def test_people_are_not_matched_by_iid_alone_unless_asked(study):
    text = "FID IID y\n0 B 3.5\n0 D 4.5\n"
    with pytest.raises(rs.RankSelectError, match="--metadata-id IID"):
        rs.read_plink(study, metadata=io.StringIO(text))
    table = rs.read_plink(study, metadata=io.StringIO(text), metadata_id="IID").table
    np.testing.assert_array_equal(table["y"], [GAP, 3.5, GAP, GAP, 4.5])
    np.testing.assert_array_equal(rs.read_plink(study).join(table.set_axis(list("VBWXD"))).table["y"], table["y"])
    with pytest.raises(rs.RankSelectError, match="Several families have the IID 'A'"):
        rs.read_plink(study, metadata=io.StringIO("IID y\nA 3.5\nD 4.5\n"))


@pytest.mark.needs("plink1.9")
def test_a_bim_with_no_distances_and_a_negative_position(study):
    study.with_suffix(".bim").write_text("1 s1 100 G A\n1 s2 -200 C A\n2 s3 0 T G\n")
    frame = rs.read_plink(study).to_frame()
    assert frame.to_dict("list") == {"s1": list(CALLS[:, 0]), "s3": list(CALLS[:, 2])}
    pd.testing.assert_frame_equal(rs.read_plink(plink(study, "--make-bed")).to_frame(), frame)


@pytest.mark.needs("plink1.9")
def test_a_traw_is_named_by_variant_and_joins_a_phenotype_file(study):
    lines = ["CHR SNP (C)M POS COUNTED ALT F1_A F1_B F2_A F2_C F3_D", "1 s1 0 100 G A 0 1 2 0 1"]
    text = "\n".join([*lines, "1 s2 0 200 C A 1 2 0 1 NA", "2 s3 0 300 T G 0 1 2 0 1\n"]).replace(" ", "\t")
    assert plink(study, "--recode", "A-transpose").with_suffix(".traw").read_text() == text
    phenotypes, expected = PHENOTYPES["cases and controls"]
    table = rs.read_table(io.StringIO(text), transpose=True, metadata=io.StringIO(phenotypes))
    assert list(table.columns) == ["s1", "s2", "s3", "x3"]
    np.testing.assert_array_equal(table, np.column_stack([CALLS, expected]))


@pytest.mark.filterwarnings("error::rankselect.RankSelectWarning")
def test_rare_variants_with_the_major_allele_first(tmp_path):
    for seed in range(40):
        calls = 2.0 - np.random.default_rng(seed).binomial(2, 0.005, (1000, 100))
        np.testing.assert_array_equal(rs.read_plink(write_plink(tmp_path / f"s{seed}", calls)).to_numpy(), calls)


def test_a_fam_with_a_line_too_many_gets_a_note(tmp_path):
    stem = write_plink(tmp_path / "study", np.random.default_rng(0).choice([0.0, 1, 2], (39, 70)))
    stem.with_suffix(".fam").write_text(stem.with_suffix(".fam").read_text() + "f p 0 0 1 -9\n")
    with pytest.warns(rs.RankSelectWarning, match="no line too many"):
        rs.read_plink(stem)


@pytest.fixture
def chromosomes(tmp_path):
    """The whole study, and its three parts. The last has its people in another order."""
    calls = np.random.default_rng(0).choice([0, 1, 2, GAP], (61, 90), p=[0.4, 0.3, 0.25, 0.05])
    whole = write_plink(tmp_path / "whole", calls)
    bim, fam = (np.array(whole.with_suffix(ending).read_text().splitlines()) for ending in (".bim", ".fam"))
    parts = []
    for number, (columns, rows) in enumerate([np.s_[:20, :], np.s_[20:55, :], np.s_[55:, ::-1]]):
        parts.append(write_plink(tmp_path / f"chr{number}", calls[rows, columns].copy()))
        parts[-1].with_suffix(".bim").write_text("\n".join(bim[columns]))
        parts[-1].with_suffix(".fam").write_text("\n".join(fam[rows]))
    return whole, parts, np.nan_to_num(calls[:, [3, 30, 80]], nan=1).sum(axis=1) + np.sin(np.arange(61))


@pytest.mark.parametrize("options", [{}, {"lam": "cv", "keep": "rs60"}])
def test_several_filesets_are_fitted_as_the_merged_one(chromosomes, options):
    whole, parts, y = chromosomes
    some = {"people": np.arange(60, 4, -1), "variants": [80, 3, 60, 4, 89]}
    one, several = rs.read_plink(whole), rs.read_plink(parts)
    pd.testing.assert_frame_equal(several.take(**some).to_frame(), one.take(**some).to_frame())
    expected = rs.rank_lasso(one, y, **options)
    assert {"rs3", "rs30", "rs80"} <= set(expected.selected)
    pd.testing.assert_series_equal(rs.rank_lasso(several, y, **options).coef, expected.coef, atol=1e-10)


def test_several_filesets_by_command(chromosomes, run, tmp_path):
    y = chromosomes[2]
    (tmp_path / "pheno").write_text("".join(f"f{row // 2} p{row} {value}\n" for row, value in enumerate(y)))
    flags = "--metadata pheno --response x3 --format csv"
    status, out, _ = run(f"fit chr0.bed chr1.bed chr2.bed {flags} --save m.json")
    assert status == 0 and "rs80" in out
    assert run("predict m.json chr1.bed chr2.bed chr0.bed")[1] == run("predict m.json whole.bed")[1] != ""
    (tmp_path / "chr1.fam").write_text((tmp_path / "chr1.fam").read_text().replace("p7", "q7"))
    assert "people in chr1.fam differ" in run(f"fit chr0.bed chr1.bed {flags}")[2]


@pytest.mark.parametrize("family", ["F{}", "{}"])
def test_no_header_where_people_are_numbered_within_families(family, tmp_path):
    people = [f"{family.format(row // 3 + 1)} {row % 3 + 1}" for row in range(30)]
    study = write_plink(tmp_path / "trios", np.tile(CALLS, (6, 1)))
    (tmp_path / "trios.fam").write_text("".join(f"{person} 0 0 1 1\n" for person in people))
    lines = [f"{person} {row}.5\n" for row, person in enumerate(people)]
    table = rs.read_plink(study, metadata=io.StringIO("".join(reversed(lines)))).table
    np.testing.assert_array_equal(table["x3"], np.arange(30) + 0.5)
