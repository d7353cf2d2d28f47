// The emulator's random processes against their closed forms.
#include "dsp/samples.h"
#include "fixture.h"

enum {
    BLOCK = 1 << 14,
    DRAWS = 200000,
};

// Within four standard deviations of a Poisson count, and `slack` of it for the model itself.
static void assert_count(double count, double expected, double slack) {
    assert_near(count, expected, 4.0 * sqrt(expected) + slack * expected);
}

static void noise_is_white_with_its_power_and_gaussian_tails(void **state) {
    const size_t blocks = 8000;
    const double samples = (double)(blocks * BLOCK);
    Channel *channel = make_channel(*state, "awgn", false);
    channel_set_powers(channel, 1.0, 2.0);
    cf32 *out = ARENA_NEW(*state, cf32, channel_output_limit(BLOCK));
    static const size_t lags[] = {0, 1, 8, 16};
    double complex correlations[COUNT_OF(lags)] = {0};
    double beyond[8] = {0};
    for (size_t b = 0; b < blocks; b++) {
        channel_process(channel, NULL, BLOCK, out);
        for (size_t i = 0; i < COUNT_OF(lags); i++) {
            correlations[i] += samples_correlate(out + lags[i], out, BLOCK - lags[i]) / samples;
        }
        for (size_t n = 0; n < 2 * BLOCK; n++) {
            const float size = fabsf(((const float *)out)[n]);
            for (int sigma = 3; size > sigma; sigma++) {
                beyond[sigma]++;
            }
        }
    }
    for (size_t i = 0; i < COUNT_OF(lags); i++) {
        assert_near(cabs(correlations[i]), i ? 0.0 : 2.0, 8.0 / sqrt(samples));
    }
    for (int sigma = 3; sigma <= 5; sigma++) {
        assert_count(beyond[sigma], 2.0 * samples * erfc(sigma / M_SQRT2), 0.0);
    }
}

static void restarts_give_rayleigh_gains_and_the_jakes_correlation(void **state) {
    const double doppler = 1e-4;
    static const double depths[] = {1e-3, 1e-2, 0.1, 1.0};
    static const double lags[] = {0.0, 0.1, 0.3827, 0.6, 2.0, 10.0}; // Doppler periods
    Channel *channel = make_channel(*state, "[paths]\nfading = yes\ndoppler = 1e-4\n", true);
    const ChannelTruth truth = channel_truth(channel);
    double below[COUNT_OF(depths)] = {0};
    double complex correlations[COUNT_OF(lags)] = {0};
    for (size_t draw = 0; draw < DRAWS; draw++) {
        channel_restart(channel, draw);
        const cf32 gain = truth_path(&truth, 0, 0, 0.0).gain;
        for (size_t i = 0; i < COUNT_OF(depths); i++) {
            below[i] += power_of(gain) < depths[i];
        }
        for (size_t i = 0; i < COUNT_OF(lags); i++) {
            correlations[i] += truth_path(&truth, 0, 0, lags[i] / doppler).gain * conjf(gain);
        }
    }
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        assert_count(below[i], DRAWS * -expm1(-depths[i]), 0.01);
    }
    for (size_t i = 0; i < COUNT_OF(lags); i++) {
        assert_near(cabs(correlations[i] / DRAWS - j0(TWO_PI * lags[i])), 0.0, 0.01);
    }
}

// Rice's formula: a Rayleigh envelope crosses its rms upward √(2π)/e times in a Doppler period.
static void one_long_run_has_unit_power_and_rices_crossing_rate(void **state) {
    Channel *channel = make_channel(*state, "[paths]\nfading = yes\ndoppler = 1e-3\n", true);
    const cf32 *ones = make_tone(*state, 0.0, BLOCK);
    cf32 *out = ARENA_NEW(*state, cf32, channel_output_limit(BLOCK));
    const size_t blocks = 500;
    double energy = 0.0;
    double crossings = 0.0;
    for (size_t b = 0; b < blocks; b++) {
        channel_process(channel, ones, BLOCK, out);
        for (size_t n = 1; n < BLOCK; n++) {
            energy += power_of(out[n]);
            crossings += power_of(out[n - 1]) < 1.0f && power_of(out[n]) >= 1.0f;
        }
    }
    assert_near(energy / (blocks * BLOCK), 1.0, 0.04);
    assert_count(crossings, 1e-3 * blocks * BLOCK * sqrt(TWO_PI) / M_E, 0.01);
}

// A Rician gain with factor K has E|g|⁴ / (E|g|²)² = (K² + 4K + 2) / (K + 1)².
static void rician_paths_have_their_powers_and_factors(void **state) {
    static const double factors[] = {8.0, 2.0, 1.0};
    const size_t draws = DRAWS / 4;
    Channel *channel = make_channel(*state, "4d-rician", true);
    const ChannelTruth truth = channel_truth(channel);
    double second[3] = {0};
    double fourth[3] = {0};
    for (size_t draw = 0; draw < draws; draw++) {
        channel_restart(channel, draw);
        for (size_t p = 0; p < 3; p++) {
            const double power = power_of(truth_path(&truth, 0, p, 0.0).gain);
            second[p] += power / draws;
            fourth[p] += power * power / draws;
        }
    }
    assert_near(second[0] + second[1] + second[2], 1.0, 0.01);
    for (size_t p = 0; p < 3; p++) {
        const double k = factors[p];
        assert_near(to_db(second[p] / second[0]), -3.0 * p, 0.1);
        assert_near(fourth[p] / pow(second[p], 2.0), (k * k + 4 * k + 2) / pow(k + 1, 2.0), 0.03);
    }
}

static void phase_noise_has_its_rms(void **state) {
    Channel *channel = make_channel(*state, "[radio]\nphase_noise = 1.5\n", false);
    const cf32 *ones = make_tone(*state, 0.0, BLOCK);
    cf32 *out = ARENA_NEW(*state, cf32, channel_output_limit(BLOCK));
    const size_t blocks = 300;
    double variance = 0.0;
    for (size_t b = 0; b < blocks; b++) {
        channel_process(channel, ones, BLOCK, out);
        for (size_t n = 0; n < BLOCK; n++) {
            variance += cimagf(out[n]) * cimagf(out[n]) / (double)(blocks * BLOCK);
        }
    }
    assert_near(sqrt(variance) * 180.0 / M_PI, 1.5, 0.03);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(noise_is_white_with_its_power_and_gaussian_tails),
        ARENA_TEST(restarts_give_rayleigh_gains_and_the_jakes_correlation),
        ARENA_TEST(one_long_run_has_unit_power_and_rices_crossing_rate),
        ARENA_TEST(rician_paths_have_their_powers_and_factors),
        ARENA_TEST(phase_noise_has_its_rms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
