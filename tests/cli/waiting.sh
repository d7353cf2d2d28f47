# shellcheck shell=bash
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# wait_for COMMAND...: repeats the command until it succeeds. The limit suits a very busy machine.
wait_for() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $* $(cat screen running 2>/dev/null)"
        sleep 0.05
    done
}
