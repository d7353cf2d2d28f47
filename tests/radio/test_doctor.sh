#!/usr/bin/env bash
# weft doctor under the real drivers. The figures that it must find are the stand-ins' own.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
confirm_stand_ins hackrf1 hackrf2 rtlsdr

expect_status 2 weft_on hackrf1 doctor --transmit
expect_status 2 weft_on rtlsdr doctor --transmit --freq 433.92M
expect_status 1 "$WEFT" doctor --device driver=nonesuch,serial=private --json
expect_text stderr soapysdr0.8-module-nonesuch
expect_json stdout '.failed_step == "open" and .driver == "nonesuch"'
! grep private stdout || fail "the report has a serial number"

ppm=-10 exec_on hackrf1 "$WEFT" doctor --device "$(device_of hackrf1),oversample=4" --transmit \
    --freq 433.92M --rate 500k --seconds 500 >tx.txt 2>&1 &
wait_for grep -qs 'board1 start_tx' board.log

# examine BOARD ARGUMENTS...: reports to BOARD.txt. A starved radio may find no rate that works.
examine() {
    weft_on "$1" doctor --freq 433.92M --rate 500k --seconds 60 "${@:2}" >"$1.txt" 2>"$1.log" && return
    expect_text "$1.log" 'at every rate'
    return 1
}
(mkdir newcomer && cd newcomer && ppm=12 patiently examine rtlsdr) &
newcomer=$!
ppm=20 patiently examine hackrf2 --json
cp hackrf2.txt stdout
! grep -s 'board2 start_tx' board.log || fail "it transmitted unasked"
! grep -E "serial|0000000002|$HOME|$(hostname)" stdout || fail "the report is personal"
expect_json stdout '.highest_rate >= 2e6 and .firmware == "stand-in"'
expect_json stdout '.band | (.spike_dbfs + 25 | fabs) < 1 and (.image_db + 30 | fabs) < 2'
# Thermal noise is at -154, and the converter's adds up to 1 dB.
expect_json stdout '.band | (.floor_dbfs_per_hz - .rx_gain_db + 153.5 | fabs) < 2'
expect_json stdout '.band.signals | any((.frequency - 433.92e6 | fabs) < 50e3 and .width_hz > 300e3)'
# -81 dBm, in noise of -107 dBm. The transmitter's eight bits take a little.
expect_json stdout '.link | (.ppm - 30 | fabs) < 0.5 and .snr_db > 21 and .snr_db < 27'
expect_json stdout '.link | .margin_db > 10 and .fastest_margin_db >= 3'

# The command that it prints works, and leaves no carrier offset.
wait "$newcomer" || fail "doctor: $(cat newcomer/*)"
read -ra words < <(grep '^  weft rx' newcomer/rtlsdr.txt)
(ppm=12 exec_on rtlsdr "$WEFT" rx "${words[@]:3}" --frames 50 --seconds 60 --json) >rx.json 2>rx.log
expect_json rx.json '.frames_ok > 0 and (.cfo_hz_est | fabs) < 250'
