// Error rates of SCCPM. The expected values come from an independent floating-point simulation,
// and hold on both sides: a better result is a fault too.
#include <stdio.h>

#include "support/curve.h"

#define LIVE "sync=real channel=awgn,hackrf"

// Short bursts keep the runs short.
static Tally measure(const char *profile, const char *words, double ebn0_db, uint64_t bits) {
    char text[256];
    snprintf(text, sizeof text, "%s burst.slots=8 %s", profile, words);
    return measure_point(text, ebn0_db, bits);
}

static double frame_loss(const char *profile, const char *words, double ebn0_db, uint64_t bits) {
    const Tally tally = measure(profile, words, ebn0_db, bits);
    return tally_fer(&tally).value;
}

typedef struct CheckPoint {
    const char *profile;
    uint64_t frame_bits;
    double cliff_db, cliff_ber;
    double clear_db; // at most 2 frames in 100 are lost
    double tenth_db; // weft's own ideal receiver loses a tenth of the frames
} CheckPoint;

// The simulation has no cliff point for the last profile.
static const CheckPoint points[] = {
    {"sccpm-2rc", 4096, 1.2, 3.8e-2, 1.7, 1.46},
    {"sccpm-2rc-bitwise", 4096, 1.6, 9.6e-2, 2.1, 1.8},
    {"sccpm-3rc", 4096, 1.8, 5.7e-2, 2.4, 2.06},
    {"sccpm-3rc-bitwise", 4096, 2.5, 1.4e-1, 3.1, 2.77},
    {"sccpm-octal", 1024, 2.0, 7.8e-2, 3.5, 2.37},
    {"sccpm-octal-bitwise", 1024, 0.0, 0.0, 3.8, 3.0},
};

static void ideal_curves_pass_through_the_check_points(void **state) {
    (void)state;
    for (const CheckPoint *point = points; point < points + COUNT_OF(points); point++) {
        const uint64_t bits = 104 * point->frame_bits;
        if (point->cliff_ber > 0.0) {
            const Tally tally = measure(point->profile, "", point->cliff_db, bits);
            assert_between(tally_ber(&tally).value, 0.5 * point->cliff_ber, 2.0 * point->cliff_ber);
        }
        assert_between(frame_loss(point->profile, "", point->clear_db, bits), 0.0, 0.02);
    }
}

static void the_octal_baseline_reaches_one_error_in_a_thousand_at_its_place(void **state) {
    (void)state;
    const Tally before = measure("sccpm-octal-bitwise", "", 3.55 - 0.2, 1500000);
    const Tally after = measure("sccpm-octal-bitwise", "", 3.55 + 0.2, 1500000);
    assert_between(tally_ber(&before).value, 1e-3, 1e-2);
    assert_between(tally_ber(&after).value, 0.0, 1e-3);
}

static void cheap_radios_cost_under_half_a_decibel_and_an_echo_under_three(void **state) {
    (void)state;
    for (const CheckPoint *point = points; point < points + COUNT_OF(points); point++) {
        const uint64_t bits = 64 * point->frame_bits;
        assert_between(frame_loss(point->profile, LIVE, point->tenth_db + 0.5, bits), 0.0, 0.1);
        assert_between(frame_loss(point->profile, "sync=real channel=echo,hackrf",
                                  point->tenth_db + 3.0, bits),
                       0.0, 0.1);
    }
}

// The noise is the same in both runs, so 0.1 dB shows clearly on the cliff.
static void a_saturating_amplifier_costs_under_a_tenth_of_a_decibel(void **state) {
    (void)state;
    const double linear = frame_loss("sccpm-2rc", "sync=real", 1.35, 800000);
    assert_between(linear, 0.2, 0.8);
    assert_between(frame_loss("sccpm-2rc", "sync=real channel=awgn,amplifier", 1.45, 800000), 0.02,
                   linear);
}

static void refinement_helps_both_midambles_and_pilots(void **state) {
    (void)state;
    static const char *const profiles[] = {"sccpm-2rc",
                                           "sccpm-2rc pilots.spacing=512 burst.marker=0"};
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const double refined = frame_loss(profiles[i], LIVE, 1.6, 3000000);
        assert_between(refined, 0.002, 0.07); // a loss of 0 would pass any comparison
        assert_between(frame_loss(profiles[i], LIVE " phase.refine_every=0", 1.6, 3000000),
                       1.4 * refined, 0.25);
    }
}

static void the_best_profile_gains_a_decibel(void **state) {
    (void)state;
    assert_between(frame_loss("sccpm-best", LIVE, points[0].tenth_db - 1.0, 500000), 0.0, 0.1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ideal_curves_pass_through_the_check_points),
        cmocka_unit_test(the_octal_baseline_reaches_one_error_in_a_thousand_at_its_place),
        cmocka_unit_test(cheap_radios_cost_under_half_a_decibel_and_an_echo_under_three),
        cmocka_unit_test(a_saturating_amplifier_costs_under_a_tenth_of_a_decibel),
        cmocka_unit_test(refinement_helps_both_midambles_and_pilots),
        cmocka_unit_test(the_best_profile_gains_a_decibel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
