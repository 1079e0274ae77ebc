"""R leaves its host as it found it, and a damaged or partial installation says how to go on."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, DATA, ROOT, python, rscript

import rankselect as rs
from rankselect._engines.r import bridge, installation

FIT = "import rankselect as rs; d = rs.make_data(60, 20, 2); fit = rs.rank_lasso(d.X, d.y, engine='{}'); "


@pytest.mark.r
def test_the_environment_is_kept_and_no_folder_is_left(tmp_path):
    code = FIT.format("r") + "import os; print(repr(os.environ['LINES_OF_TEXT']))"
    assert python(code, LINES_OF_TEXT="a\nb=c\n", TMPDIR=str(tmp_path)).stdout.strip() == repr("a\nb=c\n")
    assert not list(tmp_path.iterdir())


@pytest.mark.r
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_profile_that_prints_and_a_saved_workspace_do_no_harm(ending, tmp_path):
    rscript(".First <- function() file.create('restored'); save.image()", tmp_path)
    (tmp_path / ".Rprofile").write_bytes(f"cat('Hello\\n'){ending}.Last <- function() print('Bye'){ending}".encode())
    line = [*COMMAND, "fit", DATA / "case.csv", "--response", "y", "--engine", "r", "--format", "json"]
    assert json.loads(subprocess.run(line, cwd=tmp_path, capture_output=True, check=True).stdout)["engine"] == "r"
    assert not (tmp_path / "restored").exists()


@pytest.mark.r
def test_the_users_glmnet_control_is_said_and_put_back(small):
    with bridge.factory_controls():
        bridge.call("restore_controls", values=[1e-5, 0.3, 1e-6, 9.9e35, 5])
        for _ in range(2):
            with pytest.warns(rs.RankSelectWarning, match="devmax = 0.3"):
                assert len(rs.lasso(*small, engine="r").cv) < 10
            assert rs.validate(*small, methods="cv").ok


@pytest.mark.r
def test_an_accent_in_the_install_path_under_the_c_locale(tmp_path):
    for folder in ("rankselect", "r_scripts"):
        shutil.copytree(ROOT / folder, tmp_path / "café" / folder)
    code = FIT.format("r") + "print(ascii(rs.__file__), fit.selected)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "café", env=os.environ | {"LC_ALL": "C"})
    assert b"caf" in out and b"x1" in out


def test_the_part_of_rpy2_that_links_to_r_is_what_is_checked(monkeypatch):
    monkeypatch.setattr(installation, "r_version", lambda: "4.2.2")
    monkeypatch.setattr(installation, "_installed", {"rpy2": "3.6.6", "rpy2-rinterface": "3.6.7"}.get)
    assert "3.6.7 needs R 4.5" in installation.known_fault()


def test_remedies_suit_uv_and_windows(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\My Python\python.exe")
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        assert installation.rpy2_remedy("4.2.2", replace=False).startswith(r'"C:\My Python\python.exe" -m pip install')
    monkeypatch.setattr(installation, "find_spec", lambda _: None)
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert installation.rpy2_remedy("4.5.0", replace=False).startswith("uv pip install --python")


def test_doctor_without_the_optional_rpy2(run, monkeypatch):
    monkeypatch.setattr(installation, "rpy2_version", lambda: None)
    status, out, _ = run("doctor")
    assert status == 0 and "The Python engine is ready" in out and "FAULT" not in out
