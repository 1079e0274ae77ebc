"""Tables with variables in rows: which columns are samples, and that the quick way reads as the careful one."""

import io

import numpy as np
import pandas as pd
import pytest
from support import DATA

import rankselect as rs
from rankselect._reading import delimited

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
    "gaps": "NA,,NA,,null\n",
    "quoted": '"h,1","two\nlines, ""so""",1,"2",3\n',
    "spaces": ' "h", "x,z", 1, 2 ,3\n',
    "GEO's end": "!series_matrix_table_end\n",
}
IRREGULAR = {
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


@pytest.mark.parametrize("case", REGULAR | IRREGULAR)
def test_the_quick_way_gives_the_careful_ways_table_or_error(case, monkeypatch):
    text, quick, answers = CLEAN + (REGULAR | IRREGULAR)[case], delimited.numbers_in_bulk, []

    def outcome(in_bulk):
        monkeypatch.setattr(delimited, "numbers_in_bulk", in_bulk)
        try:
            return rs.read_table(io.StringIO(text), transpose=True).to_csv()
        except rs.RankSelectError as error:
            return str(error)

    assert outcome(lambda *given: answers.append(quick(*given)) or answers[0]) == outcome(lambda *_: None)
    assert (answers[0] is not None) == (case in REGULAR)


@pytest.mark.parametrize("transpose", [False, True])
def test_a_missing_code_matches_by_value(transpose):
    table = rs.read_table(io.StringIO("id,a,b\ng,-9.0,1\nh,2,-9.00\n"), transpose=transpose, na="-9")
    np.testing.assert_array_equal(table.isna(), np.eye(2))
