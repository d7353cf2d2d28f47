// The bit kernels against loops over single bits, at every level and at awkward lengths.
#include "dsp/bits.h"
#include "support/testing.h"

static const size_t lengths[] = {1, 31, 64, 333, 70001};

static uint8_t *draw_bits(Arena *arena, Random *random, size_t count) {
    uint8_t *bits = ARENA_NEW(arena, uint8_t, count);
    for (size_t i = 0; i < count; i++) {
        bits[i] = random_next(random) >> 63;
    }
    return bits;
}

static void check_packing(Arena *arena, Random *random, size_t count) {
    const uint8_t *bits[] = {draw_bits(arena, random, count), draw_bits(arena, random, count)};
    const size_t size = divide_up(count, 8);
    uint8_t *bytes = ARENA_NEW(arena, uint8_t, 2 * size);
    bits_pack(bits[0], count, bytes);
    bits_pack(bits[1], count, bytes + size);
    size_t distance = 0;
    for (size_t i = 0; i < 8 * size; i++) {
        assert_int_equal(bytes[i / 8] >> (7 - i % 8) & 1, i < count ? bits[0][i] : 0);
        distance += i < count && bits[0][i] != bits[1][i];
    }
    assert_int_equal(bytes_distance(bytes, bytes + size, size), distance);
    assert_int_equal(bits_distance(bits[0], bits[1], count), distance);
}

static void check_planes(Arena *arena, Random *random, size_t count) {
    uint8_t *planes = ARENA_NEW(arena, uint8_t, count);
    int16_t *llrs = ARENA_NEW(arena, int16_t, count);
    size_t wrong[8] = {0};
    for (size_t i = 0; i < count; i++) {
        llrs[i] = (int16_t)random_next(random);
    }
    for (unsigned plane = 0; plane < COUNT_OF(wrong); plane++) {
        const uint8_t *bits = draw_bits(arena, random, count);
        bits_add_plane(bits, count, plane, planes);
        for (size_t i = 0; i < count; i++) {
            wrong[plane] += (llrs[i] < 0) != bits[i];
        }
    }
    for (unsigned plane = 0; plane < COUNT_OF(wrong); plane++) {
        assert_int_equal(bits_count_wrong_signs(llrs, planes, plane, count), wrong[plane]);
    }
}

static void kernels_match_loops_over_bits(void **state) {
    Random random = {1};
    FOR_EACH_SIMD_LEVEL {
        for (size_t i = 0; i < COUNT_OF(lengths); i++) {
            check_packing(*state, &random, lengths[i]);
            check_planes(*state, &random, lengths[i]);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {ARENA_TEST(kernels_match_loops_over_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
