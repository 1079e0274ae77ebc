"""Tables with variables in rows: which columns are samples, and that the quick way reads as the careful one."""

import io
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect._reading import bulk, delimited, sources

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

CASES = DATA / "cases"


@pytest.mark.parametrize(
    ("name", "samples"),
    [("mzmine.csv", "S*"), ("fragpipe.tsv", "* intensity"), ("proteinGroups.txt", "LFQ intensity *")],
)
def test_a_pattern_picks_the_samples(name, samples):
    table = rs.read_table(CASES / name, transpose=True, samples=samples)
    assert list(table.index) == [f"S{number}" for number in range(1, 13)]
    np.testing.assert_array_equal(table, pd.read_csv(CASES / "mzmine.csv").iloc[:, 3:].T)


def test_a_pattern_is_proposed():
    with pytest.raises(rs.RankSelectError, match=r"No column matches.*'LFQ intensity \*'"):
        rs.read_table(CASES / "proteinGroups.txt", transpose=True, samples="iBAQ *")
    with pytest.raises(rs.RankSelectError, match="Add --transpose"):
        rs.read_table(CASES / "mzmine.csv", samples="S*")
    with pytest.warns(rs.RankSelectWarning, match=r"'baseMean'.*--samples 'S\*'"):
        assert len(rs.read_table(io.StringIO("gene,baseMean,S1,S2,S3\na,1,2,3,4\nb,5,6,9,7\n"), transpose=True)) == 4


def test_two_series_of_samples_are_not_two_quantities():
    text = "gene,ctrl_1,ctrl_2,ctrl_3,drug_1,drug_2,drug_3\na,1,2,3,4,7,9\nb,5,6,9,7,1,1\n"
    assert len(rs.read_table(io.StringIO(text), transpose=True)) == 6


ROWS = "".join(f"g{row},about {row},{row / 7!r},{row * row},-{row}e-21\n" for row in range(1, 150))
CLEAN = "gene,description,s1,s2,s3\n" + ROWS
REGULAR = {
    "clean": "",
    "gaps": "h,,NA,,3\n",
    "quoted": '"h,""1""","x, y",1,"2",3\n',
    "spaces": " h, x, 1, 2 ,3\n",
    "Windows": "h,x,1,2,3\r\n",
}
IRREGULAR = {
    "a name like a gap": "NA,x,1,2,3\n",
    "two lines": '"h","two\nlines",1,2,3\n',
    "space before a quote": ' "h", "x,z", 1, 2 ,3\n',
    "GEO's end": "!series_matrix_table_end\n",
    "padded footnote": "Source: our lab,,,,\n",
    "an id": "batch_id,x,01,02,03\n",
    "short line": "h,x,1,2\n",
    "long line": "h,x,1,2,3,4\n",
    "short and long": "h,x,1,2\ni,x,1,2,3,4\n",
    "word": "h,x,1,oops,3\n",
    "underscore": "h,x,1_0,2,3\n",
    "truth": "h,x,TRUE,FALSE,TRUE\n",
    "percent": "h,x,1%,2%,3%\n",
    "footnote": "Source: our lab\n",
    "empty row": ",,,,\n",
    "open quote": 'h,"x,1,2,3\n',
}


@pytest.mark.parametrize("most_narrow", [0, 9], ids=["wide", "narrow"])
@pytest.mark.parametrize("after", ["", ROWS.replace("g", "k")], ids=["last", "in the middle"])
@pytest.mark.parametrize("case", REGULAR | IRREGULAR)
def test_the_quick_way_gives_the_careful_ways_table_or_error(case, after, most_narrow, monkeypatch):
    monkeypatch.setattr(delimited, "_FEW_BYTES", 0)
    monkeypatch.setattr(bulk, "_MOST_NARROW", most_narrow)
    text, quick, runs = CLEAN + (REGULAR | IRREGULAR)[case] + after, delimited.run_in, []

    def outcome(run_in, block_bytes):
        monkeypatch.setattr(delimited, "run_in", run_in)
        monkeypatch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
        try:
            table = rs.read_table(io.StringIO(text), transpose=True)
        except rs.RankSelectError as error:
            return str(error)
        return table.to_csv(), table.attrs["rankselect_notes"]

    assert outcome(lambda *given: runs.append(quick(*given)) or runs[-1], 2000) == outcome(lambda *_: None, 10**6)
    assert runs[0] is not None
    assert runs.count(None) <= (case in IRREGULAR)


