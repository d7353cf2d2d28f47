#!/usr/bin/env bash
# weft station --demo, as lines and on the panel.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

demo=("$WEFT" station --demo --fast --json --seconds 1.5)
expect_status 0 "${demo[@]}" --snr 20 --channel awgn,hackrf
expect_json stdout '.peers[0] | .bytes_sent > 1e5 and .bytes_received > 1e5 and (.rx_peak_snr_db - 20 | fabs) < 3'
high=$(tail -n 1 stdout | jq .mode)
expect_status 0 "${demo[@]}" --snr 0 --half-duplex
expect_json stdout ".half_duplex and .mode < $high and .goodput_bps > 0"
expect_status 2 "${demo[@]}" --tun weft0
expect_text stderr 'does not apply to --demo'

terminal() {
    tmux -S "$scratch/tmux" -f /dev/null -u "$@"
}
trap 'terminal kill-server 2>/dev/null || true; clean_up' EXIT
shows() {
    terminal capture-pane -p >screen
    grep -qE -- "$1" screen
}

terminal new-session -d -x 80 -y 24 "LC_ALL=C.UTF-8 '$WEFT' station --demo; echo status \$?; sleep 600"
wait_for shows 'Out to station 2.*In from station 2'
wait_for shows 'Shannon +6.92 Mbit/s, [1-9][0-9]*% reached +Shannon'
wait_for shows 'Round trip [0-9]+ ms +Repeats'
terminal send-keys Left Left Up
wait_for shows 'peak SNR 1 dB'
wait_for shows 'Peak SNR [01]\.[0-9] dB'
terminal send-keys Enter 'quite soo' BSpace Enter
wait_for shows '^2> quite so$'
terminal send-keys q
wait_for shows 'status 0'
