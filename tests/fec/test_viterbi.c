// The convolutional encoder and both Viterbi decoders.
#include <fec.h>

#include "fec/conv/viterbi.h"
#include "fec/interleaver.h"
#include "support/testing.h"
#include "support/viterbi_plain.h"

static const ConvCode codes[] = {
    {3, 2, {05, 07}},        {4, 2, {015, 017}},
    {5, 3, {025, 033, 037}}, {6, 2, {053, 075}},
    {7, 2, {0133, 0171}},    {8, 3, {0225, 0331, 0367}},
    {9, 2, {0753, 0561}},    {9, 4, {0765, 0671, 0513, 0473}},
};

static void an_impulse_spells_the_generators(void **state) {
    (void)state;
    uint8_t word[8];
    conv_encode(&codes[1], (uint8_t[]){1}, 1, word);
    assert_memory_equal(word, ((uint8_t[]){1, 1, 1, 1, 0, 1, 1, 1}), sizeof word);
}

static void the_encoder_follows_the_trellis(void **state) {
    for (const ConvCode *code = codes; code < codes + COUNT_OF(codes); code++) {
        for (size_t count = 1; count < 800; count += 254) {
            const uint8_t *bits = random_bits(*state, &(Random){count}, count);
            uint8_t *word = ARENA_NEW(*state, uint8_t, conv_code_bits(code, count));
            conv_encode(code, bits, count, word);
            for (size_t step = 0, at = 0; step < conv_steps(code, count); step++) {
                const unsigned input = step < count ? bits[step] : 0;
                for (unsigned g = 0; g < code->outputs; g++) {
                    assert_int_equal(*word++, conv_label(code, at, input) >> g & 1);
                }
                at = (2 * at + input) % conv_states(code);
            }
        }
    }
}

static float correlation(const ConvCode *code, const uint8_t *bits, size_t count,
                         const float *soft) {
    uint8_t word[2048];
    conv_encode(code, bits, count, word);
    float sum = 0.0f;
    for (size_t i = 0; i < conv_code_bits(code, count); i++) {
        sum += word[i] ? -soft[i] : soft[i];
    }
    return sum;
}

static void the_plain_decoder_finds_the_best_code_word(void **state) {
    Error error;
    Random random = {1};
    for (const ConvCode *code = codes; code < codes + COUNT_OF(codes); code++) {
        const float *soft = (const float *)random_samples(*state, &random, 32);
        uint8_t bits[8];
        float best = -INFINITY;
        for (unsigned message = 0; message < 256; message++) {
            for (unsigned i = 0; i < 8; i++) {
                bits[i] = message >> i & 1;
            }
            best = fmaxf(best, correlation(code, bits, 8, soft));
        }
        PlainViterbi *plain = plain_viterbi_create(*state, code, 8, &error);
        assert_near(plain_viterbi_decode(plain, soft, bits), best, 1e-4);
        assert_near(correlation(code, bits, 8, soft), best, 1e-4);
    }
}

// Frames of pure noise, of saturated noise and of a saturated code word, in turn.
static int16_t *hard_frames(Arena *arena, const ConvCode *code, size_t count, const uint32_t *order,
                            size_t sent, size_t frames) {
    Random random = {count};
    int16_t *soft = ARENA_NEW(arena, int16_t, frames * sent);
    uint8_t word[2048];
    for (size_t frame = 0; frame < frames; frame++) {
        conv_encode(code, random_bits(arena, &random, count), count, word);
        for (size_t i = 0; i < sent; i++) {
            const int noise = (int)random_below(&random, 201) - 100;
            const int kinds[] = {noise, 300 * noise, word[order[i]] ? INT16_MIN : INT16_MAX};
            soft[frame * sent + i] = (int16_t)kinds[frame % 3];
        }
    }
    return soft;
}

