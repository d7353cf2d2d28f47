#include "support/air.h"
#include "waveform/cdma4d/estimator.h"

static const C4Format *make_format(Arena *arena, const char *override) {
    return air_profile(arena, "cdma4d-ra", override)->format;
}

static void sequences_have_one_envelope_and_no_cross_correlation(void **state) {
    static const char *const rates[] = {NULL, "sequences.samples_per_chip=8"};
    for (size_t r = 0; r < COUNT_OF(rates); r++) {
        const C4Format *format = make_format(*state, rates[r]);
        const size_t length = format->symbol_samples;
        for (unsigned user = 0; user < C4_USERS; user++) {
            const Signal once = {format->sequences[user], length};
            const Signal twice = air_join(*state, once, once);
            for (size_t shift = 0; shift < length; shift++) {
                assert_near(cabsf(once.samples[shift]), 1.0, 1e-6);
                for (unsigned other = user + 1; other < C4_USERS; other++) {
                    const C4Correlation leak = c4_correlate(format, other, twice.samples + shift);
                    assert_near(cabsf(leak.with_real) + cabsf(leak.with_imaginary), 0.0,
                                1e-5 * length);
                }
            }
        }
    }
}

static void each_symbol_returns_its_four_bits_and_only_half_keep_the_envelope(void **state) {
    const C4Format *format = make_format(*state, "sequences.samples_per_chip=8");
    const float half = 0.5f * (float)format->symbol_samples;
    for (unsigned user = 0; user < C4_USERS; user++) {
        unsigned constant = 0;
        for (unsigned label = 0; label < 1u << C4_DIMENSIONS; label++) {
            const Signal symbol = air_silence(*state, format->symbol_samples);
            c4_add_symbol(format, user, label, 1.0f, 0, symbol.samples);
            const C4Correlation z = c4_correlate(format, user, symbol.samples);
            const float d[] = {crealf(z.with_real), crealf(z.with_imaginary), -cimagf(z.with_real),
                               -cimagf(z.with_imaginary)};
            for (unsigned k = 0; k < C4_DIMENSIONS; k++) {
                assert_near(d[k] / half, label >> k & 1 ? -1.0 : 1.0, 1e-4);
            }
            float peak = 0.0f;
            for (size_t n = 0; n < symbol.count; n++) {
                peak = fmaxf(peak, power_of(symbol.samples[n]));
            }
            assert_true(peak < 2.001f || peak > 3.9f);
            constant += peak < 2.001f;
        }
        assert_int_equal(constant, 8);
    }
}

static cf32 true_gain(size_t path, size_t place) {
    return path == 0 ? 0.6f * phasor(0.001 * place) : 0.3f * phasor(0.2 - 0.0015 * place);
}

static void the_estimator_finds_two_moving_paths(void **state) {
    enum {
        USER = 3,
        MARGIN = 64,
        FIRST = -1,
        SECOND = 3
    };
    Error error;
    const C4Format *format = make_format(*state, "rake.fingers=2");
    const Signal heard = air_silence(*state, format->symbols * format->symbol_samples + 2 * MARGIN);
    for (size_t pilot = 0; pilot < format->pilots; pilot++) {
        const size_t place = format->pilot_places[pilot];
        const cf32 sign = c4_pilot_sign(format, USER, pilot) * make_complex(1, -1);
        cf32 *symbol = heard.samples + MARGIN + place * format->symbol_samples;
        for (size_t n = 0; n < format->symbol_samples; n++) {
            symbol[(ptrdiff_t)n + FIRST] += sign * true_gain(0, place) * format->sequences[USER][n];
            symbol[n + SECOND] += sign * true_gain(1, place) * format->sequences[USER][n];
        }
    }
    gaussian_add_complex(gaussian_create(*state, 1, &error), heard.samples, heard.count, 0.3f);
    C4Estimator *estimator = c4_estimator_create(*state, format, &error);
    c4_estimator_run(estimator,
                     &(Slot){.plan.active = {USER, 1}, .samples = heard.samples + MARGIN});
    assert_near(estimator->noise_power, 0.3, 0.06);
    for (size_t place = 50; place < 500; place += 50) {
        Path paths[C4_MAX_FINGERS];
        assert_int_equal(c4_estimator_paths(estimator, USER, place, paths), 2);
        assert_true(paths[0].delay == FIRST && paths[1].delay == SECOND);
        assert_near(cabsf(paths[0].gain - true_gain(0, place)), 0.0, 0.08);
        assert_near(cabsf(paths[1].gain - true_gain(1, place)), 0.0, 0.08);
    }
}

static void one_user_among_five_is_decoded_alone(void **state) {
    const Profile *profile = air_profile(*state, "cdma4d-ldpc", "users.active=5");
    const Signal sent = air_send(*state, profile, ALL_USERS, 1, 1);
    const ReceiverSetup setup = {&profile, 1, .user = 4};
    const Signal heard =
        air_pass(*state, profile, sent, (AirPath){"awgn,hackrf", 7.0, 0.02, 20, 1});
    const FrameCounts counts = air_receive_with(&setup, heard, 10000).counts;
    assert_int_equal(counts.frames_ok, 1);
    assert_int_equal(counts.frames_bad + counts.frames_missed, 0);
}

static void keys_that_cannot_work_are_refused(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"cdma4d-ra", "users.active=6", "from 1 to 5"},
        {"cdma4d-ra", "code.spread=100", "code.spread=100: cannot be met"},
        {"cdma4d-ra", "code.data_bits=4096", "must be at most 2048"},
        {"cdma4d-ra", "code.alist=x", "needs code.type = ldpc"},
        {"cdma4d-ldpc", "code.alist=absent.alist", "cannot read absent.alist"},
        {"cdma4d-btc864", "code.words=200", "past the limit of 2359296"},
        {"cdma4d-btc256", "code.checks=12", "rows of 0 and 1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(profile_open(cases[i][0], &cases[i][1], 1, &error));
        assert_contains(error.message, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(sequences_have_one_envelope_and_no_cross_correlation),
        ARENA_TEST(each_symbol_returns_its_four_bits_and_only_half_keep_the_envelope),
        ARENA_TEST(the_estimator_finds_two_moving_paths),
        ARENA_TEST(one_user_among_five_is_decoded_alone),
        ARENA_TEST(keys_that_cannot_work_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
