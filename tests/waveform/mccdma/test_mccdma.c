// MC-CDMA against its definitions: the air format, the detectors, the codes and the channel
// estimator.
#include <stdio.h>

#include "dsp/interpolator.h"
#include "dsp/samples.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"
#include "waveform/mccdma/detector.h"
#include "waveform/mccdma/fixture.h"

static double complex spread_chip(const McFormat *format, unsigned code, unsigned chip) {
    return format->rotations[code] * (__builtin_parity(code & chip) ? -1.0 : 1.0) /
           sqrt(format->length);
}

static double complex subcarrier_value(const cf32 *symbol, size_t subcarrier) {
    const double frequency = (double)subcarrier - (subcarrier < 384 ? 384.0 : 383.0);
    double complex sum = 0.0;
    for (size_t n = 0; n < 1024; n++) {
        sum += symbol[128 + n] * phasor(-frequency * n / 1024.0);
    }
    return sum * sqrt(768.0) / 1024.0;
}

// Written from docs/mccdma.md, with its numbers, so that neither can change by itself.
static void the_slot_follows_the_air_format(void **state) {
    uint32_t chip_of[768];
    uint32_t shuffled[6144];
    uint32_t kept[6144];
    uint8_t word[2 * 4608];
    interleaver_random(chip_of, 768, random_derive(0x4D4353, 77));
    interleaver_random(shuffled, 6144, 0x4D43);
    puncture_order("110/101", 4608, kept);
    FOR_EACH_SIMD_LEVEL {
        Fixture fixture = fixture_create(*state, "");
        assert_int_equal(fixture.shape.frame_bits, 4605);
        fixture_send(&fixture, &(SlotPlan){77, {0, 12}, {0, 12}});
        for (size_t k = 0; k < 768; k += 59) {
            const size_t t = k % 48;
            const size_t group = chip_of[k] / 256;
            double complex expected = 0.0;
            for (unsigned code = 0; code < 4; code++) {
                conv_encode(&(ConvCode){4, 2, {015, 017}}, fixture.sent + (3 * code + group) * 4605,
                            4605, word);
                const size_t place = (chip_of[k] / 4 + 16 * code) % 64 * 96 + t;
                const cf32 symbol = make_complex(1 - 2 * word[kept[shuffled[place]]],
                                                 1 - 2 * word[kept[shuffled[place + 48]]]);
                const double sign = __builtin_parity(code & chip_of[k] % 4) ? -1.0 : 1.0;
                expected += sign * symbol * phasor((code + 1) / 16.0) / sqrt(8.0);
            }
            const cf32 *symbol = fixture.clean + (t + 1 + t / 12) * 1280;
            assert_near(cabs(subcarrier_value(symbol, k) - expected), 0.0, 1e-4);
            assert_near(largest_difference(symbol, symbol + 1024, 256), 0.0, 0.0);
        }
        Random pilots = {0x4D4350};
        for (size_t i = 0; i < 5 * 768; i++) {
            const cf32 expected = phasor(random_below(&pilots, 4) / 4.0);
            if (i % 499 == 0) {
                assert_near(
                    cabs(subcarrier_value(fixture.clean + i / 768 * 13 * 1280, i % 768) - expected),
                    0.0, 1e-4);
            }
        }
    }
}

// Two paths, of which the later is the stronger, as the modem would align them.
static void pass_echo(Fixture *fixture) {
    for (ptrdiff_t n = -256; n < (ptrdiff_t)fixture->shape.slot_samples + 256; n++) {
        fixture->received[n] = 0.9f * I * fixture->clean[n] + 0.4f * fixture->clean[n + 170];
    }
}

// Of the first frame, against what was decided.
static size_t raw_errors(const Fixture *fixture) {
    const DecodePass pass = {.frames = 1, .soft = (const SoftFrame *const *)fixture->soft};
    const uint8_t *sent = fixture->decided;
    return mc_decoder_operations.count_batch_errors(fixture->decoder, &pass, &sent).errors;
}

