// The spectrum of a block with its clicks zeroed and every part of the band at one level, so that
// no interferer or neighbour outweighs a weak signal.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    WHITENER_TAPER_PARTS = 32 // a block fades in and out over one such part of its length
};

typedef struct Whitener Whitener;

// `sizes` is the OR of every size that it will transform: powers of two, from 512.
Whitener *whitener_create(Arena *arena, size_t sizes, Error *error);

// Room for the largest block.
cf32 *whitener_block(Whitener *self);

// Of the first `size` samples of the block, which it spoils. Valid until the next call.
const cf32 *whitener_spectrum(Whitener *self, size_t size);

// The inverse transform of `size` bins, aligned as by an arena, into the block.
const cf32 *whitener_invert(Whitener *self, const cf32 *spectrum, size_t size);
