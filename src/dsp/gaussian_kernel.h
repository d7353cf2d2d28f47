// The vector kernels behind gaussian.h.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

enum {
    GAUSSIAN_LANES = 16, // at every level, so that every level draws the same stream
    GAUSSIAN_BATCH = 1024,
};

// One xoshiro128++ generator in each lane.
typedef struct GaussianState {
    uint32_t words[4][GAUSSIAN_LANES];
} GaussianState;

// Writes GAUSSIAN_BATCH values of unit variance.
typedef void GaussianFillKernel(GaussianState *state, float *out);
typedef void GaussianAddKernel(float *values, const float *normals, size_t count, float deviation);

SIMD_DECLARE(GaussianFillKernel, gaussian_fill);
SIMD_DECLARE(GaussianAddKernel, gaussian_add);
