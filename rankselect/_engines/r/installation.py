"""What is installed on the R side, found without starting R, and the commands that mend it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

Version = tuple[int, ...]


def _numbers(text: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", text)[:3])


def r_version() -> str | None:
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=str(Path(home, "bin")) if home else None)
    if program is None:
        return None
    output = subprocess.run([program, "--version"], capture_output=True, text=True, errors="replace", check=False)
    found = re.search(r"R version (\d+\.\d+\.\d+)", output.stdout + output.stderr)
    return found.group(1) if found else None


def _installed(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def rpy2_version() -> str | None:
    """From 3.6, the part that links to R is a package of its own, and it is that part's version that matters."""
    whole = _installed("rpy2")
    return whole if whole and _numbers(whole) < (3, 6) else _installed("rpy2-rinterface") or whole


def rpy2_requirement(r: str) -> str:
    return "rpy2>=3.6.7" if _numbers(r) >= (4, 5) else "rpy2==3.5.17"


def version_clash(r: str, rpy2: str) -> str | None:
    if _numbers(rpy2) >= (3, 6, 7) and _numbers(r) < (4, 5):
        return f"rpy2 {rpy2} needs R 4.5 or later, and this is R {r}."
    if _numbers(rpy2) < (3, 6, 7) and _numbers(r) >= (4, 6):
        return f"R {r} needs rpy2 3.6.7 or later, and this is rpy2 {rpy2}."
    return None


def _shell_word(text: str) -> str:
    return subprocess.list2cmdline([text]) if sys.platform == "win32" else shlex.quote(text)


def rpy2_remedy(r: str, *, replace: bool) -> str:
    python = _shell_word(sys.executable)
    install, uninstall = f"{python} -m pip install --no-cache-dir", f"{python} -m pip uninstall -y"
    prepare = ""
    if find_spec("pip") is None and shutil.which("uv"):  # uv's environments have no pip
        install, uninstall = f"uv pip install --python {python} --no-cache", f"uv pip uninstall --python {python}"
    elif find_spec("pip") is None:
        prepare = f"{python} -m ensurepip && "
    # The 3.6 line is three packages that share a folder with 3.5, so all of them must go first.
    removal = f"{uninstall} rpy2 rpy2-rinterface rpy2-robjects && " if replace else ""
    return f'{prepare}{removal}{install} "{rpy2_requirement(r)}"'


def r_remedy() -> str:
    if os.environ.get("R_HOME") and shutil.which("R"):
        return "set R_HOME=" if sys.platform == "win32" else "unset R_HOME"
    if sys.platform == "win32":
        return "winget install RProject.R"
    if shutil.which("apt-get"):
        return "sudo apt-get install r-base-core r-base-dev r-cran-glmnet r-cran-quantreg"
    return "brew install r" if sys.platform == "darwin" else "conda install -c conda-forge r-base"


def package_remedy(package: str) -> str:
    if package != "MTE" and shutil.which("apt-get"):
        return f"sudo apt-get install r-cran-{package}"
    code = f'chooseCRANmirror(ind = 1); install.packages("{package}")'
    return "Rscript -e " + _shell_word(code.replace('"', "'") if sys.platform == "win32" else code)


def known_fault() -> str | None:
    """Why rpy2 cannot start R, with the remedy on a second line; None if it should."""
    r, rpy2 = r_version(), rpy2_version()
    if r is None:
        return f"R was not found.\nTo mend it: {r_remedy()}"
    if rpy2 is None:
        return f"rpy2 is not installed.\nTo mend it: {rpy2_remedy(r, replace=False)}"
    if clash := version_clash(r, rpy2):
        return f"{clash}\nTo mend it: {rpy2_remedy(r, replace=True)}"
    return None
