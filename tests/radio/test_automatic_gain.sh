#!/usr/bin/env bash
# Each kind of receiver follows a transmitter that grows 50 dB louder, and then as much weaker.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
receivers=(hackrf2 lime2 rtlsdr)
confirm_stand_ins lime1 "${receivers[@]}"
settings=(mccdma --freq 433.92M --rate 250k)

good_frames() {
    grep '}$' "$1.json" | tail -n 1 | jq .frames_ok
}

# follows BOARD FRAMES: it has had 30 good frames since it had that many, and uses its bits well.
follows() {
    latest "$1" ".frames_ok >= $2 + 30 and .clipped_fraction == 0 and .level_dbfs > $least_level"
}

for board in "${receivers[@]}"; do
    listen "$board" "${settings[@]}"
done
for board in "${receivers[@]}"; do
    wait_for is_listening "$board"
done

declare -A before
for step in '50 -26' '0 -50'; do
    read -r gain least_level <<<"$step"
    exec_weft lime1 tx "${settings[@]}" --tx-gain "$gain" --json >"tx$gain.json" 2>tx.log &
    transmitter=$!
    wait_for is_listening "tx$gain"
    for board in "${receivers[@]}"; do
        before[$board]=$(good_frames "$board")
    done
    for board in "${receivers[@]}"; do
        wait_for follows "$board" "${before[$board]}"
    done
    kill -INT "$transmitter"
    wait "$transmitter" || fail "tx: $(cat tx.log)"
done
! grep 'amp 1' board.log || fail "the amplifier came on unasked"
[ "$(grep -c 'lime tx' board.log)" = 2 ] || fail "a transmitter's setting moved: $(cat board.log)"
