"""The command that mends each fault of an installation, for the R and the Python that are in use."""

import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from rankselect._engines.r import installation

_DEBIAN_R = Path("/usr/lib/R")
_ON_CRAN_ONLY = ("MTE",)


def _shell_word(text: str | Path) -> str:
    if sys.platform == "win32":
        return subprocess.list2cmdline([text])
    return shlex.quote(str(text))


def setting(variable: str, value: str | Path) -> str:
    if sys.platform == "win32":
        return f'set "{variable}={value}"'
    return f"export {variable}={_shell_word(value)}"


def _apt_install(packages: str) -> str:
    if os.geteuid() == 0:  # a container often has no sudo
        return f"apt-get update && apt-get install {packages}"
    return f"sudo apt-get update && sudo apt-get install {packages}"


def _conda_program() -> str:
    for name in ("mamba", "micromamba", "conda"):
        if shutil.which(name):
            return name
    # Where conda is only a shell function, these name the program behind it.
    return _shell_word(os.environ.get("MAMBA_EXE") or os.environ.get("CONDA_EXE") or "conda")


def _conda_install(prefix: Path, packages: str) -> str:
    return f"{_conda_program()} install -p {_shell_word(prefix)} -c conda-forge {packages}"


def new_conda_environment() -> str:
    packages = "python pip r-base r-glmnet r-quantreg rpy2"
    command = f"{_conda_program()} create -n rankselect -c conda-forge {packages}"
    return f"run `{command}`, and install rankselect in that environment"


def for_rpy2(*, replace: bool) -> str:
    python = _shell_word(sys.executable)
    steps = []
    install = f"{python} -m pip install --no-cache-dir"
    uninstall = f"{python} -m pip uninstall -y"
    if find_spec("pip") is None and shutil.which("uv"):  # uv's environments have no pip
        install = f"uv pip install --python {python} --no-cache"
        uninstall = f"uv pip uninstall --python {python}"
    elif find_spec("pip") is None:
        steps.append(f"{python} -m ensurepip")
    if replace:  # the 3.6 line is three packages that share a folder with 3.5, so all of them must go first
        steps.append(f"{uninstall} rpy2 rpy2-rinterface rpy2-robjects")
    home = installation.r_home()
    prefix = Path(sys.prefix)
    if home and installation.conda_prefix_of(home) == prefix:
        steps.append(_conda_install(prefix, "--force-reinstall rpy2"))
    else:
        steps.append(f'{install} "{installation.rpy2_requirement(installation.r_version() or "0")}"')
    return " && ".join(steps)


def for_r() -> str:
    if os.environ.get("R_HOME") and installation.default_r_home():
        return "set R_HOME=" if sys.platform == "win32" else "unset R_HOME"
    if sys.platform == "win32":
        return "winget install RProject.R"
    if installation.is_conda(Path(sys.prefix)):
        return _conda_install(Path(sys.prefix), "r-base r-glmnet r-quantreg rpy2")
    if shutil.which("apt-get"):
        return _apt_install("r-base-core r-base-dev r-cran-glmnet r-cran-quantreg")
    if sys.platform == "darwin":
        return "brew install r"
    return new_conda_environment()


def for_package(package: str) -> str:
    """A package must come from where the R in use came from, or it goes to another R."""
    home = installation.r_home()
    if home is None:
        return for_r()
    prefix = installation.conda_prefix_of(home)
    if package not in _ON_CRAN_ONLY:
        if prefix:
            return _conda_install(prefix, f"r-{package.lower()}")
        if home == _DEBIAN_R and shutil.which("apt-get"):
            return _apt_install(f"r-cran-{package.lower()}")
    code = f'chooseCRANmirror(ind = 1); install.packages("{package}")'
    if sys.platform == "win32":
        code = code.replace('"', "'")
    command = f"{_shell_word(home / 'bin' / 'Rscript')} -e {_shell_word(code)}"
    if prefix:  # its compilers are found only while the environment is active
        return f"{_conda_program()} run -p {_shell_word(prefix)} {command}"
    return command
