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


@pytest.mark.r
def test_each_r_call_equals_the_one_beside_it(tmp_path, monkeypatch):
    text, names = (ROOT / "docs/coming-from-r.md").read_text("utf-8"), {}
    monkeypatch.setenv("RANKSELECT_ENGINE", "r")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    pairs = re.findall(r"^\| `(.*)` \| `(rs\..*)` \|$", text, re.MULTILINE)
    np.savetxt(tmp_path / "data", np.column_stack([names["y"], names["x"]]))
    calls = [f"writeBin(as.double({{{call}}}), '{number}')" for number, (call, _) in enumerate(pairs)]
    rscript(
        "; ".join(["library(glmnet); d <- as.matrix(read.table('data')); x <- d[, -1]; y <- d[, 1]", *calls]), tmp_path
    )
    assert len(pairs) == 9
    for number, (_, call) in enumerate(pairs):
        fit = eval(call, names)
        assert fit.selected
        np.testing.assert_allclose([fit.intercept, *fit.coef], np.fromfile(tmp_path / str(number)), rtol=0, atol=1e-9)
