// The robust one-dimensional Wiener filter of equations (6) to (9).
#pragma once

#include "base/numeric.h"

enum {
    WIENER_MAX_TAPS = 48
};

// Its pilots are at 0, 1, ... taps - 1, and the channel's spectrum is taken to be flat and centred,
// which makes the weights real.
typedef struct WienerDesign {
    size_t taps;
    double width; // of the spectrum, in cycles from one pilot to the next
    double factor[WIENER_MAX_TAPS][WIENER_MAX_TAPS]; // Cholesky's, of the pilots' correlation
    double correlations[WIENER_MAX_TAPS];            // at whole distances
} WienerDesign;

// `noise` is a pilot's noise power over the channel's mean power.
void wiener_design(WienerDesign *self, size_t taps, double width, double noise);

// The weights that estimate the channel at `position`.
void wiener_weights(const WienerDesign *self, double position, float *weights);
