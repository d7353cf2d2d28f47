// Richardson and Urbanke's encoder. A greedy search puts most checks in a triangle, where each
// gives one parity bit by substitution. The g checks that are left over, the gap, are met by g more
// bits p = T·s, where s is their syndrome while those bits are zero. Only T, of g × g, is dense.
// Staircase codes such as DVB-S2's have no gap, and a random (3,6) code has one of about n/50.
#include "fec/ldpc/sparse_encoder.h"

#include <string.h>

enum {
    MAX_GAP = 1 << 14,
    WORD_BITS = 64,
};

#define NO_COLUMN UINT32_MAX

struct SparseEncoder {
    const CheckMatrix *matrix;
    size_t steps; // of the triangle, which is solved from its last to its first
    uint32_t *step_checks, *step_columns;
    size_t gap, row_words;
    uint32_t *gap_checks;
    uint32_t *gap_columns; // for each row of T; NO_COLUMN where the check depends on others
    uint64_t *inverse;     // T
};

// What is needed only while the encoder is made.
typedef struct Search {
    CheckMatrix *by_column;
    uint32_t *degrees; // of each column, in the checks that are left
    uint32_t *singles; // a stack of columns whose degree has fallen to 1
    size_t single_count;
    bool *check_gone, *is_parity;
    uint64_t *values;             // of each column, in 64 trial words at once
    uint64_t *syndrome, *reduced; // of each gap check, and of each row of T
} Search;

static void transpose(const CheckMatrix *matrix, Search *search) {
    CheckMatrix *by_column = search->by_column;
    for (size_t edge = 0; edge < check_matrix_edges(matrix); edge++) {
        by_column->starts[matrix->columns[edge] + 1]++;
    }
    for (size_t column = 0; column < matrix->bits; column++) {
        by_column->starts[column + 1] += by_column->starts[column];
    }
    for (uint32_t check = 0; check < matrix->checks; check++) {
        for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
            const uint32_t column = matrix->columns[edge];
            by_column->columns[by_column->starts[column] + search->degrees[column]++] = check;
        }
    }
}

static void remove_check(const CheckMatrix *matrix, Search *search, uint32_t check) {
    search->check_gone[check] = true;
    for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
        if (--search->degrees[matrix->columns[edge]] == 1) {
            search->singles[search->single_count++] = matrix->columns[edge];
        }
    }
}

// A column in the fewest checks that are left; NO_COLUMN once there are none.
static uint32_t lightest_column(const CheckMatrix *matrix, Search *search) {
    while (search->single_count > 0) {
        const uint32_t column = search->singles[--search->single_count];
        if (search->degrees[column] == 1) {
            return column;
        }
    }
    uint32_t best = NO_COLUMN;
    uint32_t least = UINT32_MAX;
    for (uint32_t column = 0; column < matrix->bits && least > 2; column++) {
        if (search->degrees[column] > 0 && search->degrees[column] < least) {
            least = search->degrees[column];
            best = column;
        }
    }
    return best;
}

// A column's last check gives its value, and its other checks join the gap.
static void triangulate(SparseEncoder *self, Search *search) {
    const CheckMatrix *by_column = search->by_column;
    for (uint32_t column = 0; column < self->matrix->bits; column++) {
        if (search->degrees[column] == 1) {
            search->singles[search->single_count++] = column;
        }
    }
    for (uint32_t column = 0; (column = lightest_column(self->matrix, search)) != NO_COLUMN;) {
        search->is_parity[column] = true;
        for (size_t edge = by_column->starts[column]; search->degrees[column] > 0; edge++) {
            const uint32_t check = by_column->columns[edge];
            if (search->check_gone[check]) {
                continue;
            }
            if (search->degrees[column] > 1) {
                self->gap_checks[self->gap++] = check;
            } else {
                self->step_checks[self->steps] = check;
                self->step_columns[self->steps++] = column;
            }
            remove_check(self->matrix, search, check);
        }
    }
}

