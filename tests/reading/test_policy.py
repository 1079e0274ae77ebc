"""Nothing is dropped or reinterpreted on its numbers alone, and every guess can be turned off."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

CASES = DATA / "cases"


def read(text, **options):
    return rs.read_table(io.StringIO(text), **options)


def notes(table):
    return " ".join(note["text"] for note in table.attrs["rankselect_notes"])


@pytest.fixture
def fit(capsys, monkeypatch):
    """The fit as JSON, or None after an error, and what went to stderr."""
    monkeypatch.chdir(CASES)

    def fit(line, *more):
        status = main(["fit", *line.split(), *more, "--engine", "python", "--format", "json"])
        out, said = capsys.readouterr()
        return json.loads(out) if status == 0 else None, said

    return fit


@pytest.mark.parametrize(
    "name",
    """centre_points last_sample_at_lod last_patient_imputed dose_counts_rows age_bands space_in_level space_in_month
    space_eats_header""".split(),  # noqa: SIM905
)
def test_a_plain_csv_is_read_as_pandas_reads_it(name):
    table, expected = rs.read_table(CASES / f"{name}.csv"), pd.read_csv(CASES / f"{name}.csv")
    if table.index.name != "row":
        assert list(table.index) == list(expected.pop(expected.columns[0]))
    assert table.to_dict("list") == expected.to_dict("list")


@pytest.mark.parametrize(
    ("line", "rows", "first", "said"),
    [
        ("dose_counts_rows.csv --response y", 30, "dose", "count the rows"),
        ("null_genotype.csv --response y --missing impute", 60, "GSTM1=present", "'null' is read as a level"),
        ("cbioportal.txt --response OS_MONTHS", 40, None, "starts on line 5"),
        ("refused.dta --response health", 120, None, "9 (Refused) in health"),
        ("refused.dta --response health --na Refused --missing drop", 90, "x", ""),
        ("refused.dta --response health --na 9 999 --missing drop", 90, "x", ""),
        ("refused_declared.sav --response health --missing drop", 90, "x", ""),
        ("blank_text.xpt --response y --drop note", 33, None, ""),
        ("rownumbers_x.csv --metadata rownumbers_meta.csv --response y", 60, "g1", "by id (sample)"),
        ("rownumbers_x.csv --id sample --metadata space_in_level.csv --response y --sep ,", 60, "g1", ""),
        ("plink_covar.txt --metadata plink_pheno.txt --response case --missing drop", 48, None, "PLINK's codes"),
        ("plink_covar.txt --metadata plink_pheno_noheader.txt --response x3 --missing drop", 48, None, "60 of 60"),
        ("mzmine.csv --transpose --response 1", 12, None, "--samples"),
        ("fragpipe.tsv --transpose --response P0", 12, None, "--samples"),
        ("proteinGroups.txt --transpose --response P0 --samples LFQ*", 12, None, ""),
    ],
)
def test_the_rows_that_are_fitted(fit, line, rows, first, said):
    found, stderr = fit(line)
    assert found["n"] == rows and said in stderr
    assert first is None or found["selected"][0] == first


def test_r_files_in_different_orders_are_joined_by_their_samples(fit):
    assert fit("rownumbers_x.csv --metadata rownumbers_meta.csv --response y")[0]["selected"] == ["g1"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("first_row_lod.csv --response y", "line 2 has '<LOD'"),
        ("proteinGroups.txt --transpose --response P0", r"--samples 'LFQ intensity \*'"),
        ("small.vcf --transpose --metadata meta.csv --response y --missing drop", "a VCF file.*plink2 --vcf"),
        ("matrix.mtx --response y", "Matrix Market.*mmread"),
    ],
)
def test_a_refusal_names_its_cause_and_the_way_on(fit, line, said):
    found, stderr = fit(line)
    assert found is None and re.search(said, stderr)


def test_an_unlabelled_total_stays_with_a_note_unless_it_is_a_formula():
    table = rs.read_table(CASES / "autosum_no_id.xlsx")
    assert len(table) == 21 and "--drop-rows line:22" in notes(table)
    assert len(rs.read_table(CASES / "autosum_no_id.xlsx", drop_rows="line:22")) == 20
    with_formulas = io.BytesIO()
    with zipfile.ZipFile(CASES / "autosum_no_id.xlsx") as source, zipfile.ZipFile(with_formulas, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, re.sub(rb'(<c r="([A-E])22" t="n">)', rb"\1<f>SUM(\g<2>2:\g<2>21)</f>", source.read(name))
            )
    assert len(rs.read_table(io.BytesIO(with_formulas.getvalue()))) == 20


@pytest.mark.parametrize("name", ["day", "age", "depth"])
def test_a_measurement_that_counts_the_rows_is_data_even_in_the_first_column(name):
    table = read(f"{name},y\n" + "".join(f"{row},{row * row % 7}\n" for row in range(1, 13)))
    assert list(table.columns) == [name, "y"] and "count the rows" in notes(table)


@pytest.mark.parametrize(
    "cells", [["50-", "60-", "50-", "70-"], ["(1)", "(2)", "(1)", "(3)"], ["nil", "Na", "nil", "K"]]
)
def test_bands_codes_and_levels_stay_text(cells):
    assert list(read("y,x\n" + "".join(f"{y}.5,{x}\n" for y, x in enumerate(cells)))["x"]) == cells


def test_a_doubtful_word_is_a_gap_where_the_file_also_has_it_among_numbers():
    assert read("y,x\n1.5,a\nNULL,b\n3.5,NULL\n2,a\n").isna().sum().to_dict() == {"y": 1, "x": 1}


def test_na_gets_a_note_only_where_it_could_be_a_level():
    assert not notes(read("y,soil\n1.5,clay\n2,NA\n3,clay\n"))
    assert not notes(read("y,soil\n1.5,clay\n2,lost\n3,clay\n", na="lost"))
    assert "'NA' is read as missing" in notes(read("y,region\n1.5,EU\n2,NA\n3,EU\n"))


def test_several_answers_are_categories():
    assert list(rs.read_table(CASES / "multi_select.csv")["q2"]) == list(pd.read_csv(CASES / "multi_select.csv")["q2"])


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_several_answers_are_no_decimal_with_any_separator(separator):
    rows = [["q", "y"], *([f'"{q}"', y] for q, y in zip(["1", "1,3", "2", "3", "2,4", "4"], "567895", strict=True))]
    with pytest.raises(rs.RankSelectError, match="'1,3'"):
        read("\n".join(map(separator.join, rows)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y x\n1,5 2,25\n3,75 4\n1,5 2,25\n", {"y": [1.5, 3.75, 1.5], "x": [2.25, 4, 2.25]}),
        ("y,taxon\n1.5,k;p;c\n2.5,k;p;c\n", {"y": [1.5, 2.5], "taxon": ["k;p;c"] * 2}),
        ("y alleles\n1.5 A,G\n2.5 A,G\n", {"y": [1.5, 2.5], "alleles": ["A,G"] * 2}),
        ("My title\ny,the site\n1.5,Site A\n2.5,Site A\n", {"y": [1.5, 2.5], "the site": ["Site A"] * 2}),
    ],
)
def test_the_separator_is_the_one_that_the_header_has_too(text, expected):
    assert read(text).to_dict("list") == expected


def test_a_last_sample_with_nothing_measured_is_no_footnote():
    assert list(read("city,a,b,c\nSan Jose,1,2,3\nBoston,4,5,7\nNew York,,,\n").index)[-1] == "New York"


def test_a_first_sample_of_words_is_no_row_of_units():
    with pytest.raises(rs.RankSelectError, match="line 2 has 'lost'"):
        read("id,a,b\nS0,lost,lost\n" + "".join(f"S{row},{row}.5,{row * row}\n" for row in range(1, 9)))


def test_one_option_turns_every_guess_off():
    text = (
        "id,dose,share,site,y\n1,10 mg,5%,-,-9\n,,,,\n2,20 mg,6%,?,NA\n3,30 mg,7%,null,4\n4,9 mg,1%,a,3\nTotal,,,,-2\n"
    )
    assert read(text).shape == (4, 4)
    with pytest.raises(rs.RankSelectError, match="line 7 has 'Total'"):
        read(text, guess=False)
    table = read(text, guess=False, categorical="id")
    expected = pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=["", "NA"])
    pd.testing.assert_frame_equal(table.astype(object), expected.astype(object).set_axis(table.index))
    assert not notes(table)
    plink = read("FID IID y\na a -9\nb b 2\n", guess=False)
    np.testing.assert_array_equal(plink, np.array([["a", "a", -9], ["b", "b", 2]], object))
    with pytest.raises(rs.RankSelectError, match="--encoding"):
        rs.read_table(io.BytesIO("y,Größe\n1,2\n".encode("cp1252")), guess=False)


def test_predict_gives_a_row_for_each_row_and_finds_columns_in_any_case(run):
    assert run(f"fit {CASES}/train.csv --response y --save m.json")[0] == 0
    full, with_blank = (
        pd.read_csv(io.StringIO(run(f"predict m.json {CASES}/{name}.csv")[1]), index_col="row")["rank_score"]
        for name in ("new_upper_case", "new_blank_row")
    )
    assert list(full.index) == [1, 2, 3, 4, 5] and full.nunique() == 5
    pd.testing.assert_series_equal(with_blank, full.mask(full.index == 2))
    stacked = pd.read_csv(io.StringIO(run(f"predict m.json {CASES}/new_blank_row.csv {CASES}/new_blank_row.csv")[1]))
    np.testing.assert_array_equal(stacked["rank_score"], np.tile(with_blank, 2))


def test_predict_keeps_ids_levels_and_units_under_another_letter_case(run, tmp_path):
    rows = "".join(
        f"{700 - row * 7},{row % 5} mg,{['007', 'null'][row % 2]},{row % 5 + 3 * (row % 2)}\n" for row in range(30)
    )
    for name, header in (("lower", "code,dose,kind,y\n"), ("upper", "CODE,DOSE,KIND,Y\n")):
        (tmp_path / name).write_text(header + rows)
    (tmp_path / "grams").write_text("CODE,DOSE,KIND,Y\n" + rows.replace("mg", "g"))
    assert run("fit lower --id code --categorical kind --response y --save m.json")[0] == 0
    assert run("predict m.json upper")[1] == run("predict m.json lower")[1].replace("code", "CODE")
    assert "was in mg" in run("predict m.json grams")[2]


def test_a_single_column_keeps_its_phrases_and_its_gaps():
    assert read('y\nvery good\n""\nvery bad\nvery good\n')["y"].fillna("").tolist() == [
        "very good",
        "",
        "very bad",
        "very good",
    ]


SAMPLES = [f"s{row},{row % 7}.5,{row * row % 11}.25,{'ab'[row % 2]}" for row in range(1, 13)]
NO_SAMPLES = {
    "an empty row": ([*SAMPLES[:2], ",,,", *SAMPLES[2:]], 2),
    "an empty first row": ([",,,", *SAMPLES], 0),
    "words": (["pool,high,low,", *SAMPLES], 0),
    "a long name": ([*SAMPLES, "The last one from the north,,,"], 12),
    "a total": ([*SAMPLES, "Total,42,48,"], 12),
}


@pytest.mark.parametrize("has_ids", [True, False])
@pytest.mark.parametrize("case", NO_SAMPLES)
def test_predict_gives_a_row_that_is_no_sample_its_place_and_id(case, has_ids, run, tmp_path):
    def predicted(*files):
        status, out, _ = run(f"predict m.json {' '.join(files)}")
        assert status == 0
        return pd.read_csv(io.StringIO(out), dtype=str, keep_default_na=False).to_numpy().T.tolist()[:2]

    lines, place = NO_SAMPLES[case]
    for name, rows in (("clean", SAMPLES), ("new", lines)):
        (tmp_path / name).write_text("\n".join(["id,x,z,arm", *rows]))
    assert run(f"fit clean --response z --lam 0 --save m.json {'' if has_ids else '--drop id'}")[0] == 0
    flag = [] if has_ids else ["--no-id"]
    expected = predicted("clean", *flag)[1]
    expected.insert(place, "")
    ids = [line.partition(",")[0] for line in lines] * 2 if has_ids else list(map(str, range(1, 27)))
    assert predicted("new", "new", *flag) == [ids, expected * 2]


def test_a_level_shows_that_a_row_at_an_edge_is_a_sample():
    rows = "".join(f"{line}\n" for line in SAMPLES)
    assert len(read(f"id,x,z,arm\n{rows}The last one from the north,,,a\n")) == 13
    with pytest.raises(rs.RankSelectError, match="line 2 has 'high'"):
        read(f"id,x,z,arm\npool,high,low,a\n{rows}")
