// MC-CDMA, 4D CDMA and DS-CDMA on channels that move. Levels are over each profile's sensitivity.
#include "dsp/gaussian.h"
#include "dsp/samples.h"
#include "support/air.h"
#include "support/curve.h"

#define RATE 2e6

typedef struct Motion {
    const char *channel;
    double margin_db;
    double ramp;       // Hz/s
    double line_width; // Hz, of a phase that walks at random
    double swing;      // Hz, by which the carrier sways to and fro in 1.4 s
} Motion;

static void move_carrier(Arena *arena, Signal signal, Motion motion) {
    enum {
        STEP = 64
    };
    Error error;
    const Signal steps = air_silence(arena, signal.count / STEP + 1);
    const double step_variance = motion.line_width * STEP / (TWO_PI * RATE); // cycles²
    gaussian_add_complex(gaussian_create(arena, 1, &error), steps.samples, steps.count, 2.0f);
    double cycles = 0.0;
    for (size_t n = 0; n < signal.count; n += STEP) {
        const double time = (double)n / RATE;
        const double hertz = motion.ramp * time + motion.swing * cos(TWO_PI * time / 1.4);
        samples_mix(signal.samples + n, signal.samples + n, MIN(STEP, signal.count - n),
                    &(Mixing){.gain = 1.0f, .phase = cycles, .frequency = hertz / RATE});
        cycles += hertz * STEP / RATE + sqrt(step_variance) * crealf(steps.samples[n / STEP]);
    }
}

// The share of frames that arrive in about three seconds.
static double share_delivered(const char *name, const char *key, Motion motion) {
    Error error;
    Arena *arena = arena_create(&error);
    const Profile *profile = air_profile(arena, name, key);
    const size_t slots = profile->burst_slots;
    const size_t bursts = divide_up((size_t)(3.0 * RATE), burst_samples(profile, slots));
    const Signal sent = air_send(arena, profile, ALL_USERS, bursts, slots);
    move_carrier(arena, sent, motion);
    const double ebn0_db = settings_real(profile->settings, "profile.sensitivity") -
                           profile_budget(profile, profile->users).overhead_db + motion.margin_db;
    const Signal heard =
        air_pass(arena, profile, sent, (AirPath){motion.channel, ebn0_db, 0.0, 0.0, 1});
    const double share = (double)air_receive(profile, heard).counts.frames_ok /
                         (double)(bursts * slots * profile->users);
    print_message("%-14s %-8s %6.0f Hz/s, %2.0f Hz wide, swing %3.0f Hz: %.3f\n", name,
                  motion.channel, motion.ramp, motion.line_width, motion.swing, share);
    arena_destroy(arena);
    return share;
}

static void nine_frames_in_ten_arrive(void **state) {
    (void)state;
    static const char *const names[] = {"mccdma",        "mccdma-best", "cdma4d-ra", "cdma4d-best",
                                        "dscdma-turbo4", "dscdma-best", "mode-0",    "mode-7"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const Motion motions[] = {
            {"awgn", 3.0, .ramp = i % 2 ? 1e4 : -1e4},
            {"awgn", 3.0, .line_width = 10.0},
            {"rayleigh", .margin_db = 20.0},
            {"urban", .margin_db = 20.0},
        };
        for (size_t m = 0; m < COUNT_OF(motions); m++) {
            assert_between(share_delivered(names[i], NULL, motions[m]), 0.9, 1.0);
        }
    }
}

static void a_profile_that_names_the_papers_filter_gets_it(void **state) {
    (void)state;
    const Motion fading = {"rayleigh", .margin_db = 20.0};
    assert_between(share_delivered("mccdma", "estimator.tracking=off", fading), 0.0, 0.7);
    assert_between(share_delivered("mccdma", "estimator.design=robust", fading), 0.0, 0.7);
}

// The drift changes within a burst, so its header cannot tell it.
static void the_pll_follows_a_swaying_carrier(void **state) {
    (void)state;
    const Motion swaying = {"awgn", 1.0, .swing = 400.0};
    assert_between(share_delivered("dscdma-best", NULL, swaying), 0.9, 1.0);
}

static void real_synchronisation_costs_4d_cdma_under_0_3_db(void **state) {
    (void)state;
    const Tally ideal = measure_point("cdma4d-ra", 2.4, 2000000);
    const Tally real = measure_point("cdma4d-ra sync=real", 2.7, 700000);
    assert_between(tally_fer(&real).value, 0.0, tally_fer(&ideal).value);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nine_frames_in_ten_arrive),
        cmocka_unit_test(a_profile_that_names_the_papers_filter_gets_it),
        cmocka_unit_test(the_pll_follows_a_swaying_carrier),
        cmocka_unit_test(real_synchronisation_costs_4d_cdma_under_0_3_db),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
