// The carrier's phase within a slot, which the midambles around it give only roughly.
//
// Descrambled chips are real, so their squares point at twice the phase whatever the data.
#pragma once

#include "waveform/waveform.h"

enum {
    PC_STRETCH_CHIPS = 64 // over which the phase is taken to stand still
};

typedef struct PcCarrier {
    size_t chips, stretches;
    size_t window; // stretches; 0 leaves the phase as it is
    cf32 *squares; // the sum of each stretch's
    cf32 *gains;   // of each stretch
} PcCarrier;

extern const KeySpec pc_carrier_keys[];

bool pc_carrier_init(PcCarrier *self, Arena *arena, const Settings *settings, size_t chips,
                     Error *error);

// Estimates the gains, from whole stretches of chips. The first lies within a quarter turn of 1.
void pc_carrier_estimate(PcCarrier *self, const cf32 *heard);

// Takes them from the channel's first path.
void pc_carrier_reveal(PcCarrier *self, const ChannelTruth *truth);

// The real part of each chip times its conjugate gain. All symbols have the same energy, so that is
// all that their likelihoods need.
void pc_carrier_remove(const PcCarrier *self, const cf32 *heard, float *chips);
