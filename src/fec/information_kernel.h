// The vector kernel behind information.h.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

// Σ log2(1 + 2^(-scale·x)), and what Newton's method needs to lower it: its fall with the scale,
// and its curvature.
typedef struct Doubt {
    double loss, fall, curvature;
} Doubt;

// x is an LLR, signed so that positive is right.
typedef Doubt DoubtKernel(const uint8_t *bits, const float *llrs, size_t count, float scale);

SIMD_DECLARE(DoubtKernel, information_doubt);
