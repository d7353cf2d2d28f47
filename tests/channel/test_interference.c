// Each interferer against its keys.
#include <stdlib.h>

#include "dsp/samples.h"
#include "fixture.h"

enum {
    COUNT = 200000
};

static cf32 *hear(Arena *arena, const char *model, size_t piece) {
    Channel *channel = make_channel(arena, model, true);
    cf32 *out = ARENA_NEW(arena, cf32, channel_output_limit(COUNT));
    for (size_t n = 0; n < COUNT; n += piece) {
        channel_process(channel, NULL, MIN(piece, COUNT - n), out + n);
    }
    return out;
}

static double level_db(const cf32 *samples) {
    return to_db(crealf(samples_correlate(samples, samples, COUNT)) / COUNT);
}

// The mean over `count` samples, weighted by power.
static double frequency_of(const cf32 *samples, size_t count) {
    return cycles_of(samples_correlate(samples + 1, samples, count - 1));
}

static double share_on(const cf32 *samples) {
    size_t on = 0;
    for (size_t n = 0; n < COUNT; n++) {
        on += power_of(samples[n]) > 0.0f;
    }
    return (double)on / COUNT;
}

static void a_tone_drifts_and_is_keyed(void **state) {
    const cf32 *tone = hear(*state,
                            "[interference]\nfrequency_unit = hertz\n[tones]\nfrequencies = "
                            "-200k\nlevels = 13\ndrifts = 1e5\n",
                            COUNT);
    assert_near(level_db(tone), 13.0, 0.01);
    assert_near(frequency_of(tone, 1000) * TEST_RATE, -200e3, 100.0);
    assert_near(frequency_of(tone + COUNT - 1000, 1000) * TEST_RATE, -190e3, 100.0);
    const cf32 *keyed =
        hear(*state, "[interference]\nperiod = 0.001\nduty = 0.2\n[tones]\nlevels = 0\n", COUNT);
    assert_near(share_on(keyed), 0.2, 0.001);
}

static void a_voice_keeps_its_deviation(void **state) {
    const cf32 *fm = hear(*state, "[fm]\nfrequency = 0.2\nlevel = -7\ndeviation = 4k\n", COUNT);
    double widest = 0.0;
    for (size_t n = 0; n + 20 < COUNT; n += 20) {
        widest = fmax(widest, fabs(frequency_of(fm + n, 20) - 0.2) * TEST_RATE);
    }
    assert_near(widest, 4000.0, 10.0);
    assert_near(level_db(fm), -7.0, 0.01);
}

// A flat spectrum of width W has the correlation sinc(W·lag).
static void a_neighbour_has_its_width(void **state) {
    const cf32 *noise =
        hear(*state, "[neighbour]\nfrequency = 0.4\nwidth = 0.05\nlevel = 0\n", COUNT);
    assert_near(level_db(noise), 0.0, 0.1);
    assert_near(frequency_of(noise, COUNT), 0.4, 0.002);
    assert_near(cabsf(samples_correlate(noise + 10, noise, COUNT - 10)) / COUNT, 2.0 / M_PI, 0.03);
}

static void clicks_take_their_share(void **state) {
    const cf32 *clicks = hear(*state, "[clicks]\nlevel = 20\nlength = 5\nshare = 0.05\n", COUNT);
    assert_near(share_on(clicks), 0.05, 0.005);
    assert_near(level_db(clicks) - to_db(share_on(clicks)), 20.0, 0.2);
}

static void a_recording_is_resampled_moved_and_scaled(void **state) {
    char path[] = "/tmp/weft-test-XXXXXX.cf32";
    FILE *file = fdopen(mkstemps(path, 5), "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(make_tone(*state, 0.2, 5000), sizeof(cf32), 5000, file), 5000);
    fclose(file);
    char model[128];
    snprintf(model, sizeof model,
             "[recording]\nfile = %s\nrate = 250k\nfrequency = -0.3\nlevel = 6\n", path);
    const cf32 *played = hear(*state, model, COUNT);
    unlink(path);
    assert_near(level_db(played), 6.0, 0.05);
    assert_near(frequency_of(played, COUNT), -0.3 + 0.2 / 8.0, 1e-4);
}

static void pieces_do_not_matter(void **state) {
    assert_near(
        largest_difference(hear(*state, "crowded", COUNT), hear(*state, "crowded", 777), COUNT),
        0.0, 0.0);
}

static void mistakes_are_named(void **state) {
    static const char *const cases[][2] = {
        {"[tones]\nfrequencies = 100k\nlevels = 0\n", "frequency_unit = hertz"},
        {"[tones]\nfrequencies = 0.1 0.2 0.3\nlevels = 0 1\n", "each of the 3"},
        {"[fm]\nfrequency = 0.1\n", "needs fm.level"},
        {"[recording]\nfile = /nonexistent.cf32\n", "recording.file"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(try_channel(*state, cases[i][0], false, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(a_tone_drifts_and_is_keyed),
        ARENA_TEST(a_voice_keeps_its_deviation),
        ARENA_TEST(a_neighbour_has_its_width),
        ARENA_TEST(clicks_take_their_share),
        ARENA_TEST(a_recording_is_resampled_moved_and_scaled),
        ARENA_TEST(pieces_do_not_matter),
        ARENA_TEST(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
