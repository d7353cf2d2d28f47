// Follows the channel from symbol to symbol by decisions on the data, where the pilots are too far
// apart for it: in fast fading and in phase noise.
#pragma once

#include "waveform/mccdma/estimator.h"

typedef struct McTracker McTracker;

McTracker *mc_tracker_create(Arena *arena, const McFormat *format, Error *error);

// What the FFT gives of a slot's data symbols.
typedef struct McHeardChips {
    const McChip *chips; // not yet multiplied by H*
    const uint32_t *subcarriers;
    UserRange active;
} McHeardChips;

void mc_tracker_run(McTracker *self, const McPilotEstimate *measured, const McHeardChips *heard,
                    McResponse *response);

// The largest Doppler shift in the slots that it has run on, in cycles a sample.
double mc_tracker_doppler(const McTracker *self);

void mc_tracker_forget(McTracker *self);
