// Beliefs about the outer code's labels as mutual information, for EXIT charts.
#pragma once

#include "dsp/gaussian.h"
#include "waveform/sccpm/decoder.h"

// Fills one of the outer side's arrays with independent Gaussian beliefs about each bit of
// `labels`.
void cpm_beliefs_draw(const CpmDecoder *decoder, const uint8_t *labels, double information,
                      Gaussian *noise, float *beliefs);

// What such an array says about `labels`, for each code bit. Sum-product beliefs are true
// probabilities, so this is 1 less the mean of -log2 P(what was sent).
double cpm_beliefs_information(const CpmDecoder *decoder, const uint8_t *labels,
                               const float *beliefs);
