#!/usr/bin/env bash
# Two radios take turns under the real drivers: half-duplex HackRFs, and then Limes.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
confirm_stand_ins hackrf1 hackrf2 lime1 mini2

# converse CALLER ANSWERER
converse() {
    local client=$WEFT_BUILD/tests/radio_client answerer
    rm -f answer.log
    exec_on "$2" "$client" answer "$(device_of "$2")" 915e6 2e6 >answer.json 2>answer.log &
    answerer=$!
    wait_for grep -qs . answer.log
    (exec_on "$1" "$client" call "$(device_of "$1")" 915e6 2e6) >call.json 2>call.log ||
        fail "$1: $(cat call.log)"
    wait "$answerer" || fail "$2: $(cat answer.log)"
    # Every burst came whole, little else was sent, and the count of samples kept to the clock.
    jq -se 'length == 10 and all((.heard - 1 | fabs) < 0.01 and .sent_seconds < 0.2)
            and (.[:5] | map(.lag) | min > -0.1 and (.[2:] | min) < 0.25)' \
        call.json answer.json >/dev/null && return
    starved call.log answer.log || fail "$*: $(cat call.json answer.json)"
    return 1
}

patiently converse hackrf1 hackrf2
[ "$(grep -c 'board1 start_tx' board.log)" = 5 ] || fail "not one turn a burst: $(cat board.log)"
expect_json call.json '.turnaround > 0.05 and .turnaround < 0.07'
patiently converse lime1 mini2
expect_json call.json '.turnaround < 0.012'
