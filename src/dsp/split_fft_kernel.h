// One radix-4 pass over four runs of `quarter` samples, a multiple of 8. `out` may be `in`.
// twiddles[n] = exp(−j·2π·n / (4·quarter))
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

typedef void Radix4Kernel(const cf32 *in, cf32 *out, const cf32 *twiddles, size_t quarter);

// The FFT of run r then gives the bins r, r + 4, r + 8 and so on.
SIMD_DECLARE(Radix4Kernel, split_fft_split);

// The inverse, times 4.
SIMD_DECLARE(Radix4Kernel, split_fft_join);
