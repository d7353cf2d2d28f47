// Error rates of 4D CDMA. The expected values come from an independent floating-point simulation,
// and hold on both sides: a better result is a fault too.
#include "support/curve.h"

static void assert_ber(const char *experiment, double ebn0_db, uint64_t bits, double expected,
                       double factor) {
    const Tally tally = measure_point(experiment, ebn0_db, bits);
    assert_between(tally_ber(&tally).value, expected / factor, expected * factor);
}

static void the_codes_meet_their_check_points(void **state) {
    (void)state;
    assert_ber("cdma4d-btc256", 3.0, 1000000, 1.0e-3, 1.35);
    assert_ber("cdma4d-btc864", 1.75, 1000000, 1.2e-3, 1.35);
    assert_ber("cdma4d-btc864 decoder.iterations=1", 4.0, 1000000, 9.8e-4, 1.35);
    assert_ber("cdma4d-ldpc", 3.25, 1000000, 8.3e-4, 2.0);
    assert_ber("cdma4d-ra", 2.4, 1000000, 9.8e-4, 2.0);
}

// Through the samples and by the shortcut; 3000 errors each, so 10% is five deviations.
static void every_user_gets_the_error_rate_of_bpsk(void **state) {
    (void)state;
    static const char *const experiments[] = {
        "cdma4d-uncoded users.active=5",
        "cdma4d-uncoded shortcut=no",
        "cdma4d-uncoded shortcut=no users.active=3 user=2",
        "cdma4d-uncoded shortcut=no users.active=5",
        "cdma4d-uncoded shortcut=no users.active=5 sequences.samples_per_chip=8",
    };
    for (size_t i = 0; i < COUNT_OF(experiments); i++) {
        assert_ber(experiments[i], 4.0, 240000, 0.5 * erfc(sqrt(from_db(4.0))), 1.1);
    }
}

// 1.4 times the BER is a quarter of a decibel.
static void other_users_are_not_taken_for_paths(void **state) {
    (void)state;
    assert_ber("cdma4d-uncoded sync=real users.active=5", 6.79, 1000000, 1e-3, 1.4);
}

static void assert_loses_under_a_tenth(const char *experiment, double ebn0_db, uint64_t bits) {
    const Tally tally = measure_point(experiment, ebn0_db, bits);
    assert_true(tally.frames >= 20);
    assert_between(tally_fer(&tally).value, 0.0, 0.1);
}

// The overheads are 0.79 and 0.53 dB, so the first two are 4.0 and 1.5 dB all-in.
static void the_live_receiver_holds_its_sensitivity(void **state) {
    (void)state;
    assert_loses_under_a_tenth("cdma4d-ra sync=real channel=awgn,hackrf", 3.2, 200000);
    assert_loses_under_a_tenth("cdma4d-best sync=real channel=awgn,hackrf", 0.97, 400000);
    assert_loses_under_a_tenth("cdma4d-ra sync=real channel=echo", 5.2, 60000);
    assert_loses_under_a_tenth("cdma4d-ra sync=real channel=4d-rician,hackrf users.active=5", 7.0,
                               300000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_codes_meet_their_check_points),
        cmocka_unit_test(every_user_gets_the_error_rate_of_bpsk),
        cmocka_unit_test(other_users_are_not_taken_for_paths),
        cmocka_unit_test(the_live_receiver_holds_its_sensitivity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
