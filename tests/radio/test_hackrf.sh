#!/usr/bin/env bash
# Debian's real SoapyHackRF driver, over the stand-in for libhackrf.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"

first=$(device_of hackrf1)
second=$(device_of hackrf2)
confirm_stand_ins hackrf1 hackrf2

expect_status 0 "$WEFT" devices --device driver=hackrf
expect_text stdout "$first"
expect_text stdout LNA

# refuse TEXT ARGUMENTS...: before anything is sent.
refuse() {
    expect_status 2 "$WEFT" "${@:2}"
    expect_text stderr "$1"
    ! grep -sE 'start_|rejected' board.log || fail "the board was started or misused"
}
refuse --freq tx mccdma --device "$first"
refuse '1 MHz to 6 GHz' tx mccdma --device "$first" --freq 7G
refuse '20 MS/s' tx mccdma --device "$first" --freq 433.92M --rate 21M
refuse '0 to 47 dB' tx mccdma --device "$first" --freq 433.92M --tx-gain VGA=48
refuse 'steps of 8' rx mccdma --device "$first" --freq 433.92M --rx-gain LNA=20
refuse TX/RX rx mccdma --device "$first" --freq 433.92M --antenna LNAW
refuse '28 MHz' rx mccdma --device "$first" --freq 433.92M --bandwidth 40M
refuse 'weft tx' link mccdma --device "$first" --freq 433.92M
refuse driver= rx mccdma --device serial=1 --freq 433.92M

carry megabyte 8M "$first" "$second"
expect_text board.log 'board1 start_tx freq=429920000 rate=16000000 amp=0 bias=0'
expect_text board.log 'board1 txvga 0'
! grep 'amp 1' board.log || fail "the amplifier came on unasked"

# A rate below the board's, between radios that run at different rates.
carry message 250k "$first" "$second,oversample=16"

# The amplifier, when asked for, reaches the board; a signal stops the board.
rm board.log
"$WEFT" tx mccdma --device "$first" --freq 433.92M --rate 2M --tx-gain 61 >stdout 2>stderr &
transmitter=$!
wait_for grep -qs 'board1 amp 1' board.log
kill -TERM "$transmitter"
wait "$transmitter" || fail "tx: $(cat stderr)"
expect_text board.log 'board1 txvga 47'
expect_text board.log 'board1 stop_tx'

# The board tells nobody of samples that it loses while the program is stopped.
start_receiver --rate 500k --device "$second"
kill -STOP "$receiver"
sleep 2
kill -CONT "$receiver"
wait_for grep -qs '"overruns": *[1-9]' rx.json
kill -INT "$receiver"
wait "$receiver" || fail "rx: $(cat rx.log)"

FAKE_HACKRF_UNPLUG_S=0.7 expect_lost_radio rx mccdma --device "$second"
FAKE_HACKRF_UNPLUG_S=0.7 expect_lost_radio tx mccdma --device "$first"
