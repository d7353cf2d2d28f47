// Error rates of PC/SS. The expected values come from an independent floating-point simulation, and
// hold on both sides: a better result is a fault too.
#include <stdio.h>

#include "support/air.h"
#include "support/curve.h"

#define LOSS 0.1 // the share of frames at which sensitivity is measured

static Tally measure(const char *profile, const char *words, double ebn0_db, uint64_t bits) {
    char text[160];
    snprintf(text, sizeof text, "%s %s", profile, words);
    return measure_point(text, ebn0_db, bits);
}

static double ber_of(const char *profile, const char *words, double ebn0_db) {
    const Tally tally = measure(profile, words, ebn0_db, 2000000);
    return tally_ber(&tally).value;
}

static double fer_of(const char *profile, const char *words, double ebn0_db) {
    const Tally tally = measure(profile, words, ebn0_db, 600000);
    return tally_fer(&tally).value;
}

static void curves_cross_1e_3_within_0_2_db_of_the_simulation(void **state) {
    static const struct {
        const char *profile, *words;
        double ebn0_db;
    } curves[] = {
        {"pcss-uncoded", "", 6.39},
        {"pcss-uncoded", "demodulator.type=app", 6.39},
        {"pcss-uncoded", "spreading.chosen=3", 7.06},
        {"pcss-uncoded", "spreading.chosen=4", 7.42},
        {"pcss-uncoded", "spreading.sequences=12", 5.64},
        {"pcss-hard", "", 6.66},
        {"pcss-rs", "", 5.48},
        {"pcss-r2", "", 2.07},
        {"pcss-r3", "", 2.80},
        {"pcss-r4", "", 3.27},
        {"pcss-r2", "decoder.iterations=1", 5.24},
        {"pcss-r2", "decoder.iterations=2", 3.26},
        {"pcss-r2", "decoder.iterations=3", 2.55},
        {"pcss-r2", "decoder.iterations=10", 1.84},
        {"pcss-r2", "spreading.sequences=12", 2.06},
        {"pcss-r2", "spreading.sequences=16", 2.04},
        {"pcss-r2", "code.rate=2/3", 2.39},
        {"pcss-r2", "code.rate=3/4", 2.73},
        {"pcss-r2", "code.rate=4/5", 3.04},
        {"pcss-r2", "interleaver.size=120", 4.10},
        {"pcss-r2", "interleaver.size=600", 2.47},
        {"pcss-r2", "interleaver.size=2400", 1.81},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        const double before = ber_of(curves[i].profile, curves[i].words, curves[i].ebn0_db - 0.2);
        const double after = ber_of(curves[i].profile, curves[i].words, curves[i].ebn0_db + 0.2);
        const bool crosses = before >= 1e-3 && after <= 1e-3; // false for NaN
        if (!crosses) {
            fail_msg("%s %s: from %g to %g", curves[i].profile, curves[i].words, before, after);
        }
    }
}

static void shortcut_agrees_with_samples(void **state) {
    (void)state;
    assert_near(ber_of("pcss-uncoded", "shortcut=no", 4.0) / ber_of("pcss-uncoded", "", 4.0), 1.0,
                0.04);
    assert_near(ber_of("pcss-r2", "shortcut=no", 1.2) / ber_of("pcss-r2", "", 1.2), 1.0, 0.1);
}

// Each profile's stated sensitivity is the yardstick.
static void cheap_radios_and_an_echo_cost_little(void **state) {
    static const char *const names[] = {"pcss-r2", "pcss-r3",      "pcss-r4",  "pcss-hard",
                                        "pcss-rs", "pcss-uncoded", "pcss-best"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const Profile *profile = air_profile(*state, names[i], NULL);
        const double level = settings_real(profile->settings, "profile.sensitivity") -
                             profile_budget(profile, 1).overhead_db;
        assert_between(fer_of(names[i], "sync=real channel=awgn,hackrf", level + 0.2), 0.0, LOSS);
        assert_between(fer_of(names[i], "", level - 0.4), LOSS, 1.0);
        assert_between(fer_of(names[i], "sync=real channel=echo,hackrf", level + 2.5), 0.0, LOSS);
    }
}

static void phase_window_follows_drift_in_a_long_frame(void **state) {
    static const char words[] = "sync=real channel=awgn,hackrf burst.slots=4";
    (void)state;
    assert_between(ber_of("pcss-r2 interleaver.size=60000", words, 2.0), 0.0, 1e-4);
    assert_between(
        fer_of("pcss-r2 interleaver.size=60000 phase.window=0 equaliser.mode=off", words, 2.0), 0.5,
        1.0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(curves_cross_1e_3_within_0_2_db_of_the_simulation),
        cmocka_unit_test(shortcut_agrees_with_samples),
        ARENA_TEST(cheap_radios_and_an_echo_cost_little),
        cmocka_unit_test(phase_window_follows_drift_in_a_long_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
