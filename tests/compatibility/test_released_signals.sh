#!/usr/bin/env bash
# Every released profile still sends the samples in stored/clean/, and still reads them.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
here=$WEFT_SOURCE/tests/compatibility
clean=$here/stored/clean

# Vector units round differently, so a sample may fall on the other side of an 8-bit step.
same_signal() {
    /usr/bin/python3 - "$@" <<'PYTHON'
import sys
import numpy
stored, sent = (numpy.fromfile(name, numpy.int8).astype(int) for name in sys.argv[1:])
sys.exit(stored.size != sent.size or int(abs(stored - sent).max() > 1))
PYTHON
}

mapfile -t released < <(sed -n 's/^profile //p' "$here/released.txt")
[ ${#released[@]} -ge 33 ] || fail "only ${#released[@]} released profiles are listed"
for name in "${released[@]}"; do
    gunzip -c "$clean/$name.cs8.gz" >stored.cs8
    expect_status 0 "$WEFT" tx "$name" --data "$clean/message.txt" --out sent.cs8 --force
    same_signal stored.cs8 sent.cs8 || fail "the signal of $name has changed"
    expect_status 0 "$WEFT" rx --in stored.cs8 --data message --force --json
    expect_json stdout ".profile == \"$name\""
    cmp message "$clean/message.txt"
done
