#!/usr/bin/env bash
# Each option accepts the limits that its help states, and nothing beyond them. Each key that the
# source names is declared.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
export WEFT_AIR=air SOAPY_SDR_PLUGIN_PATH=$WEFT_BUILD/soapy

"$WEFT" tx --frames 1 --out in.cf32 >/dev/null
echo data >data

# Sets `words` to a short run of COMMAND in which OPTION takes effect.
short_run() {
    local radio=(--device driver=weft --freq 433.92M --rate 500k)
    case $1 in
    link | tx | rx) words=(mccdma --frames 1 --seconds 0.001) ;;
    channel) words=(mccdma --in in.cf32 --out /dev/null) ;;
    sweep) words=(mccdma --sync ideal --ebn0 0 --max-bits 1 --min-errors 1) ;;
    reproduce) words=(mccdma --max-seconds 0.001) ;;
    exit) words=(pcss-r2 --bits 1) ;;
    station) words=(--in in.cf32 --out /dev/null --seconds 0.001) ;;
    doctor) words=(--device driver=weft) ;;
    *) words=(mccdma) ;;
    esac
    case $1,$2 in
    station,--*freq | station,--ppm | station,--bandwidth | station,--*gain)
        words=("${radio[@]}" --seconds 0.001)
        ;;
    station,--snr | station,--seed) words=(--demo --seconds 0.001) ;;
    sweep,--transmitters) words+=(--sync real) ;;
    *,--ppm | *,--bandwidth) words+=("${radio[@]}") ;;
    link,*) words+=(--fast) ;;
    tx,*) words+=(--out /dev/null) ;;
    rx,*) words+=(--in in.cf32) ;;
    esac
    case $2 in
    --cfo) words+=(--rate 1G) ;;
    --repeat) words+=(--data data) ;;
    esac
}

checked=0
for command in $("$WEFT" --help | sed -n '/^Commands/,/^$/s/^  \([a-z]\+\) .*/\1/p'); do
    "$WEFT" "$command" --help | sed '/^Examples/,$d; s/^  --/\t--/' | tr '\n\t' ' \n' | tr -s ' ' |
        sed -nE 's/^(--[a-z0-9-]+) (.*) from ([-0-9.e+]+) to ([-0-9.e+]+).*/\1 \3 \4 \2/p' >ranges
    while read -r option low high help; do
        short_run "$command" "$option"
        read -r below above < <(jq -rn "[$low - ($low | fabs) - 1, $high + 1 + $high / 1e9] | @tsv")
        for value in "$below" "$above"; do
            expect_status 2 "$WEFT" "$command" "${words[@]}" "$option=$value" </dev/null
            expect_text stderr "from $low to $high"
        done
        for value in "$low" "$high"; do
            # A run that goes on has accepted its options.
            status=0
            timeout -s KILL 0.5 "$WEFT" "$command" "${words[@]}" "$option=$value" \
                </dev/null >/dev/null 2>stderr &
            wait $! 2>/dev/null || status=$?
            if [[ $help = *"as far as the"* ]]; then
                ! grep -F "from $low to $high" stderr || fail "$command refuses $option=$value"
            elif [ "$status" != 0 ] && [ "$status" != 137 ]; then
                fail "$command refuses $option=$value: $(cat stderr)"
            fi
        done
        checked=$((checked + 1))
    done <ranges
done
((checked >= 50)) || fail "only $checked ranges were found in the help"

# This reaches the keys on paths that no test runs.
key='[a-z]+\.[a-z0-9_]+'
grep -rhoE "\.name = \"$key\"" "$WEFT_SOURCE/src" | cut -d '"' -f 2 | sort -u >declared
sections=$(cut -d . -f 1 declared | sort -u | paste -sd '|')
grep -rh -v '^#include' "$WEFT_SOURCE/src" | grep -oE "\"($sections)\.[a-z0-9_]+\"" | tr -d '"' |
    sort -u >named
expect_text named users.active
[ -z "$(comm -13 declared named)" ] || fail "undeclared keys: $(comm -13 declared named)"
