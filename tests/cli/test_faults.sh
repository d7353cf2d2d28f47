#!/usr/bin/env bash
# A full disk, a closed pipe, signals, and a receiver that is stopped for a while.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

seq 30000 >sent
expect_status 0 "$WEFT" tx --data sent --out air.cs16

expect_status 1 "$WEFT" tx --out /dev/full --format cf32
expect_text stderr "No space left"
expect_status 1 "$WEFT" rx --in air.cs16 --data /dev/full
expect_text stderr "No space left"
expect_status 1 "$WEFT" link --fast --record /dev/full --format cs8
expect_text stderr "No space left"
expect_status 1 bash -c "ulimit -f 16; exec '$WEFT' rx --in air.cs16 --data limited"
expect_text stderr "cannot write limited"

# into_closed_pipe ARGUMENT...
into_closed_pipe() {
    expect_status 1 bash -o pipefail -c '"$@" | true' - "$WEFT" "$@"
    expect_text stderr "Broken pipe"
}
into_closed_pipe tx --out -
into_closed_pipe rx --in air.cs16 --data -
into_closed_pipe link --json

# start ARGUMENT...: returns once the program, $pid, has printed a status line.
start() {
    : >running
    "$WEFT" "$@" --json >running 2>stderr &
    pid=$!
    wait_for test -s running
}

# ends_with STATUS SIGNAL
ends_with() {
    local status=0
    kill "-$2" "$pid"
    wait "$pid" || status=$?
    [ "$status" = "$1" ] || fail "status $status after SIG$2: $(cat stderr)"
    expect_json running '.type == "summary"'
}

# A link's counts add up by definition, so they are held against the length of its signal: `offered`
# frames fit in its time, and `heard` in the samples that arrived. `slack` is for the frames that a
# start, an end or a gap cuts off.
expect_status 0 "$WEFT" tx --frames 960 --out /dev/null --json
frame=$(jq '.samples / 960' stdout)
slack=48
expect_counts() {
    expect_json running "(.signal_seconds * .sample_rate / $frame) as \$offered |
        (.samples / $frame) as \$heard | $1"
}

start link --fast --ebn0 20 --seconds 1e6
ends_with 130 TERM
expect_counts ".frames_missed == 0 and .frames_bad == 0 and
    (.frames_ok - \$heard | fabs) < $slack + \$heard / 500"

# A pipe that is silent, or that nobody empties, does not keep it from ending.
mkfifo pipe
exec 3<>pipe
start rx --in pipe --format cs8
ends_with 130 INT
start rx --in air.cs16 --data pipe
ends_with 130 INT
exec 3<&-

# A receiver on the clock that is held up for two seconds loses samples, says so, and recovers.
last() {
    tail -n 1 running | jq -e "$1" >/dev/null
}
mkfifo recording
exec 3<>recording
start link --ebn0 20 --record recording --format cs8
sleep 1
wait_for last '.overruns > 0'
cat <&3 >/dev/null &
wait_for last '.frames_missed > 0 and .frames_ok > 400'
ends_with 0 INT
expect_counts "(.frames_ok + .frames_bad + .frames_missed - \$offered | fabs) < $slack + \$offered / 500
    and .frames_ok < \$heard + $slack and .frames_ok > \$heard - $slack * (.overruns + 1)"
expect_text stderr "samples are being lost"
