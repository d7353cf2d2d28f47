// Interleaving and puncturing are both an *order*: a table in which entry i is the place, in the
// code word, of the bit that is sent i-th. Orders chain, so both cost one pass together.
#pragma once

#include "base/numeric.h"

// sent[i] = word[order[i]]
void order_gather_bits(const uint32_t *order, size_t count, const uint8_t *word, uint8_t *sent);
void order_gather_soft(const uint32_t *order, size_t count, const float *word, float *sent);

// Makes `second`, which has `count` entries, do the work of `first` and then its own.
void order_chain(const uint32_t *first, uint32_t *second, size_t count);
