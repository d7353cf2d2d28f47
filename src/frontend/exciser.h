// Takes narrowband interference out of a stream, a hop at a time.
#pragma once

#include "frontend/notch_finder.h"
#include "frontend/removal.h"

enum {
    HOP_SAMPLES = EXCISION_BINS / 2
};

typedef struct Exciser Exciser;

Exciser *exciser_create(Arena *arena, WantedSpectrum wanted, Error *error);

// A block is two hops. `older` was the `newer` of the last call, and is cleaned in place; `energy`
// is that of `newer`. False if `older` is untouched.
bool exciser_run(Exciser *self, cf32 *older, const cf32 *newer, float energy);

// The next block does not follow the last.
void exciser_break(Exciser *self);

// The notches of the last block.
const BinRuns *exciser_runs(const Exciser *self);

// Writes the MAX_NOTCHES strongest of them at most, and returns how many.
size_t exciser_describe(const Exciser *self, Notch *notches);
