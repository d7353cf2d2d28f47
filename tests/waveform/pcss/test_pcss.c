// PC/SS behind the waveform interface: formats, refusals, the signal and the carrier.
#include <stdio.h>

#include "dsp/fft.h"
#include "support/air.h"
#include "waveform/pcss/carrier.h"

// One random frame, its slot, and a receiver for it.
typedef struct Sent {
    const Waveform *waveform;
    const Profile *profile;
    void *demodulator, *decoder;
    WaveformShape shape;
    const uint8_t *bits;
    cf32 *samples;
} Sent;

static Sent send_frame(Arena *arena, const char *keys) {
    Error error;
    const Profile *profile = air_try_profile(arena, "pcss-r2", keys, " ", &error);
    assert_ok(profile, error);
    const WaveformShape shape = profile->shape;
    cf32 *room = ARENA_NEW(arena, cf32, shape.slot_samples + 2 * shape.margin_samples);
    Sent sent = {.waveform = profile->waveform,
                 .profile = profile,
                 .demodulator = profile_make_demodulator(profile, arena, &error),
                 .decoder = profile_make_decoder(profile, arena, &error),
                 .shape = shape,
                 .bits = random_bits(arena, &(Random){1}, shape.frame_bits),
                 .samples = room + shape.margin_samples};
    sent.waveform->modulator->modulate(profile_make_modulator(profile, arena, &error),
                                       &(SlotPlan){0}, &sent.bits, sent.samples);
    return sent;
}

static void assert_decodes(Arena *arena, const Sent *sent) {
    Error error;
    bool settled = false;
    uint8_t *decided = ARENA_NEW(arena, uint8_t, sent->shape.frame_bits);
    SoftFrame **soft = profile_make_soft_frames(sent->profile, arena, 1, &error);
    const Slot slot = {.samples = sent->samples, .noise_power = 0.1f};
    sent->waveform->demodulator->demodulate(sent->demodulator, &slot, soft);
    const SoftFrame *frame = soft[0];
    const DecodePass pass = {.frames = 1, .soft = &frame, .settled = &settled, .bits = decided};
    const DecoderOperations *operations = sent->waveform->decoder;
    operations->decode(sent->decoder, &pass);
    assert_memory_equal(decided, sent->bits, sent->shape.frame_bits);
    const BitCount raw = operations->count_raw_errors(sent->decoder, &pass, 0, sent->bits);
    assert_int_equal(raw.bits, sent->shape.code_bits);
    assert_int_equal(raw.errors, 0);
}

static void frames_have_the_papers_sizes(void **state) {
    assert_int_equal(send_frame(*state, "code.rate=1/2").shape.frame_bits, 598);
    assert_int_equal(send_frame(*state, "code.rate=2/3").shape.frame_bits, 798);
    assert_int_equal(send_frame(*state, "code.rate=3/4").shape.frame_bits, 898);
    assert_int_equal(send_frame(*state, "code.rate=4/5").shape.frame_bits, 958);
}

static void any_format_comes_back(void **state) {
    static const unsigned alphabets[][3] = {{8, 1, 4},   {8, 2, 6},  {8, 3, 8},  {8, 4, 10},
                                            {12, 3, 10}, {12, 1, 4}, {16, 1, 5}, {16, 15, 19}};
    static const char *const codes[] = {"rate=1/2",         "rate=2/3",         "rate=3/4",
                                        "rate=4/5",         "generators=15,17", "type=none",
                                        "generators=23,35", "type=reed-solomon"};
    Random random = {3};
    FOR_EACH_SIMD_LEVEL {
        for (size_t trial = 0; trial < 4 * COUNT_OF(codes); trial++) {
            const unsigned *alphabet = alphabets[random_below(&random, COUNT_OF(alphabets))];
            const char *code = codes[trial / 4];
            const unsigned symbols = strstr(code, "reed") ? 192 : 24 + random_below(&random, 40);
            char keys[160];
            snprintf(keys, sizeof keys,
                     "spreading.sequences=%u spreading.chosen=%u interleaver.size=%u code.%s "
                     "demodulator.type=%s",
                     alphabet[0], alphabet[1], symbols * alphabet[2], code,
                     trial % 2 ? "ml" : "app");
            const Sent sent = send_frame(*state, keys);
            assert_decodes(*state, &sent);
        }
    }
}

