// Arithmetic on 8-bit lanes, where sums saturate. For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"

typedef int8_t vi8 __attribute__((vector_size(VECTOR_BYTES), may_alias));

// `plain` says what the x86 instruction does to the lanes a[i] and b[i].
#ifdef VECTOR_X86
#define BYTE_OPERATION(type, name, instruction, plain)                                             \
    VECTOR_INLINE type type##_##name(type a, type b) {                                             \
        return (type)VECTOR_X86(instruction)((NativeIntegers)a, (NativeIntegers)b);                \
    }
#else
#define BYTE_OPERATION(type, name, instruction, plain)                                             \
    VECTOR_INLINE type type##_##name(type a, type b) {                                             \
        vu8 result = {0};                                                                          \
        for (int i = 0; i < VECTOR_BYTES; i++) {                                                   \
            result[i] = (uint8_t)(plain);                                                          \
        }                                                                                          \
        return (type)result;                                                                       \
    }
#endif

BYTE_OPERATION(vu8, min, min_epu8, MIN(a[i], b[i]))
BYTE_OPERATION(vu8, max, max_epu8, MAX(a[i], b[i]))
BYTE_OPERATION(vu8, sum, adds_epu8, a[i] + MIN(b[i], (uint8_t)~a[i]))
BYTE_OPERATION(vu8, difference, subs_epu8, a[i] - MIN(a[i], b[i]))
BYTE_OPERATION(vi8, sum, adds_epi8, CLAMP(a[i] + b[i], INT8_MIN, INT8_MAX))
BYTE_OPERATION(vi8, difference, subs_epi8, CLAMP(a[i] - b[i], INT8_MIN, INT8_MAX))

VECTOR_INLINE vi8 vi8_splat(int8_t x) {
    return x - (vi8){0};
}

VECTOR_INLINE vi8 vi8_max(vi8 a, vi8 b) {
#if VECTOR_BYTES > 16
    return (vi8)VECTOR_X86(max_epi8)((NativeIntegers)a, (NativeIntegers)b);
#else
    return (a & (a > b)) | (b & ~(a > b));
#endif
}

// Bit i is set where lane i is negative.
VECTOR_INLINE uint64_t vi8_signs(vi8 v) {
#if VECTOR_BYTES == 64
    return _mm512_movepi8_mask((NativeIntegers)v);
#elif defined(VECTOR_X86)
    return (uint32_t)VECTOR_X86(movemask_epi8)((NativeIntegers)v);
#else
    const uint64_t tops = 0x8080808080808080u;
    const uint64_t gather = 0x0002040810204081u; // brings bit 8i + 7 to bit 56 + i
    uint64_t halves[2];
    memcpy(halves, &v, sizeof halves);
    return (halves[0] & tops) * gather >> 56 | (halves[1] & tops) * gather >> 56 << 8;
#endif
}

// The even and the odd lanes on 16 bits, and back.
VECTOR_INLINE vi16 vi8_evens(vi8 v) {
    return (vi16)((vu16)v << 8) >> 8;
}

VECTOR_INLINE vi16 vi8_odds(vi8 v) {
    return (vi16)v >> 8;
}

VECTOR_INLINE vi8 vi8_join(vi16 evens, vi16 odds) {
    return (vi8)(((vu16)evens & 0xFF) | (vu16)odds << 8);
}
