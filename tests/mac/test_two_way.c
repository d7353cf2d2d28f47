// The two-way protocol on a medium without samples.
#include "base/log.h"
#include "support/ether.h"

enum {
    TOP = ETHER_MODES - 1,
    ENDLESS = 1 << 22, // bytes: a file that outlasts its test
};

#define STRONG_DB 30.0

static Ether *start(Ether *ether, unsigned stations) {
    for (unsigned station = 0; station < stations; station++) {
        ether_start(ether, station);
    }
    return ether;
}

static Ether *start_pair(Arena *arena, double snr_db) {
    return start(ether_create(arena, 1, snr_db), 2);
}

// The share of a mode's rate that a station's file gets during the next seconds.
static double share_of_rate(Ether *ether, unsigned from, unsigned mode, double seconds) {
    const uint64_t before = ether->stations[from].file.stored;
    ether_run(ether, seconds);
    return 8.0 * (double)(ether->stations[from].file.stored - before) / seconds /
           ether_bit_rate(ether, mode);
}

static void files_of_any_size_arrive(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    const uint64_t sizes[] = {0, 1, 255, 256, 8192, 8193, WINDOW_BYTES + 77};
    uint64_t total = 0;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        ether_send_file(ether, 0, 1, sizes[i]);
        ether_finish_file(ether, 0, 60.0);
        total += sizes[i];
    }
    assert_int_equal(ether_status(ether, 0).bytes_sent, total);
    assert_int_equal(ether_status(ether, 1).bytes_received, total);
    assert_int_equal(ether_status(ether, 0).retransmissions, 0);
}

static void the_mode_follows_the_snr_without_flapping(void **state) {
    for (int step = 0; step < 28; step++) {
        const double snr_db = 0.7 + 0.8 * step;
        const unsigned mode = MIN((unsigned)((snr_db - 0.7) / 3.0), TOP);
        Ether *ether = start_pair(*state, snr_db);
        ether_send_file(ether, 0, 1, 1 << 20);
        assert_between(share_of_rate(ether, 0, mode, 25.0), 0.6, 1.5);
        assert_in_range(ether->stations[0].mode_changes, 0, 10);
        assert_between(ether->stations[0].longest_turn, 0.2, 4.0);
    }
}

static void each_direction_has_its_own_mode(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    ether->snr_db[1][0] = 4.5;
    ether_send_file(ether, 0, 1, ENDLESS);
    ether_send_file(ether, 1, 0, ENDLESS);
    ether_run(ether, 20.0);
    const PeerStatus peer = ether_status(ether, 0).peers[0];
    assert_true(peer.tx_mode == TOP && peer.rx_mode == 1);
    assert_near(peer.tx_snr_db, STRONG_DB, 0.5);
    assert_near(peer.rx_snr_db, 4.5, 0.5);
}

