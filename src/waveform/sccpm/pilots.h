// What a slot's pilot blocks say of its carrier and timing.
#pragma once

#include "waveform/sccpm/format.h"
#include "waveform/waveform.h"

typedef struct CpmPilots CpmPilots;

// The carrier's phase through a slot.
typedef struct PhaseLine {
    double start; // cycles
    double slope; // cycles a sample
} PhaseLine;

// The format has pilots, and `slot` holds the samples of any frame.
CpmPilots *cpm_pilots_create(Arena *arena, const CpmFormat *format, const cf32 *slot, Error *error);

// The straight line through the blocks' phases.
PhaseLine cpm_pilots_fit(CpmPilots *self, const cf32 *samples);

SlotReport cpm_pilots_measure(CpmPilots *self, const Slot *slot);
