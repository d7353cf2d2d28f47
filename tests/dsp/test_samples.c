// Each vector kernel against the plain formula, at every level and at awkward lengths.
#include "dsp/correlator.h"
#include "dsp/interpolator.h"
#include "dsp/pulse.h"
#include "dsp/samples.h"
#include "dsp/vector.h"
#include "support/testing.h"

static const size_t lengths[] = {1, 7, 64, 333, 1024, 5003};
enum {
    LONGEST = 5100
};

#define FOR_EACH_LEVEL_AND_LENGTH(count)                                                           \
    FOR_EACH_SIMD_LEVEL                                                                            \
    for (size_t i = 0, (count); i < COUNT_OF(lengths) && ((count) = lengths[i]); i++)

static void moments_survive_a_large_offset(void **state) {
    cf32 *in = random_samples(*state, &(Random){1}, LONGEST);
    for (size_t n = 0; n < LONGEST; n++) {
        in[n] += make_complex(300.0f, -200.0f);
    }
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        double complex mean = 0.0;
        double power = 0.0;
        for (size_t n = 0; n < count; n++) {
            mean += in[n] / (double)count;
        }
        for (size_t n = 0; n < count; n++) {
            power += power_of(in[n] - mean) / (double)count;
        }
        const Moments moments = samples_moments(in, count);
        assert_near(cabs(moments.mean - mean), 0.0, 1e-4);
        assert_near(moments.power, power, 1e-4);
    }
}

static void mixing_matches_the_formula(void **state) {
    const cf32 *in = random_samples(*state, &(Random){2}, LONGEST);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    cf32 *expected = ARENA_NEW(*state, cf32, LONGEST);
    const Mixing mixing = {make_complex(0.1f, 0.2f), 1.5f, 12345.678, -0.0473};
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        for (size_t n = 0; n < count; n++) {
            expected[n] =
                (in[n] - mixing.offset) * mixing.gain * phasor(mixing.phase + mixing.frequency * n);
        }
        samples_mix(in, out, count, &mixing);
        assert_near(largest_difference(out, expected, count), 0.0, 5e-5);
    }
}

static void limiting_keeps_the_angle_and_the_circle(void **state) {
    const cf32 *in = random_samples(*state, &(Random){3}, LONGEST);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        samples_scale_and_limit(in, out, count, 0.9f);
        for (size_t n = 0; n < count; n++) {
            const cf32 scaled = 0.9f * in[n];
            assert_near(cabsf(out[n] - scaled / fmaxf(1.0f, cabsf(scaled))), 0.0, 2e-5);
            assert_true(cabsf(out[n]) <= 1.0f);
        }
    }
}

static void pooled_moments_are_those_of_the_whole(void **state) {
    cf32 *in = random_samples(*state, &(Random){8}, LONGEST);
    for (size_t n = LONGEST / 3; n < LONGEST; n++) {
        in[n] += 3.0f;
    }
    const Moments whole = samples_moments(in, LONGEST);
    for (size_t cut = 0; cut <= LONGEST; cut++) {
        const Moments pooled = moments_pool(
            samples_moments(in, cut), cut, samples_moments(in + cut, LONGEST - cut), LONGEST - cut);
        assert_near(cabsf(pooled.mean - whole.mean), 0.0, 1e-4);
        assert_near(pooled.power, whole.power, 1e-4);
    }
}

static void sanitizing_zeroes_only_the_unusable(void **state) {
    static const float unusable[] = {NAN, INFINITY, -INFINITY, 1e30f, 1e-30f};
    cf32 *in = random_samples(*state, &(Random){4}, LONGEST);
    cf32 *expected = random_samples(*state, &(Random){4}, LONGEST);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    for (size_t n = 0; n < LONGEST; n += 3) {
        in[n] = make_complex(unusable[n % COUNT_OF(unusable)], 0.5f);
        expected[n] = make_complex(0.0f, 0.5f);
    }
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        size_t wild = 0;
        for (size_t n = 0; n < count; n++) {
            wild += !(fabsf(crealf(in[n])) < 2.0f);
        }
        assert_int_equal(samples_sanitize(expected, out, count), 0);
        assert_int_equal(samples_sanitize(in, out, count), wild);
        assert_near(largest_difference(out, expected, count), 0.0, 0.0);
        for (size_t kind = 0; kind < COUNT_OF(unusable); kind++) { // alone among usable ones
            out[count / 2] = make_complex(0.5f, unusable[kind]);
            assert_int_equal(samples_sanitize(out, out, count), !(fabsf(unusable[kind]) < 1.0f));
            assert_true(out[count / 2] == 0.5f);
        }
    }
}