static void check_against_plain(Arena *arena, const ConvCode *code, size_t count, size_t frames) {
    Error error;
    uint32_t order[2048];
    interleaver_random(order, conv_code_bits(code, count), 5);
    const size_t sent = conv_code_bits(code, count) * 7 / 8;
    const int16_t *soft = hard_frames(arena, code, count, order, sent, frames);
    uint8_t *expected = ARENA_NEW(arena, uint8_t, frames * count);
    bool *skip = ARENA_NEW(arena, bool, frames + 4);
    skip[3] = true;
    PlainViterbi *plain = plain_viterbi_create(arena, code, count, &error);
    for (size_t frame = 0; frame < frames; frame++) {
        float word[2048] = {0};
        for (size_t i = 0; i < sent; i++) {
            word[order[i]] = CLAMP(soft[frame * sent + i], -VITERBI_LLR_LIMIT, VITERBI_LLR_LIMIT);
        }
        if (!skip[frame]) {
            plain_viterbi_decode(plain, word, expected + frame * count);
        }
    }
    FOR_EACH_SIMD_LEVEL {
        Viterbi *fast = viterbi_create(arena, code, count, order, sent, &error);
        assert_ok(fast, error);
        uint8_t *bits = ARENA_NEW(arena, uint8_t, frames * count);
        viterbi_decode(fast, soft, frames, skip, bits);
        assert_memory_equal(bits, expected, frames * count);
    }
}

static void the_fast_decoder_equals_the_plain_one(void **state) {
    for (const ConvCode *code = codes; code < codes + COUNT_OF(codes); code++) {
        check_against_plain(*state, code, 1, 2);
        check_against_plain(*state, code, 403, 3); // long enough to be traced in stretches
        check_against_plain(*state, code, 77, 36);
    }
}

static void a_generator_without_both_end_taps_is_refused(void **state) {
    Error error;
    assert_null(viterbi_create(*state, &(ConvCode){3, 2, {06, 07}}, 10, NULL, 24, &error));
    assert_contains(error.message, "generator 6");
}

// At an Eb/N0 near 1.5 dB, where both make errors. libfec's generators read from the other end.
static void libfec_makes_the_same_errors(void **state) {
    enum {
        COUNT = 4000,
        SENT = 2 * (COUNT + 8)
    };
    Random random = {9};
    const uint8_t *sent = random_bits(*state, &random, COUNT);
    uint8_t word[SENT];
    conv_encode(&codes[6], sent, COUNT, word);
    float soft[SENT];
    for (size_t i = 0; i < SENT; i++) {
        const double noise =
            sqrt(-2.0 * log(1.0 - random_uniform(&random))) * cos(TWO_PI * random_uniform(&random));
        soft[i] = (word[i] ? -1.0f : 1.0f) + 0.84f * noise;
    }
    int16_t rounded[SENT];
    FOR_EACH_SIMD_LEVEL {
        viterbi_quantize(soft, SENT, rounded);
        for (size_t i = 0; i < SENT; i++) {
            assert_near(rounded[i], 29.0 * soft[i], 0.5 + fabs(soft[i]));
        }
    }
    for (size_t i = 0; i < SENT; i++) {
        word[i] = (uint8_t)CLAMP(128 - rounded[i], 0, 255);
    }
    uint8_t packed[COUNT / 8];
    void *peer = create_viterbi29(COUNT);
    init_viterbi29(peer, 0);
    update_viterbi29_blk(peer, word, COUNT + 8);
    chainback_viterbi29(peer, packed, COUNT, 0);
    delete_viterbi29(peer);

    Error error;
    uint8_t bits[COUNT];
    viterbi_decode(viterbi_create(*state, &codes[6], COUNT, NULL, SENT, &error), rounded, 1, NULL,
                   bits);
    size_t errors = 0;
    size_t differences = 0;
    for (size_t i = 0; i < COUNT; i++) {
        errors += bits[i] != sent[i];
        differences += bits[i] != (packed[i / 8] >> (7 - i % 8) & 1);
    }
    assert_in_range(errors, 5, 200);
    assert_in_range(differences, 0, errors / 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(an_impulse_spells_the_generators),
        ARENA_TEST(the_encoder_follows_the_trellis),
        ARENA_TEST(the_plain_decoder_finds_the_best_code_word),
        ARENA_TEST(the_fast_decoder_equals_the_plain_one),
        ARENA_TEST(a_generator_without_both_end_taps_is_refused),
        ARENA_TEST(libfec_makes_the_same_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
