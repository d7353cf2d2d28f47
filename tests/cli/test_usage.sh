#!/usr/bin/env bash
# Help, the man page, completion, and what a wrong command line is told.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# refused TEXT ARGUMENT...
refused() {
    expect_status 2 "$WEFT" "${@:2}"
    expect_text stderr "$1"
}

expect_status 0 "$WEFT" --version
grep -qE '^weft [0-9]+\.[0-9]+\.[0-9]+$' stdout || fail "no version"
expect_status 0 "$WEFT" rx --help
expect_text stdout "--record FILE"

refused "did you mean 'link'" lnik
refused "weft link mccdma" mccdma
refused "did you mean --ebn0" link --ebno 3
refused "--frames: must be an integer from 1 to" link --frames 0
refused "comma" link --ebn0 9,5
refused "--rate needs a value" link --rate
refused "--fast takes no value" link --fast=no
refused "does not expect 'more'" link mccdma more
refused "not both" link --ebn0 3 --snr 3
refused "users.active" link --users 64
refused "--user: must be from 0 to" link --user 63
refused "--device and --freq, or --out" tx
refused "--device and --freq, or --in" rx
refused "needs a --device" link --tx-gain 3
refused "does not apply to a real radio" link --device driver=weft --ebn0 3
refused "needs --data" tx --out x.cf32 --repeat 2
refused "needs a PROFILE" rx --in x.cf32 --set burst.slots=2
refused "udp:HOST:PORT" link --data udp:5000
refused "nowhere" tx --out x.cf32 --data nowhere
[ ! -e x.cf32 ] || fail "a refused command left a file"

expect_status 0 "$WEFT" profiles --json
jq -se 'map(select(.profile == "mccdma"))[0] | .payload_bps > 1e6 and .bandwidth_hz < .sample_rate
        and .bandwidth_hz > 0 and .latency_seconds > 0 and .sensitivity_db > 0' stdout >/dev/null || fail "no figures"
expect_status 0 "$WEFT" profiles
expect_text stdout "mc-b"

expect_status 0 "$WEFT" help --man
expect_text stdout '\-\-tx\-gain GAIN'

# completes EXPECTED WORD...
completes() {
    COMP_WORDS=(weft "${@:2}")
    COMP_CWORD=$(($# - 1))
    _weft
    [ "${COMPREPLY[*]}" = "$1" ] || fail "'${*:2}' completes to '${COMPREPLY[*]}'"
}
# shellcheck source=/dev/null
source <("$WEFT" help --completion)
completes profiles prof
completes mccdma-mmse tx mccdma-mm
completes --rx-gain rx --rx-g
completes mc-b,hackrf link --channel mc-b,ha
completes ideal sweep --sync id
