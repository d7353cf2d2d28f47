#!/usr/bin/env bash
# driver=weft, with weft and with other SoapySDR programs.
# shellcheck source=tests/radio/radios.sh
source "$WEFT_SOURCE/tests/radio/radios.sh"

expect_status 0 SoapySDRUtil --probe=driver=weft
expect_text stdout 'Full-duplex: YES'
# Debian's own Python is the one that has the SoapySDR module.
expect_status 0 /usr/bin/python3 "$WEFT_SOURCE/tests/radio/soapy_client.py"

# A file that is not an air is left alone.
expect_status 1 "$WEFT" rx mccdma --device driver=weft,air=message --freq 433.92M
expect_text stderr 'not an air file'
[ "$(cat message)" = 'ten bytes!' ] || fail "the file was changed"

carry message 2M driver=weft,model=lime driver=weft,channel=awgn+hackrf

# One full-duplex radio, tuned off centre, with data that comes late; then the same frames from its
# recording.
late_data() {
    head -c 15000 megabyte
    sleep 2
    cat message
}
status=0
late_data | tee sent | "$WEFT" link mccdma --device driver=weft,model=lime,oversample=4 \
    --freq 433.92M --rate 500k --antenna lnal,BAND2 --data - --data-out got \
    --record heard.sigmf-meta --json >stdout 2>stderr || status=$?
expect_text stderr 'antenna LNAL'
expect_text stderr 'calibration finished'
# A starved radio excuses the holes that weft reports, and nothing else.
if [ "$status" = 0 ]; then
    cmp sent got
else
    [ "$status" = 3 ] || fail "status $status: $(cat stderr)"
    expect_json stdout '.overruns + .underruns > 0 and .frames_bad + .frames_missed > 0'
    expect_only_holes sent got stdout
fi
frames=$(tail -n 1 stdout | jq .frames_ok)
expect_status 0 "$WEFT" rx mccdma --in heard.sigmf-meta --json
expect_json stdout ".frames_ok == $frames and .frames_ok > 0 and .sample_rate == 500000"

# --ppm undoes a crystal that is 150 ppm fast, which puts the carrier out of the receiver's reach.
start_receiver --rate 500k --device driver=weft,cfo=-65022,sco=-150 --ppm 150
expect_status 0 "$WEFT" tx mccdma --device driver=weft --freq 433.92M --rate 500k --seconds 1
kill -INT "$receiver"
wait "$receiver" || fail "rx: $(cat rx.log)"
expect_json rx.json '.frames_ok > 0 and (.cfo_hz_est | fabs) < 50 and (.sco_ppm_est | fabs) < 10'

# A LimeSDR's overflow shows only in its timestamps.
start_receiver --rate 8M --device driver=weft,model=lime
kill -STOP "$receiver"
sleep 1.2
kill -CONT "$receiver"
wait_for grep -qs '"overruns": *[1-9]' rx.json
kill -INT "$receiver"
wait "$receiver" || fail "rx: $(cat rx.log)"

expect_lost_radio link mccdma --device driver=weft,unplug=0.3
