// The vector kernels behind spreader.h and searcher.h. Symbols lie `stride` samples apart.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

enum {
    DS_RUN = 8 // samples in the widest vector; `length` is a multiple of it
};

// out[s·stride + n] += symbols[s] · shape[n], for n below `length`. `shape` is real, and holds each
// value twice. It may be longer than the stride.
typedef void DsSpreadKernel(const cf32 *symbols, size_t count, const cf32 *shape, size_t length,
                            size_t stride, cf32 *out);

// symbols[s] = Σ in[s·stride + n] · shape[n], with such a shape. `count` is at least DS_RUN.
typedef void DsDespreadKernel(const cf32 *in, size_t stride, const cf32 *shape, size_t length,
                              cf32 *symbols, size_t count);

// out[n] = Σ signs[s] · in[s·stride + n], for n below `length`.
typedef void DsFoldKernel(const cf32 *in, size_t stride, const float *signs, size_t count,
                          cf32 *out, size_t length);

SIMD_DECLARE(DsSpreadKernel, ds_spread_symbols);
SIMD_DECLARE(DsDespreadKernel, ds_despread_symbols);
SIMD_DECLARE(DsFoldKernel, ds_fold_symbols);
