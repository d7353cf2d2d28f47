# shellcheck shell=bash
# Sourced by the tests that run the real drivers over the stand-in boards. The boards are called
# hackrf1, hackrf2, lime1, lime2, mini1, mini2 and rtlsdr, and all write to ./board.log.
# shellcheck source=tests/radio/radios.sh
source "$WEFT_SOURCE/tests/radio/radios.sh"

export LD_LIBRARY_PATH=$WEFT_BUILD/stand-in
for kind in HACKRF LIME RTL; do
    export "FAKE_${kind}_AIR=$WEFT_AIR" "FAKE_${kind}_LOG=$PWD/board.log" "FAKE_${kind}_SLACK_S=0.3"
done
lime_library=liblime.so.0 # without its folder, since LD_PRELOAD splits a path at spaces

need_lime() {
    [ -e "$LD_LIBRARY_PATH/$lime_library" ] || { echo "skipped: liblimesuite-dev is missing" && exit 77; }
}

device_of() {
    case $1 in
    hackrf*) printf 'driver=hackrf,serial=%032d' "${1: -1}" ;;
    lime* | mini*) echo driver=lime,module=StandIn ;;
    rtlsdr) echo driver=rtlsdr,serial=stand-in ;;
    esac
}

# exec_on BOARD COMMAND...: replaces the shell, so that a background job is the command itself.
# The board's crystal is $ppm fast.
exec_on() {
    export FAKE_HACKRF_PPM=${ppm:-0} FAKE_LIME_PPM=${ppm:-0} FAKE_RTL_PPM=${ppm:-0}
    case $1 in
    lime*) export LD_PRELOAD=$lime_library FAKE_LIME_SERIAL=1${1: -1} ;;
    mini*) export LD_PRELOAD=$lime_library FAKE_LIME_SERIAL=2${1: -1} FAKE_LIME_BOARD=LimeSDR-Mini ;;
    esac
    exec "${@:2}"
}

# exec_weft BOARD COMMAND ARGUMENTS...: $oversample, if set, applies to the fast radios.
exec_weft() {
    local more=${oversample:+,oversample=$oversample}
    [ "$1" != rtlsdr ] || more=
    exec_on "$1" "$WEFT" "${@:2}" --device "$(device_of "$1")$more"
}

weft_on() {
    (exec_weft "$@")
}

confirm_stand_ins() {
    local board
    for board; do
        (exec_on "$board" SoapySDRUtil --make="$(device_of "$board")") >probe 2>&1 || true
        case $board in
        hackrf*) grep -q 'version=stand-in' probe ;;
        rtlsdr) grep -q 'hardware=R820T' probe ;; # no real one has its serial
        *) grep -q 'driver=StandIn' probe ;;
        esac || fail "refusing to transmit: $board is not the stand-in: $(cat probe)"
    done
}

# listen BOARD ARGUMENTS...: starts a receiver, which reports to BOARD.json. $! is its process.
listen() {
    rm -f "$1.json"
    exec_weft "$1" rx --json "${@:2}" >"$1.json" 2>"$1.log" &
}

is_listening() {
    grep -qs '"samples": *[1-9]' "$1.json"
}

# latest BOARD CONDITION: the jq condition holds for the receiver's last whole line.
latest() {
    [ "$(grep '}$' "$1.json" | tail -n 1 | jq "$2")" = true ]
}

# starved REPORT...: true if the computer was so busy that a radio says that it lost samples.
starved() {
    grep -qs usb_gap board.log || grep -qsE '"(over|under)runs": *[1-9]' "$@"
}

# patiently COMMAND...: the command returns 1 if it failed and was starved. Then it is repeated;
# $attempt counts from 1.
patiently() {
    local attempt
    for attempt in 1 2 3 4 5 6 7 8; do
        rm -f board.log
        ! "$@" || return 0
        echo "starved in attempt $attempt: $*" >&2
    done
    fail "starved in every attempt: $*"
}
