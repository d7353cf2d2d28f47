#!/usr/bin/env bash
# With its digital tuning shifted, a receiver passes the far edge of a signal that is 50 ppm off.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
confirm_stand_ins hackrf2 lime1 lime2
client=$WEFT_BUILD/tests/radio_client

# edge_passes FREQUENCY RATE EDGE SHIFT: the tone is -76.9 dBm at the connector, with 48 dB of gain.
edge_passes() {
    local board transmitter whole=true
    local -A level=([hackrf2]=-18.9 [lime2]=-13.9)
    ppm=25 exec_on lime1 "$client" tone "$(device_of lime1)" "$1" "$2" "$3" 2>tone.log &
    transmitter=$!
    wait_for grep -qs 'lime tx' board.log
    sleep 0.6 # the transmitter's opening zeros, and the receivers' slack
    for board in hackrf2 lime2; do
        (ppm=-25 exec_on "$board" "$client" level "$(device_of "$board")" "$1" "$2" "$4") >"$board.json" 2>rx.log
        latest "$board" "(.level_dbfs - (${level[$board]}) | fabs) < 1.5 and (.frequency - $3 | fabs) < 1000" ||
            whole=false
    done
    kill "$transmitter"
    wait "$transmitter" || true
    $whole || starved /dev/null || fail "$*: $(cat hackrf2.json lime2.json)"
    $whole
}

patiently edge_passes 915e6 250e3 95e3 45750
patiently edge_passes 2450e6 2e6 760e3 122500

# weft rx finds such a signal, shifts the radio to it, and hears the next transmission there.
ppm=-25 listen lime2 mccdma --freq 915M --rate 250k
wait_for is_listening lime2
send_frames() {
    ppm=25 weft_on lime1 tx mccdma --freq 915M --rate 250k --frames 24 >tx.log 2>&1 || fail "$(cat tx.log)"
}
has_shifted() {
    send_frames
    grep -q 'listening +45\.[6-9] kHz' lime2.log
}
hears_more() {
    send_frames
    latest lime2 ".frames_ok >= $1 + 36 and (.cfo_hz_est - 45750 | fabs) < 100"
}
wait_for has_shifted
wait_for hears_more "$(grep '}$' lime2.json | tail -n 1 | jq .frames_ok)"
kill %%
wait || true

# finds_far_signal BOARD FREQUENCY RATE OFFSET: 50 ppm, which may be beyond the whole band.
finds_far_signal() {
    local receiver
    ppm=-25 listen "$1" mccdma --freq "$2" --rate "$3"
    receiver=$!
    wait_for is_listening "$1"
    wait_for is_heard "$@"
    kill "$receiver"
    wait "$receiver" || true
}
is_heard() {
    ppm=25 weft_on lime1 tx mccdma --freq "$2" --rate "$3" --frames 24 >tx.log 2>&1 || fail "$(cat tx.log)"
    latest "$1" ".frames_ok >= 24 and (.cfo_hz_est - $4 | fabs) < 200"
}
finds_far_signal hackrf2 2450M 250k 122500
finds_far_signal hackrf2 3500M 250k 175000