static void every_shape_and_load_crosses_an_echo(void **state) {
    static const struct {
        const char *keys;
        UserRange active, wanted;
    } cases[] = {
        {"", {0, 12}, {0, 12}},
        {"", {7, 1}, {7, 1}},
        {"spreading.rotated=no code.generators=none", {2, 8}, {5, 1}},
        {"detector.type=mmse code.generators=5,7 code.rate=2/3", {0, 7}, {0, 7}},
        {"modulation.alphabet=bpsk detector.type=mlsse-exact code.rate=1/2", {0, 12}, {4, 1}},
        {"modulation.alphabet=16qam spreading.groups=8 users.active=16", {0, 16}, {9, 1}},
        {"spreading.length=8 spreading.groups=6 code.generators=561,753", {3, 20}, {11, 1}},
        // The burst has more users than MLSSE covers, so MMSE takes over.
        {"spreading.length=8 modulation.alphabet=16qam ofdm.guard=192", {0, 24}, {0, 24}},
        {"decoder.iterations=2 estimator.design=matched estimator.taps=33", {0, 11}, {6, 1}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        FOR_EACH_SIMD_LEVEL {
            Fixture fixture = fixture_create(*state, cases[i].keys);
            const Slot slot = {{i, cases[i].active, cases[i].wanted}, .samples = fixture.received};
            fixture_send(&fixture, &slot.plan);
            assert_near(samples_moments(fixture.clean, fixture.shape.slot_samples).power, 1.0,
                        0.02);
            pass_echo(&fixture);
            SlotReport report;
            mc_demodulator_operations.measure(fixture.demodulator, &slot, &report);
            assert_true(report.present);
            assert_int_equal(fixture_decode(&fixture, &slot), 0);
            assert_int_equal(raw_errors(&fixture), 0);
            fixture.decided[100] ^= 1;
            assert_in_range(raw_errors(&fixture), 1, 18); // a bit reaches 2 × 9 code bits at most
        }
    }
}

static void too_many_hypotheses_are_refused(void **state) {
    Error error;
    const Settings *settings =
        fixture_settings(*state, "spreading.length=8 modulation.alphabet=16qam users.active=13");
    assert_null(mc_format_operations.create(*state, settings, &(WaveformShape){0}, &error));
    assert_contains(error.message, "2^20 hypotheses");
    assert_contains(error.message, "detector.type=mmse");
}

// Equation (16), word for word, for one bit of block 0. With `exact` false, by the largest terms.
static double plain_llr(const McDetection *detection, const McChip *chips, size_t t,
                        unsigned wanted_bit, bool exact) {
    const McFormat *format = detection->format;
    const unsigned bits = format->symbol_bits;
    double sums[2] = {0};
    for (unsigned hypothesis = 0; hypothesis < 1u << bits * detection->codes.count; hypothesis++) {
        double exponent = 0.0;
        for (unsigned l = 0; l < format->length; l++) {
            double complex chip = 0.0;
            for (unsigned user = 0; user < detection->codes.count; user++) {
                chip += detection->amplitude *
                        spread_chip(format, detection->codes.first + user, l) *
                        format->points[hypothesis >> user * bits & ((1u << bits) - 1)];
            }
            const double h = sqrt(chips[l].gain[t]);
            const double complex received =
                make_complex(chips[l].real[t], chips[l].imaginary[t]) / h;
            exponent -= power_of(received - h * chip) / detection->noise;
        }
        for (unsigned bit = 0; bit < bits * detection->codes.count; bit++) {
            const unsigned code = detection->codes.first + bit / bits;
            const size_t place = mc_block_start(format, code, 0) + bit % bits * MC_DATA_SYMBOLS + t;
            exponent -= (bit != wanted_bit && hypothesis >> bit & 1) *
                        detection->priors[code][place] / detection->llr_scale;
        }
        double *sum = &sums[hypothesis >> wanted_bit & 1];
        *sum = exact ? *sum + exp(exponent) : fmax(*sum, exp(exponent));
    }
    return log(sums[0] / sums[1]);
}

static void check_detector(Arena *arena, const char *keys, McDetection detection, bool exact,
                           double rms_error) {
    const McFormat format = *fixture_format(arena, keys);
    Random random = {4};
    McChip *chips = ARENA_NEW(arena, McChip, MC_DETECT_BLOCKS * format.length);
    for (size_t i = 0; i < MC_DETECT_BLOCKS * format.length * MC_DATA_SYMBOLS; i++) {
        const cf32 *draws = random_samples(arena, &random, 2);
        McChip *chip = &chips[i / MC_DATA_SYMBOLS];
        chip->real[i % MC_DATA_SYMBOLS] = crealf(draws[0] * draws[1]);
        chip->imaginary[i % MC_DATA_SYMBOLS] = cimagf(draws[0] * draws[1]);
        chip->gain[i % MC_DATA_SYMBOLS] = power_of(draws[1]);
    }
    detection = (McDetection){&format, detection.kind, detection.codes,
                              1.2f,    .noise = 0.2f,  .llr_scale = 100.0f};
    int16_t *priors = ARENA_NEW(arena, int16_t, format.sent_bits);
    for (size_t i = 0; i < format.sent_bits; i++) {
        priors[i] = (int16_t)(random_below(&random, 401) - 200);
    }
    for (unsigned code = detection.codes.first; users_include(detection.codes, code); code++) {
        detection.priors[code] = priors;
        detection.llrs[code] = ARENA_NEW(arena, int16_t, format.sent_bits);
    }
    const unsigned bits = format.symbol_bits;
    double squares[SIMD_AVX512 + 1] = {0};
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const unsigned bit = t % (bits * detection.codes.count);
        const unsigned code = detection.codes.first + bit / bits;
        const double expected = plain_llr(&detection, chips, t, bit, exact);
        FOR_EACH_SIMD_LEVEL {
            mc_detect(&detection, chips, 0);
            const size_t place =
                mc_block_start(&format, code, 0) + bit % bits * MC_DATA_SYMBOLS + t;
            squares[simd_level()] += pow(detection.llrs[code][place] / 100.0 - expected, 2.0);
            assert_between(sqrt(squares[simd_level()] / MC_DATA_SYMBOLS), 0.0, rms_error);
        }
    }
}

