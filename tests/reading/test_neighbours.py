"""Files that lie just beside a rule of the reader, on the side where their rows and columns are real."""

import io
import tarfile

import numpy as np
import pandas as pd
import pytest
from support import rscript

import rankselect as rs
from rankselect._data.r_objects import parse

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

ROWS = np.arange(1, 21)
UNORDERED = ROWS * 7 % 23 + 100


def read(text, metadata=None, **options):
    return rs.read_table(io.StringIO(text), metadata=metadata and io.StringIO(metadata), **options)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def as_r_writes(**columns):
    return pd.DataFrame(columns, index=ROWS).to_csv()


class TestJoins:
    @pytest.mark.parametrize("spelt", [str, "S{}".format])
    def test_the_column_of_the_same_name_beats_one_that_matches_a_row_more(self, spelt):
        ids = list(map(spelt, UNORDERED))
        second = csv(mother_id=np.roll(ids, 1), sample_id=[*ids[:-1], spelt(999)], z=ROWS)
        table = read(csv(sample_id=ids, x=ROWS), second)
        assert table["z"].tolist()[:-1] == table["x"].tolist()[:-1]

    def test_a_code_that_matches_a_counter_by_chance_is_no_key(self):
        table = read(csv(id=ROWS, site_id=ROWS % 3 + 1, x=UNORDERED), csv(id=ROWS, z=UNORDERED))
        assert table["z"].tolist() == table["x"].tolist()

    def test_numbers_beside_row_numbers_are_a_key_under_any_shared_name(self):
        table = read(as_r_writes(code=UNORDERED, x=ROWS), as_r_writes(code=UNORDERED[::-1], z=ROWS[::-1]))
        assert table["z"].tolist() == table["x"].tolist()

    def test_a_dose_is_not_joined_to_an_id(self):
        table = read(as_r_writes(dose=ROWS[::-1], x=UNORDERED), csv(id=ROWS, z=UNORDERED))
        assert table["z"].tolist() == table["x"].tolist()

    @pytest.mark.parametrize("spelt", ["{:02}".format, "{}.0".format])
    def test_ids_match_as_numbers(self, spelt):
        padded = csv(id=list(map(spelt, ROWS)), x=UNORDERED)
        plain = csv(id=ROWS[::-1], z=UNORDERED[::-1])
        with pytest.warns(rs.RankSelectWarning, match="matched as numbers"):
            tables = read(padded, plain), read(plain, padded)
        assert all(table["z"].tolist() == table["x"].tolist() for table in tables)

    def test_ids_match_as_text_if_a_file_tells_01_from_1_or_nothing_is_guessed(self):
        second = csv(id=["1", "2", "10"], z=[5, 6, 7])
        assert read(csv(id=["01", "1", "02"], x=[1, 2, 3]), second)["z"].fillna(0).tolist() == [0, 5, 0]
        table = read(csv(id=["01", "02", "10"], x=[1, 2, 3]), second, id="id", metadata_id="id", guess=False)
        assert table["z"].fillna(0).tolist() == [0, 0, 7]

    @pytest.mark.parametrize("name", ["sample", "tube"])
    @pytest.mark.parametrize("order", [1, -1], ids=["key first", "key last"])
    def test_a_key_may_mix_numbers_and_words(self, name, order):
        ids = [*map(str, UNORDERED[:-1]), "A7"]
        second = csv(**dict([(name, ids), ("z", ROWS / 4)][::order]))
        table = read(csv(sample=ids[::-1], x=ROWS[::-1] / 4), second)
        assert list(table) == ["x", "z"]
        assert table["z"].tolist() == table["x"].tolist()

    def test_a_word_among_the_second_files_measurements_is_still_named(self):
        with pytest.raises(rs.RankSelectError, match="has 'lost'"):
            read(csv(id=ROWS, x=UNORDERED), csv(id=ROWS, z=[*ROWS[1:], "lost"]))

    def test_row_numbers_from_0_are_not_joined_to_those_from_1(self):
        with pytest.raises(rs.RankSelectError, match="one counts from 0"):
            read(pd.DataFrame({"x": UNORDERED}).to_csv(), as_r_writes(z=UNORDERED))