static uint64_t sum_of_check(const CheckMatrix *matrix, uint32_t check, const uint64_t *values) {
    uint64_t sum = 0;
    for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
        sum ^= values[matrix->columns[edge]];
    }
    return sum;
}

static void substitute(const SparseEncoder *self, uint64_t *values) {
    for (size_t step = self->steps; step-- > 0;) {
        values[self->step_columns[step]] ^=
            sum_of_check(self->matrix, self->step_checks[step], values);
    }
}

// Applies those rows of T that have a column, or those that have none. True unless all give zero.
static bool reduce_syndrome(const SparseEncoder *self, Search *search, bool with_column) {
    uint64_t any = 0;
    for (size_t row = 0; row < self->gap; row++) {
        if ((self->gap_columns[row] != NO_COLUMN) != with_column) {
            continue;
        }
        uint64_t sum = 0;
        for (size_t w = 0; w < self->row_words; w++) {
            for (uint64_t bits = self->inverse[row * self->row_words + w]; bits; bits &= bits - 1) {
                sum ^= search->syndrome[w * WORD_BITS + (size_t)__builtin_ctzll(bits)];
            }
        }
        search->reduced[row] = sum;
        any |= sum;
    }
    return any != 0;
}

static void clear_from_other_rows(SparseEncoder *self, Search *search, size_t pivot, unsigned bit) {
    const size_t words = self->row_words;
    for (size_t row = 0; row < self->gap; row++) {
        if (row != pivot && (search->reduced[row] >> bit & 1)) {
            search->reduced[row] ^= search->reduced[pivot];
            for (size_t w = 0; w < words; w++) {
                self->inverse[row * words + w] ^= self->inverse[pivot * words + w];
            }
        }
    }
}

// Gauss-Jordan elimination on the syndromes of up to 64 columns. Returns how many became parity.
static size_t try_columns(SparseEncoder *self, Search *search, const uint32_t *columns,
                          size_t count) {
    memset(search->values, 0, self->matrix->bits * sizeof *search->values);
    for (size_t i = 0; i < count; i++) {
        search->values[columns[i]] = (uint64_t)1 << i;
    }
    substitute(self, search->values);
    for (size_t row = 0; row < self->gap; row++) {
        search->syndrome[row] = sum_of_check(self->matrix, self->gap_checks[row], search->values);
    }
    if (!reduce_syndrome(self, search, false)) {
        return 0;
    }
    reduce_syndrome(self, search, true);
    size_t taken = 0;
    for (size_t row = 0; row < self->gap; row++) {
        if (self->gap_columns[row] == NO_COLUMN && search->reduced[row]) {
            const unsigned bit = (unsigned)__builtin_ctzll(search->reduced[row]);
            clear_from_other_rows(self, search, row, bit);
            self->gap_columns[row] = columns[bit];
            search->is_parity[columns[bit]] = true;
            taken++;
        }
    }
    return taken;
}

static size_t list_free_columns(const CheckMatrix *matrix, const Search *search, uint32_t *list) {
    size_t count = 0;
    for (uint32_t column = 0; column < matrix->bits; column++) {
        if (!search->is_parity[column]) {
            list[count++] = column;
        }
    }
    return count;
}

static bool close_gap(SparseEncoder *self, Search *search, Arena *arena, uint32_t *columns,
                      Error *error) {
    if (self->gap > MAX_GAP) {
        return error_set(error, ERROR_INPUT,
                         "it is too dense to encode: %zu checks need elimination, past the limit "
                         "of %d",
                         self->gap, MAX_GAP);
    }
    self->row_words = divide_up(self->gap, WORD_BITS);
    self->inverse = ARENA_NEW(arena, uint64_t, self->gap * self->row_words + 1);
    if (!arena_ok(arena, error)) {
        return false;
    }
    for (size_t row = 0; row < self->gap; row++) {
        self->inverse[row * self->row_words + row / WORD_BITS] = (uint64_t)1 << row % WORD_BITS;
        self->gap_columns[row] = NO_COLUMN;
    }
    const size_t count = list_free_columns(self->matrix, search, columns);
    for (size_t first = 0, rank = 0; first < count && rank < self->gap; first += WORD_BITS) {
        rank += try_columns(self, search, columns + first, MIN(count - first, WORD_BITS));
    }
    return true;
}

