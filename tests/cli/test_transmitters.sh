#!/usr/bin/env bash
# Many transmitters into one receiver: whole files from a mixture, and the emulator's own crowd.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

mix() {
    /usr/bin/python3 "$WEFT_SOURCE/tests/cli/mixture.py" air.cf32 "$@"
}

# random_file NAME SEED BYTES
random_file() {
    python3 -c "import random, sys; sys.stdout.buffer.write(random.Random($2).randbytes($3))" >"$1"
}

digests() {
    sha256sum "$@" | cut -d ' ' -f 1 | sort
}

# expect_files FOLDER FILE...
expect_files() {
    [ "$(digests "$1"/*)" = "$(digests "${@:2}")" ] || fail "$1 holds $(ls -l "$1") $(cat stdout)"
}

# whole_files PROFILE BYTES LEVEL...: each sends a file as its own user; the weakest is at 6 dB.
whole_files() {
    local profile=$1 bytes=$2 user=0 level inputs=() files=()
    for level in "${@:3}"; do
        random_file "sent$user" "$user" "$bytes"
        expect_status 0 "$WEFT" tx "$profile" --user "$user" --data "sent$user" --out "$user.cf32" --force
        inputs+=("$user.cf32:$level")
        files+=("sent$user")
        user=$((user + 1))
    done
    mix "$user" 6 $((8 * bytes)) "${inputs[@]}"
    rm -rf inbox
    expect_status 0 "$WEFT" rx "$profile" --in air.cf32 --data-dir inbox --json
    expect_files inbox "${files[@]}"
    expect_json stdout ".complete and .transfers_whole == $user and (.transmitters | length) == $user"
}

whole_files dscdma-best 1010 0 0 0 0 0 0 0 0
whole_files cdma4d-best 490 0 0 0 0 0
whole_files cdma4d-best 490 0 15 30
whole_files dscdma-best 1010 0 30
expect_status 0 "$WEFT" rx dscdma-best --in air.cf32 --cancel off --json
expect_json stdout '.frames_ok == 2 and all(.transmitters[]; .slots_cancelled == 0)'

# Nothing is overwritten.
expect_status 0 "$WEFT" rx dscdma-best --in air.cf32 --data-dir inbox
expect_files inbox sent0 sent1 sent0 sent1
expect_status 2 "$WEFT" rx --in air.cf32 --data-dir sent0
expect_status 2 "$WEFT" rx --in air.cf32 --data-dir inbox --data copy

# Files with the same size and start have one stream id. They, and copies of one file, stay apart.
random_file start 1 100000
for name in a b; do
    printf "%020000d" 0 | tr 0 "$name" >ending
    cat start ending >"$name"
    expect_status 0 "$WEFT" tx mccdma --data "$name" --out "$name.cf32"
done
mix 1 20 960000 a.cf32:0:20000 b.cf32:30:400000
expect_status 0 "$WEFT" rx mccdma --in air.cf32 --data-dir apart
expect_files apart a b
expect_status 0 "$WEFT" rx mccdma --in air.cf32 --data first
cmp a first
mix 2 20 960000 a.cf32:0:20000 a.cf32:30:400000
expect_status 0 "$WEFT" rx mccdma --in air.cf32 --data-dir twice
expect_files twice a a

# A run that is cut off is incomplete. A second fills its gaps, but another file does not.
size=$(($(stat -c %s a.cf32) / 80))
head -c $((8 * 7 * size)) a.cf32 >early.cf32
tail -c $((8 * 7 * size)) a.cf32 >late.cf32
expect_status 3 "$WEFT" rx mccdma --in early.cf32 --data-dir cut --json
expect_json stdout '.complete == false and (.transfers[0] | .file == "cut/transfer-0001.part" and .missing[-1][1] == null)'
cat late.cf32 early.cf32 >runs.cf32
expect_status 0 "$WEFT" rx mccdma --in runs.cf32 --data-dir filled
expect_files filled a
cat late.cf32 b.cf32 >runs.cf32
expect_status 3 "$WEFT" rx mccdma --in runs.cf32 --data-dir other --json
cmp b other/transfer-0002.bin
expect_json stdout '.transfers_whole == 1 and .transfers_incomplete == 1'

# Rounds make one file, in either air format; and more transfers than can be open all arrive.
for profile in mccdma mode-9; do
    expect_status 0 "$WEFT" tx "$profile" --data sent0 --repeat 3 --out rounds.cf32 --force
    expect_status 0 "$WEFT" rx "$profile" --in rounds.cf32 --data-dir "rounds-$profile"
    expect_files "rounds-$profile" sent0
    for number in {1..70}; do
        echo "$number" >"note$number"
        "$WEFT" tx "$profile" --data "note$number" --out - 2>/dev/null
    done >notes.cf32
    expect_status 0 "$WEFT" rx "$profile" --in notes.cf32 --data-dir "notes-$profile"
    expect_files "notes-$profile" note[0-9]*
done

# The emulator counts each transmitter's losses from what it sent, heard or not.
near_far=(cdma4d-best --levels 30 --ebn0 6)
expect_status 0 "$WEFT" link "${near_far[@]}" --fast --frames 8 --json
expect_json stdout '.frames_sent == 16 and .frames_ok == 16 and [.senders[].level_db] == [0, 30]'
expect_json stdout '[.transmitters[].user] | sort == [0, 1]'
expect_status 0 "$WEFT" link "${near_far[@]}" --fast --frames 8 --cancel off --json
expect_json stdout '.senders[0].frames_ok < 8 and .frames_ok + .frames_bad + .frames_missed == 16'
# A neighbour once made the equaliser report a false carrier, which cost the rest of the burst.
expect_status 0 "$WEFT" link pcss-r2 --levels 6 --ebn0 12 --fast --frames 128 --json
expect_json stdout '.frames_ok == 256'
expect_status 0 "$WEFT" link "${near_far[@]}" --fast --data sent0 --data-out beside
cmp sent0 beside
expect_status 2 "$WEFT" link --transmitters 2 --levels 0,1,2
expect_status 2 "$WEFT" sweep mccdma --transmitters 2 --sync ideal

sweep=(sweep "${near_far[@]}" --set burst.slots=2 --vary "cancel=on,off" --max-bits 1 --out near.jsonl)
expect_status 0 "$WEFT" "${sweep[@]}" --json
jq -se '.[0].fer == 0 and .[0].throughput == 2 and .[1].fer > 0.25 and .[1].transmitters[1].level_db == 30' \
    stdout >/dev/null || fail "$(cat stdout)"
mv stdout measured
expect_status 0 "$WEFT" "${sweep[@]}" --json
cmp stdout measured
expect_status 0 "$WEFT" plot near.jsonl --throughput
expect_text stdout "cancel=off"
