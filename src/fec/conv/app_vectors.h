// What sum-product decoders do with rows of probabilities: see app.h. For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"
#include "fec/conv/app.h"

// From 1/x to 1.125/x in one integer subtraction, which is enough to keep a recursion in range.
VECTOR_INLINE vf vf_rough_inverse(vf x) {
    return (vf)(0x7F000000 - (vi32)x);
}

VECTOR_INLINE vf rows_sum(const vf *rows, size_t count) {
    vf even = rows[0];
    vf odd = rows[1];
    for (size_t i = 2; i < count; i += 2) {
        even += rows[i];
        odd += rows[i + 1];
    }
    return even + odd;
}

VECTOR_INLINE void rows_fill(vf *rows, size_t count, float value) {
    for (size_t i = 0; i < count; i++) {
        rows[i] = vf_splat(value);
    }
}

VECTOR_INLINE void rows_copy(const vf *from, size_t count, vf *to) {
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

// Brings one step's weights into the range of symbol probabilities.
VECTOR_INLINE void rows_normalise(const vf *weights, size_t count, vf *probabilities) {
    const vf scale = vf_rough_inverse(rows_sum(weights, count));
    for (size_t i = 0; i < count; i++) {
        probabilities[i] = weights[i] * scale + APP_FLOOR;
    }
}

// Each segment starts as the one before it ended; the first starts in state `known`.
VECTOR_INLINE void states_hand_on(const vf *ends, size_t count, size_t known, float least,
                                  vf *starts) {
    for (size_t state = 0; state < count; state++) {
        const vf end = ends[state];
        vf start = {state == known ? 1.0f : least};
        for (int lane = 1; lane < VF_LANES; lane++) {
            start[lane] = end[lane - 1];
        }
        starts[state] = start;
    }
}

// Each segment ends as the one after it started; the last ends in state `known`.
VECTOR_INLINE void states_hand_back(vf *states, size_t count, size_t known, float least) {
    for (size_t state = 0; state < count; state++) {
        const vf start = states[state];
        vf end = vf_splat(state == known ? 1.0f : least);
        for (int lane = 1; lane < VF_LANES; lane++) {
            end[lane - 1] = start[lane];
        }
        states[state] = end;
    }
}
