// The three-dimensional block turbo code: a cube of data, and parity along each of its three axes,
// with no parity on parity. A word is the data and then each axis's parity, line by line.
// An iteration runs a max-log trellis decoder along each axis in turn.
#pragma once

#include "fec/block/block_trellis.h"
#include "fec/word_code.h"

// The last `checks` bits of `line_code` are its parity, so those columns must be independent.
WordCode *product_create(Arena *arena, const BlockCode *line_code, size_t max_words, Error *error);
