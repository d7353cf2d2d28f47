#!/usr/bin/env bash
# Debian's real SoapyHackRF driver, over the stand-in for libhackrf.
# shellcheck source=tests/radio/radios.sh
source "$WEFT_SOURCE/tests/radio/radios.sh"

export LD_LIBRARY_PATH=$WEFT_BUILD/stand-in FAKE_HACKRF_AIR=$WEFT_AIR FAKE_HACKRF_LOG=$PWD/board.log
export FAKE_HACKRF_DC_I=9 FAKE_HACKRF_DC_Q=-6 FAKE_HACKRF_CFO_HZ=17000 FAKE_HACKRF_SLACK_S=0.3
first=driver=hackrf,serial=$(printf '%032d' 1)
second=driver=hackrf,serial=$(printf '%032d' 2)

for board in "$first" "$second"; do
    expect_status 0 SoapySDRUtil --probe="$board"
    grep -q 'version=stand-in' stdout || fail "refusing to transmit: $board is not the stand-in"
done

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

for rate in 2M 8M; do
    carry message "$rate" "$first" "$second"
    carry megabyte "$rate" "$first" "$second"
done
expect_text board.log 'board1 start_tx freq=429920000 rate=16000000 amp=0 bias=0'
expect_text board.log 'board1 txvga 0'
! grep 'amp 1' board.log || fail "the amplifier came on unasked"
expect_json rx.json '(.cfo_hz_est - 17000 | fabs) < 200'

# A rate below the board's, between radios that run at different rates.
FAKE_HACKRF_CFO_HZ=9000 carry message 250k "$first" "$second,oversample=16"
expect_text rx.log 'within 29 ppm'

# The amplifier, when asked for, reaches the board; a signal stops the board.
rm board.log
"$WEFT" tx mccdma --device "$first" --freq 433.92M --rate 2M --tx-gain 61 >stdout 2>stderr &
transmitter=$!
wait_for grep -qs 'board1 amp 1' board.log
kill -TERM "$transmitter"
wait "$transmitter" || fail "tx: $(cat stderr)"
expect_text board.log 'board1 txvga 47'
expect_text board.log 'board1 stop_tx'

FAKE_HACKRF_UNPLUG_S=0.7 expect_lost_radio rx mccdma --device "$second"
FAKE_HACKRF_UNPLUG_S=0.7 expect_lost_radio tx mccdma --device "$first"
