# shellcheck shell=bash
# Sourced by the scripts that compare weft with its release.
# shellcheck source=tools/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../setup.sh"

release_commit=c1de749
mkdir -p "$build/tools/peers"
peers=$(cd "$build/tools/peers" && pwd) # micromamba takes a relative path for a name

build_release() {
    local folder=$peers/release
    if [ -x "$folder/build/weft" ]; then
        return
    fi
    if ! git -C "$root" cat-file -e "$release_commit^{commit}" 2>/dev/null; then
        echo "weft: git's history lacks the release, commit $release_commit" >&2
        return
    fi
    echo "weft: building the release, commit $release_commit" >&2
    mkdir -p "$folder"
    git -C "$root" archive "$release_commit" | tar -x -C "$folder"
    root=$folder configure "$folder/build" -DWEFT_TESTS=OFF
    ninja -C "$folder/build" --quiet weft >&2
}
