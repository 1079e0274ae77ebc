"""The second file: which ids join it, and how it is read."""

import hashlib
import io

import numpy as np
import pandas as pd
import pytest

import rankselect as rs

pytestmark = pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")

X = pd.DataFrame({"sample": [f"S{row}" for row in range(8)], "g": np.arange(8) ** 2 + 0.5})
Y = pd.DataFrame({"y": 10 * X["g"], "arm": list("abababab"), "sample": X["sample"]})
ORDER = [3, 1, 7, 0, 2, 6, 5, 4]


def joined(first, second, **options):
    return rs.read_table(io.StringIO(first), metadata=io.StringIO(second), **options)


def numbered(frame):
    return frame.assign(sample=frame["sample"].str[1:].astype(int) * 3 + 100)


SHUFFLED = Y.iloc[ORDER].reset_index(drop=True)
PAIRS = {
    "id last": (X.to_csv(index=False), SHUFFLED.to_csv(index=False), {}),
    "another name": (X.to_csv(index=False), SHUFFLED.rename(columns={"sample": "tube"}).to_csv(index=False), {}),
    "numbers for ids": (numbered(X).to_csv(index=False), numbered(SHUFFLED).to_csv(index=False), {}),
    "row numbers in both": (X.to_csv(), SHUFFLED.to_csv(), {}),
    "row numbers and numbers for ids": (numbered(X).to_csv(), numbered(SHUFFLED).to_csv(), {}),
    "counters called id": (X.to_csv(index_label="id"), SHUFFLED.to_csv(index_label="id"), {}),
    "row numbers alone": (X[["g"]].to_csv(), Y[["y"]].to_csv(), {}),
    "a shuffled counter": (X[["g"]].to_csv(index_label="id"), Y[["y"]].iloc[ORDER].to_csv(index_label="id"), {}),
    "its own layout": (
        X.to_csv(index=False),
        "a,b,c\n" * 12 + SHUFFLED.to_csv(index=False, sep="!"),
        {"sep": ",", "metadata_options": {"sep": "!", "skip": 12}},
    ),
    "transposed": (
        X.to_csv(index=False),
        SHUFFLED.set_index("sample")[["y"]].T.to_csv(),
        {"metadata_options": {"transpose": True}},
    ),
    "a quantity in the samples' names": (
        X.set_index(X["sample"] + " Intensity")[["g"]].T.to_csv(),
        SHUFFLED.to_csv(index=False),
        {"transpose": True},
    ),
}


@pytest.mark.parametrize("case", PAIRS)
def test_each_row_gets_its_own_values(case):
    first, second, options = PAIRS[case]
    table = joined(first, second, **options)
    assert list(table["y"]) == list(10 * table["g"]) == list(Y["y"])


def test_a_join_by_row_numbers_alone_is_said():
    with pytest.warns(rs.RankSelectWarning, match="share no id but their row numbers"):
        joined(*PAIRS["row numbers alone"][:2])


def test_row_numbers_do_not_stand_in_for_ids_that_fail_to_match():
    with pytest.raises(rs.RankSelectError, match="none in common"):
        joined(X.to_csv(), SHUFFLED.assign(sample="T" + SHUFFLED["sample"]).to_csv())


@pytest.mark.parametrize("columns", [["sample", "y"], ["y", "arm", "sample"]])
def test_a_second_file_with_no_header(columns):
    table = joined(X.to_csv(index=False), SHUFFLED[columns].to_csv(index=False, header=False))
    assert list(table[f"x{columns.index('y') + 1}"]) == list(Y["y"])


def test_flags_reach_the_second_file(run, tmp_path):
    (tmp_path / "y.txt").write_text("made!today\n" + "".join(f"{row % 7}!s{row}\n" for row in range(60)))
    flags = "--metadata-sep ! --metadata-skip 1 --metadata-no-header"
    (tmp_path / "g.csv").write_text("id,g,h\n" + "".join(f"s{row},{row % 7},{row % 9}\n" for row in range(60)))
    status, _, said = run(f"fit g.csv --metadata y.txt --response x1 {flags}")
    assert status == 0 and "Matched 60 of 60" in said
    assert "need a second file" in run("fit data.csv --response y --metadata-sep ,")[2]


def test_covariates_that_are_not_kept_get_a_note(run, tmp_path):
    (tmp_path / "c.csv").write_text("id,age,bmi\n" + "".join(f"s{row},{row % 7},{row % 9}\n" for row in range(60)))
    assert "covariates 'bmi' are penalised" in run("fit data.csv --response y --covariate-file c.csv --keep age")[2]
    assert "penalised" not in run("fit data.csv --response y --metadata c.csv --covariates age --keep age")[2]


def test_a_table_knows_its_files():
    first, second, _ = PAIRS["id last"]
    checksums = [entry["sha256"] for entry in joined(first, second).attrs["rankselect_files"]]
    assert checksums == [hashlib.sha256(text.encode()).hexdigest() for text in (first, second)]


def test_a_numbered_column_does_not_replace_another_files(run, tmp_path):
    (tmp_path / "y.txt").write_text("".join(f"s{row} {row % 7}\n" for row in range(60)))
    (tmp_path / "c.txt").write_text("".join(f"s{row} {row % 9}\n" for row in range(60)))
    (tmp_path / "g.csv").write_text("id,g\n" + "".join(f"s{row},{row % 5}\n" for row in range(60)))
    status, _, said = run("fit g.csv --metadata y.txt --covariate-file c.txt --response x2")
    assert status == 2 and "different columns called 'x2'" in said
    assert joined("id,x1\na,1\nb,2\n", "id,x1\nb,2\na,1\n")["x1"].tolist() == [1, 2]


def test_keys_that_match_equally_must_pair_the_rows_alike():
    first = X.to_csv(index=False)
    twins = Y[["sample", "y"]].rename(columns={"sample": "name"})
    twins.insert(0, "twin", np.roll(twins["name"], 1))
    with pytest.raises(rs.RankSelectError, match=r"'sample' and 'twin' as by 'sample' and 'name'.*--metadata-id"):
        joined(first, twins.to_csv(index=False))
    assert joined(first, twins.to_csv(index=False), metadata_id="name")["y"].tolist() == Y["y"].tolist()
    assert joined(first, twins.assign(twin=twins["name"]).to_csv(index=False))["y"].tolist() == Y["y"].tolist()


def test_a_file_with_no_header_may_hold_many_more_samples():
    second = "".join(f"S{row},{row}.5\n" for row in range(50))
    assert joined(X.to_csv(index=False), second)["x2"].tolist() == [row + 0.5 for row in range(8)]


@pytest.mark.parametrize(("order", "warned"), [("abcd", False), ("abdc", True), ("wxyz", False)])
def test_a_join_by_position_says_if_the_ids_are_in_another_order(order, warned):
    first = io.StringIO("id,x\na,1.5\nb,2.5\nc,0.5\nd,4.5\n")
    second = io.StringIO("id,y\n" + "".join(f"{name},{row}.25\n" for row, name in enumerate(order)))
    with pytest.warns(rs.RankSelectWarning) as said:
        table = rs.read_table(first, metadata=second, by_position=True)
    assert table["y"].tolist() == [0.25, 1.25, 2.25, 3.25]
    assert any("pairs 'c' with 'd'" in str(each.message) for each in said) == warned
