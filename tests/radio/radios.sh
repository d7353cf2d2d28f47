# shellcheck shell=bash
# Sourced by the tests that use the virtual radios. Each test has an air of its own.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# In memory if possible: a disk can stall a process that writes to a mapped file.
air_folder=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'clean_up; rm -rf "$air_folder"' EXIT
export WEFT_AIR=$air_folder/air SOAPY_SDR_PLUGIN_PATH=$WEFT_BUILD/soapy

# start_receiver ARGUMENTS...: returns once it hears the air. Its process is $receiver.
start_receiver() {
    rm -f rx.json
    "$WEFT" rx mccdma --freq 433.92M --json "$@" >rx.json 2>rx.log &
    receiver=$!
    wait_for grep -qs '"samples": *[1-9]' rx.json
}

# True if the computer was so busy that a radio lost samples, which no program can prevent.
radio_was_starved() {
    grep -qs usb_gap board.log ||
        [ "$(jq -s 'map(.overruns + .underruns) | max' rx.json tx.json)" -gt 0 ]
}

receiver_is_through() {
    ! kill -0 "$receiver" 2>/dev/null || radio_was_starved
}

# expect_only_holes SENT RECEIVED REPORT: the files differ only where the summary lists bytes as
# missing.
expect_only_holes() {
    python3 - "$@" <<'END' || fail "$2 has wrong bytes outside the holes: $(tail -n 1 "$3")"
import json, os, sys
sent, got, report = (open(name, "rb").read() if os.path.exists(name) else b"" for name in sys.argv[1:])
assert len(got) <= len(sent)
patched = bytearray(got.ljust(len(sent), b"\0"))
for start, end in json.loads(report.splitlines()[-1])["missing"]:
    patched[start:end] = sent[start:end]
assert patched == sent
END
}

# carry FILE RATE TX_DEVICE RX_DEVICE: in two processes, sent once. Only an attempt that a radio
# reports as starved, and that delivered no wrong byte, is repeated.
carry() {
    local attempt status
    for attempt in 1 2 3 4 5 6; do
        rm -f received board.log
        start_receiver --rate "$2" --device "$4" --data received
        "$WEFT" tx mccdma --freq 433.92M --json --rate "$2" --device "$3" --data "$1" \
            >tx.json 2>tx.log || fail "tx: $(cat tx.log)"
        wait_for receiver_is_through
        kill -INT "$receiver" 2>/dev/null || true
        status=0
        wait "$receiver" || status=$?
        if cmp -s "$1" received && [ "$status" = 0 ]; then
            return
        fi
        [ "$status" = 3 ] || [ "$status" = 130 ] || fail "rx ended with $status: $(cat rx.log)"
        expect_only_holes "$1" received rx.json
        radio_was_starved || break
    done
    fail "$1 did not arrive at $2 in $attempt attempts: $(cat rx.log; tail -n 1 rx.json)"
}

# expect_lost_radio ARGUMENTS...: one error, and status 1.
expect_lost_radio() {
    expect_status 1 timeout 60 "$WEFT" "$@" --freq 433.92M --rate 2M
    [ "$(grep -c 'is it unplugged' stderr)" = 1 ] || fail "not one error: $(cat stderr)"
}

printf 'ten bytes!' >message
python3 -c 'import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes(10**6))' >megabyte
