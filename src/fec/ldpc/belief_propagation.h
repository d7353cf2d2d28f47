// Belief propagation (sum-product) on a sparse graph.
//
// Checks are updated one after another, each using the newest beliefs, and in reverse order on
// every second iteration. That reaches the result of flooding in about half the iterations.
#pragma once

#include "fec/ldpc/check_matrix.h"
#include "fec/word_code.h"

typedef struct Belief {
    const CheckMatrix *matrix;
    size_t code_bits; // the graph's first bits are sent; the rest are not
    size_t data_bits;
    const uint32_t *data_places;
    float *state; // likelihood ratios: for each vector of words, its bits' and then its edges'
} Belief;

// Allocates `state` for the graph that `self` describes.
bool belief_prepare(Belief *self, Arena *arena, size_t max_words, Error *error);

void belief_iterate(const Belief *self, const WordPass *pass);

// The soft value of the XOR of two bits.
float belief_of_sum(float a, float b);
