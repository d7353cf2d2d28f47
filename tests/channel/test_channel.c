// Each part of the emulator against its formula.
#include "base/shipped.h"
#include "channel/fading.h"
#include "dsp/samples.h"
#include "fixture.h"

enum {
    COUNT = 20003,
    SETTLED = 100, // samples after which every delay line is full
};

static cf32 *pass(Arena *arena, Channel *channel, const cf32 *in) {
    cf32 *out = ARENA_NEW(arena, cf32, channel_output_limit(COUNT));
    assert_near(channel_process(channel, in, COUNT, out), COUNT, COUNT / 1000.0);
    return out;
}

static void rays_sum_as_phasors(void **state) {
    Rays *rays = ARENA_NEW(*state, Rays, 1);
    fading_draw(rays, 2.0, 1.0, &(Random){1});
    const uint32_t tick = 123456789;
    cf32 expected = 0.0f;
    for (size_t r = 0; r < FADING_RAYS; r++) {
        expected +=
            rays->amplitudes[r] * phasor((rays->phases[r] + rays->steps[r] * tick) * 0x1p-32);
    }
    FOR_EACH_SIMD_LEVEL {
        assert_near(cabsf(SIMD_SELECT(channel_sum_rays)(rays, tick) - expected), 0.0, 2e-5);
    }
}

static void the_samples_meet_the_paths_that_the_truth_names(void **state) {
    static const char fractional[] = "[paths]\ndelays = 0.15 1.3\ndelay_unit = microseconds\n"
                                     "fading = yes\ndoppler = 300\ndoppler_unit = hertz\n";
    static const char *const models[] = {"echo", "mc-a", "ds-4path", "4d-rician,hackrf",
                                         fractional};
    const double frequency = 0.21;
    const cf32 *tone = make_tone(*state, frequency, COUNT);
    FOR_EACH_SIMD_LEVEL
    for (size_t m = 0; m < COUNT_OF(models); m++) {
        Channel *channel = make_channel(*state, models[m], true);
        const cf32 *out = pass(*state, channel, tone) + channel_latency(channel);
        const ChannelTruth truth = channel_truth(channel);
        for (size_t n = SETTLED; n < COUNT - SETTLED; n += 97) {
            cf32 expected = 0.0f;
            for (size_t p = 0; p < truth.path_count; p++) {
                const Path path = truth_path(&truth, 0, p, n);
                expected += path.gain * phasor(frequency * (n - path.delay));
            }
            assert_near(cabsf(out[n] - expected), 0.0, 8e-3);
        }
    }
}

static void the_echo_has_its_stated_size(void **state) {
    const ChannelTruth truth = channel_truth(make_channel(*state, "echo", true));
    assert_near(power_of(truth_path(&truth, 0, 0, 0).gain), 1.0 / 1.1, 1e-6);
    assert_near(power_of(truth_path(&truth, 0, 1, 0).gain), 0.1 / 1.1, 1e-6);
    assert_near(truth_path(&truth, 0, 1, 0).delay, 2.0, 0.0);
}

static void oscillators_move_a_tone_by_their_offsets(void **state) {
    Channel *channel = make_channel(
        *state, "[radio]\ncarrier_offset = 0.02\nclock_offset = 400\ndrift = 1e5\n", false);
    const cf32 *out = pass(*state, channel, make_tone(*state, 0.1, COUNT));
    const double mean_drift = 1e5 * 0.5 * COUNT / (TEST_RATE * TEST_RATE);
    const cf32 turn = samples_correlate(out + SETTLED + 1, out + SETTLED, COUNT - 2 * SETTLED);
    assert_near(cycles_of(turn), 0.1 * 1.0004 + 0.02 + mean_drift, 2e-6);
    assert_near(channel_state(channel).carrier_offset, 40e3 + 1e5 * COUNT / TEST_RATE, 1.0);
}

static void the_mixer_makes_its_image_and_its_spike(void **state) {
    const size_t count = 20000;
    const cf32 *tone = make_tone(*state, 0.1, COUNT);
    const cf32 *mirror = make_tone(*state, -0.1, COUNT);
    const double complex skew = sqrt(from_db(0.3)) * cexp(I * 2.0 * M_PI / 180.0);
    FOR_EACH_SIMD_LEVEL {
        Channel *channel =
            make_channel(*state, "[radio]\niq_gain = 0.3\niq_phase = 2\ndc = -10\n", false);
        const cf32 *out = pass(*state, channel, tone);
        const double image = cabsf(samples_correlate(out, mirror, count)) /
                             cabsf(samples_correlate(out, tone, count));
        assert_near(image, cabs(1.0 - skew) / cabs(1.0 + skew), 1e-4);
        assert_near(power_of(samples_moments(out, count).mean), 0.1, 1e-4);
    }
}

