// The vector kernels behind pilot_estimator.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/format.h"

// Multiplies each part of MC_BAND pilots by its own weight.
typedef void McTaperKernel(const cf32 *pilots, const float *taper, cf32 *out);

// Adds the powers of MC_FFT_SIZE values to `profile`.
typedef void McAddPowersKernel(const cf32 *response, float *profile);

SIMD_DECLARE(McTaperKernel, mc_taper);
SIMD_DECLARE(McAddPowersKernel, mc_add_powers);
