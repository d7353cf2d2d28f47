#include "fec/ldpc/alist.h"

#include <string.h>

#include "fec/word_code.h"

typedef struct Parser {
    const char *origin, *next;
    unsigned line;
    Error *error;
} Parser;

static bool at_end(Parser *parser) {
    for (; *parser->next && strchr(" \t\n#", *parser->next); parser->next++) {
        if (*parser->next == '#') {
            parser->next += strcspn(parser->next, "\n") - 1;
        }
        parser->line += *parser->next == '\n';
    }
    return *parser->next == '\0';
}

static bool take_number(Parser *parser, const char *what, size_t min, size_t max, uint32_t *value) {
    if (at_end(parser)) {
        return error_set(parser->error, ERROR_INPUT, "%s:%u: the file ends where %s should be",
                         parser->origin, parser->line, what);
    }
    const char *word = parser->next;
    const size_t length = strcspn(word, " \t\n#");
    size_t number = length > 9 || strspn(word, "0123456789") != length ? SIZE_MAX : 0;
    for (size_t i = 0; i < length && number != SIZE_MAX; i++) {
        number = 10 * number + (size_t)(word[i] - '0');
    }
    if (number < min || number > max) {
        return error_set(parser->error, ERROR_INPUT, "%s:%u: '%.*s' should be %s, from %zu to %zu",
                         parser->origin, parser->line, (int)MIN(length, 20), word, what, min, max);
    }
    parser->next += length;
    *value = (uint32_t)number;
    return true;
}

// Each half of the file is a matrix by itself: the second is the transpose of the first.
static CheckMatrix *take_weights(Parser *parser, Arena *arena, size_t lists, size_t others) {
    CheckMatrix *half =
        check_matrix_create(arena, lists, others, lists * MAX_CHECK_WEIGHT, parser->error);
    for (size_t i = 0; half && i < lists; i++) {
        uint32_t weight = 0;
        if (!take_number(parser, "a weight", 0, MIN(others, MAX_CHECK_WEIGHT), &weight)) {
            return NULL;
        }
        half->starts[i + 1] = half->starts[i] + weight;
    }
    return half;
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
static bool take_entries(Parser *parser, CheckMatrix *half, const CheckMatrix *transpose) {
    for (uint32_t list = 0; list < half->checks; list++) {
        for (size_t edge = half->starts[list]; edge < half->starts[list + 1]; edge++) {
            uint32_t entry = 0;
            while (entry == 0) {
                if (!take_number(parser, "an index", 0, half->bits, &entry)) {
                    return false;
                }
            }
            half->columns[edge] = --entry;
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
    Parser parser = {origin, text, 1, error};
    uint32_t columns = 0;
    uint32_t rows = 0;
    uint32_t unused = 0;
    if (!take_number(&parser, "the number of columns", 1, MAX_WORD_BITS, &columns) ||
        !take_number(&parser, "the number of rows", 1, MAX_WORD_BITS, &rows) ||
        !take_number(&parser, "the largest column weight", 1, MAX_CHECK_WEIGHT, &unused) ||
        !take_number(&parser, "the largest row weight", 1, MAX_CHECK_WEIGHT, &unused)) {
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
    while (!at_end(&parser)) {
        if (!take_number(&parser, "padding after the last list", 0, 0, &unused)) {
            return NULL;
        }
    }
    return columns >= rows ? by_row : by_column;
}