static void the_converter_rounds_and_clips(void **state) {
    const cf32 *in = random_samples(*state, &(Random){2}, COUNT);
    FOR_EACH_SIMD_LEVEL {
        Channel *channel = make_channel(*state, "[radio]\nbits = 4\nlevel = 0\n", false);
        channel_set_powers(channel, 0.25, 0.0);
        const float *out = (const float *)pass(*state, channel, in);
        for (size_t n = 0; n < 2 * COUNT; n++) {
            const double level = floor(((const float *)in)[n] * 16.0);
            assert_near(out[n], (CLAMP(level, -8.0, 7.0) + 0.5) / 16.0, 1e-6);
        }
    }
}

static void the_amplifier_follows_rapp(void **state) {
    const cf32 *in = random_samples(*state, &(Random){3}, COUNT);
    FOR_EACH_SIMD_LEVEL {
        const cf32 *out = pass(*state, make_channel(*state, "amplifier", true), in);
        for (size_t n = 0; n < COUNT; n++) {
            const double gain = pow(2.0 / (1.0 + pow(power_of(in[n]), 2.0)), 0.25);
            assert_near(cabs(out[n] - in[n] * gain), 0.0, 1e-4);
        }
    }
}

// The interpolator holds one phase for a run of samples, so the cuts move it very slightly.
static void the_output_does_not_depend_on_the_cuts(void **state) {
    const cf32 *in = make_tone(*state, 0.05, COUNT);
    Channel *channel = make_channel(*state, "mc-b,limesdr", false);
    channel_set_powers(channel, 1.0, 0.1);
    const cf32 *whole = pass(*state, channel, in);
    cf32 *pieces = ARENA_NEW(*state, cf32, 2 * COUNT);
    channel_restart(channel, 1);
    size_t made = 0;
    for (size_t n = 0, step = 1; n < COUNT; n += step, step += 37) {
        made += channel_process(channel, in + n, MIN(step, COUNT - n), pieces + made);
    }
    assert_near(largest_difference(whole, pieces, made - 1), 0.0, 0.01);
}

static void changes_make_no_jump(void **state) {
    const cf32 *ones = make_tone(*state, 0.0, COUNT);
    Channel *channel = make_channel(*state, "mc-a", false);
    const cf32 *before = pass(*state, channel, ones);
    channel_set_doppler(channel, 500.0);
    channel_set_carrier_offset(channel, 1000.0);
    const cf32 *after = pass(*state, channel, ones);
    assert_near(cabsf(after[0] - before[COUNT - 1]), 0.0, 2e-3);
    assert_near(channel_state(channel).doppler, 500.0, 1e-6);
}

static void every_shipped_channel_opens(void **state) {
    size_t count = 0;
    for (; shipped_at("channels", count); count++) {
        make_channel(*state, shipped_at("channels", count)->name, false);
    }
    assert_true(count >= 9);
}

static void bad_models_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"mc-c", "did you mean"},
        {"mc-a,mc-b", "has [paths] too"},
        {"awgn,", "between commas"},
        {"4d-rician,amplifier", "cannot share one [amplifier]"},
        {"[channel]\nversion = 2\n", ":2: channel.version = 2: needs a newer weft"},
        {"[paths]\ndelays = 0 1 2\npowers = 0 1\n", "one for each of the 3"},
        {"[paths]\ndoppler = 1e-5\n", "needs paths.fading"},
        {"[paths]\nfading = yes\ndoppler = 200\n", "paths.doppler_unit"},
        {"[paths]\ndelays = 60000\ndelay_unit = chips\n", "the most is 65536"},
        {"[radio]\nbit = 8\n", "radio.bits"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(try_channel(*state, cases[i][0], false, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(rays_sum_as_phasors),
        ARENA_TEST(the_samples_meet_the_paths_that_the_truth_names),
        ARENA_TEST(the_echo_has_its_stated_size),
        ARENA_TEST(oscillators_move_a_tone_by_their_offsets),
        ARENA_TEST(the_mixer_makes_its_image_and_its_spike),
        ARENA_TEST(the_converter_rounds_and_clips),
        ARENA_TEST(the_amplifier_follows_rapp),
        ARENA_TEST(the_output_does_not_depend_on_the_cuts),
        ARENA_TEST(changes_make_no_jump),
        ARENA_TEST(every_shipped_channel_opens),
        ARENA_TEST(bad_models_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
