"""However a table was saved, it reads as the clean file does."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import rscript

import rankselect as rs
from rankselect._data import limits

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

CLEAN = """id,y,Größe,dose,site
007,1.5,1200.5,-0.25,Zürich
008,2.25,980.0,0.5,None
009,-3.0,1100.75,,Zürich
010,4.125,2300.0,1.75,New York
011,5.5,870.25,-2.0,None
"""
EXPECTED = pd.DataFrame(
    {
        "y": [1.5, 2.25, -3, 4.125, 5.5],
        "Größe": [1200.5, 980, 1100.75, 2300, 870.25],
        "dose": [-0.25, 0.5, np.nan, 1.75, -2],
        "site": ["Zürich", "None", "Zürich", "New York", "None"],
    },
    index=pd.Index(["007", "008", "009", "010", "011"], name="id"),
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    return rs.read_table(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("table.csv", CLEAN)


def workbook_with_cover(buffer):
    with pd.ExcelWriter(buffer) as book:
        pd.DataFrame({"Read me": ["Results of the trial"]}).to_excel(book, sheet_name="cover", index=False)
        EXPECTED.to_excel(book, sheet_name="data", startrow=2, startcol=1)


VARIANTS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal comma": SEMICOLONS,
    "quoted decimal comma": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": re.sub(r"(\d)(\d{3},)", r"\1.\2", SEMICOLONS),
    "excel hint": "sep=;\n" + SEMICOLONS,
    "title": "Trial results\n\n" + CLEAN,
    "padded title": "Trial results,,,,\nExported,2024,,,\n,,,,\n" + CLEAN,
    "comment": "# made by a tool, on a day, at a place, for a reason, or two\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\N{NO-BREAK SPACE}\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "Total,10.375,6451.5,0,\n\nSource: our lab\n",
    "unicode minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "trailing minus": re.sub(r"-([\d.]+)", r"\1-", CLEAN),
    "brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "currency": re.sub(r"(\d{3,4}\.\d+)", r"$\1", CLEAN),
    **{f"missing {word}": CLEAN.replace(",,", f",{word},") for word in ("NA", "n/a", "#N/A", "NULL", ".", "-", "None")},
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": saved(zipped),
    "xlsx": saved(EXPECTED.to_excel),
    "xlsx with a cover": saved(workbook_with_cover),
    "xlsx typed as text": saved(pd.read_csv(io.StringIO(SEMICOLONS), sep=";", dtype=str, na_filter=False).to_excel),
    "parquet": saved(EXPECTED.to_parquet),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_clean_file(variant):
    pd.testing.assert_frame_equal(read(VARIANTS[variant]), EXPECTED, check_exact=True)


@pytest.mark.r
@pytest.mark.parametrize(
    "call", ["write.csv(d, f)", "write.csv2(d, f)", "write.table(d, f)", "write.table(d, f, sep = '\\t')"]
)
def test_what_r_writes(call, tmp_path):
    rscript(
        f"""d <- data.frame(y = c(1.5, NA, 3, 4.25), ok = c(TRUE, FALSE, NA, TRUE), s = c('a "b"', "c, d", "c, d", NA))
        f <- "table"; {call}""",
        tmp_path,
    )
    expected = {"y": [1.5, np.nan, 3, 4.25], "ok": [1, 0, np.nan, 1], "s": ['a "b"', "c, d", "c, d", None]}
    pd.testing.assert_frame_equal(
        rs.read_table(tmp_path / "table"), pd.DataFrame(expected, pd.Index(list("1234"), name="id"))
    )


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "X", "sample_id", "Subject"])
def test_a_counter_is_an_id_and_is_reported(heading):
    with pytest.warns(rs.RankSelectWarning, match="Taken as row ids"):
        table = read(f"{heading},y,x\n1,5,3\n2,7,1\n3,6,4\n")
    assert (list(table.columns), list(table.index)) == (["y", "x"], ["1", "2", "3"])


def test_measurements_are_not_taken_for_ids():
    assert list(read("age,lipid,ID\n31,5,2.5\n45,7,1.5\n28,6,4.25\n").columns) == ["age", "lipid", "ID"]
    assert list(read("y,Id\n5,0\n7,1\n6,0\n").columns) == ["y", "Id"]
    assert list(read("t,y\n1,5\n2,7\n3,6\n", id=False).columns) == ["t", "y"]


def test_options():
    text = "a,code,b,junk,zone\n1.5,17,-999,x1,1\n2.5,12,3,7,2\n0.5,15,4,8,2+\n"
    table = read(text, id="CODE", drop="junk", categorical="zone", na="-999")
    assert list(table.index) == ["17", "12", "15"]
    assert list(table["zone"].cat.categories) == ["1", "2", "2+"]
    np.testing.assert_array_equal(table[["a", "b"]], [[1.5, np.nan], [2.5, 3], [0.5, 4]])
    assert list(read("y,region\n5,NA\n2,EU\n3,NA\n", na="")["region"]) == ["NA", "EU", "NA"]


def test_text_that_looks_like_a_number_stays_text():
    assert list(read("y,batch\n5,2020_01\n2,2020_02\n3,2020_01\n")["batch"]) == ["2020_01", "2020_02", "2020_01"]


def test_a_last_row_that_only_looks_like_a_total_is_kept():
    assert list(read("kind,y\nmax,1.5\nmean,4\nmax,7\nmean,2\n")["y"]) == [1.5, 4, 7, 2]


@pytest.mark.parametrize("separator", " ,")
def test_what_numpy_writes(separator):
    values = np.array([[1.5, 2], [4, 5], [7.5, 1]])
    table = read(saved(lambda file: np.savetxt(file, values, delimiter=separator, header=separator.join("yx"))))
    assert table.to_dict("list") == {"y": [1.5, 4, 7.5], "x": [2, 5, 1]}


@pytest.mark.filterwarnings("ignore:The file is not UTF-8")
@pytest.mark.parametrize("encoding", ["cp932", "euc_jp"])
def test_japanese_text_whose_second_bytes_can_be_ascii(encoding):
    levels = ["対照群", "投与群", "マウスの表面", "サンプル"] * 3
    text = "y,group\n" + "".join(f"{row},{level}\n" for row, level in enumerate(levels))
    assert read(text.encode(encoding))["group"].tolist() == levels


def test_a_guessed_encoding_is_reported():
    text = "y,город\n5,Москва столица\n2,Новосибирск\n3,Москва столица\n"
    with pytest.warns(rs.RankSelectWarning, match="not UTF-8, and was read as cp1251"):
        assert list(read(text.encode("cp1251")).columns) == ["y", "город"]
    assert list(read("y,łódź\n5,1\n2,3\n".encode("cp1250"), encoding="cp1250").columns) == ["y", "łódź"]
    with pytest.warns(rs.RankSelectWarning, match="Line 5 has a byte"):
        assert "Größe" in read(CLEAN.encode().replace(b"New", b"N\xffw"))


def test_several_files_with_probes_in_rows(tmp_path):
    (tmp_path / "a").write_text("TargetID\tNA1\tNA2\np1\t1.5\t2.5\np2\t3.5\t4.5\n")
    (tmp_path / "b").write_text("NA3\tNA4\np2\t7.5\t8.5\np1\t5.5\t6.5\n")
    table = rs.read_table([tmp_path / "a", tmp_path / "b"], transpose=True)
    assert table.to_dict("split") == {
        "index": ["NA1", "NA2", "NA3", "NA4"],
        "columns": ["p1", "p2"],
        "data": [[1.5, 3.5], [2.5, 4.5], [5.5, 7.5], [6.5, 8.5]],
    }


def test_200_000_columns():
    values = np.arange(600_000).reshape(3, -1) % 97 + 2
    lines = [",".join(f"g{column}" for column in range(200_000)), *(",".join(map(str, row)) for row in values)]
    np.testing.assert_array_equal(read("\n".join(lines)), values)


REFUSED = {
    "stray word": (CLEAN.replace("2.25", "oops"), "Column 'y' holds numbers, but line 3 has 'oops'"),
    "mostly one word": ("y,x\n5,n.d.\n2,n.d.\n3,n.d.\n7,1.5\n4,2.5\n", "line 2 has 'n.d.'"),
    "ambiguous comma": ("y\tx\n5\t1,234\n2\t950\n3\t2,500\n", "--decimal"),
    "ambiguous point": ("y;x\n5;1.234\n2;950\n3;2.500\n", "--decimal"),
    "mixed marks": (CLEAN.replace("2.25", '"2,25"'), "line 3 has '2,25'"),
    "mixed units": ("y,x\n5,10%\n2,20\n3,30%\n", "mixes units"),
    "short line": (CLEAN.replace("0.5,None", "0.5"), "Line 3 has 4 cells"),
    "long line": (CLEAN.replace("0.5,None", "0.5,None,9"), "Line 3 has 6 cells"),
    "open quote": (CLEAN.replace("New York", '"New York'), "Line 5 has a quote"),
    "no header": (CLEAN.partition("\n")[2].replace("Zürich", "1.5").replace("None", "2.5"), "Add a header row"),
    "unnamed column": (CLEAN.replace("dose", ""), "Column number 4 has values but no name"),
    "empty": ("", "empty"),
    "header only": ("y,x\n", "no rows"),
    "cut short": (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
    "binary": (bytes(range(256)) * 9, "not text"),
    "old excel": (b"\xd0\xcf\x11\xe0rest", "Save it as xlsx"),
    "broken parquet": (b"PAR1\x00\x00", "not a readable Parquet"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_faults_name_their_cause(fault):
    content, message = REFUSED[fault]
    with pytest.raises(rs.RankSelectError, match=message):
        read(content)


@pytest.mark.parametrize(("decimal", "expected"), [(".", [1234, 950, 2500]), (",", [1.234, 950, 2.5])])
def test_the_option_settles_an_ambiguous_mark(decimal, expected):
    assert list(read(REFUSED["ambiguous comma"][0], decimal=decimal)["x"]) == expected


def test_a_file_that_swells_is_refused():
    member = gzip.compress(b"1,2\n" * 2**22)
    with pytest.raises(rs.RankSelectError, match="swells"):
        read(member * 4096)  # 64 GiB when unpacked


def test_too_many_columns_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 4)
    with pytest.raises(rs.RankSelectError, match="5 columns; the limit is 4"):
        read(CLEAN)


def test_text_that_starts_with_a_number_says_nothing_of_the_decimal_mark():
    text = "model,a,y\n458 4.5 V8 Italia,1,2\n208 1.2 VTi,2,3\n3 Series Ltd.,4,1\n"
    assert rs.read_table(io.StringIO(text), id=False)["model"].iloc[0] == "458 4.5 V8 Italia"


def test_a_preamble_that_is_spread_over_cells():
    text = "at,the,,top\nor,merged,,\nname,job,age,y\n" + "".join(
        f"n{i},actor,{50 + i * i},{i % 3}\n" for i in range(9)
    )
    assert list(rs.read_table(io.StringIO(text)).columns) == ["job", "age", "y"]


def test_genotypes_with_no_header_are_not_taken_for_one():
    text = "".join(f"rs{i},A,G,{','.join(str((i + j * j) % 3) for j in range(60))}\n" for i in range(5))
    with pytest.raises(rs.RankSelectError, match="--no-header"):
        rs.read_table(io.StringIO(text), transpose=True)


def test_a_transposed_file_with_its_names_last():
    table = rs.read_table(io.StringIO("s1,s2,s3,gene\n1,2,4,a\n5,3,1,b\n"), transpose=True)
    assert table.to_dict("list") == {"a": [1, 2, 4], "b": [5, 3, 1]}
