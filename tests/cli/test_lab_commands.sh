#!/bin/bash
# weft plot, weft reproduce, weft bench and weft exit.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# svg_text FILE: the file is well-formed, and these are its texts.
svg_text() {
    python3 -c 'import sys, xml.etree.ElementTree as tree
print(*tree.parse(sys.argv[1]).getroot().itertext(), sep="")' "$1" >texts
}

odd=$'<b>&\e[31m.ini'
cp "$WEFT_SOURCE/profiles/mccdma.ini" "$odd"
"$WEFT" sweep mccdma "$odd" --sync ideal --channel mc-b --ebn0 4,8,30 --max-bits 1e6 --json >a.jsonl
expect_status 0 "$WEFT" plot a.jsonl --theory bpsk,rayleigh:4,single-user:4,shannon --out a.svg
svg_text a.svg
for text in '<b>&?[31m.ini' "single-user bound, L = 4" "Shannon limit" "Bit error rate"; do
    expect_text texts "$text"
done
expect_status 2 "$WEFT" plot a.jsonl --out a.svg
expect_text stderr --force
expect_status 2 "$WEFT" plot a.jsonl --out a.jsonl --force
expect_status 2 "$WEFT" plot a.jsonl --theory qam
expect_status 2 "$WEFT" plot a.svg
expect_status 0 env LC_ALL=C "$WEFT" plot - --fer <a.jsonl
expect_text stdout "Frame error rate"
! LC_ALL=C grep -q '[^ -~]' stdout || fail "more than ASCII under LC_ALL=C"
"$WEFT" sweep mccdma --sync ideal --ebn0 4 --vary users.active=1,4 --max-bits 1e5 --json >b.jsonl
expect_status 0 "$WEFT" plot b.jsonl --x users.active
expect_text stdout "mccdma at 4 dB"

# Uncoded MC-CDMA on white noise is BPSK, so the truth of these claims is known.
cat >claims.ini <<'END'
[claims]
version = 1
[curve uncoded]
run = mccdma-uncoded
start = 4
step = 1
[claim true]
text = As good as BPSK
measure = uncoded - bpsk
ber = 1e-3
low = -0.15
high = 0.15
[claim false]
text = Gains 1 dB
measure = bpsk - uncoded
ber = 1e-4
quick_ber = 1e-3
low = 1
[claim ratio]
text = The BER of BPSK
measure = uncoded / bpsk
ebn0 = 5
low = 0.9
high = 1.1
END
expect_status 0 "$WEFT" reproduce ./claims.ini --json --out claims.jsonl
[ "$(jq -r .verdict stdout | paste -sd,)" = "holds,does not hold,holds" ] || fail "$(cat stdout)"
expect_status 0 "$WEFT" plot claims.jsonl
expect_status 0 "$WEFT" reproduce ./claims.ini --full --json
jq -c 'select(.name == "false")' stdout >false.json
expect_json false.json '.ber == 1e-4 and (.measured | fabs) < 0.15'
sed 's/bpsk - uncoded/bpsk - coded/' claims.ini >bad.ini
expect_status 2 "$WEFT" reproduce ./bad.ini
expect_text stderr "[claim false]: 'coded' is not a curve"
sed 's/^step = 1/step = 0/' claims.ini >bad.ini
expect_status 2 "$WEFT" reproduce ./bad.ini
expect_text stderr "bad.ini:6:"

# Every shipped curve opens; with no time, hardly a claim is resolved.
expect_status 0 "$WEFT" reproduce --max-seconds 0.001
expect_text stdout "not resolved"

expect_status 0 "$WEFT" bench mccdma --seconds 0.001 --json
head -n 1 stdout >link.json
expect_json link.json '.profile == "mccdma" and .rx_samples_per_second > 0 and .fer >= 0 and .fer < 0.2'
sed 's/^working_ebn0 *=.*/working_ebn0 = 0/' "$WEFT_SOURCE/profiles/mccdma.ini" >deaf.ini
expect_status 1 "$WEFT" bench deaf.ini --seconds 0.001
expect_text stderr "lost"
expect_status 0 "$WEFT" bench mode-12 --seconds 0.001 --threads 1 --json
grep turnaround stdout >turnaround.json
expect_json turnaround.json '.profile == "mode-12" and .cpu_seconds > 0 and .fer < 0.2 and
    .worst_cpu_seconds >= .cpu_seconds and .delay_seconds >= .cpu_seconds'

expect_status 0 "$WEFT" exit pcss-r2 --bits 3000 --ebn0 -1 --json --out exit.svg
expect_json stdout '.converges == false and .threshold_db > 0 and .threshold_db < 2 and .second[20] > 0.99'
svg_text exit.svg
expect_text texts "pcss-r2: predicted threshold"
expect_status 2 "$WEFT" exit mccdma
expect_text stderr "does not iterate"
expect_status 2 "$WEFT" exit mccdma-best
expect_text stderr "no extrinsic values"
"$WEFT" sweep pcss-r2 --sync ideal --ebn0 2 --max-bits 1e5 --json >c.jsonl
expect_json c.jsonl '.ber_by_iteration[0] > 3 * .ber and .ber_by_iteration[4] == .ber'
expect_status 0 "$WEFT" plot c.jsonl --iterations
expect_text stdout "pcss-r2, iteration 4"
