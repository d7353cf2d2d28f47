// The non-systematic repeat-accumulate code: repeat each bit, interleave, and send the running XOR.
// It is decoded by belief propagation.
#pragma once

#include "fec/word_code.h"

// The copies of a bit enter the accumulator at least `spread` steps apart, and no two data bits
// make a code word lighter than `spread`. NULL if that cannot be met.
WordCode *repeat_accumulate_create(Arena *arena, size_t data_bits, unsigned repeats,
                                   unsigned spread, uint64_t seed, size_t max_words, Error *error);
