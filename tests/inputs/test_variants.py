"""A fitted variant is found in another file by its place and alleles."""

import pandas as pd
import pytest

import rankselect as rs
from rankselect._data.variants import Variant, described, matches, moved

PLACED = {"rs1": Variant("A", "G", "1", 1)}
UNPLACED = {"rs1": Variant("A", "G")}


def bim(*lines):
    """Each line is an id, a chromosome, a position, and the counted and the other allele."""
    table = pd.DataFrame(map(str.split, lines), columns=["id", "chromosome", "position", "counted", "other"])
    return table.astype({"position": float}).set_index("id")


def test_chromosomes_have_one_spelling_and_a_position_must_be_positive():
    table = bim("a chr01 1 A G", "b chrX 7 A G", "c 0 7 A G", "d 1 0 A G", "e 1 -4 A G", "f 1 inf A G", "g 1 5 A G")
    found = described(table, [*"abcdef", "absent"])
    assert [variant.place for variant in found.values()] == ["1:1", "23:7", "0:7", *["no given position"] * 3]


@pytest.mark.parametrize(
    ("fitted", "lines", "expected"),
    [
        (PLACED, ["rs1 1 9 A G", "x 1 1 a g"], ("x", False)),
        (PLACED, ["x 1 1 G A"], ("x", True)),
        (PLACED, ["x 1 1 0 G"], ("x", False)),
        (PLACED, ["x 1 1 0 A"], ("x", True)),
        (PLACED, ["x 1 1 0 0"], ("x", False)),
        ({"rs1": Variant("G", "A", "1", 1)}, ["x 1 1 G A"], ("x", False)),
        ({"rs1": Variant("G", "A", "1", 1)}, ["x 1 1 0 G"], ("x", True)),
        (PLACED, ["x 1 1 0 A", "y 1 1 A G", "z 1 1 A T"], ("y", False)),
        (PLACED, ["x 1 1 A G", "rs1 1 1 G A"], ("rs1", True)),
        (PLACED, ["rs1 1 0 A G"], ("rs1", False)),
        (PLACED, ["rs1 1 0 A G", "x 1 1 A G"], ("x", False)),
        (UNPLACED, ["x 1 0 A G", "rs1 1 9 G A"], ("rs1", True)),
        (PLACED, ["rs1 1 1 A T"], None),
        (PLACED, ["rs1 2 1 A G"], None),
        (UNPLACED, ["x 1 0 A G"], None),
    ],
)
def test_the_match_and_whether_it_counts_the_other_allele(fitted, lines, expected):
    assert matches(fitted, bim(*lines)).get("rs1") == expected


@pytest.mark.parametrize(
    ("fitted", "lines", "message"),
    [
        (PLACED, ["rs1 1 1 T C"], "T/C here, and A/G in the fitted data"),
        (UNPLACED, ["rs1 1 1 A T"], "A/T here"),
        (PLACED, ["x 1 1 A G", "y 1 1 G A", "z 1 1 A T"], "2 variants at 1:1"),
    ],
)
def test_another_strand_or_a_choice_of_variants_is_refused(fitted, lines, message):
    with pytest.raises(rs.RankSelectError, match=message):
        matches(fitted, bim(*lines))


@pytest.mark.parametrize("position", [3, 7])
def test_an_id_at_another_place_hints_at_the_build_unless_it_was_only_numbered(position):
    fitted = dict.fromkeys(["same", "rs#1", "rs2"], Variant("A", "G", "1", 5))
    table = bim("same 1 5 A G", "rs#1 1 9 A G", f"rs2 1 {position} A G")
    assert f"'rs2' is at 1:{position}, and in the fitted data at 1:5" in moved(fitted, table)
    assert moved(fitted, table.drop("rs2")) == ""
