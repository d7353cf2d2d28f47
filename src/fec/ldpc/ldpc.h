// Low-density parity-check codes: systematic encoding, and iterative decoding.
#pragma once

#include "fec/ldpc/check_matrix.h"
#include "fec/word_code.h"

// A random matrix with three ones in each column, rows of equal weight where that is possible, and
// no two columns that share two rows. NULL if it is too small for that.
CheckMatrix *ldpc_draw_matrix(Arena *arena, size_t checks, size_t bits, uint64_t seed,
                              Error *error);

typedef enum LdpcAlgorithm {
    LDPC_AUTO, // min-sum for the matrices on which it loses nothing
    LDPC_MIN_SUM,
    LDPC_BELIEF_PROPAGATION,
} LdpcAlgorithm;

// The code has bits - rank data bits, so dependent checks do no harm. Up to MAX_WORD_BITS, parity
// takes the earliest columns that it can, and data the rest. The matrix must live as long as the
// code.
WordCode *ldpc_create(Arena *arena, const CheckMatrix *matrix, size_t max_words, Error *error);

// The same with a chosen decoder, in place of LDPC_AUTO.
WordCode *ldpc_create_with(Arena *arena, const CheckMatrix *matrix, LdpcAlgorithm algorithm,
                           size_t max_words, Error *error);
