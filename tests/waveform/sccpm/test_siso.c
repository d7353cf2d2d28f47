#include <stdio.h>

#include "dsp/samples.h"
#include "waveform/sccpm/fixture.h"
#include "waveform/sccpm/pulse_bank.h"

// A branch of the plain reference, for the symbol at `place`.
typedef struct PlainBranch {
    size_t next;
    double likelihood;
} PlainBranch;

static cf32 branch_sample(const CpmModulation *cpm, size_t branch, size_t n) {
    const size_t patterns = cpm->histories * cpm->symbols;
    return cpm->state_phasors[branch / patterns] *
           cpm->shapes[branch % patterns * cpm->samples + n];
}

static PlainBranch plain_branch(const Fixture *fixture, const cf32 *tilted, float noise,
                                size_t place, size_t branch) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const size_t from = branch / cpm->symbols;
    const size_t pattern = branch % (cpm->histories * cpm->symbols);
    double distance = 0.0;
    for (size_t n = 0; n < cpm->samples; n++) {
        distance += power_of(tilted[place * cpm->samples + n] - branch_sample(cpm, branch, n));
    }
    const size_t phase = (from / cpm->histories + pattern / cpm->histories) % cpm->phases;
    return (PlainBranch){phase * cpm->histories + pattern % cpm->histories, exp(-distance / noise)};
}

static void normalise(double *values, size_t count) {
    double sum = 0.0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    for (size_t i = 0; i < count; i++) {
        values[i] /= sum;
    }
}

typedef struct PlainResult {
    double *extrinsics;
    cf32 *expected; // E[s]
} PlainResult;

// BCJR over the whole slot, on the full trellis, branch by branch, in double precision.
static PlainResult plain_bcjr(Arena *arena, const Fixture *fixture, const cf32 *tilted, float noise,
                              const double *priors) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const size_t count = fixture->layout.slot_symbols;
    const size_t states = cpm->states;
    const size_t symbols = cpm->symbols;
    double *forward = ARENA_NEW(arena, double, (count + 1) * states);
    double *backward = ARENA_NEW(arena, double, (count + 1) * states);
    double *extrinsics = ARENA_NEW(arena, double, count *symbols);
    cf32 *expected = ARENA_NEW(arena, cf32, count * cpm->samples);
    forward[0] = backward[count * states + fixture->layout.rest_phase * cpm->histories] = 1.0;
    for (size_t t = 0; t < count; t++) {
        for (size_t b = 0; b < states * symbols; b++) {
            const PlainBranch branch = plain_branch(fixture, tilted, noise, t, b);
            forward[(t + 1) * states + branch.next] += forward[t * states + b / symbols] *
                                                       branch.likelihood *
                                                       priors[t * symbols + b % symbols];
        }
        normalise(forward + (t + 1) * states, states);
    }
    for (size_t t = count; t-- > 0;) {
        double complex sums[CPM_MAX_SAMPLES] = {0};
        double total = 0.0;
        for (size_t b = 0; b < states * symbols; b++) {
            const PlainBranch branch = plain_branch(fixture, tilted, noise, t, b);
            const double onward = branch.likelihood * backward[(t + 1) * states + branch.next];
            const double path = forward[t * states + b / symbols] * onward;
            const double prior = priors[t * symbols + b % symbols];
            backward[t * states + b / symbols] += onward * prior;
            extrinsics[t * symbols + b % symbols] += path;
            total += path * prior;
            for (size_t n = 0; n < cpm->samples; n++) {
                sums[n] += path * prior * branch_sample(cpm, b, n);
            }
        }
        for (size_t n = 0; n < cpm->samples; n++) {
            expected[t * cpm->samples + n] = (cf32)(sums[n] / total);
        }
        normalise(backward + t * states, states);
        normalise(extrinsics + t * symbols, symbols);
    }
    return (PlainResult){extrinsics, expected};
}

static void tilt(const Fixture *fixture) {
    samples_mix(fixture->samples, fixture->samples, cpm_slot_samples(&fixture->layout),
                &(Mixing){.gain = 1.0f, .frequency = fixture->layout.modulation.tilt});
}

// The mean power of the signal less the sum of its pulses, after the first symbol.
static double remainder_of(Arena *arena, const Fixture *fixture, const CpmPulseBank *bank) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const size_t count = cpm_slot_samples(&fixture->layout);
    cf32 *sum = ARENA_NEW(arena, cf32, count + CPM_MAX_SPAN);
    for (size_t k = 0, symbols = 0, phase = 0; k < fixture->layout.slot_symbols; k++) {
        symbols = symbols % bank->shape.histories * cpm->symbols + fixture->symbols[k];
        phase = (phase + symbols / bank->shape.histories) % cpm->phases;
        size_t pattern = 0;
        while (cpm_pattern_symbols(bank->shape, pattern) != symbols) {
            pattern++;
        }
        for (size_t n = 0; n < bank->span; n++) {
            sum[k * cpm->samples + 1 + n] +=
                cpm->state_phasors[phase] * bank->axes[n] * bank->pulses[pattern * bank->span + n];
        }
    }
    double energy = 0.0;
    for (size_t n = cpm->samples; n < count; n++) {
        energy += power_of(sum[n] - fixture->samples[n]);
    }
    return energy / (double)count;
}

