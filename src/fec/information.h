// LLRs as mutual information, for EXIT charts. Information is in bits for each bit.
#pragma once

#include "dsp/gaussian.h"

// Writes LLRs of `bits` as white Gaussian noise would leave them, with this information.
void information_draw(const uint8_t *bits, size_t count, double information, Gaussian *noise,
                      float *llrs);

// What `llrs` says about `bits`. The scale of the values does not matter, so it suits max-log and
// fixed-point decoders too.
double information_measure(const uint8_t *bits, const float *llrs, size_t count);

// The factor that brings `llrs` nearest to true LLRs. A max-log decoder overstates
// its values, and its partner suffers for that; priors should be overstated alike.
double information_true_scale(const uint8_t *bits, const float *llrs, size_t count);
