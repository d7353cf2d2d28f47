#!/usr/bin/env bash
# Every released profile still sends its stored samples, and still reads them.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
here=$WEFT_SOURCE/tests/compatibility

# Vector units round differently, so a sample may fall on the other side of an 8-bit step.
same_signal() {
    /usr/bin/python3 - "$@" <<'PYTHON'
import sys
import numpy
stored, sent = (numpy.fromfile(name, numpy.int8).astype(int) for name in sys.argv[1:])
sys.exit(stored.size != sent.size or int(abs(stored - sent).max() > 1))
PYTHON
}

# check_stored FOLDER NAME: the folder's message.txt, sent with that profile.
check_stored() {
    local message=$here/stored/$1/message.txt name=$2
    gunzip -c "$here/stored/$1/$name.cs8.gz" >stored.cs8
    expect_status 0 "$WEFT" tx "$name" --data "$message" --out sent.cs8 --force
    same_signal stored.cs8 sent.cs8 || fail "the signal of $name has changed ($1)"
    expect_status 0 "$WEFT" rx --in stored.cs8 --data message --force --json
    expect_json stdout ".profile == \"$name\""
    cmp message "$message"
}

mapfile -t released < <(sed -n 's/^profile //p' "$here/released.txt")
[ ${#released[@]} -ge 33 ] || fail "only ${#released[@]} released profiles are listed"
for name in $(printf '%s\n' "${released[@]}" mode-{0..20} bpsk qpsk 16qam msk | sort -u); do
    check_stored clean "$name"
done
# A short message takes a mode's short frames, so its long ones are stored apart.
for name in mode-{3..20}; do
    check_stored long "$name"
done
