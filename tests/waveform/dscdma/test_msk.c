// DS-CDMA with MSK chips, one slot at a time.
#include <stdio.h>

#include "support/air.h"

typedef struct Bench {
    Arena *arena;
    const Profile *profile;
    void *modulator, *demodulator, *decoder;
    SoftFrame **soft;
    Gaussian *noise;
    const uint8_t *bits;
    SlotPlan plan;
    size_t length;
    cf32 *samples; // with margins
} Bench;

static Bench bench_for(Arena *arena, unsigned chips, uint32_t sequence) {
    Error error;
    Random random = {sequence};
    char keys[128];
    snprintf(keys, sizeof keys, "burst.short= code.frame_bits=1536 spreading.chips=%u", chips);
    const Profile *profile = air_try_profile(arena, "mode-5", keys, " ", &error);
    assert_ok(profile, error);
    const WaveformShape *shape = &profile->shape;
    const Bench bench = {
        .arena = arena,
        .profile = profile,
        .modulator = profile_make_modulator(profile, arena, &error),
        .demodulator = profile_make_demodulator(profile, arena, &error),
        .decoder = profile->waveform->decoder->create(arena, profile->format, &error),
        .soft = profile_make_soft_frames(profile, arena, 1, &error),
        .noise = gaussian_create(arena, sequence, &error),
        .bits = random_bits(arena, &random, shape->frame_bits),
        .plan = {.sequence = sequence, .active = {0, 1}, .wanted = {0, 1}},
        .length = shape->slot_samples,
        .samples = ARENA_NEW(arena, cf32, shape->slot_samples + 2 * shape->margin_samples) +
                   shape->margin_samples};
    profile->waveform->modulator->modulate(bench.modulator, &bench.plan, &bench.bits,
                                           bench.samples);
    return bench;
}

static SlotReport hear(const Bench *bench, const ChannelTruth *truth, float noise_power) {
    const DemodulatorOperations *operations = bench->profile->waveform->demodulator;
    const Slot slot = {
        .plan = bench->plan, .samples = bench->samples, .noise_power = noise_power, .truth = truth};
    SlotReport report = {0};
    if (!truth) {
        operations->measure(bench->demodulator, &slot, &report);
    }
    operations->demodulate(bench->demodulator, &slot, bench->soft);
    return report;
}

typedef struct LlrMoments {
    double mean, variance; // with the sign of the sent bit taken out
} LlrMoments;

static LlrMoments llr_moments(const Bench *bench) {
    const size_t count = bench->profile->shape.code_bits;
    float *heard = ARENA_NEW(bench->arena, float, count);
    float *sent = ARENA_NEW(bench->arena, float, count);
    const Waveform *waveform = bench->profile->waveform;
    waveform->decoder->llrs(bench->decoder, bench->soft[0], heard);
    waveform->modulator->shortcut(bench->modulator, &bench->plan, &bench->bits, 1e-3f, bench->noise,
                                  bench->soft);
    waveform->decoder->llrs(bench->decoder, bench->soft[0], sent);
    double mean = 0.0;
    double square = 0.0;
    for (size_t i = 0; i < count; i++) {
        mean += (sent[i] > 0.0f ? heard[i] : -heard[i]) / (double)count;
        square += heard[i] * heard[i] / (double)count;
    }
    return (LlrMoments){mean, square - mean * mean};
}

// A true LLR has twice its mean as its variance.
static void assert_true_llrs(const Bench *bench, double expected_mean, double tolerance) {
    const LlrMoments moments = llr_moments(bench);
    assert_near(moments.mean / expected_mean, 1.0, tolerance);
    assert_near(moments.variance / moments.mean, 2.0, 2.0 * tolerance);
}

static void the_envelope_is_constant(void **state) {
    for (unsigned chips = 1; chips <= 3; chips++) {
        const Bench bench = bench_for(*state, chips, chips);
        for (size_t n = 0; n < bench.length; n++) {
            assert_near(power_of(bench.samples[n]), 1.0, 1e-5);
        }
        assert_near(cabsf(bench.samples[0] - 1.0f), 0.0, 1e-6);
    }
}

static Path plain_path(const void *context, unsigned user, size_t path, double sample) {
    (void)context, (void)user, (void)path, (void)sample;
    return (Path){0.0, 1.0f};
}

// Three chips of energy 2 at N0 = 12 give LLRs of mean 4·6/12.
static void every_way_gives_the_same_llrs(void **state) {
    const Bench bench = bench_for(*state, 3, 1);
    bench.profile->waveform->modulator->shortcut(bench.modulator, &bench.plan, &bench.bits, 12.0f,
                                                 bench.noise, bench.soft);
    assert_true_llrs(&bench, 2.0, 0.06);
    gaussian_add_complex(bench.noise, bench.samples, bench.length, 12.0f);
    hear(&bench, &(ChannelTruth){.path_count = 1, .gains_known = true, .path = plain_path}, 12.0f);
    assert_true_llrs(&bench, 2.0, 0.06);
    hear(&bench, &(ChannelTruth){.path_count = 1, .path = plain_path}, 12.0f);
    assert_true_llrs(&bench, 2.0, 0.2);
    hear(&bench, NULL, 1.0f);
    assert_true_llrs(&bench, 2.0, 0.1);
}

