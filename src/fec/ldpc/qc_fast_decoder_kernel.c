// Every row uses the approximate min* rule of qc_decoder_kernel.c, with a shorter box-plus:
//
//     a ⊞ b = max(min(a, b) − max(T − |a − b|, 0)/4, 0).
//
// Sums saturate.
#include "fec/ldpc/qc_fast_decoder_kernel.h"

#include "dsp/vector.h"

enum {
    CORRECTION_REACH = 11, // T, and what rounds the quotient
    CHANNEL_LIMIT = 2 * QC_FAST_MESSAGE_LIMIT - 8,
};

typedef int8_t vi8 __attribute__((vector_size(VECTOR_BYTES), may_alias));

// `plain` says what the x86 instruction does to the lanes a[i] and b[i].
#ifdef VECTOR_X86
#define BYTE_OPERATION(name, instruction, plain)                                                   \
    VECTOR_INLINE vi8 name(vi8 a, vi8 b) {                                                         \
        return (vi8)VECTOR_X86(instruction)((NativeIntegers)a, (NativeIntegers)b);                 \
    }
#else
#define BYTE_OPERATION(name, instruction, plain)                                                   \
    VECTOR_INLINE vi8 name(vi8 a, vi8 b) {                                                         \
        for (int i = 0; i < VECTOR_BYTES; i++) {                                                   \
            a[i] = (int8_t)(plain);                                                                \
        }                                                                                          \
        return a;                                                                                  \
    }
#endif

BYTE_OPERATION(smaller, min_epu8, MIN((uint8_t)a[i], (uint8_t)b[i]))
BYTE_OPERATION(larger, max_epu8, MAX((uint8_t)a[i], (uint8_t)b[i]))
BYTE_OPERATION(excess, subs_epu8, MAX((uint8_t)a[i] - (uint8_t)b[i], 0))
BYTE_OPERATION(limited_sum, adds_epi8, CLAMP(a[i] + b[i], INT8_MIN, INT8_MAX))
BYTE_OPERATION(limited_difference, subs_epi8, CLAMP(a[i] - b[i], INT8_MIN, INT8_MAX))

VECTOR_INLINE vi8 splat(int8_t x) {
    return x - (vi8){0};
}

VECTOR_INLINE vi8 box_plus(vi8 a, vi8 b) {
    const vi8 least = smaller(a, b);
    const vi8 nearness = excess(least + CORRECTION_REACH, larger(a, b));
    return excess(least, (vi8)((vu8)nearness >> 2));
}

// Larger than a message, so that the box-plus of many sure edges still reaches the limit.
VECTOR_INLINE vi8 magnitude_of(vi8 llr) {
    return smaller(smaller(llr, (vi8)(-(vu8)llr)), splat(2 * QC_FAST_MESSAGE_LIMIT));
}

// Returns the lanes whose check was not met, in their signs.
VECTOR_INLINE vi8 update_checks(const QcFastLayer *layer, size_t z, unsigned degree) {
    vi8 *messages = (vi8 *)(layer->messages + z * degree);
    vi8 signs = layer->parity ? (vi8)vf_load(layer->parity + z) : splat(INT8_MAX);
    vi8 least = magnitude_of(signs);
    vi8 others = {0};
    vi8 syndrome = {0};
    vi8 incoming[QC_MAX_DEGREE];
    vi8 magnitudes[QC_MAX_DEGREE];
    for (unsigned e = 0; e < degree; e++) {
        const size_t place = (z + layer->rotations[e]) & (layer->lifting - 1);
        const vi8 total = (vi8)vf_load(layer->sources[e] + place);
        incoming[e] = limited_difference(total, messages[e]);
        magnitudes[e] = magnitude_of(incoming[e]);
        signs ^= incoming[e];
        syndrome ^= total;
        const vi8 other = larger(least, magnitudes[e]);
        others = e == 0 ? other : box_plus(others, other);
        least = smaller(least, magnitudes[e]);
    }
    const vi8 all = smaller(box_plus(others, least), splat(QC_FAST_MESSAGE_LIMIT));
    const vi8 extra = smaller(others, splat(QC_FAST_MESSAGE_LIMIT)) - all;
    for (unsigned e = 0; e < degree; e++) {
        const vi8 negative = (signs ^ incoming[e]) < 0;
        const vi8 message = ((all + (extra & (magnitudes[e] == least))) ^ negative) - negative;
        messages[e] = message;
        *(vi8 *)(layer->targets[e] + z) = limited_sum(incoming[e], message);
    }
    return syndrome;
}

size_t SIMD_KERNEL(qc_update_fast_layer)(const QcFastLayer *shared) {
    const QcFastLayer layer = *shared; // a copy, which no store can change
    const unsigned degree = layer.degree;
    vu8 unmet = {0}; // at most QC_MAX_LIFTING/16 in a lane
    for (size_t z = 0; z < layer.lifting; z += VECTOR_BYTES) {
        unmet -= (vu8)(update_checks(&layer, z, degree) < 0);
    }
    for (unsigned e = 0; e < degree; e++) {
        memcpy(layer.targets[e] + layer.lifting, layer.targets[e], QC_FAST_WRAP);
    }
    size_t count = 0;
    for (int lane = 0; !layer.parity && lane < VECTOR_BYTES; lane++) {
        count += unmet[lane];
    }
    return count;
}

void SIMD_KERNEL(qc_narrow_llrs)(const int16_t *restrict wide, int8_t *restrict narrow,
                                 size_t count) {
    const int16_t limit = CHANNEL_LIMIT * (int)QC_LLR_ONE / QC_FAST_LLR_ONE;
    const int16_t scale = (int16_t)(256 * QC_FAST_LLR_ONE / QC_LLR_ONE + 0.5f);
    for (size_t i = 0; i < count; i++) {
        const int16_t limited = (int16_t)CLAMP(wide[i], -limit, limit);
        narrow[i] = (int8_t)((int16_t)(limited * scale + 128) >> 8);
    }
}