static void losses_correct_a_wrong_threshold(void **state) {
    const struct {
        double snr_db, error_db;
        unsigned best_mode;
    } cases[] = {{20.5, -4.0, TOP}, {23.0, 8.0, TOP - 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Ether *ether = start_pair(*state, cases[i].snr_db);
        for (unsigned mode = TOP - 1; mode <= TOP; mode++) { // the stations keep the old ladder
            ether->ladder.rungs[mode].threshold_db += cases[i].error_db;
        }
        ether_send_file(ether, 0, 1, ENDLESS);
        ether_run(ether, 5.0);
        assert_between(share_of_rate(ether, 0, cases[i].best_mode, 30.0), 0.7, 1.0);
    }
}

static void losses_in_every_mode_do_not_lower_it(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    ether->faults.frame_loss = 0.1;
    ether_send_file(ether, 0, 1, ENDLESS);
    assert_between(share_of_rate(ether, 0, TOP, 60.0), 0.45, 0.9);
}

static void combining_works_below_the_threshold(void **state) {
    Ether *ether = ether_create(*state, 1, 3.0 * TOP - 2.0);
    ether->stations[0].setup.has_fixed_mode = true;
    ether->stations[0].setup.fixed_mode = TOP;
    ether_send_file(start(ether, 2), 0, 1, ENDLESS);
    assert_between(share_of_rate(ether, 0, TOP, 30.0), 0.35, 0.5);
    assert_int_equal(ether_status(ether, 0).mode, TOP);
}

static void a_link_rides_out_fades_and_outages(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    ether_send_file(ether, 0, 1, ENDLESS);
    ether_run(ether, 3.0);
    ether_set_snr(ether, 1.0);
    ether_run(ether, 3.0);
    assert_int_equal(ether_status(ether, 0).mode, 0);
    ether_set_snr(ether, NAN);
    ether_run(ether, 3.0);
    ether_set_snr(ether, STRONG_DB);
    ether_run(ether, 2.0);
    assert_between(share_of_rate(ether, 0, TOP, 5.0), 0.7, 1.0);
}

static void crossed_calls_and_long_paths_sort_themselves_out(void **state) {
    const double delays[] = {0.0, 0.02, 0.1, 0.3};
    for (uint64_t seed = 0; seed < 16; seed++) {
        Ether *ether = ether_create(*state, seed, STRONG_DB);
        ether->delay = delays[seed % 4];
        ether->stations[0].setup.half_duplex = seed & 4;
        ether->stations[1].setup.half_duplex = seed & 8;
        ether_send_file(start(ether, 2), 0, 1, 50000);
        ether_send_file(ether, 1, 0, 50000);
        ether_finish_file(ether, 0, 10.0 + 100.0 * ether->delay);
        ether_finish_file(ether, 1, 10.0);
    }
}

static void a_transfer_resumes_after_a_restart_of_either_end(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    ether_send_file(ether, 0, 1, 400000);
    for (unsigned station = 0; station < 2; station++) {
        ether_run(ether, 4.0);
        const uint64_t stored = ether->stations[0].file.stored;
        ether_start(ether, station);
        ether_run(ether, 2.0);
        const MacStatus status = ether_status(ether, station);
        assert_true(stored > 0 && ether->stations[0].file.stored > stored);
        assert_true((station ? status.receiving : status.sending).resumed_at >= stored);
    }
    ether_finish_file(ether, 0, 10.0);
}

static void a_sender_says_why_it_gives_up(void **state) {
    const FileFailure reasons[] = {FILE_NO_ANSWER, FILE_NO_PROGRESS, FILE_PEER_BUSY};
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        Ether *ether = ether_create(*state, 1, reasons[i] == FILE_NO_ANSWER ? NAN : 6.0);
        ether->stations[0].setup.has_fixed_mode = reasons[i] == FILE_NO_PROGRESS;
        ether->stations[0].setup.fixed_mode = TOP;
        start(ether, 3);
        if (reasons[i] == FILE_PEER_BUSY) {
            ether_send_file(ether, 2, 1, ENDLESS);
            ether_run(ether, 2.0);
            mac_send_file(ether->stations[0].mac, &(FileSource){.size = 0}, 1);
        } else {
            ether_send_file(ether, 0, 1, 1000);
        }
        ether_run(ether, 65.0);
        assert_int_equal(ether_status(ether, 0).sending.state, FILE_FAILED);
        assert_int_equal(ether_status(ether, 0).sending.failure, reasons[i]);
    }
}

static Ether *start_full_duplex(Arena *arena, double echo_db) {
    Ether *ether = ether_create(arena, 1, STRONG_DB);
    for (unsigned station = 0; station < 2; station++) {
        ether->stations[station].setup.half_duplex = false;
        ether->snr_db[station][station] = echo_db;
    }
    ether_send_file(start(ether, 2), 0, 1, ENDLESS);
    ether_send_file(ether, 1, 0, ENDLESS);
    return ether;
}

static void full_duplex_carries_both_ways_at_once(void **state) {
    Ether *ether = start_full_duplex(*state, NAN);
    assert_between(share_of_rate(ether, 0, TOP, 20.0), 0.62, 1.0);
    assert_between(share_of_rate(ether, 1, TOP, 20.0), 0.62, 1.0);
}

static void a_station_that_hears_itself_takes_turns(void **state) {
    Ether *ether = start_full_duplex(*state, 50.0);
    assert_between(share_of_rate(ether, 0, TOP, 20.0), 0.33, 0.5);
    assert_int_equal(ether_status(ether, 0).peer_count, 1);
}

