// Once the header is decoded the whole opening is known, and it gives fine estimates.
#pragma once

#include "modem/opening.h"

#define LOWEST_SNR 1e-4
#define HIGHEST_SNR 1e4

// Errors of the way that the opening was cut, on its strongest path.
typedef struct OpeningFit {
    double centre;         // samples into the opening at which delay and phase hold
    Measurement delay;     // samples
    Measurement clock;     // samples a sample
    Measurement phase;     // cycles
    Measurement frequency; // cycles a sample
    double snr;
} OpeningFit;

typedef struct OpeningFitter OpeningFitter;

OpeningFitter *opening_fitter_create(Arena *arena, Opening *opening, Error *error);

// Sets the header of the openings to be fitted.
void opening_fitter_expect(OpeningFitter *self, const BurstHeader *header);

// `samples` are an opening, with one more at each end.
OpeningFit opening_fitter_run(OpeningFitter *self, const cf32 *samples);
