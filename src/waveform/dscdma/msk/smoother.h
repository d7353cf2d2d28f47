// Smooths a gain that was measured once in each pilot group, as far as its changes allow.
#pragma once

#include "base/numeric.h"

typedef struct DmSmoothing {
    float memory;    // the weight of a neighbour over that of the group before it; 1 for a mean
    float shrinkage; // the Wiener factor, from 0 to 1
    float explained; // energy of the gains that their neighbours predict
} DmSmoothing;

typedef struct DmMean {
    cf32 sum;
    float weight;
} DmMean;

// `noise` is the variance of one gain. `scratch` holds `count`.
DmSmoothing dm_choose_smoothing(const cf32 *gains, size_t count, float noise, DmMean *scratch);

// `out` may be `gains`.
void dm_smooth(const cf32 *gains, size_t count, DmSmoothing smoothing, DmMean *scratch, cf32 *out);