static void eight_stations_get_fair_shares(void **state) {
    Ether *ether = start(ether_create(*state, 1, STRONG_DB), ETHER_STATIONS);
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        ether_send_file(ether, station, (station + 1) % ETHER_STATIONS, 1 << 20);
    }
    ether_run(ether, 20.0); // all start at once, and the first to get through is ahead
    uint64_t before[ETHER_STATIONS];
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        before[station] = ether->stations[station].file.stored;
    }
    ether_run(ether, 120.0);
    const double even = ether_bit_rate(ether, TOP) * 120.0 / 8.0 / ETHER_STATIONS;
    for (unsigned station = 0; station < ETHER_STATIONS; station++) {
        const uint64_t stored = ether->stations[station].file.stored - before[station];
        assert_between((double)stored / even, 0.45, 0.8);
    }
}

static void a_newcomer_gets_in_even_if_it_is_hidden(void **state) {
    for (uint64_t seed = 0; seed < 8; seed++) {
        Ether *ether = start(ether_create(*state, seed, STRONG_DB), 2);
        ether->snr_db[0][2] = ether->snr_db[2][0] = seed % 2 ? NAN : STRONG_DB;
        ether_send_file(ether, 0, 1, ENDLESS);
        ether_run(ether, 3.0);
        ether_start(ether, 2);
        ether_send_packet(ether, 2, 1, SERVICE_CHAT, 40);
        ether_run(ether, 10.0);
        assert_int_equal(ether->stations[2].flows[1][0].delivered, 1);
        assert_between(share_of_rate(ether, 0, TOP, 5.0), 0.5, 1.0);
    }
}

static void broadcasts_reach_all_and_speed_up(void **state) {
    Ether *ether = start(ether_create(*state, 1, STRONG_DB), 4);
    ether->snr_db[0][3] = ether->snr_db[3][0] = 13.0;
    ether_send_packet(ether, 0, ADDRESS_BROADCAST, SERVICE_KISS, 30);
    ether_run(ether, 5.0);
    for (size_t i = 0; i < 40; i++) {
        ether_send_packet(ether, 0, ADDRESS_BROADCAST, SERVICE_KISS, 16 + 37 * i);
    }
    ether_run(ether, 13.0); // in mode 0 the bytes alone would take 15 s
    for (unsigned station = 1; station < 4; station++) {
        assert_int_equal(ether->stations[station].broadcasts_heard, 41);
    }
    assert_true(ether_status(ether, 0).idle);
}

static void a_flood_is_bounded_and_small_flows_go_first(void **state) {
    Ether *ether = start_pair(*state, STRONG_DB);
    const Flow *flows = ether->stations[0].flows[1];
    ether_send_packet(ether, 0, 1, SERVICE_IP, 1500);
    ether_run(ether, 1.0);
    for (int i = 0; i < 100; i++) {
        for (int j = 0; j < 20; j++) {
            ether_send_packet(ether, 0, 1, SERVICE_IP, 1500);
        }
        assert_true(ether_send_packet(ether, 0, 1, SERVICE_IP, 84));
        ether_run(ether, 0.1);
    }
    ether_run(ether, 3.0);
    assert_int_equal(flows[0].delivered, 100);
    assert_between(flows[0].worst_delay, 0.0, 0.5);
    assert_between(flows[1].worst_delay, 0.5, 1.3);
    assert_int_equal(ether_status(ether, 0).packets_dropped, flows[1].sent - flows[1].delivered);
}

static void a_deep_fall_does_not_clog_ip(void **state) {
    Ether *ether = ether_create(*state, 1, STRONG_DB);
    ether->ladder.rungs[0].long_frame.samples *= 12;
    ether_send_file(start(ether, 2), 0, 1, ENDLESS);
    ether_run(ether, 3.1);
    ether_set_snr(ether, 1.0);
    for (int i = 0; i < 20; i++) {
        ether_send_packet(ether, 0, 1, SERVICE_IP, 84);
        ether_run(ether, 1.0);
    }
    assert_true(ether->stations[0].flows[1][0].next > 12);
}

static void a_slow_radio_is_given_its_time(void **state) {
    Ether *ether = ether_create(*state, 1, STRONG_DB);
    ether->stations[0].setup.turnaround = 0.1;
    ether->stations[0].setup.latency = 0.07;
    ether_send_file(start(ether, 2), 0, 1, ENDLESS);
    ether_run(ether, 2.0);
    const uint64_t unanswered = ether_status(ether, 0).unanswered_turns;
    assert_between(share_of_rate(ether, 0, TOP, 30.0), 0.7, 1.0);
    assert_int_equal(ether_status(ether, 0).unanswered_turns, unanswered);
}

