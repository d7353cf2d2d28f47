#!/usr/bin/env bash
# A file goes from each transmitter to each receiver, under the real drivers, in three bands. Gains,
# filters and connectors are weft's own choice, and the crystals are 40 ppm apart.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
need_lime
confirm_stand_ins hackrf1 hackrf2 lime1 lime2 mini1 mini2 rtlsdr
head -c 20000 megabyte >sent

# is_through BOARD PROCESS
is_through() {
    ! kill -0 "$2" 2>/dev/null || latest "$1" '.overruns > 0 and .frames_bad + .frames_missed > 0'
}

# broadcast TRANSMITTER: to every board in $waiting, which keeps those that were starved.
# Those try again with less oversampling, as the manual advises.
broadcast() {
    local board status deadline starved_boards=()
    local -A process
    local oversample=
    ((attempt == 1)) || oversample=$least_oversampling
    for board in "${waiting[@]}"; do
        rm -f "$board.got"
        ppm=$((-error)) listen "$board" mccdma "${settings[@]}" --data "$board.got"
        process[$board]=$!
    done
    for board in "${waiting[@]}"; do
        wait_for is_listening "$board"
    done
    ppm=$error weft_on "$1" tx mccdma "${settings[@]}" --data sent --json >tx.json 2>tx.log ||
        fail "$1: $(cat tx.log)"
    deadline=$((SECONDS + 4))
    for board in "${waiting[@]}"; do
        until is_through "$board" "${process[$board]}" || ((SECONDS > deadline)); do sleep 0.05; done
        kill -INT "${process[$board]}" 2>/dev/null || true
        status=0
        wait "${process[$board]}" || status=$?
        if [ "$status" = 0 ] && cmp -s sent "$board.got"; then
            expect_json "$board.json" "(.cfo_hz_est / .frequency * 1e6 - 2 * $error | fabs) < 1"
        elif [[ $status =~ ^(3|130)$ ]] && starved tx.json "$board.json"; then
            expect_only_holes sent "$board.got" "$board.json"
            starved_boards+=("$board")
        else
            fail "$1 to $board, ${settings[*]}: $status $(cat "$board.log"; tail -n 1 "$board.json")"
        fi
    done
    waiting=("${starved_boards[@]}")
    [ ${#waiting[@]} = 0 ]
}

# A Mini's switch starts where a run in the other band would have left it.
error=20
for band in '433.92M 500k 4 high rtlsdr' '915M 2M 2 high rtlsdr' '2450M 2M 2 low'; do
    read -r frequency rate least_oversampling FAKE_LIME_SWITCH others <<<"$band"
    export FAKE_LIME_SWITCH
    settings=(--freq "$frequency" --rate "$rate")
    for transmitter in hackrf1 lime1 mini1; do
        waiting=(hackrf2 lime2 mini2 ${others:+"$others"})
        error=$((-error))
        patiently broadcast "$transmitter"
    done
done