// Random symbols at an SNR of 8 dB, through gains up to 30% from their mean.
static McChip *nearly_flat_chips(Arena *arena, const McDetection *detection) {
    const McFormat *format = detection->format;
    const size_t count = MC_DETECT_BLOCKS * format->length;
    McChip *chips = ARENA_NEW(arena, McChip, count);
    Gaussian *noise = gaussian_create(arena, 1, &(Error){0});
    Random random = {5};
    for (size_t t = 0; t < MC_DATA_SYMBOLS; t++) {
        const unsigned symbols = random_below(&random, 256);
        for (unsigned l = 0; l < count; l++) {
            const float h = sqrtf(0.7f + 0.2f * (float)((l + t / 8) % 4));
            cf32 received = 0.0f;
            for (unsigned code = detection->codes.first; users_include(detection->codes, code);
                 code++) {
                received += h * detection->amplitude * (cf32)spread_chip(format, code, l % 4) *
                            format->points[symbols >> 2 * code & 3];
            }
            gaussian_add_complex(noise, &received, 1, detection->noise);
            chips[l].real[t] = h * crealf(received);
            chips[l].imaginary[t] = h * cimagf(received);
            chips[l].gain[t] = h * h;
        }
    }
    return chips;
}

// An LLR of mean m scatters by √(2·m). An error of a tenth of that would cost 0.04 dB.
static void cancelling_stands_in_for_mlsse_on_equal_gains(void **state) {
    const McFormat *format = fixture_format(*state, "");
    const int16_t *zeros = ARENA_NEW(*state, int16_t, format->sent_bits);
    for (UserRange codes = {0, 4}; codes.first < 2; codes = (UserRange){codes.first + 1, 2}) {
        McDetection detection = {format, MC_MLSSE,       codes,
                                 1.2f,   .noise = 0.23f, .llr_scale = 100.0f};
        McDetection reference = detection;
        for (unsigned code = codes.first; users_include(codes, code); code++) {
            reference.priors[code] = zeros;
            detection.llrs[code] = ARENA_NEW(*state, int16_t, format->sent_bits);
        }
        const McChip *chips = nearly_flat_chips(*state, &detection);
        const size_t count = 2 * codes.count * MC_DATA_SYMBOLS;
        FOR_EACH_SIMD_LEVEL {
            mc_detect(&detection, chips, 0);
            double squares = 0.0;
            double magnitudes = 0.0;
            for (size_t i = 0; i < count; i++) {
                const unsigned bit = (unsigned)(i / MC_DATA_SYMBOLS);
                const unsigned code = codes.first + bit / 2;
                const size_t place = mc_block_start(format, code, 0) + i % (2 * MC_DATA_SYMBOLS);
                const double expected =
                    plain_llr(&reference, chips, i % MC_DATA_SYMBOLS, bit, true);
                squares += pow(detection.llrs[code][place] / 100.0 - expected, 2.0);
                magnitudes += fabs(expected);
            }
            assert_between(sqrt(squares / (2.0 * magnitudes)), 0.0, 0.1);
        }
    }
}

