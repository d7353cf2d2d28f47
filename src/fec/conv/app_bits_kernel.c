// Between the likelihood ratios r_k of independent bits and the probabilities of their symbols:
//     P(symbol) ∝ Π r_k, over the symbol's zeros
// A bit's extrinsic ratio is the sum of extrinsic(symbol)·Π r_k over the symbols in which it is 0,
// over that sum where it is 1. Both leave its own r_k out.
#include "fec/conv/app_kernel.h"

#include "fec/conv/app_vectors.h"

VECTOR_INLINE void invert_labels(SymbolBits bits, uint8_t *symbol_of) {
    for (unsigned symbol = 0; symbol < MIN(1u << bits.count, TRELLIS_MAX_LABELS); symbol++) {
        symbol_of[bits.labels ? bits.labels[symbol] : symbol] = (uint8_t)symbol;
    }
}

// The product of the likelihood ratios of the label's zeros, but for bit number `except`.
VECTOR_INLINE vf label_weight(const vf *ratios, unsigned count, unsigned label, unsigned except) {
    vf weight = vf_splat(1.0f);
    for (unsigned bit = 0; bit < count; bit++) {
        if (bit != except && !(label >> bit & 1)) {
            weight *= ratios[bit];
        }
    }
    return weight;
}

VECTOR_INLINE void join(unsigned count, const uint8_t *symbol_of, const vf *ratios, size_t steps,
                        vf *symbols) {
    for (size_t step = 0; step < steps; step++, ratios += count, symbols += 1u << count) {
        vf weights[TRELLIS_MAX_LABELS];
        for (unsigned label = 0; label < 1u << count; label++) {
            weights[label] = label_weight(ratios, count, label, count);
        }
        rows_normalise(weights, 1u << count, weights);
        for (unsigned label = 0; label < 1u << count; label++) {
            symbols[symbol_of[label]] = weights[label];
        }
    }
}

void SIMD_KERNEL(app_join_bits)(SymbolBits bits, const float *ratios, size_t steps,
                                float *symbols) {
    uint8_t symbol_of[TRELLIS_MAX_LABELS] = {0};
    invert_labels(bits, symbol_of);
    if (bits.count == 1) {
        join(1, symbol_of, (const vf *)ratios, steps, (vf *)symbols);
    } else if (bits.count == 2) {
        join(2, symbol_of, (const vf *)ratios, steps, (vf *)symbols);
    } else if (bits.count == 3) {
        join(3, symbol_of, (const vf *)ratios, steps, (vf *)symbols);
    } else {
        join(4, symbol_of, (const vf *)ratios, steps, (vf *)symbols);
    }
}

VECTOR_INLINE void split(unsigned count, const uint8_t *symbol_of, const vf *extrinsics,
                         const vf *ratios, size_t steps, vf *out) {
    for (size_t step = 0; step < steps; step++, extrinsics += 1u << count) {
        vf given[CONV_MAX_OUTPUTS];
        rows_copy(ratios + step * count, count, given);
#pragma GCC unroll 4
        for (unsigned bit = 0; bit < count; bit++) {
            vf sums[2] = {0};
            for (unsigned label = 0; label < 1u << count; label++) {
                sums[label >> bit & 1] +=
                    extrinsics[symbol_of[label]] * label_weight(given, count, label, bit);
            }
            out[step * count + bit] =
                vf_min(vf_max(sums[0] / sums[1], vf_splat(APP_FLOOR)), vf_splat(1.0f / APP_FLOOR));
        }
    }
}

void SIMD_KERNEL(app_split_symbols)(SymbolBits bits, const float *extrinsics, const float *ratios,
                                    size_t steps, float *bit_extrinsics) {
    uint8_t symbol_of[TRELLIS_MAX_LABELS] = {0};
    invert_labels(bits, symbol_of);
    const vf *symbols = (const vf *)extrinsics;
    if (bits.count == 1) {
        split(1, symbol_of, symbols, (const vf *)ratios, steps, (vf *)bit_extrinsics);
    } else if (bits.count == 2) {
        split(2, symbol_of, symbols, (const vf *)ratios, steps, (vf *)bit_extrinsics);
    } else if (bits.count == 3) {
        split(3, symbol_of, symbols, (const vf *)ratios, steps, (vf *)bit_extrinsics);
    } else {
        split(4, symbol_of, symbols, (const vf *)ratios, steps, (vf *)bit_extrinsics);
    }
}
