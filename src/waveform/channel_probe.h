// A cheap test of whether a slot met more than white noise, so that the equaliser runs only then.
#pragma once

#include "waveform/waveform.h"

enum {
    PROBE_REACH = 32, // samples, on each side of the main path
    PROBE_LAGS = 2 * PROBE_REACH + 1,
    PROBE_SAMPLES = 192, // of a known signal that are used, at most
};

// A known signal and what was heard of it.
typedef struct Training {
    const cf32 *sent, *heard;
    size_t count;
} Training;

// The parts of slot->before and slot->after that lie within PROBE_SAMPLES of the slot.
Training training_before(const Slot *slot);
Training training_after(const Slot *slot, size_t slot_samples);

// Σ heard[n]·conj(sent[n - lag])
cf32 training_correlate(const Training *self, ptrdiff_t lag);

// It starts as zeros.
typedef struct ChannelProbe {
    cf32 echoes[PROBE_LAGS]; // correlations, summed over recent slots in the main path's phase
    float main, variance;    // the same sum for the main path, and the noise in each
} ChannelProbe;

// Whether the slot shows echoes, or a gain that moves. Its margins are at least PROBE_SAMPLES.
bool channel_probe_run(ChannelProbe *self, const Slot *slot, size_t slot_samples);
