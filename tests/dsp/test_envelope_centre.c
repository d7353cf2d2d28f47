#include "dsp/envelope_centre.h"
#include "dsp/gaussian.h"
#include "support/testing.h"

enum {
    COUNT = 4096,
    TRIALS = 100,
};

#define PHASE_STEP 0.015 // cycles; the phase walks at random
#define OWN_MEAN (4.0 / (TWO_PI * PHASE_STEP * TWO_PI * PHASE_STEP * COUNT))

// The mean square error of the DC, over that of the plain mean.
static double relative_error(Arena *arena, double snr, float amplitude) {
    Error error;
    Random random = {1};
    Gaussian *noise = gaussian_create(arena, 2, &error);
    cf32 *samples = ARENA_NEW(arena, cf32, COUNT);
    double plain_error = 0.0;
    double fitted_error = 0.0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const cf32 offset = 3.0f * amplitude * phasor(random_uniform(&random));
        double phase = 0.0;
        for (size_t n = 0; n < COUNT; n++) {
            phase += random_uniform(&random) < 0.5 ? PHASE_STEP : -PHASE_STEP;
            samples[n] = offset + amplitude * phasor(phase);
        }
        gaussian_add_complex(noise, samples, COUNT, amplitude * amplitude / (float)snr);
        const Moments plain = samples_moments(samples, COUNT);
        const Moments fitted = envelope_centre(samples, COUNT, plain, OWN_MEAN, snr);
        plain_error += power_of(plain.mean - offset);
        fitted_error += power_of(fitted.mean - offset);
    }
    return fitted_error / plain_error;
}

static void it_finds_the_dc_under_a_slow_phase_at_any_level(void **state) {
    assert_between(relative_error(*state, 100.0, 1.0f), 0.0, 0.01);
    assert_between(relative_error(*state, 100.0, 1e-6f), 0.0, 0.01);
    assert_between(relative_error(*state, 100.0, 3e4f), 0.0, 0.01);
}

static void noise_never_makes_it_worse_than_the_mean(void **state) {
    for (int decibels = -15; decibels <= 10; decibels++) {
        assert_between(relative_error(*state, from_db(decibels), 1.0f), 0.0, 1.0);
    }
}

static void a_real_signal_keeps_its_plain_mean(void **state) {
    cf32 *samples = ARENA_NEW(*state, cf32, COUNT);
    for (size_t n = 0; n < COUNT; n++) {
        samples[n] = n % 3 == 0 ? 1.0f : -1.0f;
    }
    const Moments plain = samples_moments(samples, COUNT);
    assert_true(envelope_centre(samples, COUNT, plain, OWN_MEAN, 100.0).mean == plain.mean);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(it_finds_the_dc_under_a_slow_phase_at_any_level),
        ARENA_TEST(noise_never_makes_it_worse_than_the_mean),
        ARENA_TEST(a_real_signal_keeps_its_plain_mean),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
