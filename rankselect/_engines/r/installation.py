"""What is installed on the R side, found without starting R."""

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

Version = tuple[int, ...]

# The first rpy2-rinterface that calls the functions which R 4.5 added, in place of those which R 4.6 removed.
_FIRST_FOR_NEW_R = (3, 6, 6)


def _numbers(text: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", text)[:3])


def _output(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return done.stdout + done.stderr


def _r_program(home: Path) -> str | None:
    return shutil.which("R", path=str(home / "bin"))


def is_conda(prefix: Path) -> bool:
    return (prefix / "conda-meta").is_dir()


def conda_prefix_of(home: Path) -> Path | None:
    """The conda environment that holds the R at `home`, if one does."""
    prefix = home.parent.parent
    if not is_conda(prefix):
        return None
    return prefix


def default_r_home() -> Path | None:
    """The R of this Python's conda environment, active or not, since its rpy2 runs no other. Else the one on PATH."""
    own = Path(sys.prefix, "lib", "R")
    if conda_prefix_of(own) and _r_program(own):
        return own
    program = shutil.which("R")
    if program is None:
        return None
    # R warns first if R_HOME is set to something else.
    folders = [line for line in _output(program, "RHOME").splitlines() if os.path.isabs(line)]
    if not folders:
        return None
    return Path(folders[0])


def r_home() -> Path | None:
    """The folder of the R to start."""
    chosen = os.environ.get("R_HOME")
    if not chosen:
        return default_r_home()
    if _r_program(Path(chosen)) is None:
        return None
    return Path(chosen)


def r_version() -> str | None:
    home = r_home()
    if home is None:
        return None
    found = re.search(r"R version (\d+\.\d+\.\d+)", _output(str(_r_program(home)), "--version"))
    if found is None:
        return None
    return found.group(1)


def loaded_r_home() -> Path | None:
    """The R whose library is in this process. Only Linux says."""
    try:
        mapped = os.fsdecode(Path("/proc/self/maps").read_bytes())
    except OSError:
        return None
    found = re.search(r" (/.*)/lib/libR\.so$", mapped, re.MULTILINE)
    if found is None:
        return None
    return Path(found.group(1))


def _installed(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def rpy2_version() -> str | None:
    return _installed("rpy2") or _installed("rpy2-rinterface")


def rpy2_requirement(r: str) -> str:
    if _numbers(r) >= (4, 5):
        return "rpy2>=3.6.7"
    return "rpy2==3.5.17"


def version_clash(r: str, rpy2: str) -> str | None:
    """From 3.6, the part of rpy2 that links to R is a package of its own, and it is that part's version that counts."""
    linking_part = _numbers(rpy2)
    if linking_part >= (3, 6):
        linking_part = _numbers(_installed("rpy2-rinterface") or rpy2)
    if linking_part >= _FIRST_FOR_NEW_R and _numbers(r) < (4, 5):
        return f"This rpy2 ({rpy2}) needs R 4.5 or later, and this is R {r}."
    if linking_part < _FIRST_FOR_NEW_R and _numbers(r) >= (4, 6):
        return f"R {r} needs rpy2 3.6.7 or later, and this is rpy2 {rpy2}."
    return None
