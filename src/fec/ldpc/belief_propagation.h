// Belief propagation (sum-product) on a sparse graph.
//
// Checks are updated one after another, each using the newest messages. That
// reaches the result of flooding in about half the iterations.
#pragma once

#include "fec/ldpc/word_graph.h"
#include "fec/word_code.h"

typedef struct BpDecoder {
    WordGraph graph;
    bool alternates; // every second iteration runs backwards, as suits a chain of checks
    float *state;    // likelihood ratios: for each vector of words, its bits' and then its edges'
} BpDecoder;

// Allocates `state` for the graph that `self` describes.
bool bp_prepare(BpDecoder *self, Arena *arena, size_t max_words, Error *error);

void bp_iterate(const BpDecoder *self, const WordPass *pass);

// The LLR of the XOR of two bits.
float llr_of_xor(float a, float b);
