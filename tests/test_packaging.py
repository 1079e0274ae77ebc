"""The built package."""

import subprocess
import sys
import zipfile

import pytest
from support import ROOT, python


@pytest.mark.r
def test_the_wheel_works_away_from_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {f"rankselect/r_scripts/{path.name}" for path in ROOT.glob("r_scripts/*.R")} <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    code = (
        f"import sys; sys.path.insert(0, {str(tmp_path / 'site')!r}); import rankselect as rs\n"
        "d = rs.make_data(40, 9, 2)\n"
        f"rs.compare(d.X, d.y, engine='r').write({str(tmp_path)!r}); print(rs.__file__, len(rs.published_points()))"
    )
    assert python(code).stdout.split() == [str(tmp_path / "site/rankselect/__init__.py"), "720"]
