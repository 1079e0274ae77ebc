"""A damaged or partial installation says how to go on, with a command that suits the R and Python in use."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import python

from rankselect._engines.r import installation, remedies, startup

TRY_R = """import rankselect as rs
data = rs.make_data(40, 9, 2)
try:
    print(rs.rank_lasso(data.X, data.y, engine="r").engine)
except rs.EngineError as error:
    print(error)"""


def make_r(prefix, version="4.5.3", conda=True):
    """The folders of an R that only tells its version and its home."""
    home = prefix / "lib" / "R"
    (home / "bin").mkdir(parents=True)
    program = home / "bin" / "R"
    program.write_text(f'#!/bin/sh\nif [ "$1" = RHOME ]; then echo "{home}"; else echo "R version {version}"; fi\n')
    program.chmod(0o755)
    if conda:
        (prefix / "conda-meta").mkdir()
    return home


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """Makes a plain R and these Python packages the installed ones."""

    def install(r, packages):
        monkeypatch.setenv("R_HOME", str(make_r(tmp_path, r, conda=False)))
        monkeypatch.setattr(installation, "_installed", packages.get)

    return install


@pytest.mark.parametrize(
    ("r", "packages", "wanted"),
    [
        ("4.2.2", {"rpy2": "3.6.7", "rpy2-rinterface": "3.6.6"}, "rpy2==3.5.17"),
        ("4.2.2", {"rpy2": "3.6.6", "rpy2-rinterface": "3.6.7"}, "rpy2==3.5.17"),
        ("4.6.0", {"rpy2": "3.5.17"}, "rpy2>=3.6.7"),
        ("4.5.0", {}, "rpy2>=3.6.7"),
    ],
)
def test_a_version_clash_names_its_remedy(installed, r, packages, wanted):
    installed(r, packages)
    assert startup.known_fault().remedy.endswith(f' "{wanted}"')


@pytest.mark.parametrize(
    ("r", "packages"),
    [
        ("4.2.2", {"rpy2": "3.5.17"}),
        ("4.2.2", {"rpy2": "3.6.6", "rpy2-rinterface": "3.6.5"}),
        ("4.6.0", {"rpy2": "3.6.7", "rpy2-rinterface": "3.6.6"}),
    ],
)
def test_versions_that_work_together(installed, r, packages):
    installed(r, packages)
    assert startup.known_fault() is None


def test_remedies_suit_uv_and_windows(installed, monkeypatch):
    installed("4.2.2", {})
    monkeypatch.setattr(sys, "executable", r"C:\My Python\python.exe")
    with monkeypatch.context() as windows:
        windows.setattr(installation, "r_home", lambda: None)
        windows.setattr(remedies, "find_spec", lambda name: name)
        windows.setattr(sys, "platform", "win32")
        assert remedies.for_rpy2(replace=False).startswith(r'"C:\My Python\python.exe" -m pip install')
    monkeypatch.setattr(remedies, "find_spec", lambda _: None)
    monkeypatch.setattr(shutil, "which", lambda name, **_: name if name == "uv" else None)
    assert remedies.for_rpy2(replace=False).startswith("uv pip install --python")


def test_a_package_comes_from_where_r_came_from(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(make_r(tmp_path / "conda")))
    assert remedies.for_package("glmnet").endswith(f" install -p {tmp_path}/conda -c conda-forge r-glmnet")
    monkeypatch.setenv("R_HOME", str(make_r(tmp_path / "own", conda=False)))
    assert remedies.for_package("glmnet").startswith(f"{tmp_path}/own/lib/R/bin/Rscript -e ")


def test_a_conda_python_takes_its_own_r_and_rpy2_though_it_is_not_active(monkeypatch, tmp_path):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", str(make_r(tmp_path / "other", conda=False) / "bin"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "conda"))
    assert installation.r_home() == tmp_path / "other/lib/R"
    own = make_r(tmp_path / "conda")
    assert installation.r_home() == own
    assert remedies.for_rpy2(replace=False).endswith(f"-p {tmp_path}/conda -c conda-forge --force-reinstall rpy2")


def test_condas_r_under_another_python_is_told_of_libstdcxx(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(make_r(tmp_path)))
    cause = "/lib/x86_64-linux-gnu/libstdc++.so.6: version `CXXABI_1.3.15' not found (required by libicui18n.so.78)"
    assert startup.loading_fault("No R", cause).remedy == f"export LD_PRELOAD={tmp_path}/lib/libstdc++.so.6"


def test_an_r_that_does_not_run_is_not_called_absent(monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(make_r(tmp_path / "my conda", version="")))
    assert "does not run, since conda's R needs a path without spaces" in startup.known_fault().fault


def test_doctor_without_the_optional_rpy2(run, monkeypatch):
    monkeypatch.setattr(installation, "rpy2_version", lambda: None)
    status, out, _ = run("doctor")
    assert status == 0 and "The Python engine is ready" in out and "FAULT" not in out


@pytest.mark.r
@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux says which R was loaded")
@pytest.mark.skipif(not find_spec("_rinterface_cffi_api"), reason="This rpy2 is linked to no R")
def test_an_rpy2_built_for_another_r_does_not_end_the_process(tmp_path):
    real = installation.r_home()
    other = make_r(tmp_path, installation.r_version(), conda=False)
    said = python(TRY_R, R_HOME=str(other)).stdout
    assert f"but the R in use is at {other}." in said
    assert Path(said.partition("To mend it: export R_HOME=")[2].strip()).samefile(real)


@pytest.mark.r
def test_a_package_that_does_not_load_is_not_called_absent(tmp_path):
    code = ["Rscript", "-e", "cat(find.package('glmnet'))"]
    shutil.copytree(subprocess.check_output(code, text=True), tmp_path / "glmnet")
    next((tmp_path / "glmnet/libs").glob("glmnet.*")).write_bytes(b"damaged")
    said = python(TRY_R, R_LIBS=str(tmp_path)).stdout
    assert said.startswith("The R package glmnet does not load (") and str(tmp_path) in said
