#!/usr/bin/env bash
# Text from files, radios and the command line never reaches a terminal as control codes.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"

# C0, DEL and C1 in UTF-8; `raw` has C1 as a single byte too.
odd=$'odd\e]2;x\a\x7f\xc2\x9b2Jé'
raw=$odd$'\x9b'

# harmless STATUS ARGUMENT...: the output shows the text, and is UTF-8 without control codes.
harmless() {
    expect_status "$1" "$WEFT" "${@:2}"
    cat stdout stderr >both
    expect_text both odd
    iconv -f UTF-8 -t UTF-16 both >/dev/null || fail "not UTF-8: $(cat -v both)"
    ! LC_ALL=C grep -aqP '[\x00-\x1f\x7f]|\xc2[\x80-\x9f]' both || fail "$(cat -v both)"
}

for text in "$odd" "$raw"; do
    profile=$text.ini
    LC_ALL=C sed "s/^description *=.*/description = \"$text\"/" \
        "$WEFT_SOURCE/profiles/mccdma.ini" >"$profile"
    printf '[channel]\ndescription = "%s"\n' "$text" >"$text.channel"
    sweep=(sweep "$profile" --channel "$text.channel" --sync ideal --ebn0 4 --max-bits 1 --threads 1)
    for style in --no-panel --json; do
        harmless 0 link "$profile" --channel "$text.channel" --fast --frames 1 "$style"
    done
    harmless 0 profiles "$profile"
    harmless 0 bench "$profile" --seconds 0.001
    harmless 0 "${sweep[@]}"
    harmless 0 "${sweep[@]}" --csv
    harmless 0 "${sweep[@]}" --json
    cp stdout results.jsonl
    harmless 0 merge results.jsonl
    harmless 0 plot results.jsonl --title "$text"
    harmless 2 plot results.jsonl --x "$text"
    harmless 2 "$text"
    harmless 2 link "--$text"
    harmless 2 link --set "code.$text=1"
    harmless 2 rx --in "$text.missing.cf32"
    printf 'cut' >"$text.cf32"
    harmless 0 rx mccdma --in "$text.cf32"
    printf '%s\n' '[claims]' 'version = 1' "title = $text" '[claim a]' "text = $text" \
        'measure = bpsk' 'ber = 1e-3' 'low = 1' >claims.ini
    harmless 0 reproduce ./claims.ini
    harmless 0 reproduce ./claims.ini --json
    WEFT_AIR=air SOAPY_SDR_PLUGIN_PATH=$WEFT_BUILD/soapy \
        harmless 0 devices --device "driver=weft,name=$text"
done

jq -n --arg odd "$odd" '{global: {"core:datatype": $odd}}' >x.sigmf-meta
: >x.sigmf-data
harmless 2 rx --in x.sigmf-meta

# JSON escapes the codes, and so loses nothing.
harmless 0 profiles "$odd.ini" --json
[ "$(jq -r .description stdout)" = "$odd" ] || fail "the description changed"
