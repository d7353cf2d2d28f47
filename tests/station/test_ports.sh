#!/usr/bin/env bash
# KISS with Dire Wolf's kissutil, UDP and streams, through two stations that are joined by pipes.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

mkfifo to1 to2
one=("$WEFT" station --id 1 --in to1 --out to2 --json)
two=("$WEFT" station --id 2 --in to2 --out to1 --json)

expect_status 2 "${one[@]}" --kiss 8001
expect_text stderr 'write HOST:PORT'
expect_status 2 "${one[@]}" --tun weft0 --address 10.73.0.1
expect_text stderr 'prefix length'
expect_status 2 "${one[@]}" --data -
expect_text stderr 'needs --peer'
expect_status 2 "$WEFT" station --device driver=weft
expect_text stderr 'give --freq'

# A stream arrives whole, and then both stations end. One that is cut short is a failure.
head -c 700000 /dev/urandom >sent
"${two[@]}" --data-out - >received 2>2.json &
expect_status 0 "${one[@]}" --peer 2 --data - < <(cat sent)
wait $!
cmp sent received
"${two[@]}" --data-out part >2.json 2>2.log &
expect_status 3 "${one[@]}" --peer 2 --data sent --mode 6 --seconds 0.5
expect_status 3 wait $!
cmp -n "$(stat -c %s part)" sent part

# While nothing reads a stream, its station still runs and the source holds. Then all of it arrives.
head -c 12000000 /dev/urandom >long
mkfifo unread
exec 5<>unread
"${two[@]}" --data-out unread >2.json &
second=$!
"${one[@]}" --peer 2 --data long >1.json &
first=$!
has_run_for_15_seconds() {
    grep -qs '"signal_seconds": *15[.,]' 2.json
}
wait_for has_run_for_15_seconds
head -n 14 2.json | tail -n 1 >held.json
expect_json held.json '.bytes_received > 1e6 and .bytes_received < 4e6 and .peers[0].resets == 0'
head -c 12000000 <&5 | cmp - long
expect_status 0 wait "$first"
expect_status 0 wait "$second"

# The receiver outlasts the sender until its reader has taken everything.
"${two[@]}" --data-out unread >2.json &
expect_status 0 "${one[@]}" --peer 2 --data sent
head -c 700000 <&5 | cmp - sent
expect_status 0 wait $!
exec 5<&-

read -r kiss1 kiss2 udp1 udp2 < <(python3 -c '
import socket
probes = [socket.socket(type=kind) for kind in 2 * [socket.SOCK_STREAM] + 2 * [socket.SOCK_DGRAM]]
print(*(probe.bind(("127.0.0.1", 0)) or probe.getsockname()[1] for probe in probes))')
"${one[@]}" --kiss "127.0.0.1:$kiss1" --data "udp:127.0.0.1:$udp1" >1.json 2>1.log &
first=$!
"${two[@]}" --kiss "127.0.0.1:$kiss2" --data-out "udp:127.0.0.1:$udp2" >2.json 2>2.log &
second=$!
wait_for grep -qs status 1.json
wait_for grep -qs status 2.json
[ "$(ss -Hltn "sport = $kiss1" | awk '{print $4}')" = "127.0.0.1:$kiss1" ] || fail "not one address"

has_clients() {
    [ "$(ss -Htn state established "sport = $1" | wc -l)" = "$2" ]
}

# kissutil ends with its input, and sends nothing before it has noticed its connection.
mkfifo typed silence
exec 3<>typed 4<>silence
for client in a b; do
    stdbuf -oL kissutil -h 127.0.0.1 -p "$kiss2" <silence >"heard-$client" &
done
stdbuf -oL kissutil -h 127.0.0.1 -p "$kiss1" <typed >typist &
wait_for has_clients "$kiss1" 1
wait_for has_clients "$kiss2" 2
say_until_heard() {
    echo 'N0CALL-1>APRS,WIDE1-1:over weft' >&3
    sleep 0.3
    grep -qF 'N0CALL-1>APRS,WIDE1-1:over weft' heard-a && grep -qF ':over weft' heard-b
}
wait_for say_until_heard

python3 - "$udp1" "$udp2" "$kiss1" <<'END' || fail "a datagram did not arrive whole"
import random, socket, sys
source, sink, kiss = (("127.0.0.1", int(port)) for port in sys.argv[1:])
with socket.socket(type=socket.SOCK_DGRAM) as own:
    own.bind(sink)
    own.settimeout(120)
    for size in 1, 1500, 60000:
        datagram = random.Random(size).randbytes(size)
        own.sendto(datagram, source)
        assert own.recv(65536) == datagram
with socket.create_connection(kiss) as flood:
    flood.sendall(4000 * (b"\xc0\x00" + 1000 * b"x" + b"\xc0"))
END

# The flood was more than the queue holds.
counts_drops() {
    grep -q '"packets_dropped": *[1-9]' 1.json
}
wait_for counts_drops
kill "$first"
wait "$first" "$second"
