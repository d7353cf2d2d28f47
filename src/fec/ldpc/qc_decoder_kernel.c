// A check sends each edge the box-plus of the other edges' LLRs. For magnitudes a and b,
//
//     a ⊞ b = min(a, b) − g(|a − b|) + g(a + b),    g(x) = ln(1 + e^−x) ≈ max(T − x, 0)²/(4T).
//
// Checks of few edges, which carry the low rates, work that out forward and backward. The core's
// use the approximate min* rule of Jones, Vallés, Smith and Villasenor: the weakest edge gets the
// box-plus of the others, and they all get the box-plus of every edge.
#include "fec/ldpc/qc_decoder_kernel.h"

#include "dsp/vector.h"

enum {
    CORRECTION_REACH = 64, // T
    CORRECTION_SHIFT = 8,  // log2(4T)
    MOST_EXACT_DEGREE = 5,
};

VECTOR_INLINE vi16 box_plus(vi16 a, vi16 b) {
    const vi16 reach = vi16_splat(CORRECTION_REACH);
    const vi16 least = vi16_min(a, b);
    const vi16 apart = vi16_min(vi16_max(a, b) - least, reach);
    const vi16 together = vi16_min(a + b, reach);
    const vi16 correction = (together - apart) * (2 * CORRECTION_REACH - apart - together);
    return least - ((correction + (1 << (CORRECTION_SHIFT - 1))) >> CORRECTION_SHIFT);
}

VECTOR_INLINE vi16 magnitude_of(vi16 llr) {
    return vi16_min(vi16_abs(llr), vi16_splat(QC_MESSAGE_LIMIT));
}

// `own` is the magnitude of the row's parity.
VECTOR_INLINE void combine_exactly(vi16 *magnitudes, vi16 own, unsigned degree) {
    vi16 before[MOST_EXACT_DEGREE] = {own};
    for (unsigned e = 1; e < degree; e++) {
        before[e] = box_plus(before[e - 1], magnitudes[e - 1]);
    }
    vi16 after = magnitudes[degree - 1];
    magnitudes[degree - 1] = before[degree - 1];
    for (unsigned e = degree - 1; e-- > 0;) {
        const vi16 here = magnitudes[e];
        magnitudes[e] = box_plus(before[e], after);
        after = box_plus(after, here);
    }
}

VECTOR_INLINE void combine_by_min_star(vi16 *magnitudes, vi16 own, unsigned degree) {
    vi16 least = vi16_min(own, magnitudes[0]);
    vi16 others = vi16_max(own, magnitudes[0]);
    for (unsigned e = 1; e < degree; e++) {
        others = box_plus(others, vi16_max(least, magnitudes[e]));
        least = vi16_min(least, magnitudes[e]);
    }
    const vi16 all = box_plus(others, least);
    for (unsigned e = 0; e < degree; e++) {
        magnitudes[e] = vi16_select(magnitudes[e] == least, others, all);
    }
}

// Returns -1 in the lanes whose check was not met.
VECTOR_INLINE vi16 update_checks(const QcLayer *layer, size_t z, unsigned degree, bool in_core) {
    vi16 *messages = (vi16 *)(layer->messages + z * degree);
    const vi16 own = in_core ? vi16_splat(QC_MESSAGE_LIMIT) : vi16_load(layer->parity + z);
    vi16 incoming[QC_MAX_DEGREE];
    vi16 magnitudes[QC_MAX_DEGREE];
    vi16 signs = own;
    vi16 syndrome = {0};
    for (unsigned e = 0; e < degree; e++) {
        const size_t place = (z + layer->rotations[e]) & (layer->lifting - 1);
        const vi16 total = vi16_load(layer->sources[e] + place);
        incoming[e] = total - messages[e];
        magnitudes[e] = magnitude_of(incoming[e]);
        signs ^= incoming[e];
        syndrome ^= total;
    }
    if (degree <= MOST_EXACT_DEGREE) {
        combine_exactly(magnitudes, magnitude_of(own), degree);
    } else {
        combine_by_min_star(magnitudes, magnitude_of(own), degree);
    }
    for (unsigned e = 0; e < degree; e++) {
        const vi16 negative = (signs ^ incoming[e]) >> 15;
        messages[e] = (magnitudes[e] ^ negative) - negative;
        *(vi16 *)(layer->targets[e] + z) = incoming[e] + messages[e];
    }
    return syndrome >> 15;
}

VECTOR_INLINE size_t update_layer(const QcLayer *shared, unsigned degree, bool in_core) {
    const QcLayer layer = *shared; // a copy, which no store can change
    vi16 unmet = {0};
    for (size_t z = 0; z < layer.lifting; z += VI16_LANES) {
        unmet -= update_checks(&layer, z, degree, in_core);
    }
    for (unsigned e = 0; e < degree; e++) {
        memcpy(layer.targets[e] + layer.lifting, layer.targets[e], QC_WRAP * sizeof(int16_t));
    }
    size_t count = 0;
    for (int lane = 0; in_core && lane < VI16_LANES; lane++) {
        count += (size_t)unmet[lane];
    }
    return count;
}

size_t SIMD_KERNEL(qc_update_layer)(const QcLayer *layer) {
    if (!layer->parity) {
        return update_layer(layer, layer->degree, true);
    }
    switch (layer->degree) {
    case 2:
        return update_layer(layer, 2, false);
    case 3:
        return update_layer(layer, 3, false);
    case 4:
        return update_layer(layer, 4, false);
    case 5:
        return update_layer(layer, 5, false);
    default:
        return update_layer(layer, layer->degree, false);
    }
}
