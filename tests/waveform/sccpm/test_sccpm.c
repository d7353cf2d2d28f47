#include <stdio.h>

#include "dsp/fft.h"
#include "dsp/samples.h"
#include "lab/experiment.h"
#include "modem/format/burst.h"
#include "waveform/sccpm/carrier.h"
#include "waveform/sccpm/fixture.h"

static void slots_follow_the_definition_and_end_at_phase_zero(void **state) {
    for (size_t i = 0; i < 3 * COUNT_OF(shapes); i++) {
        const Fixture *fixture = fixture_create(*state, shapes[i / 3], i);
        const double start = defined_phase(fixture, 0.0);
        for (size_t n = 0; n < cpm_slot_samples(&fixture->layout); n += 5) {
            const double time = (double)n / (double)fixture->layout.modulation.samples;
            assert_near(cabsf(fixture->samples[n] - phasor(defined_phase(fixture, time) - start)),
                        0.0, 1e-4);
        }
        const double turns = defined_phase(fixture, (double)fixture->layout.slot_symbols) - start;
        assert_near(turns, rint(turns), 1e-9);
    }
}

static void the_envelope_is_constant_between_the_ramps(void **state) {
    Error error;
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        const Signal burst =
            air_send(*state, try_profile(*state, shapes[i], &error), ALL_USERS, 1, 3);
        for (size_t n = RAMP_SAMPLES; n < burst.count - RAMP_SAMPLES - GAP_SAMPLES; n++) {
            assert_near(cabsf(burst.samples[n]), 0.9, 1e-4);
        }
    }
}

static void the_stated_band_holds_99_percent_of_the_power(void **state) {
    enum {
        SIZE = 1 << 14
    };
    Error error;
    Fft *fft = fft_create(*state, SIZE, FFT_FORWARD, &error);
    cf32 *spectrum = ARENA_NEW(*state, cf32, SIZE);
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        char keys[512];
        snprintf(keys, sizeof keys, "%s;code.frame_bits=16384;pilots.spacing=0", shapes[i]);
        const Fixture *fixture = fixture_create(*state, keys, i);
        fft_transform(fft, fixture->samples, spectrum);
        double inside = 0.0;
        for (size_t bin = 0; bin < SIZE; bin++) {
            const bool counts =
                2.0 * MIN(bin, SIZE - bin) < fixture->profile->shape.bandwidth * SIZE;
            inside += counts ? power_of(spectrum[bin]) / SIZE / SIZE : 0.0;
        }
        assert_near(inside, 0.99, 0.0015);
    }
}

static void bit_orders_and_mappings_are_as_written(void **state) {
    const Fixture *fixed =
        fixture_create(*state, SHORT "mapping.bit_orders=12;mapping.type=gray", 1);
    const Fixture *periodic = fixture_create(
        *state, SHORT OCTAL "cpm.samples=4;mapping.bit_orders=231 321;mapping.schedule=periodic",
        1);
    const Fixture *bit_wise = fixture_create(*state, SHORT "interleaver.unit=bit", 1);
    for (size_t i = 0; i < 100; i++) {
        unsigned c = fixed->labels[fixed->mapper.order[i]];
        assert_int_equal(fixed->data[i] ^ fixed->data[i] >> 1, 2 * (c & 1) + (c >> 1));
        c = periodic->labels[periodic->mapper.order[i]];
        assert_int_equal(periodic->data[i], i % 2 ? c : 4 * (c >> 1 & 1) + 2 * (c >> 2) + (c & 1));
        const uint32_t first = bit_wise->mapper.order[2 * i];
        assert_int_equal(bit_wise->data[i] >> 1, bit_wise->labels[first / 2] >> first % 2 & 1);
    }
    const Fixture *drawn =
        fixture_create(*state, "mapping.bit_orders=12 21;mapping.schedule=random", 1);
    size_t repeats = 0;
    for (size_t i = 0; i < 4000; i++) {
        repeats += drawn->mapper.schedule[i] == drawn->mapper.schedule[i + 1];
    }
    assert_near(repeats, 2000, 130);
}

static void every_shape_carries_frames(void **state) {
    Error error;
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(shapes); i++) {
            const Profile *profile = try_profile(*state, shapes[i], &error);
            const Signal sent = air_send(*state, profile, ALL_USERS, 1, 3);
            const Signal received =
                air_pass(*state, profile, sent, (AirPath){"awgn", 12.0, 0.01, 20.0, i});
            assert_int_equal(air_receive(profile, received).counts.frames_ok, 3);
        }
    }
}

