// The vector kernel behind product.h.
#pragma once

#include "dsp/simd.h"
#include "fec/block/product.h"

enum {
    AXES = 3
};

typedef struct ProductCube {
    const BlockTrellis *trellis;
    size_t side, checks; // data and parity bits in a line
    size_t data_bits, code_bits;
    float *state;   // for each vector of words: the LLRs, then each axis's extrinsic ones
    float *scratch; // forward and backward metrics of one line, and the cube's posteriors
} ProductCube;

// Where a line of the cube starts, and the distance between its bits.
typedef struct CubeLine {
    size_t first, stride;
    size_t parity; // its first parity bit in the word
} CubeLine;

static inline CubeLine cube_line(const ProductCube *cube, size_t axis, size_t line) {
    const size_t stride = axis == 0 ? 1 : axis == 1 ? cube->side : cube->side * cube->side;
    return (CubeLine){line / stride * stride * cube->side + line % stride, stride,
                      cube->data_bits + (axis * cube->side * cube->side + line) * cube->checks};
}

typedef void ProductKernel(const ProductCube *cube, const WordPass *pass);
SIMD_DECLARE(ProductKernel, product_iterate);

// Decodes one word along one axis, and adds what it finds to `extrinsic`.
typedef void ProductAxisKernel(const ProductCube *cube, size_t axis, const float *soft,
                               const float *prior, float *extrinsic);
SIMD_DECLARE(ProductAxisKernel, product_run_axis);
