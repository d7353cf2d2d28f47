// A block of shift s in a quasi-cyclic matrix has the one of its row k in column (k + s) mod Z.
#include "fec/ldpc/matrix_file.h"

#include <limits.h>
#include <string.h>

#include "base/text.h"
#include "fec/ldpc/alist.h"
#include "fec/ldpc/number_reader.h"

enum {
    MAX_FILE_BYTES = 1 << 26,
    MAX_BLOCKS = 1 << 22,
    NO_BLOCK = -1,
};

typedef struct BaseMatrix {
    long columns, rows, size;
    int32_t *shifts;
    size_t blocks;    // that are not zero
    uint32_t *places; // of each block column, once the punctured ones have gone to the end
    size_t punctured; // block columns
} BaseMatrix;

static bool take_shape(NumberReader *reader, BaseMatrix *base) {
    return number_reader_take(reader, "the number of block columns", 2, MAX_MATRIX_COLUMNS,
                              &base->columns) &&
           number_reader_take(reader, "the number of block rows", 1,
                              MIN(base->columns, MAX_BLOCKS / base->columns), &base->rows) &&
           number_reader_take(reader, "the block size, for at most 65536 columns in all", 1,
                              MAX_MATRIX_COLUMNS / base->columns, &base->size);
}

static bool take_shifts(NumberReader *reader, BaseMatrix *base) {
    for (long row = 0; row < base->rows; row++) {
        size_t weight = 0;
        for (long column = 0, shift = 0; column < base->columns; column++) {
            if (!number_reader_take(reader, "a shift", NO_BLOCK, INT32_MAX, &shift)) {
                return false;
            }
            base->shifts[row * base->columns + column] = (int32_t)shift;
            weight += shift != NO_BLOCK;
        }
        if (weight > MAX_CHECK_WEIGHT) {
            return error_set(reader->error, ERROR_INPUT, "%s:%u: a row has more than %d blocks",
                             reader->origin, reader->line, MAX_CHECK_WEIGHT);
        }
        base->blocks += weight;
    }
    return check_matrix_fits(base->blocks * (size_t)base->size, reader->origin, reader->error);
}

static bool take_puncturing(NumberReader *reader, BaseMatrix *base) {
    const bool has_pattern = !number_reader_at_end(reader);
    for (long column = 0, sent = 1; column < base->columns; column++) {
        if (has_pattern && !number_reader_take(reader, "a column's puncturing flag", 0, 1, &sent)) {
            return false;
        }
        base->punctured += !sent;
        base->places[column] =
            (uint32_t)((sent ? (size_t)column : (size_t)base->columns) - base->punctured);
    }
    return number_reader_at_end(reader) ||
           error_set(reader->error, ERROR_INPUT, "%s:%u: more numbers follow the puncturing flags",
                     reader->origin, reader->line);
}

static void expand(const BaseMatrix *base, CheckMatrix *matrix) {
    const size_t size = (size_t)base->size;
    uint32_t edge = 0;
    for (size_t check = 0; check < matrix->checks; check++) {
        const int32_t *shifts = base->shifts + check / size * (size_t)base->columns;
        for (long column = 0; column < base->columns; column++) {
            if (shifts[column] != NO_BLOCK) {
                matrix->columns[edge++] = (uint32_t)(base->places[column] * size +
                                                     (check + (size_t)shifts[column]) % size);
            }
        }
        matrix->starts[check + 1] = edge;
    }
    matrix->punctured = base->punctured * size;
}

CheckMatrix *qc_parse(Arena *arena, const char *origin, const char *text, Error *error) {
    NumberReader reader = {origin, text, 1, error};
    BaseMatrix base = {0};
    if (!take_shape(&reader, &base)) {
        return NULL;
    }
    base.shifts = ARENA_NEW(arena, int32_t, (size_t)(base.rows * base.columns));
    base.places = ARENA_NEW(arena, uint32_t, (size_t)base.columns);
    if (!arena_ok(arena, error) || !take_shifts(&reader, &base) ||
        !take_puncturing(&reader, &base)) {
        return NULL;
    }
    const size_t size = (size_t)base.size;
    CheckMatrix *matrix = check_matrix_create(
        arena, (size_t)base.rows * size, (size_t)base.columns * size, base.blocks * size, error);
    if (matrix) {
        expand(&base, matrix);
    }
    return matrix;
}

// An alist starts with two numbers on a line, and a .qc file with three.
static bool starts_as_qc(const char *text) {
    Error unused;
    NumberReader reader = {"", text, 1, &unused};
    number_reader_at_end(&reader);
    const unsigned line = reader.line;
    size_t count = 0;
    for (long number = 0; !number_reader_at_end(&reader) && reader.line == line &&
                          number_reader_take(&reader, "", 0, LONG_MAX, &number);) {
        count++;
    }
    return count == 3;
}

CheckMatrix *matrix_file_read(Arena *arena, const char *path, Error *error) {
    const char *text = text_read_file(arena, path, MAX_FILE_BYTES, error);
    if (!text) {
        return NULL;
    }
    const char *ending = strrchr(path, '.') ? strrchr(path, '.') : "";
    const bool is_qc =
        text_same(ending, ".qc") || (!text_same(ending, ".alist") && starts_as_qc(text));
    return (is_qc ? qc_parse : alist_parse)(arena, path, text, error);
}
