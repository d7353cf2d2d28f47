#!/usr/bin/env bash
# Usage, as root: tests/station/measure_network.sh hackrf|lime|lime-two-frequencies [OPTION...]
# Times ping and TCP between two stand-in boards, for docs/networking.md. It is no test: the figures
# hold only on an idle computer. The options go to both stations, and $CONGESTION to TCP.
WEFT_SOURCE=$(realpath "$(dirname "$0")/../..")
WEFT_BUILD=${WEFT_BUILD:-$WEFT_SOURCE/build}
WEFT=$WEFT_BUILD/weft
link=${1:?usage: measure_network.sh hackrf|lime|lime-two-frequencies [OPTION...]}
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
# shellcheck source=tests/station/network.sh
source "$WEFT_SOURCE/tests/station/network.sh"
export FAKE_HACKRF_SLACK_S=0 FAKE_LIME_SLACK_S=0

# time_pings LABEL COUNT INTERVAL
time_pings() {
    inside 1 ping -c "$2" -i "$3" 10.73.0.2 | sed -n 's/.*time=\([0-9.]*\).*/\1/p' |
        jq -sc --arg name "$1" --argjson sent "$2" \
            'sort | {ping: $name, median_ms: .[length / 2 | floor], most_ms: .[-1], lost: ($sent - length)}'
}

need_namespaces
board=${link%%-*}
other=915M
[ "$link" = "$board" ] || other=925M
confirm_stand_ins "${board}1" "${board}2"
start_on_board 1 "${board}1" --freq 915M --tx-freq "$other" "${@:2}"
start_on_board 2 "${board}2" --freq "$other" --tx-freq 915M "${@:2}"
wait_for is_running 1
wait_for is_running 2
inside 1 ping -c 2 -w 30 10.73.0.2 >/dev/null || fail "no answer: $(tail -n 1 ./?.json ./?.log)"
time_pings idle 11 1
(sleep 4 && time_pings loaded 15 0.5) &
run_iperf 10.73.0.2 --time 12 --congestion "${CONGESTION:-cubic}"
jq -c '{tcp_bps: .end.sum_received.bits_per_second}' iperf.json
for n in 1 2; do
    { awk '/^Rss/ { print $2 }' "/proc/${stations[$n]}/status" && ps -o pcpu= "${stations[$n]}"; } |
        jq -sc '{own_mb: ((.[0] + .[1]) / 1000), shared_air_mb: (.[2] / 1000), cpu_percent: .[3]}'
done
stop_stations
jq -c 'select(.type == "summary") | {id, mode, snr_db: .peers[0].rx_peak_snr_db, rx_gain_db, turns,
       unanswered_turns, frames_sent, retransmissions, overruns, underruns}' 1.json 2.json
uptime
