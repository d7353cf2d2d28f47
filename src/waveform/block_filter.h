// The equaliser's work on one window of samples, in the frequency domain. Only the window's middle
// is free of the wrap of the FFT.
#pragma once

#include "waveform/channel_taps.h"

enum {
    SIGNAL_LAGS = 32
};

typedef struct BlockFilter BlockFilter;

// `correlation` is the sent signal's autocorrelation, for SIGNAL_LAGS lags from 0.
BlockFilter *block_filter_create(Arena *arena, size_t size, const float *correlation, Error *error);

// Each takes a window, aligned as an arena aligns: of samples, or of the decided signal.
void block_filter_set_received(BlockFilter *self, const cf32 *received);
void block_filter_set_decided(BlockFilter *self, const cf32 *decided);

void block_filter_set_taps(BlockFilter *self, const ChannelTaps *taps);

// Writes the sent signal, at a gain of 1, and returns the noise power in it. `doubt` is the share
// of the echoes that the decided signal cannot cancel; at 1 it is not used.
float block_filter_equalise(BlockFilter *self, float noise, float doubt, cf32 *out);

typedef struct TapErrors {
    cf32 errors[TAPS];
    float variance; // of each
    float noise;    // in the samples
    float power;    // of the signal in them
    float turn;     // the error of their common phase, in radians; `errors` includes it
} TapErrors;

// What `count` samples from `first` say of the taps. The decided signal is a posterior mean, with
// the variance `uncertainty`.
void block_filter_measure(BlockFilter *self, size_t first, size_t count, float uncertainty,
                          TapErrors *measured);
