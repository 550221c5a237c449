# Sourced by the other scripts. Puts the oracles and the `harness` package within reach, installing them
# on first use into target/venv, or into $SHARPINT_VENV.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${SHARPINT_VENV:-$root/target/venv}

# Installs Debian packages where that needs no password, and fails otherwise.
install_packages() {
    local sudo=()
    command -v apt-get >/dev/null || return 1
    if [[ $EUID -ne 0 ]]; then
        sudo -n true 2>/dev/null || return 1
        sudo=(sudo -n)
    fi
    echo "Installing $*" >&2
    "${sudo[@]}" apt-get update -qq >&2 || true
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >&2
}

# Installs the programs that some tests compare with, or run through.
install_test_packages() {
    local missing=()
    command -v csdp >/dev/null || missing+=(coinor-csdp)
    command -v haproxy >/dev/null || missing+=(haproxy)
    if [[ ${#missing[@]} -gt 0 ]] && ! install_packages "${missing[@]}"; then
        echo "Could not install ${missing[*]}: the tests that need them are skipped (in CI, they fail)" >&2
    fi
}

if ! cmp -s "$root/scripts/requirements.txt" "$venv/requirements.txt"; then
    echo "Installing the oracles into $venv" >&2
    if ! python3 -m venv "$venv" >&2; then
        install_packages python3 python3-venv || { echo "Python 3.11 or later is needed, with venv" >&2; exit 1; }
        python3 -m venv "$venv"
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$root/scripts/requirements.txt" >&2
    cp "$root/scripts/requirements.txt" "$venv/requirements.txt"
fi

export PATH="$venv/bin:$PATH:/usr/sbin"
export PYTHONPATH="$root/scripts"
