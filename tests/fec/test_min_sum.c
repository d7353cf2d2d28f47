// The min-sum decoder against a plain one, and the choice between it and belief propagation.
#include <stdlib.h>

#include "fec/ldpc/ldpc.h"
#include "fec/ldpc/min_sum_kernel.h"
#include "support/testing.h"

enum {
    WORDS = 70,
    BITS = 125,
    EDGES = 3 * BITS,
    ITERATIONS = 12,
    LIMIT = (INT16_MAX - MIN_SUM_CHANNEL_LIMIT) / 3,
};

typedef struct PlainWord {
    int bits[BITS], edges[EDGES];
    bool done;
} PlainWord;

static void plain_check(const uint32_t *columns, size_t weight, int *bits, int *edges) {
    int incoming[BITS];
    for (size_t k = 0; k < weight; k++) {
        incoming[k] = bits[columns[k]] - edges[k];
    }
    for (size_t k = 0; k < weight; k++) {
        int least = LIMIT;
        int sign = 1;
        for (size_t other = 0; other < weight; other++) {
            least = other == k ? least : MIN(least, abs(incoming[other]));
            sign = other != k && incoming[other] < 0 ? -sign : sign;
        }
        edges[k] = sign * (least * MIN_SUM_SCALE >> 16);
        bits[columns[k]] = incoming[k] + edges[k];
    }
}

static void plain_iterate(const CheckMatrix *matrix, PlainWord *word) {
    for (size_t check = 0; check < matrix->checks; check++) {
        const size_t first = matrix->starts[check];
        plain_check(matrix->columns + first, matrix->starts[check + 1] - first, word->bits,
                    word->edges + first);
    }
    word->done = true;
    for (size_t check = 0; check < matrix->checks; check++) {
        bool odd = false;
        for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
            odd ^= word->bits[matrix->columns[edge]] < 0;
        }
        word->done &= !odd;
    }
}

// The word of zeros at many SNRs, so that words finish at different times. Some are far too sure.
static float *noisy_words(Arena *arena, size_t bits) {
    Error error;
    float *soft = ARENA_NEW(arena, float, WORDS *bits);
    gaussian_add(gaussian_create(arena, 1, &error), soft, WORDS * bits, 2.0f);
    for (size_t i = 0; i < WORDS * bits; i++) {
        soft[i] = (soft[i] + 1.0f + 0.3f * (float)(i / bits % 9)) * (i / bits % 7 ? 1.0f : 1e6f);
    }
    return soft;
}

// The caller gives up on one word in each iteration.
static void compare_with_plain(Arena *arena, const WordGraph *graph, MinSum *decoder) {
    const float *soft = noisy_words(arena, graph->code_bits);
    PlainWord *plain = ARENA_NEW(arena, PlainWord, WORDS);
    for (size_t i = 0; i < WORDS * graph->code_bits; i++) {
        plain[i / graph->code_bits].bits[i % graph->code_bits] =
            (int)CLAMP(soft[i] * MIN_SUM_LLR_ONE, -MIN_SUM_CHANNEL_LIMIT, MIN_SUM_CHANNEL_LIMIT);
    }
    bool done[WORDS] = {0};
    uint8_t bits[WORDS * BITS] = {0};
    uint8_t expected[WORDS * BITS] = {0};
    for (unsigned iteration = 0; iteration < ITERATIONS; iteration++) {
        done[5 * iteration] = plain[5 * iteration].done = true;
        min_sum_iterate(decoder, &(WordPass){iteration, WORDS, soft, done, bits});
        for (size_t word = 0; word < WORDS; word++) {
            if (!plain[word].done) {
                plain_iterate(graph->matrix, &plain[word]);
                for (size_t i = 0; i < BITS; i++) {
                    expected[word * BITS + i] = plain[word].bits[graph->data_places[i]] < 0;
                }
            }
            assert_int_equal(done[word], plain[word].done);
        }
        assert_memory_equal(bits, expected, sizeof bits);
    }
    assert_between(decoder->group_count * decoder->lanes, 1,
                   WORDS - 1); // words have moved together
}

static void it_equals_the_plain_decoder_at_every_level(void **state) {
    Error error;
    uint32_t places[BITS];
    for (uint32_t i = 0; i < BITS; i++) {
        places[i] = BITS - 1 - i;
    }
    for (size_t checks = 64; checks <= 100; checks += 18) { // rows of 3 to 6
        const WordGraph graph = {ldpc_draw_matrix(*state, checks, BITS, 3, &error), BITS - 4, BITS,
                                 places};
        FOR_EACH_SIMD_LEVEL {
            MinSum *decoder = min_sum_create(*state, &graph, WORDS, &error);
            compare_with_plain(*state, &graph, decoder);
            compare_with_plain(*state, &graph, decoder); // the second batch must forget the first
        }
    }
}

static bool decides_as_auto(Arena *arena, const CheckMatrix *matrix, LdpcAlgorithm algorithm) {
    Error error;
    WordCode *codes[] = {ldpc_create(arena, matrix, WORDS, &error),
                         ldpc_create_with(arena, matrix, algorithm, WORDS, &error)};
    const size_t count = WORDS * codes[0]->data_bits;
    uint8_t *bits = ARENA_NEW(arena, uint8_t, 2 * count);
    for (size_t i = 0; i < 2; i++) {
        codes[i]->iterate(codes[i], &(WordPass){0, WORDS, noisy_words(arena, codes[i]->code_bits),
                                                (bool[WORDS]){0}, bits + i * count});
    }
    return memcmp(bits, bits + count, count) == 0;
}

static void only_short_regular_codes_get_it_by_default(void **state) {
    Error error;
    CheckMatrix *paper = ldpc_draw_matrix(*state, 192, 256, 1, &error);
    assert_true(decides_as_auto(*state, paper, LDPC_MIN_SUM));
    assert_false(decides_as_auto(*state, paper, LDPC_BELIEF_PROPAGATION));
    CheckMatrix punctured = *paper;
    punctured.punctured = 8;
    CheckMatrix irregular = *paper;
    irregular.checks--;
    const CheckMatrix *others[] = {&punctured, &irregular,
                                   ldpc_draw_matrix(*state, 768, 1024, 1, &error),
                                   ldpc_draw_matrix(*state, 96, 256, 1, &error)};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        assert_true(decides_as_auto(*state, others[i], LDPC_BELIEF_PROPAGATION));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(it_equals_the_plain_decoder_at_every_level),
        ARENA_TEST(only_short_regular_codes_get_it_by_default),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
