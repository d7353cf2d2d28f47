// The vector kernel behind belief_propagation.h.
#pragma once

#include "dsp/simd.h"
#include "fec/ldpc/belief_propagation.h"

#define BP_LLR_LIMIT 25.0f     // of a channel's LLR
#define BP_CERTAINTY 0.999999f // the most that a check says: an LLR of 14.5

typedef void BpKernel(const BpDecoder *self, const WordPass *pass);
SIMD_DECLARE(BpKernel, bp_iterate);