class TestIds:
    @pytest.mark.parametrize("name", ["X", "index", "NO"])
    def test_a_name_of_row_numbers_needs_values_like_them(self, name):
        assert read(csv(**{name: UNORDERED}, y=ROWS / 7))[name].tolist() == UNORDERED.tolist()
        assert name not in read(csv(**{name: np.sort(UNORDERED)}, y=ROWS / 7))

    @pytest.mark.parametrize("name", ["site_id", "yearID", "Batch ID"])
    def test_an_id_of_a_few_groups_is_a_factor(self, name):
        table = read(csv(**{name: ROWS % 3}, subject_id=ROWS % 5, y=ROWS / 7))
        assert table.index.name == "subject_id"
        assert table[name].tolist() == list(map(str, ROWS % 3))

    def test_an_id_is_a_factor_by_its_rows_a_value(self):
        rows = np.arange(150)
        table = read(csv(yearID=1900 + rows // 6, donor_id=rows // 3, y=rows / 7))
        assert table["yearID"].nunique() == 25
        assert table["yearID"].dtype == "category"
        assert table["donor_id"].tolist() == list(map(str, rows // 3))
        assert table["donor_id"].dtype != "category"

    def test_row_names_are_a_better_index_than_a_count_of_cases(self):
        assert read(",case,y\nC3,1,5\nC5,2,7\nA1,3,4\n").index.tolist() == ["C3", "C5", "A1"]

    def test_an_id_of_two_values_is_a_factor(self):
        assert read(csv(id=["CTR", "SCZ"] * 10, y=ROWS / 7))["id"].dtype == "category"

    def test_a_subjects_id_beside_row_names_stays_as_a_label(self):
        table = read(as_r_writes(id=ROWS // 4, y=ROWS / 7))
        assert table["id"].tolist() == list(map(str, ROWS // 4))
        assert table["id"].dtype != "category"

    def test_a_factor_is_judged_on_the_stacked_or_joined_rows(self):
        files = [io.StringIO(csv(site_id=[site] * 20, y=ROWS / 7)) for site in (1, 2)]
        assert rs.read_table(files)["site_id"].dtype == "category"
        patients = csv(patient=list("abcd"), site_id=[1, 1, 2, 2])
        visits = read(csv(patient=list("abcd") * 5, y=ROWS / 7), patients, id="patient")
        assert visits["site_id"].dtype == "category"
        everyone = csv(id=np.arange(100), site_id=np.arange(100) % 20)
        assert read(csv(id=ROWS, y=ROWS / 7), everyone)["site_id"].dtype != "category"

    def test_an_id_that_repeats_in_one_file_alone_does_not_stop_the_stacking(self):
        files = [io.StringIO(csv(id=ROWS, mother_id=mothers, y=ROWS / 7)) for mothers in (ROWS // 2, ROWS)]
        assert list(rs.read_table(files)) == ["y"]

    @pytest.mark.parametrize("flag", ["--keep", "--covariates"])
    def test_a_groups_id_that_is_asked_for_is_no_amount(self, flag, run, tmp_path):
        sites = np.arange(60) % 3 + 1
        (tmp_path / "m").write_text(csv(id=[f"s{row}" for row in range(60)], site_id=sites, z=sites % 2 + 0.5))
        assert "site_id=2" in run(f"fit data.csv --metadata m --response z {flag} site_id --format json")[1]

    def test_a_signed_indicator_is_no_id(self):
        assert read(csv(y=ROWS / 7, Id=ROWS % 3 - 1))["Id"].tolist() == (ROWS % 3 - 1).tolist()


class TestFirstLines:
    @pytest.mark.parametrize("cell", ["Inf", "TRUE", "absent"])
    def test_values_are_no_units(self, cell):
        assert len(read(f"a,b\n{cell},{cell}\n1,0\n0,1\n1,1\n0,0\n", na="absent")) == 5

    @pytest.mark.parametrize("cell", ["#DIV/0!", "trace"])
    def test_a_failed_measurement_is_named(self, cell):
        with pytest.raises(rs.RankSelectError, match=cell):
            read(f"a,b\n{cell},{cell}\n1,0\n0,1\n1,1\n0,0\n")

    @pytest.mark.parametrize(
        "text",
        [
            "5.1,3.5,setosa\n4.9,3.0,setosa\n7.0,3.2,versicolor\n",
            "f1 i1 0 0 1 2 A A G T\nf2 i2 0 0 2 1 A C G G\nf3 i3 0 0 2 1 A C G G\n",
        ],
    )
    def test_a_sample_with_a_level_is_no_header(self, text):
        with pytest.raises(rs.RankSelectError, match="--no-header"):
            read(text)
        assert len(read(text, header_rows=0)) == 3

    def test_without_guesses_a_name_keeps_its_hash(self):
        assert list(read("# of kids,y\n1,2\n3,4\n", guess=False)) == ["# of kids", "y"]


class TestTransposed:
    def test_the_first_sample_is_not_taken_for_the_names(self):
        with pytest.raises(rs.RankSelectError, match="no column of the variables' names"):
            read("s1,s2,s3\n1.5,2,3\n4.5,5,6\n", transpose=True)

    @pytest.mark.parametrize("name", ["RT", "BP", "End", "Pos"])
    @pytest.mark.parametrize("order", [1, -1], ids=["first", "last"])
    def test_a_name_that_a_sample_can_have_needs_numbers_unlike_theirs(self, name, order):
        counts = np.random.default_rng(0).poisson(np.outer(ROWS, [50, 60, 40, 55]))
        others = {"AK": counts[:, 1], "JS": counts[:, 2], "MW": counts[:, 3]}

        def samples(values):
            columns = dict([(name, values), *others.items()][::order])
            return read(csv(gene=[f"g{row}" for row in ROWS], **columns), transpose=True).index

        with pytest.warns(rs.RankSelectWarning, match="like the others"):
            assert name in samples(counts[:, 0])
        assert set(samples(UNORDERED / 10)) == set(others)

    def test_samples_before_a_column_of_text_are_samples(self):
        text = "gene,s1,flag,s2,s3,s4,s5\na,1,ok,2,3,4,5\nb,4,low,5,6,7,8\n"
        assert len(read(text, transpose=True)) == 5

    def test_a_sample_that_is_mostly_words_is_no_annotation(self):
        text = "gene,s1,s2,s3,s4\na,1,2,3,ND\nb,4,5,6,ND\nc,4,5,6,2\n"
        assert read(text, transpose=True, na="ND").index.tolist() == ["s1", "s2", "s3", "s4"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{"a":1,"b":2}\n{"a":2,"b":3}\n', "JSON"),
        ('[\n  {\n    "a": 1\n  }\n]\n', "JSON"),
        ("<!DOCTYPE html>\n<html>\n</html>\n", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:abc\nsize 12\n", "Git LFS"),
        ("1 1:0.5 2:0.1\n0 1:0.2 2:0.3\n", "LIBSVM"),
        ('<table border="1">\n<tr><td>1</td></tr>\n</table>\n', "HTML table"),
        ("% iris\n\n@RELATION iris\n@attribute a numeric\n@attribute b numeric\n@data\n1,2\n3,4\n", "ARFF"),
        ("PK\x03\x04" + "\0" * 26 + "mimetypeapplication/vnd.oasis.opendocument.spreadsheet", "OpenDocument"),
        (" " * 40 + "ASCII SPSS PORT FILE\n", "SPSS portable"),
        ("SQLite format 3\0" + "\0" * 100, "SQLite"),
    ],
)
def test_text_that_is_no_table_is_named(text, name):
    with pytest.raises(rs.RankSelectError, match=name):
        read(text)


@pytest.mark.parametrize(("mode", "layout"), [("w", tarfile.GNU_FORMAT), ("w:gz", tarfile.PAX_FORMAT)])
def test_a_tar_archive_is_named(mode, layout, tmp_path):
    with tarfile.open(tmp_path / "tables", mode, format=layout) as archive:
        archive.addfile(tarfile.TarInfo("table.csv"))
    with pytest.raises(rs.RankSelectError, match="a tar archive"):
        rs.read_table(tmp_path / "tables")


@pytest.mark.parametrize(
    ("name", "line", "flag"),
    [
        ("a.ped", "f{0} i{0} 0 0 1 2 A G C C", "--file"),
        ("a.TPED", "1 rs{0} 0 10{0} A G G G A A", "--tfile"),
        ("a.gen", "1 rs{0} 10{0} A G 1 0 0 0 1 0", "--data"),
    ],
)
def test_genotypes_as_text_are_named_when_they_cannot_be_read(name, line, flag, tmp_path):
    (tmp_path / name).write_text("".join(line.format(row) + "\n" for row in range(6)))
    with pytest.raises(rs.RankSelectError, match=f"By its name.*plink {flag}"):
        rs.read_table(tmp_path / name)


@pytest.mark.r
def test_sequences_that_r_stores_compactly_are_whole(tmp_path):
    path = tmp_path / "d.rds"
    rscript("saveRDS(data.frame(a = 4:1, b = as.character(4:1), c = factor(1:4)), 'd.rds', compress = FALSE)", tmp_path)
    parts = parse(path.read_bytes()).parts
    assert parts["a"].integers().tolist() == [4, 3, 2, 1]
    assert parts["b"].texts() == ["4", "3", "2", "1"]
    assert rs.read_table(path)["c"].tolist() == ["1", "2", "3", "4"]


def test_stacked_files_have_one_unit_for_a_column():
    def stacked(*units):
        return rs.read_table([io.StringIO(f"y,dose\n1,5{unit}\n3,7{unit}\n") for unit in units])

    assert stacked(" mg", "", " mg")["dose"].tolist() == [5, 7] * 3
    with pytest.raises(rs.RankSelectError, match="'dose' is in g here, and in mg in an earlier file"):
        stacked("", " mg", " g")


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("notes", [['"big', "ok", '5"', "ok"], ['"', "ok", '"', "ok"]])
def test_stray_quotes_do_not_swallow_rows(notes, transpose):
    text = "id\tnote\tS1\tS2\n" + "".join(f"g{row}\t{note}\t{row}.5\t{row}\n" for row, note in enumerate(notes))
    with pytest.raises(rs.RankSelectError, match="Line 2 has a quote that is not closed until line 4"):
        read(text, transpose=transpose)


@pytest.mark.parametrize("separator", [",", ";"])
def test_stray_quotes_get_a_note_where_the_separator_could_be_prose(separator):
    notes = ['"', "ok", '"', "ok", "ok", "fine"]
    text = "id,note,y,x\n" + "".join(f"g{row},{note},{row}.5,{row % 4}\n" for row, note in enumerate(notes))
    with pytest.warns(rs.RankSelectWarning) as said:
        rs.read_table(io.StringIO(text.replace(",", separator)))
    assert sum("Line 2 has a quote that is not closed until line 4" in str(each.message) for each in said) == 1


def test_a_quoted_cell_may_hold_lines_and_separators():
    note = "first; second\nthird; fourth"
    assert read(csv(y=[1, 2, 3], x=[4, 2, 5], note=[note, "b", "b"]).replace(",", ";"))["note"].iloc[0] == note