static bool start_search(Search *search, Arena *arena, const CheckMatrix *matrix, Error *error) {
    *search = (Search){
        .by_column = check_matrix_create(arena, matrix->bits, matrix->checks,
                                         check_matrix_edges(matrix), error),
        .degrees = ARENA_NEW(arena, uint32_t, matrix->bits),
        .singles = ARENA_NEW(arena, uint32_t, matrix->bits),
        .check_gone = ARENA_NEW(arena, bool, matrix->checks),
        .is_parity = ARENA_NEW(arena, bool, matrix->bits),
        .values = ARENA_NEW(arena, uint64_t, matrix->bits),
        .syndrome = ARENA_NEW(arena, uint64_t, matrix->checks),
        .reduced = ARENA_NEW(arena, uint64_t, matrix->checks),
    };
    return arena_ok(arena, error);
}

const SparseEncoder *sparse_encoder_create(Arena *arena, const CheckMatrix *matrix,
                                           uint32_t *data_places, size_t *data_bits, Error *error) {
    SparseEncoder *self = ARENA_NEW(arena, SparseEncoder, 1);
    const SparseEncoder empty = {.matrix = matrix,
                                 .step_checks = ARENA_NEW(arena, uint32_t, matrix->checks),
                                 .step_columns = ARENA_NEW(arena, uint32_t, matrix->checks),
                                 .gap_checks = ARENA_NEW(arena, uint32_t, matrix->checks),
                                 .gap_columns = ARENA_NEW(arena, uint32_t, matrix->checks)};
    Arena *scratch = arena_ok(arena, error) ? arena_create(error) : NULL;
    Search search;
    bool ok = scratch && start_search(&search, scratch, matrix, error);
    if (ok) {
        *self = empty;
        transpose(matrix, &search);
        triangulate(self, &search);
        ok = close_gap(self, &search, arena, data_places, error);
        *data_bits = list_free_columns(matrix, &search, data_places);
    }
    arena_destroy(scratch);
    return ok ? self : NULL;
}

size_t sparse_encoder_scratch(const SparseEncoder *self) {
    return self->matrix->bits + self->row_words;
}

static void set_gap_columns(const SparseEncoder *self, uint64_t *values, uint64_t *syndrome) {
    memset(syndrome, 0, self->row_words * sizeof *syndrome);
    for (size_t row = 0; row < self->gap; row++) {
        syndrome[row / WORD_BITS] |= sum_of_check(self->matrix, self->gap_checks[row], values)
                                     << row % WORD_BITS;
    }
    for (size_t row = 0; row < self->gap; row++) {
        uint64_t sum = 0;
        for (size_t w = 0; w < self->row_words; w++) {
            sum ^= self->inverse[row * self->row_words + w] & syndrome[w];
        }
        if (self->gap_columns[row] != NO_COLUMN) {
            values[self->gap_columns[row]] = (uint64_t)__builtin_parityll(sum);
        }
    }
}

void sparse_encoder_fill(const SparseEncoder *self, uint8_t *word, uint64_t *scratch) {
    const size_t bits = self->matrix->bits;
    for (size_t column = 0; column < bits; column++) {
        scratch[column] = word[column];
    }
    substitute(self, scratch);
    if (self->gap > 0) {
        set_gap_columns(self, scratch, scratch + bits);
        substitute(self, scratch);
    }
    for (size_t column = 0; column < bits; column++) {
        word[column] = (uint8_t)scratch[column];
    }
}
