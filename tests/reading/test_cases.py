"""Files in the shapes that labs and spreadsheets produce, each against the clean file's answer."""

import json

import pytest
from support import DATA

from rankselect._cli import main

BASE, COUNTS = "base.csv --response y", "counts_plain.tsv --transpose --response g1"
WITH_PH = "counts_plain.tsv --transpose --response ph --response-file metadata.tsv"


@pytest.fixture
def fit(capsys, monkeypatch):
    """The fit as JSON, or None after an error, and what went to stderr."""
    monkeypatch.chdir(DATA / "cases")

    def fit(line):
        status = main(["fit", *line.split(), "--engine", "python", "--format", "json"])
        out, said = capsys.readouterr()
        return json.loads(out) if status == 0 else None, said

    return fit


def test_the_clean_files(fit):
    assert fit(BASE)[0]["coef"] == pytest.approx({"a": 0.1255}, abs=5e-5)
    assert fit(COUNTS)[0]["coef"] == pytest.approx({"g2": 0.009572}, abs=5e-7)


SUMMARIES = """autosum.xlsx total_in_column_a.xlsx total_in_column_b.xlsx total_n.csv
    total_other_language.csv mean_sd_footer.csv"""


@pytest.mark.parametrize(
    ("line", "clean", "said"),
    [
        *((f"{name} --response y", BASE, "--keep-all-rows") for name in SUMMARIES.split()),
        ("counts_length.tsv --transpose --response g1", COUNTS, "'Length'. --annotations"),
        ("counts_length.tsv --transpose --response g1 --no-annotations --drop Length", COUNTS, ""),
        ("expr_na_description.gct --transpose --response g1", COUNTS, "'Description'"),
        ("second_header_numeric.csv --response 6600", BASE, "second header"),
        ("second_header_numeric.csv --response 6600 --header-rows 2", BASE, ""),
        ("unnamed_roundtrip.csv --response y", BASE, "'Unnamed: 0.1'"),
        ("numbers_with_units.csv --response y", BASE, "in mg"),
        ("dates.csv --response y --drop visit", BASE, ""),
        ("expr.gct --transpose --response g1", COUNTS, "'Description'"),
        ("featurecounts.tsv --transpose --response g1", COUNTS, "'Strand', 'Length'"),
        ("series_matrix.txt --transpose --response g1", COUNTS, "'age'"),
        (WITH_PH.replace("counts_plain", "otu_taxonomy"), WITH_PH, "'taxonomy'"),
        (WITH_PH.replace("metadata", "qiime_metadata"), WITH_PH, "units or types"),
        ("units_row.csv --response y", BASE, "units or types"),
        ("repeated_genes.tsv --transpose --response g1", COUNTS, "'g7#1', 'g7#2'"),
        ("two_headers_repeats.xlsx --response y", BASE, "'a#1'"),
        (
            "long_preamble.tsv --response y --lam 0",
            "long_preamble.tsv --response y --lam 0 --skip 60 --sep tab",
            "line 61",
        ),
        (
            "padded_tabs.tsv --response y --drop a_flag b_flag c_flag",
            "padded_tabs.tsv --response y --drop a_flag b_flag c_flag --sep tab",
            "",
        ),
        ("X_only.csv --response y --response-file y_only.csv --by-position", BASE, "by position"),
        ("headerless.csv --response x5 --no-header", BASE, ""),
        ("matrix.npy --response x5", BASE, ""),
    ],
)
def test_a_file_gives_the_clean_files_answer(fit, line, clean, said):
    (found, notes), expected = fit(line), fit(clean)[0]
    assert expected["coef"] and said in notes
    assert (found["n"], found["lam"]) == (20, expected["lam"])
    assert list(found["coef"].values()) == pytest.approx(list(expected["coef"].values()), rel=1e-9)


@pytest.mark.parametrize(
    ("line", "rows", "among", "never"),
    [
        ("sorted_average_last.csv --response y", 20, "a", ()),
        ("total_n.csv --response y --keep-all-rows --lam 0.001", 21, "a", ()),
        ("plink_minus9.raw --response PHENOTYPE --missing drop", 32, "rs1_A", ("FID", "IID")),
        ("plink_numeric_ids.raw --response PHENOTYPE --lam 0", 40, "rs1_A", ("FID", "IID", "PAT", "MAT")),
        ("plus_minus.csv --response y --missing drop", 20, "a", ()),
        ("stray_formatting.xlsx --response y", 20, "a", ()),
        (f"{WITH_PH} --keep age", 20, "age", ()),
        ("plink_families.raw --response bmi --response-file plink_families.pheno --lam 0", 40, "rs1_A", ("FID",)),
        ("scattered_gaps.csv --response y --missing impute --lam 0.01", 20, "M", ()),
        ("genotypes_with_gaps.csv --response y --missing impute", 20, "m", ()),
        ("lod_and_na.csv --response y --na <LOD --missing drop", 18, "a", ()),
    ],
)
def test_the_right_rows_and_columns_are_fitted(fit, line, rows, among, never):
    found = fit(line)[0]
    assert found["n"] == rows
    assert any(term.startswith(among) for term in found["selected"])
    assert not any(term.startswith(never) for term in found["selected"])


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("dates.csv --response y --lam 0.001", "'visit' holds dates"),
        ("dates.xlsx --response y --lam 0.001", "'visit' holds dates"),
        ("repeated_genes.tsv --transpose --response g7", "could be 'g7#1', 'g7#2'"),
        ("scattered_gaps.csv --response y", "--missing impute"),
        ("scattered_gaps.csv --response y --missing drop", "--missing impute"),
        ("genotypes_with_gaps.csv --response y", "--missing impute"),
        ("X_only.csv --response y --response-file y_only.csv", "--by-position"),
        ("headerless.csv --response x5", "--no-header"),
        ("counts_plain.tsv --response g1", "is a row of the table, not a column. If the variables are in rows, tr"),
        ("lod_and_na.csv --response y", "--na '<LOD' --missing drop"),
        ("formulas_not_cached.xlsx --response y", "no saved values"),
    ],
)
def test_one_message_names_the_way_on(fit, line, said):
    found, notes = fit(line)
    assert found is None
    assert said in notes.splitlines()[-1] and len(notes.splitlines()) <= 3
