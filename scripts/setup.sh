#!/bin/sh
# Makes the virtual environment, with R where it can be had. Running it again costs next to nothing.
# Usage: scripts/setup.sh [PYTHON-EXTRA [DEBIAN-PACKAGE...]]
set -eu
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
python=${PYTHON:-python3}
extra=${1:-}
[ $# -eq 0 ] || shift

say() { echo "setup: $*" >&2; }

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    command -v apt-get >/dev/null || return 1
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    say "installing with apt, as root:$missing"
    as_root apt-get update -qq || return 1
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

r_has() {
    command -v Rscript >/dev/null &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(TRUE)))' "$@" >/dev/null 2>&1
}

without_r() {
    say "$1"
    [ -z "${CI:-}" ] || exit 1
    say "carrying on with the Python engine; '$venv/bin/rankselect doctor' says how to add R"
}

make_environment() {
    [ ! -x "$venv/bin/pip" ] || return 0
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3 python3-venv
    say "making $venv"
    "$python" -m venv "$venv"
}

install_project() {
    stamp="$venv/.installed-${extra:-base}"
    cmp -s pyproject.toml "$stamp" && return 0
    say "installing rankselect and its dependencies"
    "$venv/bin/pip" install --quiet --editable ".${extra:+[$extra]}"
    cp pyproject.toml "$stamp"
}

install_rpy2() {
    # Prints nothing when the installed rpy2 suits this R.
    wanted=$("$venv/bin/python" -c '
from rankselect._engines.r import installation as found
print(found.rpy2_requirement(found.r_version() or "0") if found.known_fault() else "")')
    [ -n "$wanted" ] || return 0
    # rpy2 compiles against the headers of both Python and R.
    "$venv/bin/python" -c '
import os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || apt_install python3-dev || true
    apt_install r-base-dev libtirpc-dev libzstd-dev libdeflate-dev || true
    say "installing $wanted, which suits this R"
    "$venv/bin/pip" uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null
    "$venv/bin/pip" install --quiet --no-cache-dir "$wanted"
}

try_mte_once() {
    [ -z "${CI:-}" ] && [ ! -e "$venv/.tried-mte" ] && ! r_has MTE || return 0
    touch "$venv/.tried-mte"
    say "trying CRAN once for MTE, which is optional; compiling it can take some minutes"
    Rscript r_scripts/install_mte.R >"$venv/mte.log" 2>&1 || true
    r_has MTE || say "MTE was not installed (see $venv/mte.log), so quantreg will solve LAD"
}

make_environment
install_project
r_has glmnet quantreg || apt_install r-base-core r-base-dev r-cran-glmnet r-cran-quantreg || true
[ $# -eq 0 ] || apt_install "$@" || say "could not install $*"
if ! r_has glmnet quantreg; then
    without_r "R with glmnet and quantreg could not be installed"
elif ! install_rpy2; then
    without_r "rpy2 could not be installed"
else
    try_mte_once
fi
