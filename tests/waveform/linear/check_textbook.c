// The textbook profiles against their closed forms, on both sides.
#include <stdio.h>

#include "lab/theory.h"
#include "support/curve.h"

static const struct {
    const char *name;
    bool is_16qam;
    double ebn0_db; // for a BER near 2e-3
} profiles[] = {
    {"bpsk", false, 6.0}, {"qpsk", false, 6.0}, {"msk", false, 6.0}, {"16qam", true, 10.0}};

static Tally measure(const char *profile, const char *words, double ebn0_db, uint64_t bits) {
    char text[256];
    snprintf(text, sizeof text, "%s %s", profile, words);
    return measure_point(text, ebn0_db, bits);
}

static double ber_of(const char *profile, const char *words, double ebn0_db, uint64_t bits) {
    const Tally tally = measure(profile, words, ebn0_db, bits);
    return tally_ber_with_missed(&tally).value;
}

static double white_form(size_t index, double ebn0_db) {
    return profiles[index].is_16qam ? theory_16qam(ebn0_db, 0) : theory_bpsk(ebn0_db);
}

// The expected values are the formulas', evaluated apart from weft.
static void the_closed_forms_have_their_known_values(void **state) {
    (void)state;
    assert_near(theory_16qam(10.0, 0), 1.7542e-3, 1e-6);
    assert_near(theory_16qam(10.0, 1), 4.237e-2, 1e-4);
    assert_near(theory_plain_msk(6.0), 4.765e-3, 1e-5);
}

static void ideal_curves_lie_on_them_in_white_noise(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        for (int down = 0; down <= 6; down += 6) {
            const double level = profiles[i].ebn0_db - down;
            const double low = white_form(i, level + 0.1);
            const double high = white_form(i, level - 0.1);
            assert_between(ber_of(profiles[i].name, "", level, 2000000), low, high);
            assert_between(ber_of(profiles[i].name, "shortcut=no", level, 2000000), low, high);
        }
    }
}

static void live_curves_lie_within_half_a_decibel(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const double level = profiles[i].ebn0_db;
        assert_between(ber_of(profiles[i].name, "sync=real channel=awgn,hackrf", level, 1000000),
                       white_form(i, level + 0.1), white_form(i, level - 0.5));
    }
}

// Fast fading gives the ideal receiver many fades in a short run.
static void they_follow_rayleigh_fading(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT_OF(profiles); i++) {
        const char *name = profiles[i].name;
        const double form = profiles[i].is_16qam ? theory_16qam(10.0, 1) : theory_rayleigh(10.0, 1);
        assert_near(ber_of(name, "channel=rayleigh,paths.doppler=2000", 10.0, 2000000) / form, 1.0,
                    0.1);
        const Tally live = measure(name, "sync=real channel=rayleigh", 10.0, 4000000);
        assert_between(tally_ber(&live).value / form, 0.6, 1.4);
        assert_between((double)live.frames_missed / (double)live.frames, 0.0, 0.1);
    }
}

static void binary_uncoded_cpm_is_msk_without_precoding(void **state) {
    (void)state;
    static const char keys[] =
        "cpm.alphabet=2 cpm.pulse=rec cpm.length=1 cpm.phases=2 cpm.samples=4 "
        "code.generators=none decoder.iterations=1 burst.slots=8";
    assert_between(ber_of("sccpm-2rc", keys, 6.0, 1000000), theory_plain_msk(6.15),
                   theory_plain_msk(5.85));
}

static void binary_cpm_gains_from_a_code(void **state) {
    (void)state;
    static const char keys[] =
        "cpm.alphabet=2 cpm.pulse=rec cpm.length=1 cpm.phases=2 cpm.samples=4 burst.slots=8";
    assert_between(ber_of("sccpm-2rc", keys, 2.5, 100000), 0.0, 1e-4);
    assert_between(ber_of("sccpm-2rc", keys, 0.0, 30000), 1e-2, 0.5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_closed_forms_have_their_known_values),
        ARENA_TEST(ideal_curves_lie_on_them_in_white_noise),
        ARENA_TEST(live_curves_lie_within_half_a_decibel),
        ARENA_TEST(they_follow_rayleigh_fading),
        ARENA_TEST(binary_uncoded_cpm_is_msk_without_precoding),
        ARENA_TEST(binary_cpm_gains_from_a_code),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
