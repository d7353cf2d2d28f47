// The Reed-Solomon code (32,16) over GF(64), by libfec. It corrects 8 symbols in a word.
//
// The field polynomial is x^6 + x + 1, and the generator's roots are α^1 to α^16. A word is its
// data and then its parity; a symbol is six bits, the most significant first.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    RS_SYMBOL_BITS = 6,
    RS_DATA_BITS = 16 * RS_SYMBOL_BITS,
    RS_WORD_BITS = 32 * RS_SYMBOL_BITS,
};

typedef struct ReedSolomon ReedSolomon;

ReedSolomon *reed_solomon_create(Arena *arena, Error *error);

void reed_solomon_encode(ReedSolomon *self, const uint8_t *bits, size_t words, uint8_t *sent);

// A word that cannot be corrected gives its data as it came.
void reed_solomon_decode(ReedSolomon *self, const uint8_t *heard, size_t words, uint8_t *bits);
