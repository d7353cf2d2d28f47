// Estimates the channel's response from a slot's soundings, up to a complex gain that the pilot
// symbols follow.
#pragma once

#include "waveform/mccdma/dft/tap_fit.h"
#include "waveform/waveform.h"

// Responses are in the order of a block's chips, for an FFT that starts `window` samples late.
typedef struct DftChannel {
    size_t count; // of responses: one if the shape holds still, or else one for each sounding
    cf32 responses[DFT_MAX_SOUNDINGS][DFT_SYMBOLS];
    double times[DFT_MAX_SOUNDINGS]; // samples into the slot
    float amplitudes[DFT_MAX_SOUNDINGS];
    int window;
    size_t taps;

    bool present;
    float power, noise;  // of the signal, and N0
    float noise_freedom; // the number of values that `noise` is the mean of
    double delay_spread;
    Measurement delay, clock;
} DftChannel;

typedef struct DftEstimator DftEstimator;

DftEstimator *dft_estimator_create(Arena *arena, const DftFormat *format, Error *error);

void dft_estimator_run(DftEstimator *self, const Slot *slot, DftChannel *channel);

// Writes the response at `time`, by a line through the two nearest.
void dft_channel_at(const DftChannel *channel, double time, cf32 *response);

// The same for a channel that is known.
void dft_true_response(const ChannelTruth *truth, double time, int window, cf32 *response);
int dft_true_window(const ChannelTruth *truth);
