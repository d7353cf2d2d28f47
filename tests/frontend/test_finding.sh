#!/usr/bin/env bash
# The finder and the diagnosis, through the program.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

expect_cause() {
    local kind=$1
    shift
    expect_status 0 "$WEFT" "$@" --json
    expect_json stdout ".diagnosis[0].kind == \"$kind\" and .diagnosis[0].remedy != \"\""
}

expect_status 0 "$WEFT" link pcss-r2 --fast --rate 250k --cfo -45k --ebn0 12 --frames 40 --json
expect_json stdout '.frames_ok == 40 and (.cfo_hz_est + 45000 | fabs) < 50 and .diagnosis == []'
expect_cause weak link mccdma --fast --ebn0 2 --frames 24

"$WEFT" tx mccdma --frames 24 --out a.cs8 >/dev/null
dd if=a.cs8 of=swapped.cs8 conv=swab status=none
expect_status 0 "$WEFT" rx mccdma --in swapped.cs8 --json
expect_json stdout '.frames_ok == 24 and .mirrored and .diagnosis == []'
expect_text stderr mirrored

tail -c +2 a.cs8 >skewed.cs8
expect_cause iq rx mccdma --in skewed.cs8
expect_cause sample_type rx mccdma --in a.cs8 --format cs16
expect_cause other_profile rx pcss-r2 --in a.cs8
head -c 40000 /dev/zero >empty.cs8
expect_cause noise rx mccdma --in empty.cs8

cp a.cs8 capture.C8
printf 'sample_rate=500000\r\ncenter_frequency=433920000\r\n' >capture.TXT
expect_status 0 "$WEFT" rx mccdma --in capture.C8 --json
expect_json stdout '.frames_ok == 24 and .sample_rate == 500000 and .frequency == 433920000'

# GNU Radio: segments of complex bytes, each after a header of 149 bytes.
split -b 65536 a.cs8 segment_
for segment in segment_*; do
    size=$(printf '%08x' "$(wc -c <"$segment")" | sed 's/../\\x&/g')
    printf '\11\7\2\0\4%b' 'strt\x03\0\0\0\x95' 'size\x03\0\0\0\x02' 'type\x03\0\0\0\0' 'cplx\0'
    printf '\11\7\2\0\5bytes\3%b%82s' "$size" ''
    cat "$segment"
done >meta.dat
expect_status 0 "$WEFT" rx mccdma --in meta.dat --json
expect_json stdout ".frames_ok == 24 and .samples == $(wc -c <a.cs8) / 2"
