#include "fec/block/reed_solomon.h"
#include "support/testing.h"

enum {
    SYMBOLS = RS_WORD_BITS / RS_SYMBOL_BITS,
    CORRECTABLE = 8,
};

static ReedSolomon *make_code(Arena *arena) {
    Error error;
    ReedSolomon *code = reed_solomon_create(arena, &error);
    assert_ok(code, error);
    return code;
}

static unsigned times_alpha(unsigned element) {
    return element << 1 ^ (element & 0x20 ? 0x43 : 0);
}

static void words_have_the_stated_roots(void **state) {
    const uint8_t *bits = random_bits(*state, &(Random){1}, RS_DATA_BITS);
    uint8_t word[RS_WORD_BITS];
    reed_solomon_encode(make_code(*state), bits, 1, word);
    assert_memory_equal(word, bits, RS_DATA_BITS);
    for (unsigned root = 1; root <= 2 * CORRECTABLE; root++) {
        unsigned value = 0;
        for (size_t symbol = 0; symbol < SYMBOLS; symbol++) {
            for (unsigned power = 0; power < root; power++) {
                value = times_alpha(value);
            }
            for (size_t bit = 0; bit < RS_SYMBOL_BITS; bit++) {
                value ^= (unsigned)word[(symbol + 1) * RS_SYMBOL_BITS - 1 - bit] << bit;
            }
        }
        assert_int_equal(value, 0);
    }
}

static void corrects_eight_symbols_and_passes_more_on(void **state) {
    ReedSolomon *code = make_code(*state);
    Random random = {2};
    for (unsigned trial = 0; trial < 200; trial++) {
        const uint8_t *bits = random_bits(*state, &random, RS_DATA_BITS);
        uint8_t word[RS_WORD_BITS];
        reed_solomon_encode(code, bits, 1, word);
        const unsigned errors = trial % (CORRECTABLE + 3);
        const size_t first = random_below(&random, SYMBOLS);
        for (size_t i = 0; i < errors; i++) {
            word[(first + 5 * i) % SYMBOLS * RS_SYMBOL_BITS +
                 random_below(&random, RS_SYMBOL_BITS)] ^= 1;
        }
        uint8_t decided[RS_DATA_BITS];
        reed_solomon_decode(code, word, 1, decided);
        assert_memory_equal(decided, errors <= CORRECTABLE ? bits : word, RS_DATA_BITS);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(words_have_the_stated_roots),
        ARENA_TEST(corrects_eight_symbols_and_passes_more_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
