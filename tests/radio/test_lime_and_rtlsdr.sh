#!/usr/bin/env bash
# The traps of Debian's real SoapyLMS7 and SoapyRTLSDR, over the stand-in boards.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
confirm_stand_ins lime1 lime2 mini1 rtlsdr
brief=(mccdma --freq 433.92M --rate 250k --seconds 0.05)

# expect_board TEXT BOARD COMMAND ARGUMENTS...: the board saw this while it streamed.
expect_board() {
    rm -f board.log
    expect_status 0 weft_on "${@:2}"
    grep -qE -- "$1" board.log || fail "no '$1' in: $(cat board.log)"
}
expect_board 'tx .* gain=0 loss=0' lime1 tx "${brief[@]}"
expect_board 'tx .* gain=40 loss=0' lime1 tx "${brief[@]}" --tx-gain PAD=40
expect_board 'tx .* loss=30' mini1 tx "${brief[@]}" --antenna BAND1
expect_board 'rx .* loss=0 transmitter=off' lime1 rx "${brief[@]}"
FAKE_LIME_MEDIA='USB 2.0' expect_board 'rx .* rate=4000000 ' lime1 rx "${brief[@]}" --rate 2M
FAKE_LIME_FAIL=1 expect_status 0 weft_on lime1 tx "${brief[@]}"
expect_text stderr 'its own test tone'
expect_status 2 weft_on lime1 tx "${brief[@]}" --tx-gain auto

# One board hears itself, below its oscillator's range.
hear_itself() {
    weft_on mini1 link mccdma --freq 14.1M --rate 250k --data message --data-out got --force --json \
        >link.json 2>link.log && cmp message got && return
    starved link.json || fail "link: $(cat link.log; tail -n 1 link.json)"
    return 1
}
patiently hear_itself

# expect_one_error TEXT BOARD COMMAND ARGUMENTS...
expect_one_error() {
    expect_status 1 weft_on "${@:2}" mccdma --freq 433.92M --rate 250k
    [ "$(grep -ci 'error\|cannot\|stopped' stderr)" = 1 ] || fail "not one error: $(cat stderr)"
    expect_text stderr "$1"
}

# Each mostly waits, so they run side by side, on airs of their own.
apart() {
    (
        folder=$(mktemp -d -p .) && cd "$folder"
        export FAKE_LIME_AIR=$WEFT_AIR-$BASHPID FAKE_RTL_AIR=$WEFT_AIR-$BASHPID
        "$@"
    ) &
    checks+=($!)
}
missing() {
    unset FAKE_LIME_AIR FAKE_RTL_AIR
    expect_one_error 'cannot open the radio' "$1" rx
}
busy() {
    listen "$1" mccdma --freq 433.92M --rate 250k --seconds 120
    # shellcheck disable=SC2064 # the process that has just been started
    trap "kill $!" EXIT
    wait_for is_listening "$1"
    expect_one_error 'cannot open the radio' "$1" rx
}
unplugged() {
    FAKE_LIME_UNPLUG_S=1 FAKE_RTL_UNPLUG_S=1 expect_one_error 'is it unplugged' "$@"
}
checks=()
for board in lime1 rtlsdr; do
    apart missing "$board"
    apart busy "$board"
    apart unplugged "$board" rx
done
apart unplugged lime1 tx
for check in "${checks[@]}"; do
    wait "$check"
done
