// The carrier's phase within a slot, which the midambles around it give only roughly.
#pragma once

#include "waveform/waveform.h"

enum {
    PC_BLOCK_CHIPS = 64 // over which the phase is taken to stand still
};

typedef struct PcCarrier {
    size_t chips, blocks;
    size_t window; // blocks; 0 leaves the phase as it is
    cf32 *squares; // Σ y² of each block
    cf32 *gains;   // of each block
} PcCarrier;

extern const KeySpec pc_carrier_keys[];

bool pc_carrier_init(PcCarrier *self, Arena *arena, size_t chips, size_t window_chips,
                     Error *error);

// Estimates the gains, from whole blocks of chips. The first lies within a quarter turn of 1.
void pc_carrier_estimate(PcCarrier *self, const cf32 *received);

// Sets them to 1.
void pc_carrier_clear(PcCarrier *self);

// Takes them from the channel's first path.
void pc_carrier_from_truth(PcCarrier *self, const ChannelTruth *truth);

// The real part of each chip times its conjugate gain. All symbols have the same energy, so that is
// all that their likelihoods need.
void pc_carrier_remove(const PcCarrier *self, const cf32 *received, float *chips);
