#!/usr/bin/env bash
# --data with files, pipes and datagrams.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

random_file() {
    python3 -c "import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes($1))" >"$2"
}

for size in 0 1 100000; do
    random_file "$size" sent
    expect_status 0 "$WEFT" tx --data sent --out air.cs16 --force
    expect_status 0 "$WEFT" rx --in air.cs16 --data "got$size" --json
    expect_json stdout ".complete and .payload_bytes == $size and .missing == [] and .ber == null"
    cmp sent "got$size"
done
expect_status 2 "$WEFT" rx --in air.cs16 --data got1
expect_text stderr "--force"
expect_status 0 "$WEFT" rx --in air.cs16 --data got1 --force
cmp sent got1

"$WEFT" tx --data - --out - <sent 2>/dev/null | "$WEFT" rx --in - --data - --json 2>stderr >piped
cmp sent piped
jq -se 'last.complete' stderr >/dev/null || fail "not JSON Lines: $(cat stderr)"

# A line gets through two pipes without waiting for the next.
mkfifo typing
{ "$WEFT" tx --data - --out - <typing | "$WEFT" rx --in - --data - >chat; } 2>/dev/null &
exec 3>typing
echo hello >&3
wait_for grep -q hello chat
exec 3>&-
wait $!

# Lost frames leave holes, which are listed; more rounds fill them.
expect_status 3 "$WEFT" link --fast --ebn0 5.7 --data sent --data-out holed --json
expect_text stderr "missing bytes"
tail -n 1 stdout | python3 -c '
import json, sys
expected, got = bytearray(open("sent", "rb").read()), open("holed", "rb").read()
for start, end in json.load(sys.stdin)["missing"]:
    expected[start:end] = bytes(end - start) if end else b""
assert got == expected and any(got)'
expect_status 0 "$WEFT" link --fast --ebn0 5.7 --data sent --repeat 8 --data-out -
cmp sent stdout

# Without a temporary file, a pipe still gets a repeated stream.
TMPDIR=nowhere expect_status 0 "$WEFT" link --fast --ebn0 20 --data sent --repeat 2 --data-out -
expect_text stderr "later rounds cannot fill gaps"
cmp sent stdout

head -c 2000000 air.cs16 >cut.cs16
expect_status 3 "$WEFT" rx --in cut.cs16 --data start
expect_text stderr "the end was not heard"
cmp -n 20000 sent start
expect_status 3 "$WEFT" tx --data sent --frames 3 --out short.cf32
expect_status 2 "$WEFT" tx --data - --repeat 2 --out again.cf32 </dev/null

# The receiver leaves once the file is whole, though the transmitter would go on for ever.
{ "$WEFT" tx --data sent --repeat 1e9 --out - 2>/dev/null || true; } |
    "$WEFT" rx --in - --data early >/dev/null
cmp sent early

# Datagrams keep their boundaries, and are taken only on the address given.
python3 - <<'END'
import json, os, random, signal, socket, subprocess

def bound(host, port):
    result = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    result.bind((host, port))
    return result

here = bound("127.0.0.1", 0)
here.settimeout(60)
with bound("127.0.0.1", 0) as spare:
    there = spare.getsockname()
link = subprocess.Popen([os.environ["WEFT"], "link", "--ebn0", "20", "--data", "udp:%s:%d" % there,
                         "--data-out", "udp:%s:%d" % here.getsockname(), "--json"],
                        stdout=subprocess.PIPE)
try:
    assert link.stdout.readline()
    bound("127.0.0.2", there[1]).close()  # refused if weft listened on every address
    for size in (5, 0, 571, 572, 65507):
        datagram = random.Random(size).randbytes(size)
        here.sendto(datagram, there)
        assert here.recv(70000) == datagram
finally:
    link.send_signal(signal.SIGINT)
summary = json.loads(link.stdout.readlines()[-1])
assert link.wait() == 0
assert (summary["datagrams"], summary["datagrams_dropped"]) == (5, 0)
END
