// SCCPM and PC/SS on channels that move, and what their equaliser costs on one that does not.
#include <stdio.h>
#include <stdlib.h>

#include "support/curve.h"

#define MOST_LOSS 0.1

typedef struct System {
    const char *profile;
    double sensitivity_db;
    uint64_t bits;
} System;

static const System systems[] = {
    {"pcss-r2", 2.5, 200000},
    {"sccpm-2rc burst.slots=32", 1.6, 700000},
    {"pcss-best burst.slots=12", 1.1, 220000},
    {"sccpm-best burst.slots=8", 0.2, 500000},
};

static double frame_loss(const System *system, const char *words, double margin_db) {
    char text[256];
    snprintf(text, sizeof text, "%s %s", system->profile, words);
    const Tally tally = measure_point(text, system->sensitivity_db + margin_db, system->bits);
    return tally_fer(&tally).value;
}

static void assert_all_hold(const char *words, double margin_db) {
    for (size_t i = 0; i < COUNT_OF(systems); i++) {
        assert_between(frame_loss(&systems[i], words, margin_db), 0.0, MOST_LOSS);
    }
}

static void frames_arrive_through_flat_fading(void **state) {
    (void)state;
    assert_all_hold("sync=real channel=rayleigh", 20.0);
}

static void frames_arrive_through_six_paths(void **state) {
    (void)state;
    assert_all_hold("sync=real channel=urban", 20.0);
    assert_between(frame_loss(&systems[1], "sync=real channel=urban equaliser.mode=off", 20.0),
                   2.0 * MOST_LOSS, 1.0);
}

static void the_ideal_receiver_equalises_too(void **state) {
    (void)state;
    assert_between(frame_loss(&systems[0], "channel=urban", 20.0), 0.0, 0.02);
    assert_between(frame_loss(&systems[1], "channel=urban", 20.0), 0.0, 0.02);
}

static void assert_all_hold_with_radio(const char *key) {
    char path[] = "/tmp/weft-channel-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    assert_non_null(file);
    fprintf(file, "[channel]\nversion = 1\n[radio]\n%s\n", key);
    fclose(file);
    char words[64];
    snprintf(words, sizeof words, "sync=real channel=%s", path);
    assert_all_hold(words, 3.0);
    remove(path);
}

static void frames_arrive_through_ramps_and_a_wandering_phase(void **state) {
    (void)state;
    assert_all_hold_with_radio("drift = 10000 Hz/s");
    assert_all_hold_with_radio("drift = -5000 Hz/s");
    assert_all_hold_with_radio("line_width = 10 Hz");
}

// The noise is the same in both runs, so any slot that was equalised would show.
static void white_noise_leaves_the_equaliser_idle(void **state) {
    (void)state;
    for (size_t i = 0; i < 2; i++) {
        const double plain = frame_loss(&systems[i], "sync=real equaliser.mode=off", -0.3);
        assert_between(plain, 0.01, 0.9);
        assert_near(frame_loss(&systems[i], "sync=real", -0.3), plain, 0.01);
    }
}

// A slot of these has a large mean of its own, or so few blocks that noise could pass for a drift.
static void narrow_signals_lose_no_frame_on_white_noise(void **state) {
    (void)state;
    static const System narrow[] = {
        {"cpm.alphabet=2 cpm.phases=8 cpm.samples=8 code.frame_bits=256", 15.0, 30000},
        {"cpm.pulse=rec cpm.length=1 cpm.phases=8 cpm.samples=16 code.frame_bits=128", 15.0, 30000},
        {"cpm.pulse=rec cpm.phases=3 cpm.samples=16 code.frame_bits=1024", 15.0, 300000},
    };
    for (const System *system = narrow; system < narrow + COUNT_OF(narrow); system++) {
        char text[256];
        snprintf(text, sizeof text, "sccpm-2rc burst.slots=4 sync=real %s", system->profile);
        const Tally tally = measure_point(text, system->sensitivity_db, system->bits);
        assert_between(tally_fer(&tally).value, 0.0, 0.0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_arrive_through_flat_fading),
        cmocka_unit_test(frames_arrive_through_six_paths),
        cmocka_unit_test(the_ideal_receiver_equalises_too),
        cmocka_unit_test(frames_arrive_through_ramps_and_a_wandering_phase),
        cmocka_unit_test(white_noise_leaves_the_equaliser_idle),
        cmocka_unit_test(narrow_signals_lose_no_frame_on_white_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