static void blanked_samples_leave_the_llrs_true(void **state) {
    const Bench bench = bench_for(*state, 6, 2);
    gaussian_add_complex(bench.noise, bench.samples, bench.length, 16.0f);
    for (size_t n = 0; n < bench.length; n++) {
        bench.samples[n] *= n % 301 < 100 ? 0.0f : 1.0f;
    }
    hear(&bench, NULL, 16.0f);
    assert_true_llrs(&bench, 2.0, 0.15);
}

static void an_echo_is_gathered(void **state) {
    const Bench bench = bench_for(*state, 12, 3);
    for (size_t n = bench.length + 9; n-- > 0;) {
        bench.samples[n] += make_complex(0.0f, 0.8f) * bench.samples[(ptrdiff_t)n - 9];
    }
    gaussian_add_complex(bench.noise, bench.samples, bench.length, 8.0f);
    const SlotReport report = hear(&bench, NULL, 8.0f);
    assert_near(to_db(report.snr), to_db(1.64 / 8.0), 0.5);
    assert_near(report.delay_spread, 9.0 * 0.8 / 1.64, 0.3);
    assert_between(llr_moments(&bench).mean / (4.0 * 24.0 * 1.64 / 8.0), 0.75, 1.05);
}

static void assert_measured(Measurement measurement, double truth, double largest_deviation) {
    assert_between(sqrt(measurement.variance), 1e-20, largest_deviation);
    assert_near(measurement.value, truth, 4.0 * sqrt(measurement.variance));
}

static void a_late_and_drifting_slot_is_measured(void **state) {
    const Bench bench = bench_for(*state, 16, 4);
    const double frequency = 1.3e-4, drift = -2e-9;
    for (size_t n = bench.length + 7; n-- > 0;) {
        const double time = (double)n - 0.5 * (double)bench.length;
        bench.samples[n] =
            bench.samples[(ptrdiff_t)n - 7] * phasor(time * (frequency + 0.5 * drift * time));
    }
    gaussian_add_complex(bench.noise, bench.samples, bench.length, 30.0f);
    const SlotReport report = hear(&bench, NULL, 30.0f);
    assert_true(report.present);
    assert_measured(report.delay, 7.0, 0.1);
    assert_measured(report.clock, 0.0, 2e-6);
    assert_measured(report.frequency, frequency + 7.0 * drift, 2e-7);
    assert_measured(report.drift, drift, 1e-11);
}

static void the_snr_is_true_up_to_35_db(void **state) {
    for (int snr_db = -15; snr_db <= 35; snr_db += 5) {
        const Bench bench = bench_for(*state, 4, (uint32_t)(snr_db + 20));
        gaussian_add_complex(bench.noise, bench.samples, bench.length, (float)from_db(-snr_db));
        assert_near(to_db(hear(&bench, NULL, 1.0f).snr), snr_db, 0.5);
    }
}

static void no_other_slot_is_taken_for_this_one(void **state) {
    Bench bench = bench_for(*state, 2, 5);
    bench.plan.sequence++;
    assert_false(hear(&bench, NULL, 1.0f).present);
    memset(bench.samples, 0, bench.length * sizeof *bench.samples);
    assert_false(hear(&bench, NULL, 1.0f).present);
    assert_near(llr_moments(&bench).variance, 0.0, 1e-9);
    gaussian_add_complex(bench.noise, bench.samples, bench.length, 1.0f);
    assert_false(hear(&bench, NULL, 1.0f).present);
}

static void the_view_shows_the_path(void **state) {
    const Bench bench = bench_for(*state, 1, 6);
    WaveformView view = {0};
    bench.profile->waveform->demodulator->view(bench.demodulator, &view);
    assert_int_equal(view.plots[0].count, 0);
    hear(&bench, NULL, 1.0f);
    bench.profile->waveform->demodulator->view(bench.demodulator, &view);
    assert_near(view.plots[0].values[view.plots[0].count / 2], 0.0, 0.2);
    assert_false(view.plots[0].marked[0]);
    assert_near(power_of(view.points[view.point_count - 1]), 1.0, 0.2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_envelope_is_constant),
        ARENA_TEST(every_way_gives_the_same_llrs),
        ARENA_TEST(blanked_samples_leave_the_llrs_true),
        ARENA_TEST(an_echo_is_gathered),
        ARENA_TEST(a_late_and_drifting_slot_is_measured),
        ARENA_TEST(the_snr_is_true_up_to_35_db),
        ARENA_TEST(no_other_slot_is_taken_for_this_one),
        ARENA_TEST(the_view_shows_the_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
