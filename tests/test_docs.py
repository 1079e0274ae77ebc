"""The documented code runs."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, rscript


@pytest.mark.filterwarnings("ignore::rankselect.RankSelectWarning")
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))])
def test_documented_code_runs_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = (ROOT / page).read_text("utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert ((ROOT / page).parent / target).exists()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RANKSELECT_ENGINE", "python")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    for line in re.findall(r"^rankselect .*examples/.*", text.replace("\\\n", ""), re.MULTILINE):
        if "validate" not in line or shutil.which("R"):
            subprocess.run([sys.executable, "-m", *line.split()], check=True, capture_output=True)
    if page == "docs/tutorial.md":
        assert set(names["best"].findings) == {"gene012", "gene087", "gene203"}
        assert "select finds 3 predictors" in (tmp_path / "report/report.html").read_text()


def blocks_of_the_r_page(language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs/coming-from-r.md").read_text("utf-8"), re.DOTALL)


@pytest.mark.r
def test_the_r_script_prints_what_the_page_shows():
    done = subprocess.run(
        ["Rscript", "-"], input=blocks_of_the_r_page("r")[0], cwd=ROOT, capture_output=True, text=True
    )
    assert done.stdout == blocks_of_the_r_page("text")[0], done.stderr


def test_its_port_prints_the_same(engine, monkeypatch, capsys):
    monkeypatch.setenv("RANKSELECT_ENGINE", engine)
    monkeypatch.chdir(ROOT)
    exec(blocks_of_the_r_page("python")[0], {})
    assert capsys.readouterr().out == blocks_of_the_r_page("text")[0]


@pytest.mark.r
def test_each_r_call_equals_the_one_beside_it(tmp_path):
    names = {}
    exec(blocks_of_the_r_page("python")[-1], names)
    pairs = re.findall(r"^\| `(.*)` \| `(rs\..*)\)` \|$", (ROOT / "docs/coming-from-r.md").read_text("utf-8"), re.M)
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
