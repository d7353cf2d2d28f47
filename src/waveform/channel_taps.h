// An estimate of the channel's impulse response, and the loop that makes it follow the channel.
#pragma once

#include "waveform/waveform.h"

enum {
    TAP_REACH = 48, // samples, on each side of the main path
    TAPS = 2 * TAP_REACH + 1,
};

// Tap i has a delay of i - TAP_REACH samples.
typedef struct ChannelTaps {
    cf32 gains[TAPS];
    cf32 slopes[TAPS];  // change from one block to the next
    float powers[TAPS]; // the power delay profile
} ChannelTaps;

// One path of gain 1.
void channel_taps_reset(ChannelTaps *self);

void channel_taps_from_truth(ChannelTaps *self, const ChannelTruth *truth, double sample);

// Moves on by one block.
void channel_taps_predict(ChannelTaps *self);

// Adds `step` times the measured errors, each of variance `noise`, and drops the taps that are only
// noise. Returns the energy of the change over that of the taps.
float channel_taps_correct(ChannelTaps *self, const cf32 *errors, float step, float noise);

void channel_taps_scale(ChannelTaps *self, cf32 factor);

// rms, in samples.
double channel_taps_delay_spread(const ChannelTaps *self);

ViewPlot channel_taps_plot(const ChannelTaps *self);
