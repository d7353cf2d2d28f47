// The detector's inner loops.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/dft/format.h"

// Writes the MMSE weights conj(H)/(|H|² + noise) of a block's chips. Returns the mean of
// noise/(|H|² + noise), which is the mean square error.
typedef float DftWeighKernel(const cf32 *response, float noise, cf32 *weights);
SIMD_DECLARE(DftWeighKernel, dft_weigh);

// Symbol k of a run is (gain + k·slope) times the level that was sent, plus noise.
typedef struct DftRun {
    cf32 gain, slope;
    float noise;      // its power
    float distortion; // likewise, in squared levels
} DftRun;

// Writes each value in levels, and its precision: the reciprocal of twice its variance. It reads
// and writes one symbol past the run.
typedef void DftLevelKernel(const cf32 *symbols, const DftRun *run, float *values,
                            float *precisions);
SIMD_DECLARE(DftLevelKernel, dft_level);

// Writes `bits` planes of `count` LLRs, in the code's units. `count` is 16 or more.
typedef void DftDemapKernel(const float *values, const float *precisions, size_t count,
                            unsigned bits, int16_t *llrs);
SIMD_DECLARE(DftDemapKernel, dft_demap);
