// The interleaver between the two decoders' messages: prior[i] = extrinsic[sources[i]], in bytes.
//
// Where the four bytes of every word travel together, it moves whole words, and then puts the bytes
// of each in order. That is four times as fast.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef struct CpmExchange CpmExchange;

// `count` is a whole number of rows. It keeps `sources`.
CpmExchange *cpm_exchange_create(Arena *arena, const uint32_t *sources, size_t count, Error *error);

void cpm_exchange_run(const CpmExchange *self, const uint8_t *extrinsic, uint8_t *prior);
