#!/bin/bash
# weft sweep and weft merge: stopping, resuming, shards, and files that must not be harmed.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

counts() {
    jq -c 'select(.type == "point") | del(.seconds, .merged)' "$@"
}
same_counts() {
    [ -n "$(counts "$1")" ] || fail "$1 has no point"
    [ "$(counts "$1")" = "$(counts "$2")" ] || fail "the counts of $1 and $2 differ"
}
ideal=(sweep mccdma --sync ideal --threads 1)

# The table, and a point with no error.
expect_status 0 "$WEFT" "${ideal[@]}" --ebn0 4,12 --max-bits 1e6
expect_text stdout " 12.00 <"
expect_status 0 "$WEFT" "${ideal[@]}" --ebn0 12 --max-bits 1e6 --json
expect_json stdout '.bit_errors == 0 and .ber_high > 0 and .bits >= 1e6 and .stop == "bits"'

# Frames that are never found are counted.
expect_status 0 "$WEFT" sweep mccdma --snr -30 --max-bits 1 --json
expect_json stdout '.sync == "real" and .fer == 1 and .frames_missed == .frames and .ber == null'

# The other stopping rules.
expect_status 0 "$WEFT" "${ideal[@]}" --ebn0 4 --min-errors 600 --json
expect_json stdout '.frame_errors >= 600 and .frame_errors < 650 and .stop == "errors"'
expect_status 0 "$WEFT" "${ideal[@]}" --ebn0 12 --max-bits 1e15 --max-seconds 0.05 --json
expect_json stdout '.stop == "time"'
expect_status 0 "$WEFT" "${ideal[@]}" --ebn0 3:1:9 --target-ber 2e-3 --json
expect_json stdout '.ebn0_db == 5 and .stop == "target"'

# Keys and offsets.
expect_status 0 "$WEFT" sweep mccdma mccdma-mmse --ebn0 9 --max-bits 1 --vary users.active=1,2 \
    --cfo 0:50k:50k --json
[ "$(wc -l <stdout)" = 8 ] || fail "not eight curves"
expect_json stdout '.vary == {"users.active": "2", "cfo": "50000"} and .frames == 32 and .fer == 0'

# Names stay text in a spreadsheet.
cp "$WEFT_SOURCE/profiles/mccdma.ini" '=1+"a",b.ini'
expect_status 0 "$WEFT" sweep '=1+"a",b.ini' --sync ideal --ebn0 4 --max-bits 1 --csv
python3 - <<'END' || fail "bad CSV: $(cat stdout)"
import csv
(row,) = csv.DictReader(open("stdout"))
assert row["profile"] == "'=1+\"a\",b.ini" and 0 < float(row["ber"]) < 0.1 and None not in row
END

# After an interruption, a kill and a line cut short, the counts are those of one run.
long=("${ideal[@]}" --ebn0 "5,6" --min-errors 0)
# stop_when_saved SIGNAL STATUS
stop_when_saved() {
    local before status=0
    before=$(wc -l <run.jsonl)
    "$WEFT" "${long[@]}" --max-bits 1e15 --out run.jsonl >/dev/null &
    until [ "$(wc -l <run.jsonl)" -gt "$before" ]; do
        kill -0 $!
        sleep 0.05
    done
    expect_status 2 "$WEFT" "${long[@]}" --out run.jsonl
    expect_text stderr "in use"
    kill "-$1" $!
    wait $! 2>/dev/null || status=$?
    [ "$status" = "$2" ] || fail "status $status after SIG$1"
}
: >run.jsonl
stop_when_saved TERM 130
stop_when_saved KILL 137
expect_json run.jsonl '.type == "partial"'
bits=$(($(tail -n 1 run.jsonl | jq .bits) + 1000000))
printf '{"type":"partial","format":1,"we' >>run.jsonl
long=("${ideal[@]}" --ebn0 5 --min-errors 0 --max-bits "$bits")
"$WEFT" "${long[@]}" --out run.jsonl >/dev/null
"$WEFT" "${long[@]}" --threads 3 --json >whole.jsonl
same_counts run.jsonl whole.jsonl
cp run.jsonl kept.jsonl
"$WEFT" "${long[@]}" --out run.jsonl >/dev/null
cmp run.jsonl kept.jsonl

# refused FILE TEXT OPTION...: the sweep says why, and leaves the file as it was.
refused() {
    cp "$1" before
    expect_status 2 "$WEFT" "${long[@]}" --out "$1" "${@:3}"
    expect_text stderr "$2"
    cmp "$1" before
}
refused run.jsonl '"seed" differs' --seed 2
refused run.jsonl '"users.active" differs' --users 4
refused run.jsonl '"shard" differs' --shard 1/2
sed 's/"format":1/"format":2/' run.jsonl >newer.jsonl
refused newer.jsonl "newer version"
sed '2s/"bit_errors":/&1/' run.jsonl >damaged.jsonl
refused damaged.jsonl "damaged.jsonl:2: the line is damaged"
printf 'my notes' >notes.txt
refused notes.txt "not a result"

# bad_usage TEXT OPTION...
bad_usage() {
    expect_status 2 "$WEFT" sweep mccdma --out unmade.jsonl "${@:2}"
    expect_text stderr "$1"
    [ ! -e unmade.jsonl ] || fail "a refused sweep made its file"
}
bad_usage reversed --ebn0 5:1:2
bad_usage empty --ebn0 ''
bad_usage K/N --shard 3/2
bad_usage "needs --sync real" --sync ideal --cfo 100
bad_usage "users.active" --vary users.active=1,99

# Shards under GNU parallel give exactly the counts of one run.
split=(sweep mccdma mccdma-mmse --channel "mc-b,hackrf" --ebn0 "8,10" --max-bits 3e6 --min-errors 0)
HOME=$PWD parallel --will-cite -j 2 -q "$WEFT" "${split[@]}" --threads 1 --shard '{}/3' \
    --out 'part{}.jsonl' ::: 1 2 3 >/dev/null
"$WEFT" "${split[@]}" --json >whole.jsonl
expect_status 0 "$WEFT" merge part3.jsonl part1.jsonl part2.jsonl part1.jsonl --out all.jsonl
same_counts all.jsonl whole.jsonl

# bad_merge TEXT ARGUMENT...
bad_merge() {
    expect_status 2 "$WEFT" merge "${@:2}"
    expect_text stderr "$1"
}
bad_merge "missing: 1/3, 3/3" part2.jsonl
bad_merge exists part?.jsonl --out all.jsonl
head -n 1 part3.jsonl >short.jsonl
bad_merge "shard 3/3 has not finished" part1.jsonl part2.jsonl short.jsonl
sed 's/"seed":1/"seed":2/g' part3.jsonl >other.jsonl
bad_merge '"seed" differs' part1.jsonl part2.jsonl other.jsonl
sed 's/"max_bits":3/"max_bits":4/' part3.jsonl >other.jsonl
bad_merge "stopping rules" part1.jsonl part2.jsonl other.jsonl

# A terminal gets the live line. Memory does not grow with the bits.
python3 - "$WEFT" "${ideal[@]}" --ebn0 12 <<'END' || fail "live line or memory"
import os, pty, subprocess, sys

def run(bits):
    reader, terminal = pty.openpty()
    child = subprocess.Popen(sys.argv[1:] + ["--max-bits", bits], stdout=terminal, stderr=terminal)
    kilobytes = os.wait4(child.pid, 0)[2].ru_maxrss
    return kilobytes, os.read(reader, 65536)

(few, _), (many, shown) = run("1e6"), run("5e7")
assert b" left; with 0 more" in shown and many < few + 2048, (few, many, shown)
END
