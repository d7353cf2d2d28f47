// Shifts a radio's band to a signal that reaches past its edge, or lies outside it.
#pragma once

#include "frontend/finder.h"
#include "radio/radio.h"

typedef struct BandSteering BandSteering;

// `finder` is that of the radio's samples. With `may_shift` false, the band stays where it is.
BandSteering *band_steering_create(Arena *arena, Radio *radio, const FinderSetup *setup,
                                   Finder *finder, bool may_shift, Error *error);

// Call it with each block, before the finder gets that.
void band_steering_follow(BandSteering *self, const SampleBlock *block);

// Call it at least ten times a second. `position` counts the radio's samples.
void band_steering_steer(BandSteering *self, uint64_t position);

// In Hz, of the latest block.
double band_steering_shift(const BandSteering *self);
