#include "dsp/bits.h"

#include <endian.h>
#include <string.h>

// A product with this gathers the low bits of eight bytes, or scatters a byte over eight.
#define DIAGONAL 0x8040201008040201u
#define LOW_BITS 0x0101010101010101u

static inline uint8_t pack_byte(const uint8_t *bits, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bits, count);
    return (uint8_t)((le64toh(word) * DIAGONAL) >> 56);
}

static inline void unpack_byte(uint8_t byte, size_t count, uint8_t *bits) {
    const uint64_t word = htole64(((byte * DIAGONAL) >> 7) & LOW_BITS);
    memcpy(bits, &word, count);
}

void bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes) {
    const size_t whole = count / 8;
    for (size_t i = 0; i < whole; i++) {
        bytes[i] = pack_byte(bits + 8 * i, 8);
    }
    if (count % 8) {
        bytes[whole] = pack_byte(bits + 8 * whole, count % 8);
    }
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

size_t bytes_distance(const uint8_t *a, const uint8_t *b, size_t byte_count) {
    size_t distance = 0;
    size_t i = 0;
    for (uint64_t x = 0, y = 0; i + sizeof x <= byte_count; i += sizeof x) {
        memcpy(&x, a + i, sizeof x);
        memcpy(&y, b + i, sizeof y);
        distance += x == y ? 0 : (size_t)__builtin_popcountll(x ^ y);
    }
    for (; i < byte_count; i++) {
        distance += (size_t)__builtin_popcount(a[i] ^ b[i]);
    }
    return distance;
}
