// A systematic encoder for long LDPC codes, whose work grows with the number of ones.
#pragma once

#include "fec/ldpc/check_matrix.h"

typedef struct SparseEncoder SparseEncoder;

// Writes the columns that carry data to `data_places`, and their number to `data_bits`.
const SparseEncoder *sparse_encoder_create(Arena *arena, const CheckMatrix *matrix,
                                           uint32_t *data_places, size_t *data_bits, Error *error);

// The words of scratch memory that sparse_encoder_fill needs.
size_t sparse_encoder_scratch(const SparseEncoder *self);

// Fills in the parity of `word`, which holds the data in its places and zeros elsewhere.
void sparse_encoder_fill(const SparseEncoder *self, uint8_t *word, uint64_t *scratch);
