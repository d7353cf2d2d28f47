// The Wiener filter across frequency, equation (6).
#pragma once

#include "waveform/mccdma/format.h"
#include "waveform/mccdma/wiener.h"

// It starts zeroed.
typedef struct McFrequencyFilter {
    size_t taps;
    long snr_db;                                     // that the weights are designed for
    int span;                                        // the same, in samples of delay
    float weights[WIENER_MAX_TAPS][WIENER_MAX_TAPS]; // by the subcarrier's position among the taps
} McFrequencyFilter;

// The span that holds paths within `reach` samples of the FFT window's middle.
int mc_frequency_filter_span(int reach);

// Does nothing if the weights already suit.
void mc_frequency_filter_design(McFrequencyFilter *self, size_t taps, int span, double snr);

// The noise of a pilot, over the channel's mean power, that the weights are designed for.
double mc_frequency_filter_input_noise(const McFrequencyFilter *self);

// The share of a pilot's noise that passes.
double mc_frequency_filter_noise_gain(const McFrequencyFilter *self);

// From MC_BAND values to as many others.
void mc_frequency_filter_run(const McFrequencyFilter *self, const cf32 *in, cf32 *out);
