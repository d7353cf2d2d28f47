// The soft Viterbi decoder in plain floating point: the reference for fec/conv/viterbi.h.
#pragma once

#include "base/arena.h"
#include "fec/conv/convolutional.h"

typedef struct PlainViterbi PlainViterbi;

PlainViterbi *plain_viterbi_create(Arena *arena, const ConvCode *code, size_t data_bits,
                                   Error *error);

// `llrs` has conv_code_bits values at any scale, positive for a 0 and zero where punctured.
// Returns their correlation with the chosen code word, which is Σ|llrs| if no sign was wrong.
float plain_viterbi_decode(PlainViterbi *self, const float *llrs, uint8_t *bits);
