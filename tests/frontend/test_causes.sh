#!/usr/bin/env bash
# The diagnosis of emulated links: one cause for each fault, and none for a link that works.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# expect_cause KIND CHANNEL_TEXT ARGUMENT...
expect_cause() {
    printf '[channel]\nversion = 1\n%b\n' "$2" >fault.ini
    expect_status 0 "$WEFT" link "${@:3}" --channel ./fault.ini --fast --seconds 0.3 --json
    expect_json stdout "[.diagnosis[].kind] == [\"$1\"]"
}

expect_cause echoes '[paths]\ndelays = 0 500\npowers = 0 -2' mccdma --ebn0 20
expect_cause echoes '[paths]\ndelays = 0 150\npowers = 0 -1' sccpm-2rc --ebn0 12
expect_cause echoes '[paths]\ndelays = 0 48 112\npowers = 0 -1 -2' cdma4d-uncoded --ebn0 20
expect_cause drift '[radio]\ndrift = 300000' mccdma --ebn0 20
expect_cause drift '[radio]\ndrift = -300000' pcss-r2 --ebn0 12
expect_cause rate '[radio]\nclock_offset = 400' mccdma --ebn0 20
expect_cause weak '[paths]\ndelays = 0 40\npowers = 0 -3' mccdma --ebn0 2
expect_cause clipping '[radio]\nbits = 12\nlevel = 10' mccdma --ebn0 10
expect_cause iq '[radio]\niq_phase = 40\niq_gain = 6' mccdma --ebn0 12
expect_cause clicks '[clicks]\nlevel = 30\nlength = 100\nshare = 0.2' mccdma --ebn0 8
expect_cause interferer '[tones]\nfrequencies = 0.1\nlevels = 10' mccdma --ebn0 12 --frontend off
expect_json stdout '.diagnosis[0].cause | test("[+](199|200)[.]")'

for channel in mc-b urban,hackrf crowded; do
    expect_status 0 "$WEFT" link mccdma --channel "$channel" --ebn0 40 --fast --seconds 1 --json
    expect_json stdout '.frames_ok > 300 and .diagnosis == []'
done
