#!/usr/bin/env bash
# Prints every name that programs and stored files may rely on, one to a line. At a release:
#   WEFT_BUILD=$PWD/build WEFT_SOURCE=$PWD tests/compatibility/surface.sh >> tests/compatibility/released.txt
# and then sort that file with -u. Lines are never taken out of it.
# shellcheck source=tests/support/program.sh
source "$WEFT_SOURCE/tests/support/program.sh"
weft=$WEFT_BUILD/weft

json_keys() {
    "$weft" "$@" --json 2>/dev/null |
        jq -r --arg command "$1" '"json \($command) \(.type) \(keys[])"'
}

{
    nm -D --defined-only "$WEFT_BUILD/libweft.so" | awk '{ print "function", $3 }'
    for command in $("$weft" --help | awk '/^Commands:/ { on = 1 } on && /^  [a-z]/ { print $1 }'); do
        echo "command $command"
        "$weft" "$command" --help | awk -v command="$command" '$1 ~ /^--/ { print "option", command, $1 }'
    done
    "$weft" profiles --json | jq -r '"\(.type) \(.profile // .channel)"'
    "$WEFT_BUILD/tools/reference/key_reference" |
        awk -F ' *[|] *' '/^## / { group = substr($0, 4) } $2 ~ /^`/ { print "key", group, $2, "default", $3 }'

    echo hello >message
    json_keys link --fast --frames 1
    json_keys tx --data message --out clean.cf32
    json_keys channel --in clean.cf32 --out noisy.cf32 --ebn0 20
    json_keys rx --in noisy.cf32 --data copy
    json_keys profiles
    json_keys sweep pcss-r2 --sync ideal --ebn0 2 --max-bits 1 --out sweep.jsonl
    json_keys merge sweep.jsonl
    SOAPY_SDR_PLUGIN_PATH=$WEFT_BUILD/soapy json_keys devices --device driver=weft
} | LC_ALL=C sort -u
