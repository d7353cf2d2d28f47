# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and builds.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # the scripts that source this one use it
build=${WEFT_BUILD_DIR:-$root/build}

# install_packages LIST...: installs what the lists in tools/packages/ name and the system lacks.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "weft: this is not Debian; install the equivalents of tools/packages/ yourself" >&2
        return
    fi
    local list package missing=() as_root=()
    for list in "$@"; do
        while read -r package; do
            dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
                missing+=("$package")
        done < <(grep -v '^#' "$root/tools/packages/$list.txt")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" != 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "weft: as root, run: apt-get install --no-install-recommends ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "weft: installing ${missing[*]}" >&2
    {
        "${as_root[@]}" apt-get update -qq
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}"
    } >&2 </dev/null
}

# configure FOLDER [CMAKE OPTION...]
configure() {
    local folder=$1
    shift
    cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING "$@" >/dev/null
}

# configure_sanitized FOLDER SANITIZERS [CMAKE OPTION...]: with clang, which libFuzzer needs.
configure_sanitized() {
    CC=clang CXX=clang++ configure "$1" -DWEFT_SANITIZE="$2" -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_C_FLAGS="-O1 -gline-tables-only" "${@:3}"
}

# run_quick_tests FOLDER PATTERN: builds and runs the quick tests whose names match.
run_quick_tests() {
    local tests
    mapfile -t tests < <(ctest --test-dir "$1" -N -L unit -R "$2" | sed -n 's/^ *Test *#[0-9]*: //p')
    ninja -C "$1" --quiet "${tests[@]}"
    ctest --test-dir "$1" -L unit -R "$2" --output-on-failure --no-tests=error -j "$(nproc)"
}
