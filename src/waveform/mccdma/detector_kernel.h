// The vector kernels behind detector.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/detector.h"

typedef void McDetectKernel(const McDetection *detection, const McChip *chips, size_t block);

SIMD_DECLARE(McDetectKernel, mc_detect_mmse);
SIMD_DECLARE(McDetectKernel, mc_detect_mlsse);
SIMD_DECLARE(McDetectKernel, mc_detect_quad); // MC_MLSSE for length 4 and 4-QAM, in 16 bits
SIMD_DECLARE(McDetectKernel, mc_detect_flat); // the same on nearly equal gains, without priors
