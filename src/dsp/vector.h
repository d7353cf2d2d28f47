// Vector types at the width of the level being compiled. For *_kernel.c files only.
#pragma once

#include <string.h>

#include "base/numeric.h"
#include "dsp/simd.h"

// VECTOR_X86(op) names the intrinsic of this width; VECTOR_PAIRS(f) lists f(i) for each even lane.
#if defined(__AVX512F__)
#include <immintrin.h>
#define VECTOR_BYTES 64
#define VECTOR_X86(operation) _mm512_##operation
#define VECTOR_PAIRS(f) f(0), f(2), f(4), f(6), f(8), f(10), f(12), f(14)
typedef __m512i NativeIntegers;
#elif defined(__AVX2__)
#include <immintrin.h>
#define VECTOR_BYTES 32
#define VECTOR_X86(operation) _mm256_##operation
#define VECTOR_PAIRS(f) f(0), f(2), f(4), f(6)
typedef __m256i NativeIntegers;
#else
#define VECTOR_BYTES 16
#define VECTOR_PAIRS(f) f(0), f(2)
#ifdef __SSE2__
#include <emmintrin.h>
#define VECTOR_X86(operation) _mm_##operation
typedef __m128i NativeIntegers;
#endif
#endif

enum {
    VF_LANES = VECTOR_BYTES / 4,   // floats or 32-bit integers in a vector
    VF_SAMPLES = VECTOR_BYTES / 8, // interleaved complex samples in a vector
    VI16_LANES = VECTOR_BYTES / 2,
};

typedef float vf __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef int32_t vi32 __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint32_t vu32 __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef int16_t vi16 __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint16_t vu16 __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint8_t vu8 __attribute__((vector_size(VECTOR_BYTES), may_alias));

#define VECTOR_INLINE static inline __attribute__((always_inline))

// Loads and stores need no alignment.
VECTOR_INLINE vf vf_load(const void *source) {
    vf v;
    memcpy(&v, source, sizeof v);
    return v;
}

// For a value with several uses. GCC would otherwise load it again for each.
VECTOR_INLINE vf vf_load_once(const void *source) {
    vf v = vf_load(source);
#ifdef VECTOR_X86
    __asm__("" : "+v"(v));
#endif
    return v;
}

VECTOR_INLINE void vf_store(void *destination, vf v) {
    memcpy(destination, &v, sizeof v);
}

VECTOR_INLINE vi16 vi16_load(const void *source) {
    return (vi16)vf_load(source);
}

VECTOR_INLINE vf vf_splat(float x) {
    return x - (vf){0};
}

VECTOR_INLINE vi16 vi16_splat(int16_t x) {
    return x - (vi16){0};
}

// `mask` is the result of a comparison.
VECTOR_INLINE vf vf_select(vi32 mask, vf if_set, vf if_clear) {
    return (vf)((mask & (vi32)if_set) | (~mask & (vi32)if_clear));
}

VECTOR_INLINE vi16 vi16_select(vi16 mask, vi16 if_set, vi16 if_clear) {
    return (mask & if_set) | (~mask & if_clear);
}

VECTOR_INLINE vf vf_abs(vf v) {
    return (vf)((vi32)v & INT32_MAX);
}

#ifdef VECTOR_X86
VECTOR_INLINE vf vf_max(vf a, vf b) {
    return VECTOR_X86(max_ps)(a, b);
}

VECTOR_INLINE vf vf_min(vf a, vf b) {
    return VECTOR_X86(min_ps)(a, b);
}

VECTOR_INLINE vi16 vi16_max(vi16 a, vi16 b) {
    return (vi16)VECTOR_X86(max_epi16)((NativeIntegers)a, (NativeIntegers)b);
}

VECTOR_INLINE vi16 vi16_min(vi16 a, vi16 b) {
    return (vi16)VECTOR_X86(min_epi16)((NativeIntegers)a, (NativeIntegers)b);
}
#else
VECTOR_INLINE vf vf_max(vf a, vf b) {
    return vf_select(a > b, a, b);
}

VECTOR_INLINE vf vf_min(vf a, vf b) {
    return vf_select(a < b, a, b);
}

VECTOR_INLINE vi16 vi16_max(vi16 a, vi16 b) {
    return vi16_select(a > b, a, b);
}

VECTOR_INLINE vi16 vi16_min(vi16 a, vi16 b) {
    return vi16_select(a < b, a, b);
}
#endif

