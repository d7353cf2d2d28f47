// Equalises and despreads the blocks of a slot.
#pragma once

#include "waveform/mccdma/dft/estimator.h"

// Each symbol is the one that was sent, times a gain that changes slowly, plus noise.
typedef struct DftSymbols {
    cf32 *symbols; // block after block, and one to spare
    bool *heard;   // false under a blanked click
    float noise[DFT_MAX_BLOCKS];
    cf32 response[DFT_SYMBOLS]; // of the last block
} DftSymbols;

typedef struct DftDetector DftDetector;

DftDetector *dft_detector_create(Arena *arena, const DftFormat *format, Error *error);

// Without a `channel` it uses the slot's truth, and the gain is then 1. `noise` is N0. The result
// lasts until the next call.
const DftSymbols *dft_detector_run(DftDetector *self, const Slot *slot, const DftChannel *channel,
                                   float noise);