static void mlsse_follows_equation_16(void **state) {
    const McDetection exact = {.kind = MC_MLSSE_EXACT, .codes = {0, 4}};
    check_detector(*state, "", exact, true, 0.01);
    check_detector(*state, "spreading.length=8 modulation.alphabet=bpsk",
                   (McDetection){.kind = MC_MLSSE_EXACT, .codes = {0, 8}}, true, 0.01);
    check_detector(*state, "modulation.alphabet=16qam",
                   (McDetection){.kind = MC_MLSSE, .codes = {1, 2}}, false, 0.01);
    // The 16-bit kernel leaves small terms out of the sums; check_mccdma.c shows what that costs.
    check_detector(*state, "", (McDetection){.kind = MC_MLSSE, .codes = {0, 4}}, true, 0.4);
    check_detector(*state, "", (McDetection){.kind = MC_MLSSE, .codes = {1, 2}}, true, 0.4);
}

// The lightest path that leaves state 0 at any place in the pattern and comes back.
static unsigned free_distance(const ConvCode *code, const char *pattern) {
    const size_t period = strcspn(pattern, "/");
    unsigned best = 99;
    for (size_t start = 0; start < period; start++) {
        unsigned weights[2][CONV_MAX_STATES];
        for (size_t step = 0; step < 100; step++) {
            const size_t column = (start + step) % period;
            const unsigned sent =
                (pattern[column] == '1') + 2 * (pattern[period + 1 + column] == '1');
            unsigned *next = weights[step % 2];
            memset(next, 1, sizeof weights[0]);
            // The first step leaves state 0 on a 1; later ones start anywhere else.
            for (unsigned branch = step ? 2 : 1; branch < (step ? 2 * conv_states(code) : 2);
                 branch++) {
                const unsigned weight =
                    (step ? weights[1 - step % 2][branch / 2] : 0) +
                    __builtin_popcount(conv_label(code, branch / 2, branch % 2) & sent);
                next[branch % conv_states(code)] = MIN(next[branch % conv_states(code)], weight);
            }
            best = MIN(best, next[0]);
        }
    }
    return best;
}

static void the_codes_have_their_free_distances(void **state) {
    static const char *const generators[] = {"5,7", "15,17", "133,171", "561,753"};
    static const char *const rates[] = {"1/2", "2/3", "3/4"};
    static const unsigned distances[4][3] = {{5, 3, 3}, {6, 4, 4}, {10, 6, 5}, {12, 7, 6}};
    for (size_t i = 0; i < 12; i++) {
        char keys[64];
        snprintf(keys, sizeof keys, "code.generators=%s code.rate=%s", generators[i / 3],
                 rates[i % 3]);
        const McCode *code = &fixture_format(*state, keys)->code;
        assert_int_equal(free_distance(&code->convolutional, code->puncturing),
                         distances[i / 3][i % 3]);
    }
}