VECTOR_INLINE vi16 vi16_abs(vi16 v) {
#if VECTOR_BYTES > 16
    return (vi16)VECTOR_X86(abs_epi16)((NativeIntegers)v);
#else
    return vi16_max(v, -v);
#endif
}

VECTOR_INLINE vf vf_sqrt(vf v) {
    for (int lane = 0; lane < VF_LANES; lane++) {
        v[lane] = sqrtf(v[lane]);
    }
    return v;
}

VECTOR_INLINE float vf_sum(vf v) {
    float sum = 0.0f;
    for (int lane = 0; lane < VF_LANES; lane++) {
        sum += v[lane];
    }
    return sum;
}

// 2^x within 6e-6 of itself, for x up to 126. Below -125 it returns 2^-125, never a denormal.
VECTOR_INLINE vf vf_exp2(vf x) {
    const float rounder = 12582912.0f; // 1.5·2^23: adding it leaves the integer in the low bits
    x = vf_max(x, vf_splat(-125.0f));
    const vf shifted = x + rounder;
    const vf f = x - (shifted - rounder);
    const vf series =
        1.0f + f * (0.69312420f + f * (0.24022349f + f * (0.05590642f + f * 0.00967101f)));
    return (vf)((vu32)series + ((vu32)shifted << 23));
}

// log2(x) within 2e-5, for positive normal x.
VECTOR_INLINE vf vf_log2(vf x) {
    const vi32 exponent = ((vi32)x - 0x3F3504F3) >> 23; // leaves a mantissa from 1/√2 to √2
    const vf mantissa = (vf)((vu32)x - ((vu32)exponent << 23));
    const vf t = (mantissa - 1.0f) / (mantissa + 1.0f);
    const vf t2 = t * t;
    return __builtin_convertvector(exponent, vf) +
           t * (2.88539008f + t2 * (0.96179669f + t2 * 0.5893f));
}

// Interleaved complex samples: real parts in the even lanes, imaginary parts in the odd ones.
#define VECTOR_SWAPPED(i) (i) + 1, (i)
#define VECTOR_EVEN_TWICE(i) (i), (i)
#define VECTOR_ODD_TWICE(i) (i) + 1, (i) + 1
#define VECTOR_EVENS(i) 2 * (i), 2 * (i) + 2
#define VECTOR_ODDS(i) 2 * (i) + 1, 2 * (i) + 3
#define VECTOR_ZIP_LOW(i) (i) / 2, (i) / 2 + VF_LANES

VECTOR_INLINE vf vf_swap_parts(vf v) {
    return __builtin_shufflevector(v, v, VECTOR_PAIRS(VECTOR_SWAPPED));
}

// The real (or imaginary) parts of the samples in `first` and then `second`.
VECTOR_INLINE vf vf_real_parts(vf first, vf second) {
    return __builtin_shufflevector(first, second, VECTOR_PAIRS(VECTOR_EVENS));
}

VECTOR_INLINE vf vf_imaginary_parts(vf first, vf second) {
    return __builtin_shufflevector(first, second, VECTOR_PAIRS(VECTOR_ODDS));
}

// Samples made from the first half of the lanes of separate parts.
VECTOR_INLINE vf vf_join_low(vf real, vf imaginary) {
    return __builtin_shufflevector(real, imaginary, VECTOR_PAIRS(VECTOR_ZIP_LOW));
}

VECTOR_INLINE vf vf_splat_complex(cf32 x) {
    return vf_join_low(vf_splat(crealf(x)), vf_splat(cimagf(x)));
}

VECTOR_INLINE vf vf_complex_product(vf a, vf b) {
    const vf b_real = __builtin_shufflevector(b, b, VECTOR_PAIRS(VECTOR_EVEN_TWICE));
    const vf b_imaginary = __builtin_shufflevector(b, b, VECTOR_PAIRS(VECTOR_ODD_TWICE));
    const vf signs = vf_splat_complex(make_complex(-1.0f, 1.0f));
    return a * b_real + vf_swap_parts(a) * (b_imaginary * signs);
}

VECTOR_INLINE cf32 vf_complex_sum(vf v) {
    typedef float Pair __attribute__((vector_size(16))); // of samples
    Pair pairs[VF_SAMPLES / 2];
    memcpy(pairs, &v, sizeof v);
    Pair sum = pairs[0];
    for (size_t i = 1; i < COUNT_OF(pairs); i++) {
        sum += pairs[i];
    }
    return make_complex(sum[0] + sum[2], sum[1] + sum[3]);
}
