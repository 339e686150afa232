# Sourced by the other scripts. `use_environment [EXTRA]` builds the project into .venv and puts that on PATH.
# It installs again only when the dependencies or the compiled sources have changed. Its output goes to standard error.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

use_environment() {
    local extra=${1:-} venv=$checkout/.venv python=${PYTHON:-python3} sources
    if [ ! -x "$venv/bin/pip" ]; then
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
            give_up "parsmi-zmq needs Python 3.11 or newer: install it, or name it in PYTHON"
        "$python" -m venv "$venv" >&2 || give_up "could not make $venv: on Debian and Ubuntu, install python3-venv"
    fi
    sources=$(
        cd "$checkout"
        {
            find parsmi_zmq roles -name '*.py' -exec grep -lx 'import cython' {} +
            find parsmi_zmq roles -name '*.pxd' -o -name '*.h'
        } | sort | xargs cat pyproject.toml setup.py | cksum | cut -d' ' -f1
    )
    if [ ! -e "$venv/built-$sources-dev" ] && [ ! -e "$venv/built-$sources-$extra" ]; then
        command -v "${CC:-cc}" >/dev/null || give_up "the kernels need a C compiler: install gcc or clang"
        echo "Compiling and installing parsmi-zmq in $venv, which takes a few minutes" >&2
        rm -f "$venv"/built-*
        "$venv/bin/pip" install --quiet --editable "$checkout${extra:+[$extra]}" >&2
        "$venv/bin/python" -m compileall -q "$checkout/parsmi_zmq" "$checkout/roles" >&2 # as a plain install does
        touch "$venv/built-$sources-$extra"
    fi
    export PATH=$venv/bin:$PATH
}

give_up() {
    echo "$1" >&2
    exit 2
}
