#!/bin/sh
# Installs the project, with R where it can be had. Running it again costs seconds, and mends a failed try.
# Usage: scripts/setup.sh [PYTHON-EXTRA]
set -eu
cd "$(dirname "$0")/.."
. scripts/stack.sh
extra=${1:-}

# Each step is recorded with a checksum of what it read, and only once it has succeeded.
is_done() { [ "$(cat "$prefix/.rankselect-$1" 2>/dev/null)" = "$2" ]; }
mark_done() { echo "$2" >"$prefix/.rankselect-$1"; }

version_of() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null; }
is_new_enough() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }

check_python() {
    is_new_enough "$1" && return 0
    found=$(version_of "$1") || fail "rankselect needs Python 3.11 or later, and $1 does not run. $2"
    fail "rankselect needs Python 3.11 or later, and $1 is $found. $2"
}

# The programs that this extra needs: Debian's in column 1, conda-forge's in column 2.
programs() {
    case $extra in
        test) awk -v column="$1" '!/^#/ && NF && $column != "-" { print $column }' scripts/test-programs.txt ;;
        dev) if [ "$1" = 1 ]; then echo r-cran-lintr; else echo r-lintr; fi ;;
    esac
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    command -v apt-get >/dev/null || return 1
    say "installing with apt, as root:$missing"
    as_root apt-get update -qq || return 1
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

# Under CI, what is missing is a failure.
carry_on() {
    [ -z "${CI:-}" ] || fail "$1"
    say "$1; $2"
}

venv_is_usable() {
    is_new_enough "$prefix/bin/python" && [ -x "$prefix/bin/pip" ] && "$prefix/bin/pip" --version >/dev/null 2>&1 ||
        return 1
    [ -z "${PYTHON:-}" ] || [ "$(version_of "$PYTHON")" = "$(version_of "$prefix/bin/python")" ]
}

make_venv() {
    venv_is_usable && return 0
    python=${PYTHON:-python3}
    command -v "$python" >/dev/null || [ -n "${PYTHON:-}" ] || apt_install python3 python3-venv || true
    check_python "$python" "Name another, as in 'make demo PYTHON=python3.12', or let conda bring one: STACK=conda."
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    case $prefix in
        .venv*) rm -rf "$prefix" ;;
    esac
    # A folder that the user named may hold more than our own work.
    if there=$(version_of "$prefix/bin/python") && [ "$there" != "$(version_of "$python")" ]; then
        fail "$prefix was made with Python $there. Delete it, or name another folder with VENV=."
    fi
    say "making $prefix"
    "$python" -m venv "$prefix"
}

make_conda_environment() {
    conda=$(conda_program) || fail "STACK=conda needs conda, mamba or micromamba, and none was found."
    export CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true
    state=$(cksum <environment.yml)
    if ! is_done environment "$state" || ! is_new_enough "$prefix/bin/python"; then
        say "making $prefix from environment.yml, with $conda"
        rm -rf "$prefix"
        "$conda" env create --quiet --prefix "$prefix" --file environment.yml >&2
        mark_done environment "$state"
    fi
    wanted=$(programs 2 | xargs)
    if [ -n "$wanted" ] && ! is_done "programs-$extra" "$wanted"; then
        say "installing from conda-forge: $wanted"
        "$conda" install --quiet --prefix "$prefix" --override-channels --channel conda-forge $wanted >&2
        mark_done "programs-$extra" "$wanted"
    fi
}

install_project() {
    # The folder counts, since an active environment may serve several checkouts.
    state=$({ pwd && echo "${LOWEST:-}" && cat pyproject.toml; } | cksum)
    is_done project "$state" && is_done "extra-$extra" "$state" && return 0
    say "installing rankselect and its dependencies in $prefix"
    set --
    if [ -n "${LOWEST:-}" ]; then
        python scripts/lowest.py >"$prefix/lowest.txt"
        set -- --constraint "$prefix/lowest.txt"
    fi
    PIP_ROOT_USER_ACTION=ignore python -m pip install --quiet "$@" --editable ".${extra:+[$extra]}"
    mark_done project "$state"
    mark_done "extra-$extra" "$state"
}

install_rpy2() {
    # Prints nothing when the installed rpy2 suits this R.
    wanted=$(python -c '
from rankselect._engines.r import installation, startup
if startup.known_fault():
    print(installation.rpy2_requirement(installation.r_version() or "0"))')
    [ -n "$wanted" ] || return 0
    # rpy2 compiles against the headers of both Python and R.
    python -c '
import os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' || apt_install python3-dev || true
    apt_install r-base-dev libtirpc-dev libzstd-dev libdeflate-dev || true
    say "installing $wanted, which suits this R"
    python -m pip uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null
    python -m pip install --quiet --no-cache-dir "$wanted"
}

add_system_r() {
    r_has glmnet quantreg || apt_install r-base-core r-base-dev r-cran-glmnet r-cran-quantreg || true
    wanted=$(programs 1 | xargs)
    apt_install $wanted || carry_on "apt could not install $wanted" "tests that need a missing one will skip"
    if r_has glmnet quantreg; then install_rpy2 || true; fi
}

r_engine_starts() {
    python -c '
import sys
from rankselect import EngineError
from rankselect._engines.r import bridge
try:
    versions = bridge.start() | {"quantreg": bridge.require("quantreg")}
except EngineError as error:
    sys.exit(f"setup: {error}")
print("setup: ready, with", ", ".join(map(" ".join, versions.items())), file=sys.stderr)'
}

try_mte_once() {
    [ -z "${CI:-}" ] && [ ! -e "$prefix/.tried-mte" ] && ! r_has MTE || return 0
    touch "$prefix/.tried-mte"
    say "trying CRAN once for MTE, which is optional; compiling it can take some minutes"
    Rscript r_scripts/install_mte.R >"$prefix/mte.log" 2>&1 || true
    r_has MTE || say "MTE was not installed (see $prefix/mte.log), so quantreg will solve LAD"
}

case $stack in
    active) check_python "$prefix/bin/python" "Deactivate this conda environment, or have one made: STACK=conda." ;;
    venv) make_venv ;;
    conda) make_conda_environment ;;
esac
enter_stack
if [ -n "${LOWEST:-}" ] && [ "$(version_of python)" != 3.11 ]; then
    fail "The lowest versions are those for Python 3.11. Name one, as in PYTHON=python3.11."
fi
install_project
[ "$stack" != venv ] || add_system_r
if ! r_engine_starts; then
    carry_on "the R engine does not start" "carrying on with the Python engine"
elif [ "$stack" = venv ]; then
    try_mte_once
fi