static bool is_reduced(Arena *arena, const CpmModulation *cpm) {
    Error error;
    CpmPulseBank bank;
    assert_ok(cpm_pulse_bank_init(&bank, arena, cpm, &error), error);
    return bank.span > cpm->samples;
}

static void pulses_add_up_to_the_signal(void **state) {
    static const size_t states[COUNT_OF(shapes)] = {4, 20, 8, 2, 32, 56, 48, 8, 3};
    Error error;
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        const Fixture *fixture = fixture_create(*state, shapes[i], i);
        const CpmModulation *cpm = &fixture->layout.modulation;
        CpmPulseBank bank;
        assert_ok(cpm_pulse_bank_init(&bank, *state, cpm, &error), error);
        assert_int_equal(cpm_states(bank.shape), states[i]);
        tilt(fixture);
        assert_between(remainder_of(*state, fixture, &bank), 0.0,
                       is_reduced(*state, cpm) ? 5e-4 : 1e-8);
    }
}

static void rectangular_pulses_keep_the_full_trellis(void **state) {
    const Fixture *fixture =
        fixture_create(*state, SHORT "cpm.pulse=rec;cpm.length=3;cpm.phases=8", 1);
    assert_false(is_reduced(*state, &fixture->layout.modulation));
}

static CpmDetector *load_detector(Arena *arena, const Fixture *fixture, float noise, cf32 gain) {
    Error error;
    CpmDetector *detector = cpm_detector_create(arena, &fixture->layout, &error);
    cf32 *gains = ARENA_NEW(arena, cf32, cpm_detector_subblocks(detector));
    cf32 *turned = ARENA_NEW(arena, cf32, cpm_slot_samples(&fixture->layout));
    for (size_t i = 0; i < cpm_detector_subblocks(detector); i++) {
        gains[i] = gain;
    }
    for (size_t n = 0; n < cpm_slot_samples(&fixture->layout); n++) {
        turned[n] = fixture->samples[n] * gain;
    }
    cpm_detector_load(detector, turned);
    cpm_detector_branch_metrics(detector, gains, noise);
    return detector;
}

// Branch metrics and messages have rms errors of 2 to 3% each, and a reduced trellis adds up to 7%
// at this SNR. A probability moves by at most a quarter of that, and never by eight times as much.
static void check_detector(Arena *arena, const Fixture *fixture, float noise, const double *priors,
                           PlainResult plain) {
    const size_t symbols = fixture->layout.modulation.symbols;
    const size_t count = fixture->layout.slot_symbols;
    const cf32 gain = phasor(0.3);
    CpmDetector *detector = load_detector(arena, fixture, noise, gain);
    const Segments *segments = cpm_detector_segments(detector);
    uint8_t *given = ARENA_NEW(arena, uint8_t, segments_bytes(segments, symbols));
    uint8_t *found = ARENA_NEW(arena, uint8_t, segments_bytes(segments, symbols));
    cf32 *correlations = ARENA_NEW(arena, cf32, cpm_detector_subblocks(detector));
    for (size_t i = 0; i < segments->steps * segments->lanes * symbols; i++) {
        given[segments_place(segments, symbols, i / symbols, i % symbols)] = message_byte(
            i < count * symbols ? (float)priors[i] : APP_FLOOR + (float)(i % symbols == 0));
    }
    for (int pass = 0; pass < 4; pass++) {
        cpm_detector_run(detector, (SegmentPass){given, found, pass > 0}, correlations);
    }
    const double rms_limit = is_reduced(arena, &fixture->layout.modulation) ? 0.02 : 0.01;
    double squares = 0.0;
    for (size_t t = 0; t < count - fixture->layout.modulation.memory; t++) {
        double own[CPM_MAX_SYMBOLS] = {0};
        for (size_t u = 0; u < symbols; u++) {
            own[u] = message_probability(found[segments_place(segments, symbols, t, u)]);
        }
        normalise(own, symbols);
        for (size_t u = 0; u < symbols; u++) {
            assert_near(own[u], plain.extrinsics[t * symbols + u], 8.0 * rms_limit);
            squares += pow(own[u] - plain.extrinsics[t * symbols + u], 2.0);
        }
    }
    assert_near(sqrt(squares / (double)(count * symbols)), 0.0, rms_limit);
    cf32 sum = 0.0f;
    for (size_t i = 0; i < cpm_detector_subblocks(detector); i++) {
        sum += correlations[i];
    }
    const size_t samples = cpm_slot_samples(&fixture->layout);
    const cf32 expected = gain * samples_correlate(fixture->samples, plain.expected, samples);
    assert_near(cabsf(sum / expected - 1.0f), 0.0, 0.03); // it lacks the slot's first sample
}

