#include "fec/ldpc/check_matrix.h"

#include "dsp/random.h"

CheckMatrix *check_matrix_create(Arena *arena, size_t checks, size_t bits, size_t edges,
                                 Error *error) {
    CheckMatrix *matrix = ARENA_NEW(arena, CheckMatrix, 1);
    uint32_t *starts = ARENA_NEW(arena, uint32_t, checks + 1);
    uint32_t *columns = ARENA_NEW(arena, uint32_t, edges);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *matrix = (CheckMatrix){checks, bits, starts, columns, 0};
    return matrix;
}

bool check_matrix_fits(size_t ones, const char *origin, Error *error) {
    return ones <= MAX_MATRIX_ONES ||
           error_set(error, ERROR_INPUT, "%s: the matrix has %zu ones, past the limit of %d",
                     origin, ones, MAX_MATRIX_ONES);
}

void check_matrix_column_weights(const CheckMatrix *matrix, uint32_t *weights) {
    for (size_t edge = 0; edge < check_matrix_edges(matrix); edge++) {
        weights[matrix->columns[edge]]++;
    }
}

uint32_t check_matrix_hash(const CheckMatrix *matrix) {
    uint64_t sum = matrix->punctured;
    for (size_t check = 0; check < matrix->checks; check++) {
        for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
            sum += random_derive(check, matrix->columns[edge]);
        }
    }
    return (uint32_t)sum;
}
