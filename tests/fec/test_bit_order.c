// Interleavers and puncturing patterns.
#include <stdlib.h>

#include "fec/bit_order.h"
#include "fec/interleaver.h"
#include "fec/puncture.h"
#include "support/testing.h"

static void assert_permutation(Arena *arena, const uint32_t *order, size_t count) {
    bool *seen = ARENA_NEW(arena, bool, count);
    for (size_t i = 0; i < count; i++) {
        assert_in_range(order[i], 0, count - 1);
        assert_false(seen[order[i]]);
        seen[order[i]] = true;
    }
}

static void random_orders_permute_and_follow_the_seed(void **state) {
    uint32_t first[500];
    uint32_t second[500];
    for (size_t count = 1; count <= COUNT_OF(first); count += 83) {
        interleaver_random(first, count, 1);
        assert_permutation(*state, first, count);
    }
    interleaver_random(first, 500, 1);
    interleaver_random(second, 500, 2);
    assert_memory_not_equal(first, second, sizeof first);
}

static void a_block_is_written_by_columns(void **state) {
    (void)state;
    uint32_t order[6];
    interleaver_block(order, 2, 3);
    assert_memory_equal(order, ((uint32_t[]){0, 2, 4, 1, 3, 5}), sizeof order);
}

static void a_polynomial_must_permute(void **state) {
    uint32_t order[400];
    Error error;
    assert_ok(interleaver_qpp(*state, order, 400, 151, 40, &error), error);
    assert_permutation(*state, order, 400);
    assert_int_equal(order[7], (151 * 7 + 40 * 49) % 400);
    assert_false(interleaver_qpp(*state, order, 400, 150, 40, &error));
    assert_contains(error.message, "does not permute");
}

static void the_spread_is_met_or_refused(void **state) {
    static const unsigned cases[][2] = {{1, 0}, {256, 10}, {400, 12}, {4096, 32}, {8192, 60}};
    uint32_t *order = ARENA_NEW(*state, uint32_t, 8192);
    Error error;
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        const unsigned count = cases[c][0];
        const unsigned spread = cases[c][1];
        assert_ok(interleaver_s_random(*state, order, count, spread, c, &error), error);
        assert_permutation(*state, order, count);
        for (size_t i = 0; i < count; i++) {
            for (size_t j = i + 1; j < count && j <= i + spread; j++) {
                assert_true(labs((long)order[i] - (long)order[j]) > spread);
            }
        }
    }
    assert_false(interleaver_s_random(*state, order, 400, 15, 1, &error));
    assert_contains(error.message, "the most is 14");
}

static void puncturing_chains_with_an_interleaver(void **state) {
    (void)state;
    uint32_t kept[6];
    assert_int_equal(puncture_order("110/101", 4, NULL), 6);
    assert_int_equal(puncture_order("110/101", 4, kept), 6);
    assert_memory_equal(kept, ((uint32_t[]){0, 1, 2, 5, 6, 7}), sizeof kept);

    uint32_t order[6];
    interleaver_block(order, 2, 3);
    order_chain(kept, order, 6);
    float sent[6];
    order_gather_soft(order, 6, (float[]){1, 2, 3, 4, 5, 6, 7, 8}, sent);
    assert_memory_equal(sent, ((float[]){1, 3, 7, 2, 6, 8}), sizeof sent);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        ARENA_TEST(random_orders_permute_and_follow_the_seed),
        ARENA_TEST(a_block_is_written_by_columns),
        ARENA_TEST(a_polynomial_must_permute),
        ARENA_TEST(the_spread_is_met_or_refused),
        ARENA_TEST(puncturing_chains_with_an_interleaver),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
