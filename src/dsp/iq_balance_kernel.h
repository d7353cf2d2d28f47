// The vector kernels behind iq_balance.h.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

// Σ ((in[n] - mean)·gain)²
typedef cf32 IqSquaresKernel(const cf32 *in, size_t count, cf32 mean, float gain);
SIMD_DECLARE(IqSquaresKernel, iq_sum_squares);

typedef void IqImageKernel(const cf32 *in, cf32 *out, size_t count, cf32 image);
SIMD_DECLARE(IqImageKernel, iq_remove_image);
