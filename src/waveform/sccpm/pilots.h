// What a slot's pilot blocks say of its carrier and timing.
#pragma once

#include "waveform/sccpm/layout.h"
#include "waveform/waveform.h"

typedef struct CpmPilots CpmPilots;

// The carrier's phase through a slot.
typedef struct PhaseLine {
    double start; // cycles
    double slope; // cycles a sample
} PhaseLine;

// The layout has pilots, and `slot` holds the samples of any frame.
CpmPilots *cpm_pilots_create(Arena *arena, const CpmLayout *layout, const cf32 *slot, Error *error);

// The straight line through the blocks' phases.
PhaseLine cpm_pilots_fit(const CpmPilots *self, const cf32 *samples);

SlotReport cpm_pilots_measure(const CpmPilots *self, const Slot *slot);
