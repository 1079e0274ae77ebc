"""The page on comparing methods shows what its examples really give."""

import re

import pytest
from support import ROOT

PAGE = (ROOT / "docs/comparing.md").read_text("utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
def test_the_printout_is_the_real_one(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    exec(block("python"), {})
    shown = block("text").splitlines()
    printed = capsys.readouterr().out.splitlines()
    assert [line[: len(start)] for line, start in zip(printed, shown, strict=False)] == shown


def test_the_toml_is_the_shipped_file():
    assert block("toml") == (ROOT / "examples/methods.toml").read_text("utf-8")
