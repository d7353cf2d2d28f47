// Follows the symbols' complex gain through a slot, on the pilot symbols: phase noise, what is left
// of the carrier offset, and flat fading.
#pragma once

#include "waveform/mccdma/dft/detector.h"

enum {
    DFT_BANDWIDTHS = 8
};

// How much worse than the best each bandwidth did on recent slots. It starts as zeros.
typedef struct DftRegrets {
    float phase[DFT_BANDWIDTHS], amplitude[DFT_BANDWIDTHS];
} DftRegrets;

typedef struct DftGains {
    cf32 *readings; // at each pilot; 0 where it was not heard
    cf32 *gains;    // smoothed
    size_t heard;   // pilots
    float error;    // the mean square by which the other pilots miss each reading
    float span;     // the pilots that the phase is in effect averaged over
} DftGains;

typedef struct DftGainTracker DftGainTracker;

DftGainTracker *dft_gain_tracker_create(Arena *arena, const DftFormat *format, Error *error);

// Without `regrets` the channel was known, and only the limiter's gain is left. The result lasts
// until the next call.
const DftGains *dft_gain_tracker_run(DftGainTracker *self, const DftSymbols *symbols,
                                     uint32_t sequence, DftRegrets *regrets);
