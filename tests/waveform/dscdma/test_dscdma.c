// The parts of DS-CDMA, and the waveform by itself on slots made to order.

#include "dsp/interpolator.h"
#include "support/air.h"
#include "waveform/dscdma/coder.h"
#include "waveform/dscdma/dscdma.h"
#include "waveform/dscdma/estimator.h"
#include "waveform/dscdma/gold.h"
#include "waveform/dscdma/mapper.h"
#include "waveform/dscdma/rake.h"
#include "waveform/dscdma/spreader_kernel.h"

enum {
    MARGIN = 256
};

static int correlate(const float *a, const float *b, size_t length, size_t shift) {
    float sum = 0.0f;
    for (size_t n = 0; n < length; n++) {
        sum += a[n] * b[(n + shift) % length];
    }
    return (int)sum;
}

static void gold_codes_have_three_correlations(void **state) {
    (void)state;
    for (size_t length = 31; length <= DS_MAX_CHIPS; length = 2 * length + 1) {
        const GoldFamily family = gold_family(length);
        const int bound = length == 31 ? 9 : 17;
        float first[DS_MAX_CHIPS];
        float other[DS_MAX_CHIPS];
        gold_code(&family, 0, first);
        for (unsigned index = 1; index <= length; index++) {
            gold_code(&family, index, other);
            assert_int_equal(correlate(first, other, length, 0), -1);
            for (size_t shift = 1; shift < length; shift++) {
                const int value = correlate(first, other, length, shift);
                assert_true(value == -1 || value == -bound || value == bound - 2);
            }
        }
    }
}

static void the_kernels_equal_plain_sums(void **state) {
    enum {
        COUNT = 13,
        STRIDE = 14,
        LENGTH = 24,
        SAMPLES = COUNT * STRIDE + LENGTH
    };
    Random random = {1};
    const cf32 *in = random_samples(*state, &random, SAMPLES);
    const float *signs = (const float *)random_samples(*state, &random, COUNT);
    cf32 *shape = random_samples(*state, &random, LENGTH);
    cf32 spread[SAMPLES] = {0};
    cf32 despread[COUNT] = {0};
    cf32 folded[LENGTH] = {0};
    for (size_t n = 0; n < LENGTH; n++) {
        shape[n] = make_complex(crealf(shape[n]), crealf(shape[n]));
        for (size_t s = 0; s < COUNT; s++) {
            spread[s * STRIDE + n] += in[s] * crealf(shape[n]);
            despread[s] += in[s * STRIDE + n] * crealf(shape[n]);
            folded[n] += in[s * STRIDE + n] * signs[s];
        }
    }
    FOR_EACH_SIMD_LEVEL {
        cf32 out[SAMPLES] = {0};
        SIMD_SELECT(ds_spread_symbols)(in, COUNT, shape, LENGTH, STRIDE, out);
        assert_near(largest_difference(out, spread, SAMPLES), 0.0, 1e-5);
        SIMD_SELECT(ds_despread_symbols)(in, STRIDE, shape, LENGTH, out, COUNT);
        assert_near(largest_difference(out, despread, COUNT), 0.0, 1e-5);
        SIMD_SELECT(ds_fold_symbols)(in, STRIDE, signs, COUNT, out, LENGTH);
        assert_near(largest_difference(out, folded, LENGTH), 0.0, 1e-5);
    }
}

// Beside the axis that decides a bit, equation (2) is exact.
static void pragmatic_llrs_equal_max_log_near_the_boundaries(void **state) {
    const DsMapper pragmatic = ds_mapper_read(air_profile(*state, "dscdma-8psk", NULL)->settings);
    const DsMapper nearest =
        ds_mapper_read(air_profile(*state, "dscdma-8psk", "demodulator.soft=max-log")->settings);
    const cf32 sums[] = {make_complex(0.9f, 0.2f), make_complex(-0.3f, -1.1f),
                         make_complex(0.6f, -0.8f)};
    float a[9];
    float b[9];
    ds_demap(&pragmatic, sums, 3, a);
    ds_demap(&nearest, sums, 3, b);
    for (size_t bit = 0; bit < 3; bit++) {
        assert_near(a[4 * bit], b[4 * bit], 1e-5);
    }
    assert_true(a[0] < 0.0f && a[1] < 0.0f && a[2] < 0.0f);
}

static void data_bits_keep_their_place_in_the_label(void **state) {
    const char *const keys[] = {"modulation.data_bits=u2u3", "modulation.data_bits=u1u2"};
    for (size_t system = 0; system < 2; system++) {
        const DsFormat *format = air_profile(*state, "dscdma-8psk", keys[system])->format;
        const DsCode *code = &format->code;
        assert_int_equal(code->sent_bits, 600);
        for (size_t i = 0; i < code->sent_bits; i++) {
            assert_int_equal(code->order[i] % TURBO_OUTPUTS != 0, i % 3 == 2 * system);
        }
    }
}

