#include "dsp/bits.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/bits_kernel.h"

// A product with this scatters a byte over eight.
#define DIAGONAL 0x8040201008040201u
#define LOW_BITS 0x0101010101010101u

static inline void unpack_byte(uint8_t byte, size_t count, uint8_t *bits) {
    const uint64_t word = htole64(((byte * DIAGONAL) >> 7) & LOW_BITS);
    memcpy(bits, &word, count);
}

void bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes) {
    SIMD_SELECT(bits_pack)(bits, count, bytes);
}

void bits_unpack(const uint8_t *bytes, size_t count, uint8_t *bits) {
    const size_t whole = count / 8;
    for (size_t i = 0; i < whole; i++) {
        unpack_byte(bytes[i], 8, bits + 8 * i);
    }
    if (count % 8) {
        unpack_byte(bytes[whole], count % 8, bits + 8 * whole);
    }
}

// Without the instruction, which the baseline lacks, the builtin would call a library.
static inline size_t count_ones(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    return (size_t)(((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * LOW_BITS >> 56);
}

size_t bits_distance(const uint8_t *a, const uint8_t *b, size_t count) {
    uint32_t distance = 0;
    for (size_t i = 0; i < count; i++) {
        distance += (uint32_t)abs(a[i] - b[i]); // a sum of absolute differences has an instruction
    }
    return distance;
}

size_t bytes_distance(const uint8_t *a, const uint8_t *b, size_t byte_count) {
    size_t distance = 0;
    size_t i = 0;
    for (uint64_t x = 0, y = 0; i + sizeof x <= byte_count; i += sizeof x) {
        memcpy(&x, a + i, sizeof x);
        memcpy(&y, b + i, sizeof y);
        distance += x == y ? 0 : count_ones(x ^ y);
    }
    for (; i < byte_count; i++) {
        distance += count_ones(a[i] ^ b[i]);
    }
    return distance;
}

void bits_add_plane(const uint8_t *bits, size_t count, unsigned plane, uint8_t *planes) {
    SIMD_SELECT(bits_add_plane)(bits, count, plane, planes);
}

size_t bits_count_wrong_signs(const int16_t *llrs, const uint8_t *planes, unsigned plane,
                              size_t count) {
    return SIMD_SELECT(bits_count_wrong_signs)(llrs, planes, plane, count);
}
