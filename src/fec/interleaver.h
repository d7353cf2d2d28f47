// Interleavers. Each fills an order (see fec/bit_order.h): output i is input order[i].
// They are part of the air format and must never change.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

// Fisher-Yates: from the identity, for i = count - 1 down to 1, entry i changes places with entry
// random_below(i + 1).
void interleaver_random(uint32_t *order, size_t count, uint64_t seed);

// Written by columns and read by rows.
void interleaver_block(uint32_t *order, size_t rows, size_t columns);

// order[i] = (linear·i + quadratic·i²) mod count. False if that is not a permutation.
bool interleaver_qpp(Arena *arena, uint32_t *order, size_t count, unsigned linear,
                     unsigned quadratic, Error *error);

// The largest spread that interleaver_s_random attempts: about √(count/2).
unsigned interleaver_largest_spread(size_t count);

// Random, but entries up to `spread` places apart differ by more than `spread`. False, quickly, if
// that cannot be met; callers add the key's name to the message.
bool interleaver_s_random(Arena *arena, uint32_t *order, size_t count, unsigned spread,
                          uint64_t seed, Error *error);
