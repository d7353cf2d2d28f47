#include "dsp/resampler.h"
#include "support/testing.h"

enum {
    MOST_IN = 1000,
    LOWER_RATE_SAMPLES = 3000,
    SETTLING = 200,
};

typedef struct Tone {
    double amplitude, error_db;
    size_t count;
} Tone;

// Feeds a tone in pieces of random size, and fits the tone that should come out.
static Tone resample_tone(Arena *arena, double ratio, double lower_rate_cycles) {
    Error error;
    Resampler *resampler = resampler_create(arena, ratio, MOST_IN, &error);
    assert_ok(resampler, error);
    const double frequency = lower_rate_cycles * fmin(ratio, 1.0);
    const size_t total = (size_t)(LOWER_RATE_SAMPLES / fmin(ratio, 1.0));
    const size_t skipped = (size_t)(SETTLING * fmax(ratio, 1.0));
    Random random = {1};
    cf32 in[MOST_IN];
    double complex sum = 0.0;
    double energy = 0.0;
    size_t made = 0;
    for (size_t done = 0; done < total;) {
        size_t count = random_below(&random, MOST_IN + 1);
        count = MIN(count, total - done);
        for (size_t n = 0; n < count; n++) {
            in[n] = phasor(frequency * (double)done++);
        }
        const cf32 *out = resampler_run(resampler, in, &count);
        assert_true(count <= resampler_output_limit(resampler));
        for (size_t n = 0; n < count; n++, made++) {
            if (made >= skipped) {
                sum += out[n] * phasor(-frequency / ratio * (double)made);
                energy += power_of(out[n]);
            }
        }
    }
    const double amplitude = cabs(sum) / (double)(made - skipped);
    const double rest = energy / (double)(made - skipped) - amplitude * amplitude;
    return (Tone){amplitude, to_db(fmax(rest, 1e-12)), made};
}

static void passes_the_band_at_any_ratio(void **state) {
    static const double ratios[] = {1.0,     2.0,    0.5,  5.0, 0.25, 32.0, 1.0 / 32.0,
                                    1.00004, 0.9998, 1.25, 0.3, 0.8,  7.3};
    for (size_t i = 0; i < COUNT_OF(ratios); i++) {
        for (int step = -2; step <= 2; step++) {
            const Tone tone = resample_tone(*state, ratios[i], 0.195 * step);
            const double scale = fmax(ratios[i], 1.0);
            assert_near(tone.amplitude, 1.0, 0.005);
            assert_between(tone.error_db, -130.0, -38.0);
            assert_near((double)tone.count / scale, LOWER_RATE_SAMPLES, 2.0);
        }
    }
}

static void stops_what_would_alias(void **state) {
    FOR_EACH_SIMD_LEVEL {
        assert_between(resample_tone(*state, 0.25, 0.62).amplitude, 0.0, 0.002);
        assert_between(resample_tone(*state, 0.25, -0.75).amplitude, 0.0, 0.002);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(passes_the_band_at_any_ratio),
        ARENA_TEST(stops_what_would_alias),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
