// The vector kernel behind belief.h.
#pragma once

#include "dsp/simd.h"
#include "fec/ldpc/belief_propagation.h"

#define BELIEF_SOFT_LIMIT 25.0f    // of a channel's soft value
#define BELIEF_CERTAINTY 0.999999f // the most that a check says: a soft value of 14.5

typedef void BeliefKernel(const Belief *self, const WordPass *pass);
SIMD_DECLARE(BeliefKernel, belief_iterate);
