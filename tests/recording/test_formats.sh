#!/usr/bin/env bash
# Frames through every kind of recording.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# expect_frames CONDITION ARGUMENTS...
expect_frames() {
    expect_status 0 "$WEFT" rx mccdma --json "${@:2}"
    expect_json stdout "$1"
}
all='.frames_ok == 64 and .frames_bad == 0 and .sample_rate == 3000000'

for name in x_433.92M_3000k.{cf32,cs16,cs8,cu8} x.wav x.sigmf-meta; do
    expect_status 0 "$WEFT" tx mccdma --out "$name" --rate 3M --freq 433.92M --frames 64
    expect_frames "$all" --in "$name"
done
expect_status 2 "$WEFT" tx mccdma --out x.wav --frames 1
expect_text stderr --force
expect_status 2 "$WEFT" channel --in x.sigmf-meta --out x.sigmf-data --force
expect_text stderr 'in use'
jq -e '.global["core:datatype"] == "cf32_le" and .captures[0]["core:frequency"] == 433920000' \
    x.sigmf-meta >/dev/null || fail "wrong metadata: $(cat x.sigmf-meta)"

for format in cu8 wav; do
    "$WEFT" tx mccdma --out - --format "$format" --rate 3M --frames 64 2>tx.log |
        expect_frames "$all" --in - --format "$format" --rate 3M
done

# Archives, with a name that is too long for a plain tar header.
long=$(printf 'n%.0s' {1..120})
mkdir "$long"
cp x.sigmf-data "$long/$long.sigmf-data"
cp x.sigmf-meta "$long/$long.sigmf-meta"
for format in gnu pax; do
    tar --format="$format" -cf archive.sigmf "$long"
    expect_frames "$all" --in archive.sigmf
done

head -c $(($(stat -c %s x.wav) * 3 / 4 | 1)) x.wav >cut.wav
expect_frames '.frames_ok > 0 and .frames_ok < 64' --in cut.wav
expect_text stderr 'cut off'

expect_frames '.samples > 0' --in x_433.92M_3000k.cu8 --format cs8
expect_text stderr 'try --format cu8'

# Bytes of all ones are NaN.
{ head -c 80000 /dev/zero | tr '\0' '\377' && cat x.sigmf-data; } >poisoned_3000k.cf32
expect_frames "$all" --in poisoned_3000k.cf32
expect_text stderr NaN

expect_status 1 "$WEFT" tx mccdma --out /dev/full --frames 64
expect_text stderr 'No space left'
