// Every row uses the approximate min* rule of qc_decoder_kernel.c, with a shorter box-plus:
//
//     a ⊞ b = max(min(a, b) − max(T − |a − b|, 0)/4, 0).
//
// Sums saturate.
#include "fec/ldpc/qc_fast_decoder_kernel.h"

#include "fec/byte_lanes.h"

enum {
    CORRECTION_REACH = 11, // T, and what rounds the quotient
    CHANNEL_LIMIT = 2 * QC_FAST_MESSAGE_LIMIT - 8,
};

VECTOR_INLINE vu8 box_plus(vu8 a, vu8 b) {
    const vu8 least = vu8_min(a, b);
    const vu8 nearness = vu8_difference(least + CORRECTION_REACH, vu8_max(a, b));
    return vu8_difference(least, nearness >> 2);
}

// Larger than a message, so that the box-plus of many sure edges still reaches the limit.
VECTOR_INLINE vu8 magnitude_of(vi8 llr) {
    return vu8_min(vu8_min((vu8)llr, -(vu8)llr), (vu8)vi8_splat(2 * QC_FAST_MESSAGE_LIMIT));
}

// Returns the lanes whose check was not met, in their signs.
VECTOR_INLINE vi8 update_checks(const QcFastLayer *layer, size_t z, unsigned degree) {
    vi8 *messages = (vi8 *)(layer->messages + z * degree);
    vi8 signs = layer->parity ? (vi8)vf_load(layer->parity + z) : vi8_splat(INT8_MAX);
    vu8 least = magnitude_of(signs);
    vu8 others = {0};
    vi8 syndrome = {0};
    vi8 incoming[QC_MAX_DEGREE];
    vu8 magnitudes[QC_MAX_DEGREE];
    for (unsigned e = 0; e < degree; e++) {
        const size_t place = (z + layer->rotations[e]) & (layer->lifting - 1);
        const vi8 total = (vi8)vf_load(layer->sources[e] + place);
        incoming[e] = vi8_difference(total, messages[e]);
        magnitudes[e] = magnitude_of(incoming[e]);
        signs ^= incoming[e];
        syndrome ^= total;
        const vu8 other = vu8_max(least, magnitudes[e]);
        others = e == 0 ? other : box_plus(others, other);
        least = vu8_min(least, magnitudes[e]);
    }
    const vu8 all = vu8_min(box_plus(others, least), (vu8)vi8_splat(QC_FAST_MESSAGE_LIMIT));
    const vu8 extra = vu8_min(others, (vu8)vi8_splat(QC_FAST_MESSAGE_LIMIT)) - all;
    for (unsigned e = 0; e < degree; e++) {
        const vi8 negative = (signs ^ incoming[e]) < 0;
        const vi8 message =
            ((vi8)(all + (extra & (vu8)(magnitudes[e] == least))) ^ negative) - negative;
        messages[e] = message;
        *(vi8 *)(layer->targets[e] + z) = vi8_sum(incoming[e], message);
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
