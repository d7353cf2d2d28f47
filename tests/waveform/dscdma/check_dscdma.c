// Error rates of DS-CDMA. The expected values come from an independent floating-point simulation
// of symbols, and hold on both sides: a better result is a fault too.
#include "dsp/samples.h"
#include "modem/format/burst.h"
#include "support/air.h"
#include "support/curve.h"

typedef struct CheckPoint {
    const char *experiment;
    double ebn0_db, ber;
    uint64_t bits;
} CheckPoint;

static void check_points(const CheckPoint *points, size_t count, double factor) {
    for (const CheckPoint *point = points; point < points + count; point++) {
        const Tally tally = measure_point(point->experiment, point->ebn0_db, point->bits);
        print_message("%s: %.3g\n", point->experiment, tally_ber(&tally).value);
        assert_between(tally_ber(&tally).value, point->ber / factor, point->ber * factor);
    }
}

// A factor of 1.5 is about 0.1 dB.
static void white_noise_gives_the_expected_rates(void **state) {
    (void)state;
    static const CheckPoint points[] = {
        {"dscdma-conv2", 2.25, 1.23e-3, 4000000},
        {"dscdma-conv4", 1.75, 1.07e-3, 4000000},
        {"dscdma-turbo2", 2.1, 1.43e-3, 4000000},
        {"dscdma-turbo4", 1.3, 1.69e-3, 4000000},
        {"dscdma-8psk", 4.6, 1.10e-3, 4000000},
        {"dscdma-uncoded", 6.79, 1e-3, 1000000},
        {"dscdma-turbo2 decoder.extrinsic_scale=0.7", 1.8, 1.17e-3, 4000000},
        {"dscdma-8psk modulation.data_bits=u2u3", 5.08, 1e-3, 4000000},
        {"dscdma-8psk modulation.mapping=partition", 7.08, 1e-3, 4000000},
    };
    check_points(points, COUNT_OF(points), 1.5);
}

// The simulation took the interference between paths and users as noise. A factor of 3.5 is about
// 0.4 dB.
static void four_paths_give_the_expected_rates(void **state) {
    (void)state;
    static const CheckPoint points[] = {
        {"dscdma-turbo4 channel=ds-4path", 2.14, 1e-2, 300000},
        {"dscdma-turbo4 channel=ds-4path csi=estimated", 2.86, 1e-2, 300000},
        {"dscdma-turbo4 channel=ds-4path csi=estimated estimator.window=1", 5.63, 1e-2, 300000},
        {"dscdma-turbo2 channel=ds-4path csi=estimated users.active=11", 4.48, 1e-2, 2000000},
        {"dscdma-8psk channel=ds-4path csi=estimated", 6.25, 1e-2, 300000},
    };
    check_points(points, COUNT_OF(points), 3.5);
}

static void the_shortcut_agrees_with_samples(void **state) {
    (void)state;
    const Tally quick = measure_point("dscdma-turbo4 code.type=none", 4.0, 1000000);
    const Tally slow = measure_point("dscdma-turbo4 code.type=none shortcut=no", 4.0, 1000000);
    assert_near(tally_ber(&quick).value / tally_ber(&slow).value, 1.0, 0.04);
}

static void the_live_receiver_loses_under_a_tenth(void **state) {
    static const struct {
        const char *experiment;
        double all_in_db;
        uint64_t bits;
    } cases[] = {
        {"dscdma-turbo4 sync=real channel=awgn,hackrf", 9.5, 100000},
        {"dscdma-turbo4 sync=real channel=echo,hackrf", 11.9, 100000},
        {"dscdma-turbo4 sync=real channel=ds-4path,hackrf", 11.2, 200000},
        {"dscdma-best sync=real channel=awgn,hackrf", 1.8, 100000},
        {"dscdma-best sync=real channel=ds-4path,hackrf", 5.5, 200000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *name = strstr(cases[i].experiment, "best") ? "dscdma-best" : "dscdma-turbo4";
        const double overhead = profile_budget(air_profile(*state, name, NULL), 1).overhead_db;
        const Tally tally =
            measure_point(cases[i].experiment, cases[i].all_in_db - overhead, cases[i].bits);
        assert_true(tally.frames >= 20);
        assert_between(tally_fer(&tally).value, 0.0, 0.1);
    }
}

static void the_decoder_improves_the_estimates(void **state) {
    (void)state;
    const Tally with = measure_point("dscdma-best channel=ds-4path csi=estimated", 3.0, 100000);
    const Tally without = measure_point(
        "dscdma-best channel=ds-4path csi=estimated estimator.feedback=no", 3.0, 100000);
    assert_between(tally_fer(&with).value, 0.0, 0.5 * tally_fer(&without).value);
    assert_true(without.frame_errors > 0);
}

static void two_transmitters_share_the_band(void **state) {
    const Profile *profile = air_profile(*state, "dscdma-turbo4", NULL);
    const int users[] = {0, 3};
    const size_t delays[] = {1000, 2234};
    const double carriers[] = {0.004, -0.0015};
    const Signal sum = air_silence(*state, burst_samples(profile, 4) * 2 + 10000);
    for (size_t i = 0; i < 2; i++) {
        const Signal sent = air_send(*state, profile, users[i], 2, 4);
        samples_mix(sent.samples, sent.samples, sent.count,
                    &(Mixing){.gain = 0.5f, .frequency = carriers[i]});
        for (size_t n = 0; n < sent.count; n++) {
            sum.samples[delays[i] + n] += sent.samples[n];
        }
    }
    for (size_t i = 0; i < 2; i++) {
        const ReceiverSetup setup = {.profiles = &profile, .profile_count = 1, .user = users[i]};
        const ReceiverStatus status = air_receive_with(&setup, sum, 4096);
        assert_int_equal(status.counts.frames_ok, 8);
        assert_near(status.estimates.carrier_offset, carriers[i], 1e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(white_noise_gives_the_expected_rates),
        cmocka_unit_test(four_paths_give_the_expected_rates),
        cmocka_unit_test(the_shortcut_agrees_with_samples),
        ARENA_TEST(the_live_receiver_loses_under_a_tenth),
        cmocka_unit_test(the_decoder_improves_the_estimates),
        ARENA_TEST(two_transmitters_share_the_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
