#include "fec/ldpc/alist.h"

#include "fec/ldpc/number_reader.h"

// Each half of the file is a matrix by itself: the second is the transpose of the first.
static CheckMatrix *take_weights(NumberReader *parser, Arena *arena, long lists, long others) {
    CheckMatrix *half = check_matrix_create(arena, (size_t)lists, (size_t)others, 0, parser->error);
    if (!half) {
        return NULL;
    }
    for (long i = 0, weight = 0; i < lists; i++) {
        if (!number_reader_take(parser, "a weight", 0, MIN(others, MAX_CHECK_WEIGHT), &weight)) {
            return NULL;
        }
        half->starts[i + 1] = half->starts[i] + (uint32_t)weight;
    }
    if (!check_matrix_fits(check_matrix_edges(half), parser->origin, parser->error)) {
        return NULL;
    }
    half->columns = ARENA_NEW(arena, uint32_t, check_matrix_edges(half));
    return arena_ok(arena, parser->error) ? half : NULL;
}

static bool lists(const CheckMatrix *half, size_t list, size_t end, uint32_t entry) {
    for (size_t edge = half->starts[list]; edge < end; edge++) {
        if (half->columns[edge] == entry) {
            return true;
        }
    }
    return false;
}

// Each entry must also stand in `transpose`, if there is one.
static bool take_entries(NumberReader *parser, CheckMatrix *half, const CheckMatrix *transpose) {
    for (uint32_t list = 0; list < half->checks; list++) {
        for (size_t edge = half->starts[list]; edge < half->starts[list + 1]; edge++) {
            long index = 0;
            while (index == 0) {
                if (!number_reader_take(parser, "an index", 0, (long)half->bits, &index)) {
                    return false;
                }
            }
            const uint32_t entry = half->columns[edge] = (uint32_t)index - 1;
            const bool twice = lists(half, list, edge, entry);
            if (twice ||
                (transpose && !lists(transpose, entry, transpose->starts[entry + 1], list))) {
                return error_set(parser->error, ERROR_INPUT, "%s:%u: index %u %s", parser->origin,
                                 parser->line, entry + 1,
                                 twice ? "stands twice in one list, or the list is short"
                                       : "is not matched in the first set of lists");
            }
        }
    }
    return true;
}

CheckMatrix *alist_parse(Arena *arena, const char *origin, const char *text, Error *error) {
    NumberReader parser = {origin, text, 1, error};
    long columns = 0;
    long rows = 0;
    long unused = 0;
    if (!number_reader_take(&parser, "the number of columns", 1, MAX_MATRIX_COLUMNS, &columns) ||
        !number_reader_take(&parser, "the number of rows", 1, MAX_MATRIX_COLUMNS, &rows) ||
        !number_reader_take(&parser, "the largest column weight", 1, MAX_CHECK_WEIGHT, &unused) ||
        !number_reader_take(&parser, "the largest row weight", 1, MAX_CHECK_WEIGHT, &unused)) {
        return NULL;
    }
    CheckMatrix *by_column = take_weights(&parser, arena, columns, rows);
    CheckMatrix *by_row = by_column ? take_weights(&parser, arena, rows, columns) : NULL;
    if (!by_row) {
        return NULL;
    }
    if (check_matrix_edges(by_column) != check_matrix_edges(by_row)) {
        error_set(error, ERROR_INPUT,
                  "%s: the column weights add up to %zu, the row weights to %zu", origin,
                  check_matrix_edges(by_column), check_matrix_edges(by_row));
        return NULL;
    }
    if (!take_entries(&parser, by_column, NULL) || !take_entries(&parser, by_row, by_column)) {
        return NULL;
    }
    while (!number_reader_at_end(&parser)) {
        if (!number_reader_take(&parser, "padding after the last list", 0, 0, &unused)) {
            return NULL;
        }
    }
    return columns >= rows ? by_row : by_column;
}
