// What sum-product decoders do with rows of probabilities: see app.h. For *_kernel.c files only.
#pragma once

#include "dsp/vector.h"
#include "fec/conv/app.h"

// Adding to -0 is exact for every value, so the compiler may leave the addition out.
#define NOTHING (-0.0f)

// From 1/x to 1.125/x in one integer subtraction, which is enough to keep a recursion in range.
VECTOR_INLINE vf vf_rough_inverse(vf x) {
    return (vf)(0x7F000000 - (vi32)x);
}

VECTOR_INLINE vf rows_sum(const vf *rows, size_t count) {
    vf even = rows[0];
    vf odd = rows[1];
    for (size_t i = 2; i < count; i += 2) {
        even += rows[i];
        if (i + 1 < count) {
            odd += rows[i + 1];
        }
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

// Shifts a step's decisions into `word`, the last one first, from the posteriors of its inputs.
VECTOR_INLINE vu32 push_decisions(unsigned input_bits, const vf *posteriors, vu32 word) {
    for (unsigned bit = input_bits; bit-- > 0;) {
        vf sums[2] = {vf_splat(NOTHING), vf_splat(NOTHING)};
        for (unsigned input = 0; input < 1u << input_bits; input++) {
            sums[input >> bit & 1] += posteriors[input];
        }
        word = (word << 8) - (vu32)(sums[1] > sums[0]);
    }
    return word;
}
