// The robust one-dimensional Wiener filter of equations (6) to (9).
#pragma once

#include "base/numeric.h"

enum {
    WIENER_MAX_TAPS = 48
};

// The channel's correlation at a distance of d pilots is sinc(width·d)·exp(−decay·d). The paper's
// has no decay. The spectrum is centred, which makes the weights real.
typedef struct WienerModel {
    double width; // of a flat spectrum, in cycles from one pilot to the next
    double decay; // from a phase that walks at random
} WienerModel;

// Its pilots are at 0, 1, ... taps - 1.
typedef struct WienerDesign {
    size_t taps;
    WienerModel model;
    double factor[WIENER_MAX_TAPS][WIENER_MAX_TAPS]; // Cholesky's, of the pilots' correlation
    double correlations[WIENER_MAX_TAPS];            // at whole distances
} WienerDesign;

// `noise` is a pilot's noise power over the channel's mean power.
void wiener_design(WienerDesign *self, size_t taps, WienerModel model, double noise);

// The log-likelihood, but for a constant, of pilots with these taps × taps correlations.
double wiener_likelihood(const WienerDesign *self, const double *correlations);

// The weights that estimate the channel at `position`.
void wiener_weights(const WienerDesign *self, double position, float *weights);
