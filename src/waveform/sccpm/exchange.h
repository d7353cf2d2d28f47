// The interleaver between the two decoders' rows: prior[i] = extrinsic[sources[i]].
//
// Where the four probabilities of every step travel together and in the same order, it moves them
// as one 16-byte piece, which is three times as fast.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct CpmWiring {
    const float *extrinsic;
    size_t extrinsic_count; // sources beyond this are constants, already in place
    const uint32_t *sources;
    size_t prior_count;
} CpmWiring;

typedef struct CpmExchange CpmExchange;

CpmExchange *cpm_exchange_create(Arena *arena, const CpmWiring *wiring, Error *error);

void cpm_exchange_run(const CpmExchange *self, float *prior);
