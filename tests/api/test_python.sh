#!/usr/bin/env bash
# The Python module, through which the API's stages, reports and station are tested, and its example.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
export PYTHONPATH=$WEFT_BUILD/python PYTHONDONTWRITEBYTECODE=1

/usr/bin/python3 -m unittest discover -s "$WEFT_SOURCE/tests/api" || fail "the module's tests"

# Where GNU Radio is not installed, as in CI, its example cannot run.
if ! /usr/bin/python3 -c 'import gnuradio.channels' 2>/dev/null; then
    echo "skipped the GNU Radio example: install Debian's gnuradio to run it"
    exit 0
fi
expect_status 0 env HOME="$PWD" timeout 120 /usr/bin/python3 "$WEFT_SOURCE/tools/example/gnuradio_link.py"
[ "$(grep -c '^Message [0-4]$' stdout)" = 5 ] || fail "the flowgraph delivered: $(cat stdout)"
