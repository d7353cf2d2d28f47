#!/usr/bin/env bash
# ping and iperf3 between two network namespaces, through two stations that are joined by pipes.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
# shellcheck source=tests/station/network.sh
source "$WEFT_SOURCE/tests/station/network.sh"
need_namespaces

# Root without its capabilities has a user's rights, and can still read the build folder.
without_rights=(setpriv --bounding-set=-all --inh-caps=-all)
mkfifo to1 to2
interface_of 1
expect_status 1 unshare --net "${without_rights[@]}" "$WEFT" station "${interface[@]}" --in to1 --out to2
expect_text stderr 'sudo ip tuntap add dev weft0 mode tun user'

# Station 1 runs without rights, after the very commands that it has asked for.
prepare=$(sed 's/.*once: //; s/sudo //g' stderr)
unshare --net bash -c "$prepare"' && exec "$@"' bash "${without_rights[@]}" \
    "$WEFT" station "${interface[@]}" --half-duplex --in to1 --out to2 >1.json 2>1.log &
stations[1]=$!
interface_of 2
unshare --net "$WEFT" station "${interface[@]}" --half-duplex --in to2 --out to1 >2.json 2>2.log &
stations[2]=$!
wait_for is_running 1
wait_for is_running 2

inside 1 ping -c 3 -i 0.2 -w 120 -M 'do' -s 1472 10.73.0.2 >ping.log || fail "$(cat ping.log)"
inside 2 ping -c 3 -i 0.2 -w 120 -M 'do' -s 1452 fd73::1 >ping.log || fail "$(cat ping.log)"
run_iperf fd73::2 --bytes 256K --length 8K
jq -e '.end.sum_received.bytes > 0' iperf.json >/dev/null || fail "$(cat iperf.json)"

# Every byte of a TCP stream arrives.
head -c 200000 /dev/urandom >sent
nsenter --target "${stations[2]}" --net python3 -c '
import socket, sys
server = socket.create_server(("10.73.0.2", 5201))
sys.stdout.buffer.write(server.accept()[0].makefile("rb").read())' >received &
server=$!
wait_for serves_iperf
inside 1 bash -c 'cat sent >/dev/tcp/10.73.0.2/5201'
wait "$server"
cmp sent received

stop_stations
# The stations learnt who has which address, so the data went with acknowledgements.
expect_json 1.json '.peers[0].id == 2 and .peers[0].bytes_sent > 200000'
