// Belief propagation (sum-product) on a sparse graph.
//
// Checks are updated one after another, each using the newest messages, and in reverse order on
// every second iteration. That reaches the result of flooding in about half the iterations.
#pragma once

#include "fec/ldpc/check_matrix.h"
#include "fec/word_code.h"

typedef struct BpDecoder {
    const CheckMatrix *matrix;
    size_t code_bits; // the graph's first bits are sent; the rest are not
    size_t data_bits;
    const uint32_t *data_places;
    float *state; // likelihood ratios: for each vector of words, its bits' and then its edges'
} BpDecoder;

// Allocates `state` for the graph that `self` describes.
bool bp_prepare(BpDecoder *self, Arena *arena, size_t max_words, Error *error);

void bp_iterate(const BpDecoder *self, const WordPass *pass);

// The LLR of the XOR of two bits.
float llr_of_xor(float a, float b);
