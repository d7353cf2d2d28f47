#!/usr/bin/env bash
# link, tx, rx and channel with the test pattern.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

counts() {
    tail -n 1 stdout | jq -c '[.frames_ok, .frames_bad, .frames_missed, .bit_errors, .samples]'
}

# One seed gives one result, every frame is accounted for, and a recording gives the same frames.
noisy=(link --fast --frames 205 --ebn0 5.5 --channel "awgn,hackrf" --json)
expect_status 0 "$WEFT" "${noisy[@]}" --record heard.cf32
expect_json stdout '.type == "summary" and .frames_sent == 205 and .frames_bad > 0 and
    .ber > 0 and .ber < .channel_ber and
    (.ebn0_db_est - 5.5 | fabs) < 0.5 and (.cfo_hz_est - .cfo_hz | fabs) < 20'
first=$(counts)
expect_status 0 "$WEFT" "${noisy[@]}"
[ "$(counts)" = "$first" ] || fail "one seed gave two results"
expect_status 0 "$WEFT" rx --in heard.cf32 --threads 2 --json
[ "$(counts)" = "$first" ] || fail "the replay differs"
expect_json stdout '.frames_ok + .frames_bad + .frames_missed == 205' # it was not told how many
expect_status 0 "$WEFT" "${noisy[@]}" --seed 2
[ "$(counts)" != "$first" ] || fail "the seed changes nothing"

# On the clock, with no terminal: a plain line each second.
expect_status 0 "$WEFT" --seconds 1.3 --rate 500k
grep -q '^[0-9.]* s  mccdma' stdout || fail "no status line"
grep -q '^total 1\.[34]' stdout || fail "no summary: $(cat stdout)"
! grep -q $'\e' stdout || fail "a control code"

expect_status 0 "$WEFT" link --fast --frames 7 --users 4 --user 2 --ebn0 15 --json
expect_json stdout '.frames_ok == 7 and .users == 4'

# Through files, where the receiver and the channel find the profile by themselves.
expect_status 0 "$WEFT" tx mccdma-uncoded --frames 50 --out one.cf32 --json
expect_json stdout ".frames_sent == 50 and .frames_ok == null and .samples * 8 == $(stat -c %s one.cf32)"
expect_status 0 "$WEFT" channel --in one.cf32 --out noisy.cs8 --channel awgn,hackrf --ebn0 14
expect_status 0 "$WEFT" rx --in noisy.cs8 --json
expect_json stdout '.profile == "mccdma-uncoded" and .frames_ok == 50 and .frames_sent == null and
    (.ebn0_db_est - 14 | fabs) < 0.7'
expect_status 0 "$WEFT" rx --in noisy.cs8 --frames 17 --json
expect_json stdout '.frames_ok == 17'

# Silence does not lower the power that --snr refers to.
{ head -c 4000000 /dev/zero; cat one.cf32; head -c 4000000 /dev/zero; } |
    "$WEFT" channel --in - --out - --snr 10 | "$WEFT" rx --in - --json >stdout
expect_json stdout '(.snr_db_est - 10 | fabs) < 0.5'

# One receiver follows a change of profile, names what it was not told, and owns up to a custom one.
expect_status 0 "$WEFT" tx mccdma --frames 20 --out two.cf32
cat one.cf32 two.cf32 >both.cf32
expect_status 0 "$WEFT" rx --in both.cf32 --json
expect_json stdout '.profile == "mccdma" and .frames_ok == 70 and .frames_missed == 0'
expect_status 0 "$WEFT" rx mccdma --in one.cf32
expect_text stderr "hearing profile mccdma-uncoded"
expect_status 0 "$WEFT" tx --set burst.chirp=2048 --frames 1 --out custom.cf32
expect_status 0 "$WEFT" rx --in custom.cf32 --json
expect_text stderr "custom profile"
expect_json stdout '.profile == null and .frames_ok == 0 and .ebn0_db_est == null'

# Nothing is overwritten by mistake.
expect_status 2 "$WEFT" tx --frames 1 --out one.cf32
expect_status 2 "$WEFT" channel --in one.cf32 --out ./one.cf32 --force
expect_status 2 "$WEFT" rx --in one.cf32 --data one.cf32 --force
cat one.cf32 two.cf32 | cmp - both.cf32