static void refusals_name_the_nearest_valid_value(void **state) {
    static const char *const cases[][2] = {
        {"spreading.sequences=9", "nearest valid value is 8"},
        {"spreading.sequences=11", "nearest valid value is 12"},
        {"spreading.sequences=0", "from 8 to 16"},
        {"spreading.sequences=1000000000", "from 8 to 16"},
        {"spreading.chosen=9", "nearest valid value is 8"},
        {"spreading.chosen=0", "from 1 to 16"},
        {"interleaver.size=1000", "nearest valid value is 1002"},
        {"interleaver.size=6", "from 96 to 131072"},
        {"interleaver.size=1000000000", "from 96 to 131072"},
        {"interleaver.size=131072", "nearest valid value is 131070"},
        {"code.type=reed-solomon", "nearest valid value is 1152"},
        {"code.type=none code.rate=2/3", "needs code.type = convolutional"},
        {"code.generators=15,17 code.rate=2/3", "only the code 5,7"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(air_try_profile(*state, "pcss-r2", cases[i][0], " ", &error));
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

// The ends of every range that the help states are accepted, given these other keys.
static void stated_limits_are_the_real_ones(void **state) {
    static const struct {
        const char *key, *with_min, *with_max;
    } contexts[] = {
        {"spreading.chosen", "", "spreading.sequences=16 "},
        {"interleaver.size", "", "spreading.chosen=3 "},
    };
    const Waveform *waveform = air_profile(*state, "pcss-r2", NULL)->waveform;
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
                char keys[256];
                Error error;
                snprintf(keys, sizeof keys, "%s%s=%.10g", with[end], key->name,
                         end ? key->max : key->min);
                assert_ok(air_try_profile(*state, "pcss-r2", keys, " ", &error), error);
            }
        }
    }
}

// Without the scrambler, the unused sequences would leave holes.
static void spectrum_is_flat(void **state) {
    enum {
        SIZE = 64,
        FLAT_BINS = 10, // to 0.16 of the sample rate, where the pulse starts to roll off
    };
    Error error;
    const Sent sent = send_frame(*state, "interleaver.size=24000");
    Fft *fft = fft_create(*state, SIZE, FFT_FORWARD, &error);
    cf32 *block = ARENA_NEW(*state, cf32, SIZE);
    cf32 *spectrum = ARENA_NEW(*state, cf32, SIZE);
    double density[SIZE] = {0};
    for (size_t start = 0; start + SIZE <= sent.shape.slot_samples; start += SIZE) {
        memcpy(block, sent.samples + start, SIZE * sizeof *block);
        fft_transform(fft, block, spectrum);
        for (size_t bin = 0; bin < SIZE; bin++) {
            density[bin] += power_of(spectrum[bin]) / (double)sent.shape.slot_samples;
        }
    }
    for (int bin = -FLAT_BINS; bin <= FLAT_BINS; bin++) {
        assert_near(to_db(density[(bin + SIZE) % SIZE] / 2.0), 0.0, 0.6);
    }
}

static void carrier_kernels_match_plain_sums(void **state) {
    const size_t count = 3 * PC_BLOCK_CHIPS - 4;
    Random random = {4};
    const cf32 *received = random_samples(*state, &random, (size_t)3 * PC_BLOCK_CHIPS);
    cf32 squares[3];
    cf32 gains[3];
    PcCarrier carrier = {count, 3, 1, squares, gains};
    float *chips = ARENA_NEW(*state, float, count);
    FOR_EACH_SIMD_LEVEL {
        pc_carrier_estimate(&carrier, received);
        pc_carrier_remove(&carrier, received, chips);
        cf32 sums[3] = {0};
        for (size_t i = 0; i < COUNT_OF(sums) * PC_BLOCK_CHIPS; i++) {
            sums[i / PC_BLOCK_CHIPS] += received[i] * received[i];
        }
        assert_near(largest_difference(sums, squares, 3), 0.0, 1e-4);
        for (size_t i = 0; i < count; i++) {
            assert_near(chips[i], crealf(received[i] * conjf(gains[i / PC_BLOCK_CHIPS])), 1e-5);
        }
    }
}

static void carrier_is_followed_through_whole_turns(void **state) {
    const Sent sent = send_frame(*state, "interleaver.size=24000 code.type=none");
    for (size_t n = 0; n < sent.shape.slot_samples; n++) {
        sent.samples[n] *= phasor(2.3 * (double)n / (double)sent.shape.slot_samples - 0.1);
    }
    assert_decodes(*state, &sent);
}

static void view_shows_the_bank_and_the_iterations(void **state) {
    const Sent sent = send_frame(*state, "spreading.chosen=3");
    WaveformView *view = ARENA_NEW(*state, WaveformView, 1);
    assert_decodes(*state, &sent);
    sent.waveform->demodulator->view(sent.demodulator, view);
    sent.waveform->decoder->view(sent.decoder, view);
    const ViewPlot *bank = &view->plots[0];
    assert_int_equal(bank->count, 8);
    size_t marked = 0;
    for (size_t sequence = 0; sequence < bank->count; sequence++) {
        assert_near(bank->values[sequence], bank->marked[sequence], 0.02);
        marked += bank->marked[sequence];
    }
    assert_int_equal(marked, 3);
    assert_int_equal(view->plots[2].count, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(frames_have_the_papers_sizes),
        ARENA_TEST(any_format_comes_back),
        ARENA_TEST(refusals_name_the_nearest_valid_value),
        ARENA_TEST(stated_limits_are_the_real_ones),
        ARENA_TEST(spectrum_is_flat),
        ARENA_TEST(carrier_kernels_match_plain_sums),
        ARENA_TEST(carrier_is_followed_through_whole_turns),
        ARENA_TEST(view_shows_the_bank_and_the_iterations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
