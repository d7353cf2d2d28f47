// Fits as few taps as will do to several soundings of one channel.
#pragma once

#include "waveform/mccdma/dft/format.h"

enum {
    DFT_TAP_REACH = DFT_SOUNDING_GUARD,
    DFT_TAPS = 2 * DFT_TAP_REACH + 1, // tap i has a delay of i - DFT_TAP_REACH samples
};

typedef struct DftCorrelations {
    size_t soundings;
    size_t bins;                // in each, and so the degrees of freedom of its noise
    float energy;               // of all that was heard in them
    cf32 own[2 * DFT_TAPS - 1]; // the sent signal with itself; lag 0 is in the middle
    cf32 heard[DFT_MAX_SOUNDINGS][DFT_TAPS];
} DftCorrelations;

typedef struct DftTapFit {
    size_t count; // of taps; at least 1
    size_t chosen[DFT_TAPS];
    cf32 basis[DFT_TAPS][DFT_TAPS]; // each orthonormal signal's correlation with every tap's
    cf32 weights[DFT_MAX_SOUNDINGS][DFT_TAPS]; // of those signals, in each sounding
    float noise;                               // N0, and the variance of each weight
    float energy;                              // in the weights
    bool present;                              // the first tap is far more than noise
} DftTapFit;

void dft_fit_taps(const DftCorrelations *correlations, DftTapFit *fit);

// Writes the DFT_TAPS taps that give these weights.
void dft_taps_of(const DftTapFit *fit, const cf32 *weights, cf32 *taps);
