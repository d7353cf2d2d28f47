// The convolutional encoder and both Viterbi decoders.
#include "fec/viterbi_plain.h"
#include "support/testing.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(an_impulse_spells_the_generators),
        ARENA_TEST(the_encoder_follows_the_trellis),
        ARENA_TEST(the_plain_decoder_finds_the_best_code_word),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
