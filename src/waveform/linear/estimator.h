// The gain of a flat channel along one slot, and the noise.
#pragma once

#include "waveform/linear/format.h"

typedef struct LinearEstimator {
    const LinearFormat *format;
    cf32 *gains; // at each pilot
    float noise; // of a symbol
    // Over the symbols nearest each pilot: Σ y·conj(s) and Σ |s|².
    cf32 *sums;
    float *weights;
} LinearEstimator;

bool linear_estimator_init(LinearEstimator *self, Arena *arena, const LinearFormat *format,
                           Error *error);

// Whether `symbols` hold the pilots.
bool linear_estimator_finds_pilots(LinearEstimator *self, const cf32 *symbols);

void linear_estimator_run(LinearEstimator *self, const cf32 *symbols);

// The gain lies on a straight line from one pilot to the next.
static inline Observation linear_observe(const LinearEstimator *self, const cf32 *symbols,
                                         size_t pilot, int offset) {
    const cf32 *gains = self->gains + pilot;
    const cf32 gain = gains[0] + (gains[1] - gains[0]) * ((float)offset / LINEAR_PILOT_PERIOD);
    const float scale = 1.0f / self->noise;
    return (Observation){symbols[pilot * LINEAR_PILOT_PERIOD + offset] * conjf(gain) * scale,
                         power_of(gain) * scale};
}
