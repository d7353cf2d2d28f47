// Once the header is decoded its whole signal is known, and it gives fine estimates.
#pragma once

#include "modem/format/preamble.h"

#define LOWEST_SNR 1e-4
#define HIGHEST_SNR 1e4

// Errors of the sync state with which the header was read, on its strongest path.
typedef struct FineEstimate {
    double centre;     // samples from the preamble's start at which delay, phase and frequency hold
    Measurement delay; // samples
    Measurement clock; // samples a sample
    Measurement phase; // cycles
    Measurement frequency; // cycles a sample
    Measurement drift;     // of the frequency, in a sample
    double sweep;          // a drift far beyond the search, roughly; 0 unless it is clear
    double snr;
} FineEstimate;

typedef struct FineEstimator FineEstimator;

FineEstimator *fine_estimator_create(Arena *arena, Preamble *preamble, Error *error);

// Sets the header to fit. Returns its signal, with the preamble.
const cf32 *fine_estimator_expect(FineEstimator *self, const BurstHeader *header);

// `samples` are a preamble and header, with one more at each end.
FineEstimate fine_estimator_run(FineEstimator *self, const cf32 *samples);