// Eb/N0 is about 0 dB.
static float add_noise_and_tilt(Arena *arena, const Fixture *fixture) {
    const CpmModulation *cpm = &fixture->layout.modulation;
    const float noise = (float)cpm->samples / (float)cpm->symbol_bits;
    add_noise(arena, fixture, noise);
    tilt(fixture);
    return noise;
}

static void check_shape(Arena *arena, const char *keys, uint64_t seed) {
    Random random = {seed};
    const Fixture *fixture = fixture_create(arena, keys, seed);
    const CpmModulation *cpm = &fixture->layout.modulation;
    const float noise = add_noise_and_tilt(arena, fixture);
    double *priors = ARENA_NEW(arena, double, fixture->layout.slot_symbols * cpm->symbols);
    for (size_t n = 0; n < fixture->layout.slot_symbols * cpm->symbols; n++) {
        const bool closes = n / cpm->symbols + cpm->memory >= fixture->layout.slot_symbols;
        const float prior = (float)exp(-2.0 * random_uniform(&random));
        priors[n] =
            message_probability(message_byte(closes && n % cpm->symbols ? APP_FLOOR : prior));
    }
    const PlainResult plain = plain_bcjr(arena, fixture, fixture->samples, noise, priors);
    FOR_EACH_SIMD_LEVEL {
        check_detector(arena, fixture, noise, priors, plain);
    }
}

static void the_detector_agrees_with_plain_bcjr(void **state) {
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        check_shape(*state, shapes[i], i);
    }
    check_shape(*state, "code.frame_bits=4500", 1); // several windows in each segment
}

static void the_expected_signal_agrees_with_plain_bcjr(void **state) {
    Error error;
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        char keys[512];
        snprintf(keys, sizeof keys, "%s;code.frame_bits=960", shapes[i]);
        Fixture *fixture = fixture_create(*state, keys, i);
        const CpmModulation *cpm = &fixture->layout.modulation;
        const float noise = add_noise_and_tilt(*state, fixture);
        fixture->layout.slot_symbols = fixture->layout.slot_symbols / 16 * 16; // whole lanes
        const size_t count = cpm_slot_samples(&fixture->layout);
        double *priors = ARENA_NEW(*state, double, fixture->layout.slot_symbols * cpm->symbols);
        for (size_t n = 0; n < fixture->layout.slot_symbols * cpm->symbols; n++) {
            priors[n] = 1.0;
        }
        const PlainResult plain = plain_bcjr(*state, fixture, fixture->samples, noise, priors);
        FOR_EACH_SIMD_LEVEL {
            CpmDetector *detector = load_detector(*state, fixture, noise, 1.0f);
            cf32 *found = ARENA_NEW(*state, cf32, count);
            assert_ok(cpm_detector_prepare_expect(detector, *state, &error), error);
            cpm_detector_expect(detector, found);
            double energy = 0.0;
            for (size_t n = cpm->samples; n < count - 16 * cpm->samples; n++) { // the end is cut
                energy += power_of(found[n] - plain.expected[n]);
            }
            assert_near(energy / (double)count, 0.0, 2e-3);
        }
    }
}

static void check_exchange(Arena *arena, const CpmSide *from, const CpmSide *to) {
    const uint8_t *extrinsic = from->extrinsic;
    uint8_t *prior = to->prior;
    memcpy(from->extrinsic, random_samples(arena, &(Random){3}, from->count), from->count);
    cpm_exchange_run(to->exchange, extrinsic, prior);
    for (size_t i = 0; i < to->count; i++) {
        assert_int_equal(prior[i], extrinsic[to->sources[i]]);
    }
}

static void exchanges_follow_their_wiring(void **state) {
    Error error;
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(shapes); i++) {
            CpmSiso siso;
            const Fixture *fixture = fixture_create(*state, shapes[i], i);
            assert_ok(cpm_siso_init(&siso, *state, &fixture->mapper, &error), error);
            if (!fixture->layout.bit_wise) {
                check_exchange(*state, &siso.inner, &siso.outer);
                check_exchange(*state, &siso.outer, &siso.inner);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(pulses_add_up_to_the_signal),
        ARENA_TEST(rectangular_pulses_keep_the_full_trellis),
        ARENA_TEST(the_detector_agrees_with_plain_bcjr),
        ARENA_TEST(the_expected_signal_agrees_with_plain_bcjr),
        ARENA_TEST(exchanges_follow_their_wiring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
