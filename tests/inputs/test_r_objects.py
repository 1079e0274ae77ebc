"""The parts of what R saved."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import rscript

import rankselect as rs
from rankselect._data.r_objects import parse

SCRIPT = """
things <- list(falling = 9:7, c(1.5, NA), none = NULL, flags = c(TRUE, NA), words = c('a', NA), f = factor('u'))
bare <- list(2.5, sum)
saveRDS(things, 'things.rds', compress = FALSE)
save(things, bare, file = 'both.RData', compress = FALSE)
"""


@pytest.mark.r
def test_lists_and_workspaces_give_their_parts_by_name_or_place(tmp_path):
    rscript(SCRIPT, tmp_path)
    workspace = parse((tmp_path / "both.RData").read_bytes()).parts
    assert list(workspace) == ["things", "bare"]
    bare = workspace["bare"].parts
    assert (list(bare), bare["1"].number(), bare["1"].items, len(bare["2"].values())) == (["1", "2"], 2.5, [], 0)
    saved = (tmp_path / "things.rds").read_bytes()
    for things in (workspace["things"], parse(saved)):
        parts = things.parts
        assert list(parts) == ["falling", "2", "flags", "words", "f"]
        assert parts["falling"].integers().tolist() == parts["falling"].values().tolist() == [9, 8, 7]
        assert_array_equal([parts["2"].values(), parts["flags"].values()], [[1.5, np.nan], [1, np.nan]])
        assert (parts["words"].values().tolist(), parts["words"].classes) == (["a", None], [])
        assert (parts["f"].classes, parts["f"].attributes["levels"].texts()) == (["factor"], ["u"])
        assert things.items[2].texts() == []
    for data, message in ((saved[:60], "cut short"), (b"x,y\n", "not written by R")):
        with pytest.raises(rs.RankSelectError, match=message):
            parse(data)
