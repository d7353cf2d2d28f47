#!/usr/bin/env bash
# Recordings at other rates and tunings, made apart from weft's own filters.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# receive PROFILE RATE EXPRESSION: see air.py. The frames sent are in PROFILE.cf32.
receive() {
    /usr/bin/python3 "$WEFT_SOURCE/tests/frontend/air.py" "$1.cf32" air.cf32 "$3"
    expect_status 0 "$WEFT" rx "$1" --in air.cf32 --rate "$2" --json
}

expect_cause() {
    expect_json stdout ".frames_ok < 12 and .diagnosis[0].kind == \"$1\""
}

"$WEFT" tx mccdma --frames 24 --out mccdma.cf32 >/dev/null
"$WEFT" tx mode-8 --frames 4 --out mode-8.cf32 >/dev/null
all='.frames_ok == 24 and .diagnosis == []'

receive mccdma 2.4M 'noise(turn(widen(x, 1.2), 0.08), -10)'
expect_json stdout "$all"
receive mode-8 5M 'noise(turn(widen(x, 2.5), -0.25), -10).conj()'
expect_json stdout '.frames_ok == 4 and .mirrored'

# At 60 dB our own bursts are no interference.
receive mccdma 20M 'noise(turn(widen(x, 10), 0.37), -50)'
expect_json stdout "$all"

# Two keyed tones in the band, one beside it, and clicks, all at once.
"$WEFT" tx pcss-best --frames 10 --out pcss-best.cf32 >/dev/null
receive pcss-best 8M 'clicks(keyed(keyed(keyed(noise(turn(widen(x, 4), -0.2), 9),
    -0.17, 20, 160000), -0.24, 15, 250000), 0.3, 30, 90000), 35, 160, 16000)'
expect_json stdout '.frames_ok >= 9 and .diagnosis == []'

/usr/bin/python3 "$WEFT_SOURCE/tests/frontend/air.py" mccdma.cf32 air.cf32 \
    'noise(turn(widen(x, 1), 0.15), -20)'
expect_status 0 "$WEFT" rx --in - --rate 2M --json < <(cat air.cf32)
expect_json stdout "$all"

receive mccdma 2M 'clip(noise(widen(x, 1), -6), 0.2)'
expect_cause clipping
receive mccdma 2M 'noise(widen(x, 1.0004), -20)'
expect_cause rate
receive mccdma 2M 'noise(widen(x, 0.5), -20)'
expect_cause rate
receive mccdma 2M 'noise(turn(widen(x, 1), 0, 1e-7), -20)'
expect_cause drift
receive mccdma 2M 'noise(widen(x, 1) + 0.8 * np.roll(widen(x, 1), 700), -20)'
expect_cause echoes
receive mccdma 2M 'noise(0 * widen(x, 4), 0)'
expect_json stdout '[.diagnosis[].kind] == ["noise"]'