static void filtering_and_correlation_match_their_sums(void **state) {
    static const size_t tap_counts[] = {5, 8, 13, 16, 24, 43};
    const cf32 *in = random_samples(*state, &(Random){5}, LONGEST);
    const float *taps = (const float *)random_samples(*state, &(Random){9}, 32);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    for (size_t t = 0; t < COUNT_OF(tap_counts); t++) {
        FOR_EACH_LEVEL_AND_LENGTH(count) {
            samples_filter(in, out, count, taps, tap_counts[t]);
            double complex correlation = 0.0;
            for (size_t n = 0; n < count; n++) {
                cf32 sum = 0.0f;
                for (size_t k = 0; k < tap_counts[t]; k++) {
                    sum += taps[k] * in[n + k];
                }
                assert_near(cabsf(out[n] - sum), 0.0, 1e-5);
                correlation += in[n] * conjf(out[n]);
            }
            assert_near(cabs(samples_correlate(in, out, count) - correlation), 0.0, 1e-2);
        }
    }
}

static void energy_and_lags_match_their_sums(void **state) {
    const cf32 *in = random_samples(*state, &(Random){10}, LONGEST);
    const cf32 *reference = random_samples(*state, &(Random){11}, LONGEST);
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        double energy = 0.0;
        for (size_t n = 0; n < count; n++) {
            energy += power_of(in[n]);
        }
        assert_near(samples_energy(in, count) / energy, 1.0, 1e-5);
        for (size_t lags = 1; lags <= 7; lags++) {
            cf32 sums[7];
            samples_correlate_lags(in, reference, count, (Lags){lags, 3}, sums);
            for (size_t lag = 0; lag < lags; lag++) {
                double complex sum = 0.0;
                for (size_t n = 0; n < count; n++) {
                    sum += in[n + 3 * lag] * conjf(reference[n]);
                }
                assert_near(cabs(sums[lag] - sum), 0.0, 1e-3);
            }
        }
    }
}

static void interpolation_follows_a_tone_between_samples(void **state) {
    cf32 *in = ARENA_NEW(*state, cf32, LONGEST);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    for (int step = -4; step <= 4; step++) {
        const double frequency = 0.1 * step;
        for (size_t n = 0; n < LONGEST; n++) {
            in[n] = phasor(frequency * n);
        }
        FOR_EACH_LEVEL_AND_LENGTH(count) {
            interpolator_run(interpolator_get(), in + 20, -3.83, 1.00005, out, count);
            for (size_t n = 0; n < count; n++) {
                assert_near(cabsf(out[n] - phasor(frequency * (16.17 + 1.00005 * n))), 0.0, 0.015);
            }
        }
    }
}

static void the_short_interpolator_errs_far_below_the_noise(void **state) {
    enum {
        COUNT = 5000,
        TONES = 31
    };
    cf32 *in = ARENA_NEW(*state, cf32, LONGEST);
    cf32 *out = ARENA_NEW(*state, cf32, LONGEST);
    const Interpolator *bank = interpolator_for(0.75, from_db(12.0));
    assert_ptr_not_equal(bank, interpolator_get());
    assert_ptr_equal(interpolator_for(0.8, 1.0), interpolator_get());
    assert_ptr_equal(interpolator_for(0.5, from_db(14.0)), interpolator_get());
    double error = 0.0;
    for (int tone = 0; tone < TONES; tone++) {
        const double frequency = 0.75 * ((tone + 0.5) / TONES - 0.5);
        for (size_t n = 0; n < LONGEST; n++) {
            in[n] = phasor(frequency * n);
        }
        interpolator_run(bank, in, 20.4, 1.00005, out, COUNT);
        for (size_t n = 0; n < COUNT; n++) {
            error += power_of(out[n] - phasor(frequency * (20.4 + 1.00005 * n))) / (TONES * COUNT);
        }
    }
    assert_between(to_db(error), -60.0, -36.0); // half a sample, the worst delay
}