static void the_pilots_give_carrier_clock_and_snr(void **state) {
    static const double errors[][2] = {{1e-5, 50e-6}, {-1e-5, -50e-6}, {7e-5, 0.0}, {0.0, 3e-6}};
    Error error;
    Gaussian *noise = gaussian_create(*state, 1, &error);
    Fixture fixture = fixture_create(*state, "");
    const size_t count = fixture.shape.slot_samples;
    const Slot slot = {{1, {0, 12}, {0, 12}}, .samples = fixture.received};
    fixture_send(&fixture, &slot.plan);
    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        interpolator_run(interpolator_get(), fixture.clean, 100.0, 1.0 - errors[i][1],
                         fixture.received, count);
        samples_mix(fixture.received, fixture.received, count,
                    &(Mixing){.gain = 1.0f, .frequency = errors[i][0]});
        gaussian_add_complex(noise, fixture.received, count, 0.5f);
        SlotReport report;
        mc_demodulator_operations.measure(fixture.demodulator, &slot, &report);
        assert_near(report.frequency.value, errors[i][0], 3e-7);
        assert_near(report.clock.value, errors[i][1], 2e-6);
        assert_near(to_db(report.snr), 3.0, 0.5);
    }
}

static void silence_noise_and_a_tone_have_no_pilots(void **state) {
    Fixture fixture = fixture_create(*state, "");
    const size_t count = fixture.shape.slot_samples;
    const Slot slot = {{1, {0, 12}, {0, 12}}, .samples = fixture.received};
    const cf32 *noise = random_samples(*state, &(Random){2}, count);
    for (int kind = 0; kind < 3; kind++) {
        for (size_t n = 0; n < count; n++) {
            fixture.received[n] = kind == 0 ? 0.0f : kind == 1 ? noise[n] : phasor(0.0123 * n);
        }
        SlotReport report;
        mc_demodulator_operations.measure(fixture.demodulator, &slot, &report);
        assert_false(report.present);
        fixture_decode(&fixture, &slot); // the modem goes on to this in any case
    }
}

static void the_view_shows_the_echo_and_the_symbols(void **state) {
    Fixture fixture = fixture_create(*state, "");
    const Slot slot = {{1, {0, 9}, {4, 1}}, .samples = fixture.received};
    fixture_send(&fixture, &slot.plan);
    pass_echo(&fixture);
    mc_demodulator_operations.measure(fixture.demodulator, &slot, &(SlotReport){0});
    fixture_decode(&fixture, &slot);
    WaveformView *view = ARENA_NEW(*state, WaveformView, 1);
    mc_demodulator_operations.view(fixture.demodulator, view);
    assert_int_equal(view->plots[0].count, VIEW_PLOT_VALUES);
    for (size_t i = 0; i < view->plots[0].count; i++) {
        const double frequency = 3.0 * i - (i < 128 ? 384.0 : 383.0);
        const double power = power_of(0.9f * I + 0.4f * phasor(frequency * 170.0 / 1024.0)) / 0.97;
        assert_near(view->plots[0].values[i], to_db(power), 0.5);
    }
    assert_int_equal(view->point_count, VIEW_POINTS);
    for (size_t i = 0; i < view->point_count; i++) {
        assert_near(fabsf(crealf(view->points[i])), M_SQRT1_2, 0.1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(the_slot_follows_the_air_format),
        ARENA_TEST(every_shape_and_load_crosses_an_echo),
        ARENA_TEST(too_many_hypotheses_are_refused),
        ARENA_TEST(mlsse_follows_equation_16),
        ARENA_TEST(cancelling_stands_in_for_mlsse_on_equal_gains),
        ARENA_TEST(the_codes_have_their_free_distances),
        ARENA_TEST(the_pilots_give_carrier_clock_and_snr),
        ARENA_TEST(silence_noise_and_a_tone_have_no_pilots),
        ARENA_TEST(the_view_shows_the_echo_and_the_symbols),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
