// Layered min-sum decoding on 16-bit LLRs, scaled by 0.83.
//
// Words share vectors. As they finish, those still open move together, so few lanes wait.
#pragma once

#include "fec/ldpc/word_graph.h"
#include "fec/word_code.h"

typedef struct MinSum MinSum;

MinSum *min_sum_create(Arena *arena, const WordGraph *graph, size_t max_words, Error *error);

// A word that is done stays so until the next iteration 0.
void min_sum_iterate(MinSum *self, const WordPass *pass);
