// Fits the channel's taps to a known signal, so that the equaliser's first decisions are good.
#pragma once

#include "waveform/channel_probe.h"
#include "waveform/channel_taps.h"

typedef struct TapTrainer TapTrainer;

TapTrainer *tap_trainer_create(Arena *arena, Error *error);

typedef struct TapFit {
    cf32 factor; // by which the taps best match what was heard
    float noise; // the power that is then left
    float score; // the match's energy over that; exponential with mean 1 if there is no match
} TapFit;

TapFit tap_trainer_fit(const ChannelTaps *taps, const Training *known);

// Starts from `taps` where they still fit, given the `noise` that they last left. Returns the
// noise that they leave now.
float tap_trainer_run(TapTrainer *self, ChannelTaps *taps, const Training *known, float noise);
