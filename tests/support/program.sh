# shellcheck shell=bash
# Sourced by each test of the built program. The test runs in a scratch folder, with $WEFT as the
# program, and ends the background jobs that it started.
set -euo pipefail

scratch=$(mktemp -d)
clean_up() {
    local job
    for job in $(jobs -p); do
        kill "$job" 2>/dev/null || true
    done
    rm -rf "$scratch"
}
trap clean_up EXIT
cd "$scratch" || exit 1

fail() {
    echo "FAILED at line ${BASH_LINENO[-2]}: $*" >&2
    exit 1
}

# expect_status STATUS COMMAND...: runs the command, leaving its output in ./stdout and ./stderr.
expect_status() {
    local expected=$1 status=0
    shift
    "$@" >stdout 2>stderr || status=$?
    [ "$status" = "$expected" ] || fail "status $status, not $expected: $* $(cat stderr)"
    ! grep -a 'internal error' stderr >&2 || fail "an internal error: $*"
}

# expect_text FILE TEXT
expect_text() {
    grep -qF -- "$2" "$1" || fail "no '$2' in: $(cat "$1")"
}

# expect_json FILE CONDITION: the jq condition holds for the file's last line.
expect_json() {
    [ "$(tail -n 1 "$1" | jq "$2")" = true ] || fail "'$2' is false of: $(tail -n 1 "$1")"
}

# wait_for COMMAND...: repeats the command until it succeeds. The limit suits a very busy machine.
wait_for() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $* $(cat screen running 2>/dev/null)"
        sleep 0.05
    done
}
