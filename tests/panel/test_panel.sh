#!/usr/bin/env bash
# The panel in a real terminal.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

terminal() {
    tmux -u -f /dev/null -S "$scratch/socket" "$@"
}
trap 'terminal kill-server 2>/dev/null; clean_up' EXIT

# open SETTINGS ARGUMENT...: a new 80x24 terminal, whose shell notes how weft leaves it.
open() {
    rm -f status pid
    terminal new-session -d -x 80 -y 24 -c "$scratch" bash -c "
        stty -g >before
        env LC_ALL=C.UTF-8 TERM=tmux-256color NO_COLOR= $1 \
            bash -c 'echo \$\$ >pid; exec \"\$@\"' - \"\$@\"
        echo \$? >code; stty -g >after; mv code status; exec sleep 600" - "$WEFT" "${@:2}"
}

on_screen() {
    terminal capture-pane -p >screen
    grep -qE -- "$1" screen
}

shows() {
    local pattern
    for pattern; do
        wait_for on_screen "$pattern"
    done
}

# press KEY PATTERN
press() {
    terminal send-keys "$1"
    shows "$2"
}

left_with() {
    wait_for test -e status
    [ "$(cat status)" = "$1" ] || fail "status $(cat status), not $1"
    cmp before after || fail "the terminal's modes were not restored"
    [ "$(terminal display -p '#{alternate_on}#{cursor_flag}')" = 01 ] || fail "screen or cursor"
    shows "^total "
}

open "" link --ebn0 6 --channel awgn,hackrf
shows LOCKED "good +[1-9]" "decoded BER +[1-9]" "Wiener estimate" Constellation Spectrum \
    "clock ppm +(19|20)\.. +20\.0" "gap [0-9]" "q quit"
LC_ALL=C grep -q $'\xe2[\xa1-\xa3]' screen || fail "no Braille"
press Up "Eb/N0 dB .* 6\.5 "
press Left "Eb/N0 dB .* 6\.4 "
press f "carrier kHz +50\... +50\."
press j "Spectrum, dB: [12] cut" # the radio may add its image
press x "front end off"
press J "added interferers: none"
press x "front end is on"
press U "11 users"
press c "weft .* crowded,hackrf"
press l "> mccdma \\*"
press Tab "> crowded \\*"
press u "> urban"
press Enter "weft .* urban,hackrf"
press d "Doppler Hz .* 40\.0"
press P "weft  [a-z0-9]+-"
press p "weft  mccdma  "
press i "does not iterate"
press Space PAUSED
press Space "LOCKED|NO FRAMES"
press "?" "next or previous profile"
press Tab "BER by iteration"
press s "saved weft-state-1.json"
expect_json weft-state-1.json '.type == "state" and .version == 1 and .ebn0_db == 6.4'
terminal resize-window -x 20 -y 5
shows "too small"
terminal resize-window -x 200 -y 60
press BTab "Waterfall"
shows "BER by iteration" "Delay profile" "Log"
terminal send-keys q
left_with 0

open "" link pcss-r2 --levels 10 --ebn0 12 --rate 200k
shows "2 transmitters"
terminal send-keys BTab BTab
shows "Transmitters: " "^pcss-r2 +- +-?[0-9.]+ +-?[0-9.]+ +[1-9][0-9]* +[0-9]+ +[1-9][0-9]* +[0-9.]+$"
terminal send-keys q
left_with 0

open "" link --ebn0 20
shows "no errors yet"
press l "\\[Profiles"
press q "Gray-coded QPSK"
press Enter "weft  qpsk "
shows "Channel gain" LOCKED
terminal send-keys q
left_with 0

open "LC_ALL=C NO_COLOR=1" link --seconds 1000
shows LOCKED "good +[1-9]"
terminal capture-pane -p -e >screen
! LC_ALL=C grep -qP '[\x80-\xff]|\e\[([0-9]+;)*[34][0-8][;m]' screen || fail "colour, or not ASCII"
terminal send-keys C-c
left_with 130

# A replay drives the same panel, and text from the air is only ever text.
printf 'hello \033]2;owned\007\033[2J world' >message
expect_status 0 "$WEFT" tx --data message --out message.cf32
open "" rx --in message.cf32
shows ENDED "weft  mccdma" "hello \.\]2;owned\.\.\[2J world$"
kill -TERM "$(cat pid)"
left_with 0
open "" rx --in message.cf32 --data -
shows "hello \?\]2;owned\?\?\[2J world"

# A radio's messages go to the log, and its level brings advice.
open "WEFT_AIR=air SOAPY_SDR_PLUGIN_PATH='$WEFT_BUILD/soapy'" \
    link --device driver=weft,oversample=1 --freq 433.92M --rate 500k --tx-gain 30 --rx-gain 60
shows "dBFS, clip [1-9]"
press BTab "tuned to 433.92 MHz"
shows "lower --"
terminal send-keys q
left_with 0

open TERM=dumb link --frames 1
shows "^total .* 1 sent"
