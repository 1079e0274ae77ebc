"""The documented code runs."""

import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT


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
    if page == "docs/tutorial.md":
        for line in re.findall(r"^rankselect .*", text, re.MULTILINE):
            subprocess.run([sys.executable, "-m", *line.split()], check=True, capture_output=True)
        assert set(names["best"].selected_columns) == {"light", "nitrogen", "salinity", "soil"}
        assert "Predictors of Harvest" in (tmp_path / "report/report.html").read_text()
