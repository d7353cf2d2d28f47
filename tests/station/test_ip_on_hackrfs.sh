#!/usr/bin/env bash
# ping between two stations on stand-in HackRFs, under the real driver, with automatic gain.
# shellcheck source=tests/radio/boards.sh
source "$WEFT_SOURCE/tests/radio/boards.sh"
# shellcheck source=tests/station/network.sh
source "$WEFT_SOURCE/tests/station/network.sh"
need_namespaces
confirm_stand_ins hackrf1 hackrf2

# A low rate at the radio leaves a busy computer time enough.
oversample=2
start_on_board 1 hackrf1 --freq 915M --tx-gain 30 --peer 2
start_on_board 2 hackrf2 --freq 915M --tx-gain 30
wait_for is_running 1
wait_for is_running 2
inside 1 ping -c 3 -w 240 10.73.0.2 >ping.log || fail "$(cat ping.log ./?.log; tail -n 1 ./?.json)"
stop_stations
expect_json 1.json '.half_duplex and .peers[0].linked and .port_packets_out >= 3'
expect_json 2.json '.rx_gain_db < 40'