static void the_duty_holds_in_every_hour(void **state) {
    const double duties[] = {0.02, 0.1};
    for (size_t i = 0; i < COUNT_OF(duties); i++) {
        Ether *ether = ether_create(*state, 1, 10.0);
        ether->stations[0].setup.duty = duties[i];
        ether->stations[0].setup.call_sign = "N0X";
        ether_send_file(start(ether, 2), 0, 1, ENDLESS);
        double air[8];
        for (size_t sixth = 0; sixth < COUNT_OF(air); sixth++) {
            air[sixth] = ether_status(ether, 0).air_seconds;
            ether_run(ether, 600.0);
        }
        assert_between((air[6] - air[0]) / 3600.0, 0.7 * duties[i], duties[i]);
        assert_between((air[7] - air[1]) / 3600.0, 0.7 * duties[i], duties[i]);
        assert_int_equal(ether_status(ether, 0).sending.state, FILE_MOVING);
    }
}

static void the_call_sign_goes_every_nine_minutes_and_at_the_end(void **state) {
    Ether *ether = ether_create(*state, 1, 4.0);
    const EtherStation *station = &ether->stations[0];
    ether->stations[0].setup.call_sign = ether->stations[2].setup.call_sign = "N0CALL/P";
    ether_send_file(start(ether, 3), 0, 1, ENDLESS);
    ether_run(ether, 600.0);
    assert_int_equal(station->call_signs, 1);
    assert_between(station->last_call_sign, 530.0, 540.0);
    assert_string_equal(ether_status(ether, 1).peers[0].call_sign, "N0CALL/P");
    mac_sign_off(station->mac);
    mac_sign_off(ether->stations[2].mac);
    ether_run(ether, 2.0);
    assert_false(ether_status(ether, 0).signed_off);
    ether_run(ether, 10.0);
    assert_true(station->call_signs == 2 && ether_status(ether, 0).signed_off);
    assert_int_equal(ether_status(ether, 2).turns, 0); // it has never sent, so it owes nothing
}

static void two_stations_with_one_address_are_told(void **state) {
    Ether *ether = ether_create(*state, 1, STRONG_DB);
    ether->stations[1].setup.address = 0;
    ether_send_packet(start(ether, 2), 0, 5, SERVICE_CHAT, 20);
    LogLine line;
    while (log_take(&line)) {
    }
    ether_run(ether, 1.0);
    assert_true(log_take(&line));
    assert_contains(line.text, "another station has address 0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(files_of_any_size_arrive),
        ARENA_TEST(the_mode_follows_the_snr_without_flapping),
        ARENA_TEST(each_direction_has_its_own_mode),
        ARENA_TEST(losses_correct_a_wrong_threshold),
        ARENA_TEST(losses_in_every_mode_do_not_lower_it),
        ARENA_TEST(combining_works_below_the_threshold),
        ARENA_TEST(a_link_rides_out_fades_and_outages),
        ARENA_TEST(crossed_calls_and_long_paths_sort_themselves_out),
        ARENA_TEST(a_transfer_resumes_after_a_restart_of_either_end),
        ARENA_TEST(a_sender_says_why_it_gives_up),
        ARENA_TEST(full_duplex_carries_both_ways_at_once),
        ARENA_TEST(a_station_that_hears_itself_takes_turns),
        ARENA_TEST(eight_stations_get_fair_shares),
        ARENA_TEST(a_newcomer_gets_in_even_if_it_is_hidden),
        ARENA_TEST(broadcasts_reach_all_and_speed_up),
        ARENA_TEST(a_flood_is_bounded_and_small_flows_go_first),
        ARENA_TEST(a_deep_fall_does_not_clog_ip),
        ARENA_TEST(a_slow_radio_is_given_its_time),
        ARENA_TEST(the_duty_holds_in_every_hour),
        ARENA_TEST(the_call_sign_goes_every_nine_minutes_and_at_the_end),
        ARENA_TEST(two_stations_with_one_address_are_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
