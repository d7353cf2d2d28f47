// The front end's passes over samples and bins.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

enum {
    CELL_SAMPLES = 16,
    KERNEL_UNIT = 16, // the counts below are multiples of this
};

// energies[c] = Σ |in[n]|² over the CELL_SAMPLES of cell c. Returns their sum.
typedef float CellEnergiesKernel(const cf32 *in, float *energies, size_t cells);
SIMD_DECLARE(CellEnergiesKernel, frontend_cell_energies);

// How many of the values exceed `limit`.
typedef size_t CountAboveKernel(const float *values, size_t count, float limit);
SIMD_DECLARE(CountAboveKernel, frontend_count_above);

typedef float GreatestKernel(const float *values, size_t count);
SIMD_DECLARE(GreatestKernel, frontend_greatest);

// averages[k] += weight · (min(scale · values[k], ceiling) - averages[k])
typedef void AverageKernel(float *averages, const float *values, size_t count, float scale,
                           float ceiling, float weight);
SIMD_DECLARE(AverageKernel, frontend_average);

// out[n] -= gain · in[n]
typedef void SubtractKernel(cf32 *out, const cf32 *in, size_t count, float gain);
SIMD_DECLARE(SubtractKernel, frontend_subtract);