typedef struct Bench {
    const Profile *profile;
    void *demodulator, *decoder;
    SoftFrame **soft;
    DsRake *rake;
    Gaussian *noise;
    uint8_t *bits;
    cf32 *clean, *copy, *heard;
    Slot slot;
} Bench;

// One slot of the active users, not yet heard.
static Bench bench_create(Arena *arena, const char *name, const char *keys, UserRange active) {
    Error error;
    Bench bench = {.profile = air_try_profile(arena, name, keys, " ", &error)};
    assert_ok(bench.profile, error);
    const WaveformShape shape = bench.profile->shape;
    void *modulator = profile_make_modulator(bench.profile, arena, &error);
    bench.demodulator = profile_make_demodulator(bench.profile, arena, &error);
    bench.decoder = profile_make_decoder(bench.profile, arena, &error);
    bench.soft = profile_make_soft_frames(bench.profile, arena, active.count + 1, &error);
    const size_t span = shape.slot_samples + (size_t)4 * MARGIN;
    bench.noise = gaussian_create(arena, 1, &error);
    bench.bits = random_bits(arena, &(Random){2}, active.count * shape.frame_bits);
    bench.clean = ARENA_NEW(arena, cf32, span) + 2 * MARGIN;
    bench.copy = ARENA_NEW(arena, cf32, span);
    bench.heard = ARENA_NEW(arena, cf32, span);
    bench.slot = (Slot){.plan = {7, active, active}, .samples = bench.heard + MARGIN};
    const uint8_t *frames[MAX_USERS];
    for (size_t i = 0; i < active.count; i++) {
        frames[i] = bench.bits + i * shape.frame_bits;
    }
    dscdma_waveform.modulator->modulate(modulator, &bench.slot.plan, frames, bench.clean);
    return bench;
}

static void bench_hear(Bench *bench, const Path *paths, size_t count, double clock, float noise) {
    const size_t span = bench->profile->shape.slot_samples + (size_t)2 * MARGIN;
    memset(bench->heard, 0, span * sizeof(cf32));
    for (size_t i = 0; i < count; i++) {
        const Path *path = &paths[i];
        interpolator_run(interpolator_get(), bench->clean - 2 * MARGIN, MARGIN - path->delay,
                         1.0 - clock, bench->copy, span);
        for (size_t n = 0; n < span; n++) {
            bench->heard[n] += path->gain * bench->copy[n];
        }
    }
    gaussian_add_complex(bench->noise, bench->heard, span, noise);
}

static SlotReport bench_measure(const Bench *bench) {
    SlotReport report = {0};
    dscdma_waveform.demodulator->measure(bench->demodulator, &bench->slot, &report);
    return report;
}

