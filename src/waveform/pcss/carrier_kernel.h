// The vector kernels behind carrier.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/pcss/carrier.h"

typedef void PcSquareKernel(PcCarrier *self, const cf32 *received);
typedef void PcProjectKernel(const PcCarrier *self, const cf32 *received, float *chips);

SIMD_DECLARE(PcSquareKernel, pc_square);
SIMD_DECLARE(PcProjectKernel, pc_project);