static void overlapping_pulses_carry_frames_at_any_strength(void **state) {
    static const char *const keys[] = {
        OCTAL "cpm.phases=8;cpm.samples=16", OCTAL "cpm.phases=7;cpm.samples=12",
        OCTAL "cpm.length=3;cpm.phases=3;cpm.samples=16", "cpm.samples=16"};
    Error error;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const Profile *profile = try_profile(*state, keys[i], &error);
        assert_ok(profile, error);
        const Signal sent = air_send(*state, profile, ALL_USERS, 1, 2);
        for (int ebn0_db = 15; ebn0_db <= 45; ebn0_db += 15) {
            const Signal received =
                air_pass(*state, profile, sent, (AirPath){"awgn", ebn0_db, 0.01, 0.0, i});
            assert_int_equal(air_receive(profile, received).counts.frames_ok, 2);
        }
    }
}

static void pilots_measure_any_frame(void **state) {
    Error error;
    const Fixture *known = fixture_create(*state, "pilots.spacing=512", 1);
    const Fixture *fixture = fixture_create(*state, "pilots.spacing=512", 2);
    const size_t count = cpm_slot_samples(&fixture->layout);
    assert_int_equal(fixture->layout.pilot_blocks, 9);
    CpmPilots *pilots = cpm_pilots_create(*state, &known->layout, known->samples, &error);
    cf32 *received = ARENA_NEW(*state, cf32, count);
    for (size_t n = 1; n < count; n++) { // a fifth of a sample late
        received[n] = fixture->samples[n] *
                      phasor(0.2 * cycles_of(fixture->samples[n - 1] * conjf(fixture->samples[n])) +
                             0.4 + 3e-5 * (double)n);
    }
    const SlotReport report = cpm_pilots_measure(pilots, &(Slot){.samples = received});
    assert_true(report.present);
    assert_near(report.frequency.value, 3e-5, 1e-7);
    assert_near(report.delay.value, 0.2, 0.05);
    assert_near(cabsf(phasor(cpm_pilots_fit(pilots, received).start) - phasor(0.4)), 0.0, 0.03);
    received = random_samples(*state, &(Random){4}, count);
    assert_false(cpm_pilots_measure(pilots, &(Slot){.samples = received}).present);
}

static SoftFrame *demodulate(Arena *arena, const Fixture *fixture, float noise_power) {
    Error error;
    const Profile *profile = fixture->profile;
    SoftFrame **soft = profile_make_soft_frames(profile, arena, 1, &error);
    const Slot slot = {.samples = fixture->samples, .noise_power = noise_power};
    profile->waveform->demodulator->demodulate(profile_make_demodulator(profile, arena, &error),
                                               &slot, soft);
    return soft[0];
}

// Errors of +20° and -60°, at SNRs of 3 to 1, have a weighted mean of 0.
static void combining_aligns_the_phases_and_weights_by_snr(void **state) {
    const Fixture *fixture = fixture_create(*state, "code.frame_bits=4096", 6);
    const size_t count = cpm_slot_samples(&fixture->layout);
    const CpmSoftFrame *clean = (const CpmSoftFrame *)demodulate(*state, fixture, 1.0f);
    samples_mix(fixture->samples, fixture->samples, count,
                &(Mixing){.gain = 1.0f, .phase = 20.0 / 360.0});
    SoftFrame *sum = demodulate(*state, fixture, 1.0f);
    samples_mix(fixture->samples, fixture->samples, count,
                &(Mixing){.gain = 1.0f, .phase = -80.0 / 360.0});
    fixture->profile->waveform->format->combine(fixture->profile->format, sum,
                                                demodulate(*state, fixture, 3.0f));
    const CpmSoftFrame *combined = (const CpmSoftFrame *)sum;
    assert_near(combined->noise_power, 0.75, 1e-6);
    assert_near(largest_difference(combined->samples, clean->samples, count), 0.0, 1e-3);
}