static void every_kind_of_frame_comes_back(void **state) {
    static const char *const cases[][2] = {
        {"dscdma-turbo2", "turbo.interleaver=qpp"},
        {"dscdma-turbo2", "turbo.interleaver=s-random turbo.spread=3 code.length=50"},
        {"dscdma-turbo4", "code.rate=1/5 estimator.feedback=yes estimator.adaptive=yes"},
        {"dscdma-turbo2", "code.rate=2/3 spreading.roll_off=0.22"},
        {"dscdma-conv2", "code.rate=1/3 code.length=408"},
        {"dscdma-conv4", "modulation.alphabet=8psk"},
        {"dscdma-8psk", "modulation.mapping=partition modulation.data_bits=u2u3"},
        {"dscdma-uncoded", "code.length=48 interleaver.rows=6"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Bench bench = bench_create(*state, cases[i][0], cases[i][1], (UserRange){2, 11});
        const Profile *profile = bench.profile;
        uint8_t *bits = ARENA_NEW(*state, uint8_t, 11 * profile->shape.frame_bits);
        bool settled[11] = {0};
        bench_hear(&bench, &(Path){0.4, phasor(0.3)}, 1, 0.0, 0.01f);
        assert_true(bench_measure(&bench).present);
        dscdma_waveform.demodulator->demodulate(bench.demodulator, &bench.slot, bench.soft);
        DecodePass pass = {0, 11, (const SoftFrame *const *)bench.soft, settled, bits};
        for (; pass.iteration < profile->iterations; pass.iteration++) {
            dscdma_waveform.decoder->decode(bench.decoder, &pass);
        }
        assert_memory_equal(bits, bench.bits, 11 * profile->shape.frame_bits);
        const DecoderOperations *decoder = dscdma_waveform.decoder;
        assert_int_equal(decoder->count_raw_errors(bench.decoder, &pass, 0, bits).errors, 0);
        const BitCount wrong_frame = decoder->count_raw_errors(bench.decoder, &pass, 1, bits);
        assert_between((double)wrong_frame.errors / (double)wrong_frame.bits, 0.25, 0.75);
    }
}

// Each way round, since the frame keeps the fingers of the better reception only.
static void receptions_combine_by_their_own_snr(void **state) {
    const DemodulatorOperations *demodulator = dscdma_waveform.demodulator;
    const DecoderOperations *decoder = dscdma_waveform.decoder;
    Bench bench = bench_create(*state, "dscdma-best", "code.length=1024 interleaver.rows=1",
                               (UserRange){0, 1});
    const WaveformShape shape = bench.profile->shape;
    float *llrs = ARENA_NEW(*state, float, 3 * shape.code_bits);
    uint8_t *bits = ARENA_NEW(*state, uint8_t, shape.frame_bits);
    const float noises[] = {40.0f, 400.0f};
    for (size_t first = 0; first < 2; first++) {
        for (size_t i = 0; i < 2; i++) {
            bench_hear(&bench, &(Path){0.0, phasor(0.3 * (double)i)}, 1, 0.0, noises[i ^ first]);
            bench_measure(&bench);
            demodulator->demodulate(bench.demodulator, &bench.slot, bench.soft + i);
            decoder->llrs(bench.decoder, bench.soft[i], llrs + i * shape.code_bits);
        }
        dscdma_waveform.format->combine(bench.profile->format, bench.soft[0], bench.soft[1]);
        decoder->llrs(bench.decoder, bench.soft[0], llrs + 2 * shape.code_bits);
        for (size_t i = 0; i < shape.code_bits; i++) {
            assert_near(llrs[2 * shape.code_bits + i], llrs[i] + llrs[shape.code_bits + i], 1e-3);
        }
        bool settled = false;
        DecodePass pass = {0, 1, (const SoftFrame *const *)bench.soft, &settled, bits};
        for (; pass.iteration < 8; pass.iteration++) {
            decoder->decode(bench.decoder, &pass);
        }
        assert_memory_equal(bits, bench.bits, shape.frame_bits);
    }
}

static const DsFingers *search(Bench *bench, const Path *paths, size_t count) {
    bench_hear(bench, paths, count, 0.0, 1.0f);
    assert_true(ds_rake_search(bench->rake, &bench->slot));
    ds_rake_despread(bench->rake, &bench->slot, bench->slot.plan.active.first);
    bench->slot.continues = true;
    return &bench->rake->fingers;
}

// User 5's pilot is a Gold code with strong sidelobes, none of which may get a finger.
static void fingers_are_assigned_tracked_and_dropped(void **state) {
    Error error;
    Bench bench = bench_create(*state, "dscdma-turbo4", "", (UserRange){5, 1});
    bench.rake = ds_rake_create(*state, bench.profile->format, &error);
    Path paths[] = {{0.0, 1.0f}, {-9.3, 0.5f * phasor(0.4)}, {20.5, 0.3f}};
    assert_int_equal(search(&bench, paths, 1)->count, 1);

    const DsFingers *fingers = search(&bench, paths, 3);
    assert_int_equal(fingers->count, 3);
    for (size_t f = 0; f < 3; f++) {
        assert_near(fingers->at[f].delay, paths[f].delay, 0.3);
        assert_int_equal(fingers->at[f].age, f == 0);
    }
    for (int slot = 0; slot < 6; slot++) {
        paths[1].delay += 0.15;
        search(&bench, paths, 2);
    }
    assert_int_equal(fingers->count, 2);
    assert_int_equal(fingers->at[1].age, 6);
    assert_near(fingers->at[1].delay, paths[1].delay, 0.35);
}

static void the_pilot_tells_delay_clock_carrier_and_noise(void **state) {
    Bench bench = bench_create(*state, "dscdma-turbo2", "", (UserRange){0, 4});
    const size_t samples = bench.profile->shape.slot_samples;
    bench_hear(&bench, &(Path){-0.6, 1.0f}, 1, 0.0, 4.0f);
    for (size_t n = 0; n < samples + MARGIN; n++) {
        bench.heard[n] *= phasor(5e-5 * (double)n);
    }
    const SlotReport report = bench_measure(&bench);
    assert_near(report.delay.value, -0.6, 0.1);
    assert_near(report.frequency.value, 5e-5, 2e-6);
    assert_near(report.clock.value, 0.0, 5e-6);
    assert_near(to_db(report.snr), -6.0, 0.7);

    const Path paths[] = {{0.0, 0.6f}, {4.0, 0.6f * I}, {8.0, -0.5f}};
    bench_hear(&bench, paths, 3, -9e-5, 4.0f);
    assert_near(bench_measure(&bench).clock.value, -9e-5, 1e-5);
}

static void only_this_slots_pilot_is_present(void **state) {
    Bench bench = bench_create(*state, "dscdma-turbo4", "", (UserRange){0, 1});
    bench_hear(&bench, NULL, 0, 0.0, 0.0f);
    assert_false(bench_measure(&bench).present);
    bench_hear(&bench, NULL, 0, 0.0, 1.0f);
    assert_false(bench_measure(&bench).present);
    bench_hear(&bench, &(Path){62.0, 1.0f}, 1, 0.0, 0.01f); // a whole symbol late
    assert_false(bench_measure(&bench).present);
    bench_hear(&bench, &(Path){0.0, 1.0f}, 1, 0.0, 0.01f);
    assert_true(bench_measure(&bench).present);
    bench.slot.plan.active.first = 1;
    assert_false(bench_measure(&bench).present);
}

static void the_window_is_centred(void **state) {
    Error error;
    const DsFormat format = {.symbols = 40, .pilot_gain = 4.0f, .max_fingers = 1, .window = 10};
    cf32 pilots[40] = {[20] = 1.0f};
    cf32 gains[40];
    const DsFingers fingers = {.count = 1, .at = {{.power = 1.0f}}, .pilots = pilots};
    ds_estimate(ds_estimator_create(*state, &format, &error), &fingers, NULL, gains);
    for (size_t s = 0; s < 40; s++) { // symbols s - 5 to s + 4
        assert_near(crealf(gains[s]), s >= 16 && s <= 25 ? 0.1 : 0.0, 1e-6);
    }
}

static void the_view_marks_the_fingers(void **state) {
    Bench bench = bench_create(*state, "dscdma-turbo2", "", (UserRange){0, 1});
    bench_hear(&bench, (Path[]){{0.0, 0.9f}, {6.0, 0.45f}}, 2, 0.0, 0.1f);
    bench_measure(&bench);
    dscdma_waveform.demodulator->demodulate(bench.demodulator, &bench.slot, bench.soft);
    WaveformView *view = ARENA_NEW(*state, WaveformView, 1);
    dscdma_waveform.demodulator->view(bench.demodulator, view);
    for (size_t lag = 0; lag < view->plots[0].count; lag++) {
        assert_int_equal(view->plots[0].marked[lag], lag == 32 || lag == 38);
    }
    assert_near(view->plots[1].values[0] - view->plots[1].values[1], 6.0, 1.0);
    assert_contains(view->remark, "2 fingers");
    assert_near(cabsf(view->points[100]), 1.0, 0.4);
}

static void keys_that_clash_are_both_named(void **state) {
    static const char *const cases[][3] = {
        {"users.active=17", "users.active", "spreading.length"},
        {"code.length=401", "turbo.rows", "code.length"},
        {"interleaver.rows=7", "interleaver.rows", "code.length"},
        {"turbo.interleaver=qpp turbo.linear=2", "turbo.linear", "code.length"},
        {"turbo.interleaver=s-random turbo.spread=30", "turbo.spread", "code.length"},
        {"modulation.alphabet=8psk", "modulation.alphabet", "code.length"},
        {"code.type=convolutional code.rate=2/3", "code.rate", "code.type"},
        {"code.type=none estimator.feedback=yes", "estimator.feedback", "code.type"},
        {"code.length=32000", "code.length", "spreading.length"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(air_try_profile(*state, "dscdma-turbo4", cases[i][0], " ", &error));
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_contains(error.message, cases[i][1]);
        assert_contains(error.message, cases[i][2]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gold_codes_have_three_correlations),
        ARENA_TEST(the_kernels_equal_plain_sums),
        ARENA_TEST(pragmatic_llrs_equal_max_log_near_the_boundaries),
        ARENA_TEST(data_bits_keep_their_place_in_the_label),
        ARENA_TEST(every_kind_of_frame_comes_back),
        ARENA_TEST(receptions_combine_by_their_own_snr),
        ARENA_TEST(fingers_are_assigned_tracked_and_dropped),
        ARENA_TEST(the_pilot_tells_delay_clock_carrier_and_noise),
        ARENA_TEST(only_this_slots_pilot_is_present),
        ARENA_TEST(the_window_is_centred),
        ARENA_TEST(the_view_marks_the_fingers),
        ARENA_TEST(keys_that_clash_are_both_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
