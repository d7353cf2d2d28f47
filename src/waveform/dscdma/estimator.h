// Each finger's gain, symbol by symbol, as a mean over a centred window; and the RAKE's MRC.
#pragma once

#include "waveform/dscdma/fingers.h"

typedef struct DsEstimator DsEstimator;

DsEstimator *ds_estimator_create(Arena *arena, const DsFormat *format, Error *error);

// Writes a row of gains for each finger, and returns the window that it used. Unless `expected` is
// NULL, it holds the mean that the decoder gives each data symbol, and the data serve as pilots.
size_t ds_estimate(DsEstimator *self, const DsFingers *fingers, const cf32 *expected, cf32 *gains);

// Maximal-ratio combining: sums[s] = Σ conj(gain) · data, and strengths[s] = Σ |gain|².
void ds_mrc(const DsFormat *format, const DsFingers *fingers, const cf32 *gains, cf32 *sums,
            float *strengths);
