// Numbers in frames, most significant byte first.
#pragma once

#include "base/numeric.h"

static inline void wire_put(uint8_t **cursor, uint64_t value, size_t bytes) {
    while (bytes-- > 0) {
        *(*cursor)++ = (uint8_t)(value >> 8 * bytes);
    }
}

static inline uint64_t wire_take(const uint8_t **cursor, size_t bytes) {
    uint64_t value = 0;
    while (bytes-- > 0) {
        value = value << 8 | *(*cursor)++;
    }
    return value;
}

// The offset nearest to `near` that has these low bits. It is negative if that lies before 0.
static inline int64_t wire_widen(uint32_t low_bits, uint64_t near) {
    return (int64_t)near + (int32_t)(low_bits - (uint32_t)near);
}
