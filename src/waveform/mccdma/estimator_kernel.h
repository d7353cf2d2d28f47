// The vector kernel behind estimator.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/mccdma/estimator.h"

typedef void McMatchKernel(const McResponse *response, const uint32_t *subcarriers, size_t count,
                           McChip *chips);

SIMD_DECLARE(McMatchKernel, mc_match);
