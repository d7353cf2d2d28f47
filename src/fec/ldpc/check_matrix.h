// A sparse parity-check matrix, which is also the code's factor graph.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    MAX_CHECK_WEIGHT = 512,
    MAX_MATRIX_COLUMNS = 1 << 16,
    MAX_MATRIX_ONES = 1 << 21,
};

// Check r sums the bits columns[starts[r]] up to columns[starts[r + 1]].
typedef struct CheckMatrix {
    size_t checks, bits;
    uint32_t *starts;
    uint32_t *columns;
    size_t punctured; // the last bits, which are not sent
} CheckMatrix;

static inline size_t check_matrix_edges(const CheckMatrix *matrix) {
    return matrix->starts[matrix->checks];
}

// All zero, with room for `edges` ones.
CheckMatrix *check_matrix_create(Arena *arena, size_t checks, size_t bits, size_t edges,
                                 Error *error);

// False, with a message about the file `origin`, for more ones than a decoder has room for.
bool check_matrix_fits(size_t ones, const char *origin, Error *error);

// Counts the ones of each column into `weights`, which starts at zero.
void check_matrix_column_weights(const CheckMatrix *matrix, uint32_t *weights);

// Depends on where the ones are, and not on their order within a check.
uint32_t check_matrix_hash(const CheckMatrix *matrix);