@pytest.mark.parametrize("block_bytes", [1, 10, 20])
def test_a_quoted_cell_may_span_two_blocks(block_bytes, monkeypatch):
    monkeypatch.setattr(delimited, "_EDGE_LINES", 2)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
    text = 'gene,s1,s2,taxonomy\na,1,2,k\nb,3,4,"one\ntwo"\nc,5,6,k\n'
    assert rs.read_table(io.StringIO(text), transpose=True).to_dict("list") == {"a": [1, 2], "b": [3, 4], "c": [5, 6]}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_large_file_that_is_read_anew(ending, mark, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_FEW_BYTES", 0)
    monkeypatch.setattr(sources, "_CHUNK", 100)
    (tmp_path / "t").write_bytes((mark + "Größe\n" + CLEAN).replace("\n", ending).encode())
    expected = np.loadtxt(io.StringIO(ROWS), delimiter=",", usecols=(2, 3, 4)).T
    np.testing.assert_array_equal(rs.read_table(tmp_path / "t", transpose=True), expected)


def test_a_decimal_comma_that_shows_late():
    text = "gene;s1;s2\n" + "".join(f"g{row};{row};7\n" for row in range(30)) + "h;1,5;2,25\n"
    assert rs.read_table(io.StringIO(text), transpose=True)["h"].tolist() == [1.5, 2.25]


@pytest.mark.parametrize("transpose", [False, True])
def test_a_missing_code_matches_by_value(transpose):
    table = rs.read_table(io.StringIO("id,a,b\ng,-9.0,1\nh,2,-9.00\n"), transpose=transpose, na="-9")
    np.testing.assert_array_equal(table.isna(), np.eye(2))


def test_a_variable_with_no_name_is_refused_by_its_line():
    text = "gene,S1,S2,S3\n,mg,mg,mg\na,1,2,3\nb,4,5,7\n"
    with pytest.raises(rs.RankSelectError, match=r"line 2 has values but no name.*--header-rows 2"):
        rs.read_table(io.StringIO(text), transpose=True)
    assert list(rs.read_table(io.StringIO(text), transpose=True, header_rows=2).columns) == ["a", "b"]


@pytest.mark.parametrize("options", [{}, {"samples": "*"}, {"annotations": "length"}])
def test_saved_row_numbers_do_not_name_the_variables(options):
    frame = pd.DataFrame({"compound": ["urea", "lactate", "serine"], "S1": [1, 5, 2], "S2": [4, 9, 3]})
    if "annotations" in options:
        frame["length"] = 7
    table = rs.read_table(io.StringIO(frame.to_csv()), transpose=True, **options)
    assert table.T.to_dict("list") == {"S1": [1, 5, 2], "S2": [4, 9, 3]}
    assert list(table.columns) == ["urea", "lactate", "serine"]


@pytest.mark.parametrize(
    ("header", "count"), [("S1,S2,S3", 3), ("Ann,Bob,Cy", 3), ("A1-x,B2-y,C3-z", 3), ("Symbol,S2,S3", 2)]
)
def test_a_first_sample_that_starts_with_gaps_is_no_annotation(header, count):
    assert len(rs.read_table(io.StringIO(f"gene,{header}\na,NA,2,3\nb,NA,5,7\n"), transpose=True)) == count


@pytest.mark.parametrize(
    ("header", "patterns"),
    [
        ("S1,S2,S3,S4,baseMean,log2FoldChange,lfcSE,pvalue,padj", "'S*'"),
        ("S01,S02,S11,S12,stat,pvalue", "'S0*' 'S1*'"),
        ("mzmed,rtmed,npeaks,ko15,ko16,wt15,wt16", "'ko*' 'wt*'"),
        ("S1,Detection Pval,S2,Detection Pval,S3,Detection Pval,S4,Detection Pval", "'S*'"),
    ],
)
def test_the_proposed_patterns_pick_the_samples(header, patterns):
    text = f"gene,{header}\n" + "".join(f"g{row}" + f",{row}.5" * (header.count(",") + 1) + "\n" for row in range(3))
    said = pytest.raises((rs.RankSelectError, rs.RankSelectWarning), match=re.escape(f"--samples {patterns}."))
    with said, warnings.catch_warnings(action="error"):
        rs.read_table(io.StringIO(text), transpose=True)
    assert len(rs.read_table(io.StringIO(text), transpose=True, samples=shlex.split(patterns))) == 4