static void the_correlator_matches_direct_sums(void **state) {
    enum {
        BLOCK = 512,
        KNOWN = 100,
        DELAY = 30
    };
    Error error;
    cf32 *block = random_samples(*state, &(Random){6}, BLOCK);
    const cf32 *known = random_samples(*state, &(Random){7}, KNOWN);
    Correlator *correlator = correlator_create(*state, BLOCK, &error);
    cf32 *prepared = ARENA_NEW(*state, cf32, BLOCK);
    correlator_prepare(correlator, known, KNOWN, DELAY, prepared);
    correlator_load(correlator, block);
    const cf32 *result = correlator_run(correlator, prepared);
    samples_mix(block, block, BLOCK, &(Mixing){samples_moments(block, BLOCK).mean, .gain = 1.0f});
    for (size_t lag = 0; lag + DELAY + KNOWN <= BLOCK; lag++) {
        const cf32 direct = samples_correlate(block + lag + DELAY, known, KNOWN) / KNOWN;
        assert_near(cabsf(result[lag] - direct), 0.0, 1e-5);
    }
}

static void chips_pass_through_both_pulse_filters(void **state) {
    Error error;
    Pulse *pulse = pulse_create(*state, 0.35, &error);
    const cf32 *chips = random_samples(*state, &(Random){8}, LONGEST);
    cf32 *samples = ARENA_NEW(*state, cf32, 2 * (LONGEST + PULSE_DELAY));
    cf32 *matched = ARENA_NEW(*state, cf32, LONGEST);
    FOR_EACH_LEVEL_AND_LENGTH(count) {
        pulse_shape(pulse, chips, count, samples);
        pulse_match(pulse, samples + PULSE_DELAY, count, matched);
        assert_near(largest_difference(matched, chips, count), 0.0, 0.02);
        cf32 pulse_samples[2 * PULSE_DELAY + 2];
        pulse_shape(pulse, &(cf32){1.0f}, 1, pulse_samples);
        for (size_t chip = 0; chip < count; chip++) {
            const cf32 sum =
                samples_correlate(samples + 2 * chip, pulse_samples, COUNT_OF(pulse_samples));
            assert_near(cabsf(matched[chip] - 0.5f * sum), 0.0, 1e-5);
        }
        const float energy = crealf(samples_correlate(samples, samples, 2 * (count + PULSE_DELAY)));
        assert_near(energy / crealf(samples_correlate(chips, chips, count)), 2.0, 0.01);
    }
}

static void vector_powers_and_logarithms_keep_their_bounds(void **state) {
    (void)state;
    for (int step = -12000; step <= 12000; step++) {
        const float x = 0.01003f * (float)step;
        assert_near(vf_exp2(vf_splat(x))[0] / exp2((double)x), 1.0, 6e-6);
        assert_near(vf_log2(vf_splat(exp2f(x)))[0], log2((double)exp2f(x)), 2e-5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(moments_survive_a_large_offset),
        ARENA_TEST(mixing_matches_the_formula),
        ARENA_TEST(limiting_keeps_the_angle_and_the_circle),
        ARENA_TEST(pooled_moments_are_those_of_the_whole),
        ARENA_TEST(sanitizing_zeroes_only_the_unusable),
        ARENA_TEST(filtering_and_correlation_match_their_sums),
        ARENA_TEST(energy_and_lags_match_their_sums),
        ARENA_TEST(interpolation_follows_a_tone_between_samples),
        ARENA_TEST(the_short_interpolator_errs_far_below_the_noise),
        ARENA_TEST(the_correlator_matches_direct_sums),
        ARENA_TEST(chips_pass_through_both_pulse_filters),
        ARENA_TEST(vector_powers_and_logarithms_keep_their_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
