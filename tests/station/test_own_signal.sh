#!/usr/bin/env bash
# A full-duplex radio on one frequency: a station's own strong signal leaves its gain alone.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
confirm_stand_ins lime1

# call_alone SECONDS: its signal comes back this late. Nobody answers, so it calls all the time, and
# ends with status 3.
call_alone() {
    export FAKE_LIME_SLACK_S=$1
    oversample=1 expect_status 3 weft_on lime1 station --id 1 --peer 2 --send message --freq 915M \
        --rate 1M --tx-gain 40 --seconds 2 --json
    expect_json stdout '.half_duplex and .turns > 1'
    [ "$(tail -n 1 stdout | jq '.rx_gain_db >= 32 and .frames_ok == 0')" != true ] || return 0
    starved stdout || fail "it heard itself: $(tail -n 1 stdout)"
    return 1
}

patiently call_alone 0
patiently call_alone 0.01