static void the_view_shows_a_bent_phase_and_the_errors_falling(void **state) {
    FOR_EACH_SIMD_LEVEL {
        const Fixture *fixture = fixture_create(*state, "phase.refine_every=1", 5);
        const size_t count = cpm_slot_samples(&fixture->layout);
        for (size_t n = 0; n < count; n++) {
            fixture->samples[n] *= phasor(15.0 / 360.0 * cos(M_PI * (double)n / (double)count));
        }
        add_noise(*state, fixture, 1.1f);
        const Waveform *waveform = fixture->profile->waveform;
        Error error;
        void *decoder = profile_make_decoder(fixture->profile, *state, &error);
        const SoftFrame *soft = demodulate(*state, fixture, 1.1f);
        uint8_t bits[4096];
        DecodePass pass = {.frames = 1, .soft = &soft, .bits = bits};
        for (; pass.iteration < 12; pass.iteration++) {
            waveform->decoder->decode(decoder, &pass);
        }
        assert_memory_equal(bits, fixture->bits, sizeof bits);
        const BitCount raw = waveform->decoder->count_raw_errors(decoder, &pass, 0, bits);
        assert_between((double)raw.errors / (double)raw.bits, 0.1, 0.35);
        WaveformView view = {0};
        waveform->decoder->view(decoder, &view);
        const ViewPlot *track = &view.plots[0];
        const ViewPlot *errors = &view.plots[1];
        assert_near(track->values[track->count / 8], 13.0, 4.0);
        assert_near(track->values[track->count * 7 / 8], -13.0, 4.0);
        assert_int_equal(errors->count, 12);
        assert_true(errors->values[0] > errors->values[2] && errors->values[10] == 0.0f);
    }
}

static void impossible_profiles_are_refused(void **state) {
    static const char *const cases[][2] = {
        {"code.generators=rate-2/3", "gives 3 bits a step, but a symbol holds 2"},
        {"cpm.alphabet=8;cpm.samples=4", "set cpm.alphabet = 4, or interleaver.unit = bit"},
        {"interleaver.spread=46", "the most is 45"},
        {OCTAL "cpm.length=3;cpm.phases=8;code.frame_bits=65536", "which is 16384 symbols"},
        {OCTAL "cpm.samples=4;code.frame_bits=201", "must be even"},
        {"cpm.phases=2", "needs at least 3"},
        {"mapping.bit_orders=22", "every code bit once"},
        {"mapping.bit_orders=121", "every code bit once"},
        {"mapping.bit_orders=21.5", "every code bit once"},
        {"mapping.bit_orders=12 21", "need periodic or random"},
        {"pilots.spacing=4", "at least pilots.symbols"},
        {"burst.marker=0", "needs midambles, or pilots"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(try_profile(*state, cases[i][0], &error));
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

// The ends of every range that the help states are accepted, given these other keys.
static void stated_limits_are_the_real_ones(void **state) {
    static const struct {
        const char *key, *with_min, *with_max;
    } contexts[] = {
        {"cpm.phases", "cpm.samples=4;", ""},
        {"cpm.length", "cpm.samples=4;", ""},
        {"mapping.bit_orders", "", OCTAL "cpm.samples=4;"},
        {"interleaver.spread", "", NULL}, // only a bound: the search may give up below it
    };
    const Waveform *waveform = air_profile(*state, "sccpm-2rc", NULL)->waveform;
    for (const KeySpec *const *table = waveform->keys; *table; table++) {
        for (const KeySpec *key = *table; key->name; key++) {
            const char *with[2] = {"", ""};
            for (size_t i = 0; i < COUNT_OF(contexts); i++) {
                if (strcmp(contexts[i].key, key->name) == 0) {
                    with[0] = contexts[i].with_min;
                    with[1] = contexts[i].with_max;
                }
            }
            const bool has_range =
                key->type == KEY_INTEGER || key->type == KEY_REAL || key->type == KEY_LIST;
            for (size_t end = 0; has_range && end < 2; end++) {
                if (!with[end]) {
                    continue;
                }
                char keys[256];
                Error error;
                snprintf(keys, sizeof keys, "%s%s=%.10g", with[end], key->name,
                         end ? key->max : key->min);
                assert_ok(air_try_profile(*state, "sccpm-2rc", keys, ";", &error), error);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(slots_follow_the_definition_and_end_at_phase_zero),
        ARENA_TEST(the_envelope_is_constant_between_the_ramps),
        ARENA_TEST(the_stated_band_holds_99_percent_of_the_power),
        ARENA_TEST(bit_orders_and_mappings_are_as_written),
        ARENA_TEST(every_shape_carries_frames),
        ARENA_TEST(overlapping_pulses_carry_frames_at_any_strength),
        ARENA_TEST(pilots_measure_any_frame),
        ARENA_TEST(combining_aligns_the_phases_and_weights_by_snr),
        ARENA_TEST(stated_limits_are_the_real_ones),
        ARENA_TEST(the_view_shows_a_bent_phase_and_the_errors_falling),
        ARENA_TEST(impossible_profiles_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
