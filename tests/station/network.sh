# shellcheck shell=bash
# Sourced by what sends IP between two stations. Station N has 10.73.0.N and fd73::N in a network
# namespace of its own, which ends with it and has no other way out.

declare -a stations

need_namespaces() {
    unshare --net ip tuntap add dev probe mode tun 2>/dev/null ||
        { echo "skipped: making a network namespace with a TUN interface needs root" && exit 77; }
}

# interface_of N: the options that give station N its interface.
interface_of() {
    interface=(--id "$1" --tun weft0 --address "10.73.0.$1/24" --address "fd73::$1/64" --json)
}

# inside N COMMAND...
inside() {
    nsenter --target "${stations[$1]}" --net "${@:2}"
}

is_running() {
    kill -0 "${stations[$1]}" || fail "station $1 has ended: $(cat "$1.log")"
    grep -qs '"status"' "$1.json"
}

# start_on_board N BOARD ARGUMENTS...: this needs boards.sh.
start_on_board() {
    interface_of "$1"
    exec_on "$2" unshare --net "$WEFT" station "${interface[@]}" \
        --device "$(device_of "$2")${oversample:+,oversample=$oversample}" "${@:3}" \
        >"$1.json" 2>"$1.log" &
    stations[$1]=$!
}

serves_iperf() {
    inside 2 ss -ltn | grep -q :5201
}

# run_iperf ARGUMENTS...: from station 1 to station 2. The server's report is in iperf.json.
run_iperf() {
    nsenter --target "${stations[2]}" --net iperf3 --server --one-off --json >iperf.json &
    local server=$!
    wait_for serves_iperf
    inside 1 timeout 200 iperf3 --client "$@" >client.log || fail "iperf3: $(cat client.log)"
    wait "$server"
}

stop_stations() {
    local n
    kill "${stations[@]}" 2>/dev/null || true
    for n in 1 2; do
        wait "${stations[$n]}" || fail "station $n: $(cat "$n.log")"
    done
}
