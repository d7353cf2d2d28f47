#!/usr/bin/env bash
# A researcher's own files and command lines: results never mix, and mistakes are named.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

quick=(--sync ideal --max-bits 1e3 --threads 1 --set burst.slots=2)

# refused TEXT ARGUMENT...
refused() {
    expect_status 2 "$WEFT" "${@:2}"
    expect_text stderr "$1"
}

# A result holds what its files hold, and not their descriptions, layout or place.
matrix() {
    printf '4 2 31\n0 3 %s -1\n5 9 0 0\n' "$1"
}
matrix 7 >h.qc
printf '[channel]\ndescription = one\n[paths]\nfading = yes\ndoppler = 1e-4\n' >air.ini
own=(sweep bpsk "${quick[@]}" --ebn0 9 --out own.jsonl)
expect_status 0 "$WEFT" "${own[@]}" --set code.alist=h.qc --channel air.ini
cp own.jsonl first.jsonl
mkdir moved
{ echo "# a remark" && matrix 7; } >moved/g.qc
sed 's/one/two/; $a per_user = no' air.ini >moved/other.ini
expect_status 0 "$WEFT" "${own[@]}" --set code.alist=moved/g.qc --channel moved/other.ini
matrix 8 >h.qc
refused '"code.alist" differs' "${own[@]}" --set code.alist=h.qc --channel air.ini
refused '"paths.doppler" differs' "${own[@]}" --set code.alist=moved/g.qc --channel air.ini \
    --set paths.doppler=2e-4
cmp own.jsonl first.jsonl

# Release 0.1.0 stored only the path. Its results resume with a warning, which then stays.
jq -c 'del(.config.files, .config.set)' first.jsonl >own.jsonl
expect_status 0 "$WEFT" "${own[@]}" --set code.alist=h.qc --channel air.ini --ebn0 9,10
expect_text stderr "cannot prove its matrix"
matrix 9 >h.qc
refused '"code.alist" differs' "${own[@]}" --set code.alist=h.qc --channel air.ini
expect_text stderr "cannot prove its matrix"
cp "$WEFT_SOURCE/tests/compatibility/stored/sweep.jsonl" released.jsonl
expect_status 0 "$WEFT" sweep pcss-r2 --ebn0 1.5,2 --max-bits 2e5 --out released.jsonl
cmp released.jsonl "$WEFT_SOURCE/tests/compatibility/stored/sweep.jsonl"

# Labels, colours, units and points with no frame.
for users in 1 12; do
    "$WEFT" sweep mccdma "${quick[@]}" --ebn0 3 --users "$users" --json
done >users.jsonl
for command in plot merge "merge --csv"; do
    # shellcheck disable=SC2086
    expect_status 0 "$WEFT" $command users.jsonl
    grep -qE 'mccdma users.active=1\b' stdout || fail "no label in $command"
    expect_text stdout "mccdma users.active=12"
done
expect_status 0 "$WEFT" sweep qpsk "${quick[@]}" --ebn0 5 --channel rayleigh \
    --vary paths.doppler=10:10:120 --out doppler.jsonl
expect_status 0 "$WEFT" plot doppler.jsonl --x paths.doppler
expect_text stdout "paths.doppler (Hz)"
expect_status 0 "$WEFT" plot doppler.jsonl --theory qpsk,16qam-rayleigh,single-user --out -
[ "$(grep -o "stroke='[^']*' stroke-width" stdout | sort -u | wc -l)" = 15 ] || fail "colours"
"$WEFT" sweep qpsk --set burst.slots=1 --ebn0 -30 --max-bits 1e3 --json | "$WEFT" plot - >stdout
expect_text stdout "every frame missed"

for list in 7,5,15,17 '7,5;15,17' '"7,5","15,17"' '7,5 15,17'; do
    expect_status 0 "$WEFT" sweep sccpm-2rc "${quick[@]}" --ebn0 4 --json \
        --vary "code.generators=$list"
    [ "$(jq -r '.vary[]' stdout | xargs)" = "7,5 15,17" ] || fail "$list: $(cat stdout)"
done

refused "--channel awgn,hackrf" link --channel awgn --channel hackrf
refused "weft merge r.jsonl --csv > r.csv" sweep bpsk --out r.csv
refused "weft plot r.jsonl --out r.svg" sweep bpsk --out r.svg
refused "write 0:1:10" sweep bpsk --ebn0 0:10:1
refused "write -10:2:10" sweep bpsk --ebn0 -10:10:2
refused "--freq needs a --device" link --freq 433.92M
refused "this command has none" tx --set paths.doppler=1 --out never.cf32
refused "'weft link dscdma-best --fast'" link dscdma --fast
refused "'weft rx --in a.cf32 --json'" rx a.cf32 --json
expect_status 0 "$WEFT" --json --frames 2 link bpsk --fast --set radio.carrier_offset=0.01
expect_json stdout '.frames_sent == 2 and .cfo_hz == 20000'

# A printed profile gives the same samples, and so the same identity in its header.
for profile in $("$WEFT" profiles --json | jq -r '.profile // empty'); do
    "$WEFT" profiles "$profile" --ini >printed.ini
    cmp <("$WEFT" tx "$profile" --frames 1 --out - 2>/dev/null) \
        <("$WEFT" tx printed.ini --frames 1 --out - 2>/dev/null) || fail "$profile"
done
expect_status 0 "$WEFT" tx printed.ini --frames 1 --out printed.cf32
