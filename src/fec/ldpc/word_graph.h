// A code as a message-passing decoder sees it.
#pragma once

#include "fec/ldpc/check_matrix.h"

typedef struct WordGraph {
    const CheckMatrix *matrix;
    size_t code_bits; // the graph's first bits are sent; the rest are not
    size_t data_bits;
    const uint32_t *data_places;
} WordGraph;

// A decoder holds one for each bit, and then one for each edge.
static inline size_t word_graph_values(const WordGraph *graph) {
    return graph->matrix->bits + check_matrix_edges(graph->matrix);
}
