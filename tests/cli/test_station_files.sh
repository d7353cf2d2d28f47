#!/usr/bin/env bash
# weft station over pipes: files, resuming, refusals, and the pipes' own rules.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

mkfifo forth back
head -c 700000 <(seq 1000000) >file

# pair SENDER_STATUS RECEIVER_STATUS "SENDER OPTIONS" "RECEIVER OPTIONS"
pair() {
    local sender=0 receiver=0
    # shellcheck disable=SC2086 # the options are words
    "$WEFT" station --id 2 --in forth --out back --json $4 >receiver 2>receiver.errors &
    # shellcheck disable=SC2086
    "$WEFT" station --id 1 --peer 2 --in back --out forth --json $3 >sender 2>sender.errors || sender=$?
    wait $! || receiver=$?
    [ "$sender $receiver" = "$1 $2" ] || fail "statuses $sender $receiver: $(cat ./*.errors)"
}

# A transfer that is cut off leaves no file, and the same command resumes it.
pair 3 3 "--send file --mode 12 --seconds 0.6" "--receive copy --half-duplex"
[ ! -e copy ] || fail "a part has the file's name"
expect_text receiver.errors "the same command resumes it"
expect_json sender '.mode == 12 and .peers[0].id == 2 and .rtt_seconds > 0'
kept=$(stat -c %s copy.weft-part)
pair 0 0 "--send file" "--receive copy"
cmp file copy
[ ! -e copy.weft-part ] || fail "the part is left"
expect_json sender ".send.resumed_at == $kept and .bytes_sent == 700000 - $kept and .goodput_bps > 1e6"
expect_json receiver '.type == "summary" and .receive.state == "done"'

# Nothing is overwritten unasked, and the part of another file is not built on.
expect_status 2 "$WEFT" station --receive copy --in - --out - </dev/null
expect_text stderr "--force"
echo "another file's start" >copy.weft-part
head -c 3000 file >small
pair 0 0 "--send small" "--receive copy --force"
cmp small copy
: >empty
pair 0 0 "--send empty" "--receive nothing"
cmp empty nothing

pair 3 0 "--send small" ""
expect_text sender.errors "it needs --receive"

# One block at the start, and one for each whole block read.
head -c $((8 * 4096 * 5 + 803)) /dev/zero >silence
expect_status 3 "$WEFT" station --id 1 --peer 2 --send small --in - --out - --json <silence
[ "$(stat -c %s stdout)" = $((8 * 4096 * 6)) ] || fail "wrote $(stat -c %s stdout) bytes"
expect_json stderr '.type == "summary" and .goodput_bps == 0 and .mode == null'

# With nobody there it gives up, and identifies itself before it stops.
expect_status 3 "$WEFT" station --peer 2 --send small --call N0CALL --rate 100k --in /dev/zero --out /dev/null
expect_text stderr "does not answer"
! grep "closing call sign" stderr || fail "no call sign at the end"

refuses() {
    expect_status 2 "$WEFT" station --in - --out - "${@:2}" </dev/null
    expect_text stderr "$1"
}
refuses "needs --peer" --send small
refuses "own --id" --id 3 --peer 3
refuses "no mode 31" --mode 31
refuses "call sign" --call "N0 CALL"
refuses "too little" --duty 0.01 --call N0CALL
refuses "not a plain file" --receive /dev/null
refuses "not a plain file" --send forth --peer 2
refuses "cannot open" --send missing --peer 2
