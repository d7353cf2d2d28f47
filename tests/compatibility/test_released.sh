#!/usr/bin/env bash
# What was released keeps working: every name, and the files in stored/. Never make those anew.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
here=$WEFT_SOURCE/tests/compatibility
stored=$here/stored

bash "$here/surface.sh" >surface
LC_ALL=C comm -23 "$here/released.txt" surface >gone
[ ! -s gone ] || fail "released, and now gone or changed: $(cat gone)"

for recording in "$stored"/*.cs8.gz; do
    name=$(basename "$recording" .cs8.gz)
    gunzip -c "$recording" >"$name.cs8"
    expect_status 0 "$WEFT" rx --in "$name.cs8" --data "$name.payload" --json
    expect_json stdout ".profile == \"$name\""
done
sha256sum --quiet -c "$stored/payloads.sha256"

expect_status 0 "$WEFT" rx "$stored/profile.ini" --in pcss-r2.cs8 --data again
cmp again pcss-r2.payload

expect_status 0 "$WEFT" merge "$stored/sweep.jsonl" --json
counts='[.ebn0_db, .bits, .bit_errors, .frames, .frame_errors, .ber_by_iteration]'
diff <(jq -c "select(.type == \"point\") | $counts" "$stored/sweep.jsonl") \
    <(jq -c "select(.type == \"point\") | $counts" stdout)
expect_status 0 "$WEFT" plot "$stored/sweep.jsonl" --out sweep.svg
