// The rotation that all of a channel's taps share: a PLL that runs once a block, and a fit of what
// it has seen in a slot, for the modem's tracker.
#pragma once

#include "waveform/carrier_search.h"
#include "waveform/waveform.h"

typedef struct BlockCarrier BlockCarrier;

BlockCarrier *block_carrier_create(Arena *arena, size_t blocks, Error *error);

// At the start of a slot, from which the modem has taken its own estimate of the carrier.
void block_carrier_restart(BlockCarrier *self);

// Gives the loop a curve to follow through the next slot; zeros for none.
void block_carrier_guide(BlockCarrier *self, CarrierCurve curve);
bool block_carrier_is_guided(const BlockCarrier *self);

// Each returns the factor to turn the taps by: on to the next block, or for a phase error in
// radians.
cf32 block_carrier_advance(BlockCarrier *self, size_t block);
cf32 block_carrier_correct(BlockCarrier *self, float error);

// Notes Σ h·conj(h') over the taps h of a block after the first, and h' of the one before.
void block_carrier_note(BlockCarrier *self, size_t block, cf32 turn);

// Once a slot's blocks are noted.
void block_carrier_finish(BlockCarrier *self);

// Whether the level has moved within a recent slot.
bool block_carrier_is_fading(const BlockCarrier *self);

// The phase's furthest distance from its start, in cycles.
double block_carrier_excursion(const BlockCarrier *self);

// Reports a frequency or drift so large that the midambles miscount the carrier's cycles.
void block_carrier_report(const BlockCarrier *self, size_t slot_samples, SlotReport *report);
