# Chooses where Python and R come from, and installs nothing. setup.sh and run.sh read this file.
# It sets `stack`, which STACK overrides, and `prefix`, the folder of its Python:
#   active   the active conda environment, as it is
#   venv     a virtual environment with the system's R, which apt installs where it can
#   conda    an environment of our own, made from environment.yml

say() { echo "setup: $*" >&2; }

fail() {
    say "$*"
    exit 1
}

conda_program() {
    for program in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}"; do
        if [ -n "$program" ] && command -v "$program"; then return 0; fi
    done
    return 1
}

r_has() {
    command -v Rscript >/dev/null &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(TRUE)))' "$@" >/dev/null 2>&1
}

conda_is_active() {
    [ -d "${CONDA_PREFIX:-/nonexistent}/conda-meta" ] || return 1
    # Most installers leave base active in every shell, so that alone is no choice of it.
    [ "${CONDA_DEFAULT_ENV:-}" != base ] || [ -x "$CONDA_PREFIX/bin/R" ]
}

may_be_root() {
    [ "$(id -u)" -ne 0 ] || return 0
    command -v sudo >/dev/null || return 1
    id -Gn | grep -qwE 'sudo|admin' || sudo -n -l >/dev/null 2>&1
}

apt_gives_r() {
    command -v apt-get >/dev/null || return 1
    may_be_root || r_has glmnet quantreg
}

# conda's R does not run from a path with a space in it.
conda_folder() {
    case $PWD in
        *" "*) echo "${XDG_CACHE_HOME:-$HOME/.cache}/rankselect/conda-$(pwd | cksum | tr ' ' -)" ;;
        *) echo "$PWD/.venv-conda" ;;
    esac
}

if [ -n "${STACK:-}" ]; then
    stack=$STACK
elif [ -n "${VENV:-}${PYTHON:-}" ]; then
    stack=venv
elif conda_is_active; then
    stack=active
elif ! apt_gives_r && conda_program >/dev/null; then
    stack=conda
else
    stack=venv
fi

case $stack in
    active) prefix=${CONDA_PREFIX:?no conda environment is active} ;;
    venv) prefix=${VENV:-.venv} ;;
    conda) prefix=$(conda_folder) ;;
    *) fail "STACK is '$stack'; expected active, venv or conda" ;;
esac

# From here on, `python` and `Rscript` are the stack's own.
enter_stack() {
    PATH="$(cd "$prefix" && pwd)/bin:$PATH"
    [ "$stack" = venv ] || unset R_HOME
}
