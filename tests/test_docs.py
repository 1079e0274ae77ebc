"""The manual's examples run, and print what it shows. docs/development.md says how to write one."""

import doctest
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
from support import ROOT, rscript

from rankselect._cli import main

PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]
R_PAGE = "docs/coming-from-r.md"


def blocks(page):
    """Each fenced block's language and content."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)


def blocks_in(page, language):
    return [content for each, content in blocks(page) if each == language]


def commands(script):
    """Those that read the shipped examples. The others stand for a user's own files."""
    lines = re.findall(r"^rankselect .*examples/.*", script.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True)[1:] for line in lines]


def shows(shown, printed):
    """`...` stands for any text, and columns may be spaced otherwise."""
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)


def with_its_needs(page):
    code = "".join(blocks_in(page, "python") + blocks_in(page, "sh"))
    if re.search(r"rs\.validate\(|rankselect validate examples/", code):
        return pytest.param(page, marks=pytest.mark.r)
    return page


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("page", [with_its_needs(page) for page in PAGES])
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    names = {}
    printed = ""
    for language, content in blocks(page):
        if language == "output":
            assert printed, f"Nothing was printed for:\n{content}"
            assert shows(content, printed), f"The page shows:\n{content}\nbut the example prints:\n{printed}"
        if language == "python":
            exec(content, names)
        if language == "sh":
            for words in commands(content):
                assert main(words) == 0, capsys.readouterr().err
        printed = capsys.readouterr().out


def test_a_wrong_digit_or_a_lost_line_is_noticed():
    printed = "light  0.25  in 3.1 s\nsoil  0.5\n"
    assert shows("light 0.25 in ... s\nsoil 0.5\n", printed)
    assert not shows("light 0.26 in ... s\nsoil 0.5\n", printed)
    assert not shows("light 0.25 in ... s\n", printed)


@pytest.mark.parametrize("page", PAGES)
def test_links_and_example_files_exist(page):
    text = (ROOT / page).read_text("utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert ((ROOT / page).parent / target).exists()
    for name in re.findall(r"examples/[\w/]+\.\w+", text):
        assert (ROOT / name).exists()


def test_the_methods_file_is_shown_as_it_is_shipped():
    assert blocks_in("docs/comparing.md", "toml") == [(ROOT / "examples/methods.toml").read_text("utf-8")]


@pytest.mark.r
def test_the_r_script_prints_what_the_page_shows():
    done = subprocess.run(["Rscript", "-"], input=blocks_in(R_PAGE, "r")[0], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == blocks_in(R_PAGE, "output")[0], done.stderr


@pytest.mark.r
def test_its_port_prints_the_same_on_the_r_engine(monkeypatch, capsys):
    monkeypatch.setenv("RANKSELECT_ENGINE", "r")
    monkeypatch.chdir(ROOT)
    exec(blocks_in(R_PAGE, "python")[0], {})
    assert capsys.readouterr().out == blocks_in(R_PAGE, "output")[0]


@pytest.mark.r
def test_each_r_call_equals_the_one_beside_it(tmp_path):
    names = {}
    exec(blocks_in(R_PAGE, "python")[-1], names)
    pairs = re.findall(r"^\| `(.*)` \| `(rs\..*)\)` \|$", (ROOT / R_PAGE).read_text("utf-8"), re.M)
    np.savetxt(tmp_path / "data", np.column_stack([names["y"], names["x"]]))
    calls = [f"writeBin(as.double({{{call}}}), '{number}')" for number, (call, _) in enumerate(pairs)]
    rscript(
        "; ".join(["library(glmnet); d <- as.matrix(read.table('data')); x <- d[, -1]; y <- d[, 1]", *calls]), tmp_path
    )
    assert len(pairs) == 9
    for number, (_, open_call) in enumerate(pairs):
        for way in ("engine='r'", "engine='python', exact=False"):
            fit = eval(f"{open_call}, {way})", names)
            expected = np.fromfile(tmp_path / str(number))
            assert fit.selected
            np.testing.assert_allclose([fit.intercept, *fit.coef], expected, rtol=0, atol=1e-9)
