// Gallager's codes: the words c with H·c = 0 over GF(2). A drawn H has three checks on each bit,
// and swaps remove its cycles of length 4. Gauss-Jordan elimination of H gives the systematic
// encoder, but for long codes, which have sparse_encoder.c.
#include "fec/ldpc/ldpc.h"

#include <string.h>

#include "dsp/random.h"
#include "fec/information.h"
#include "fec/interleaver.h"
#include "fec/ldpc/belief_propagation.h"
#include "fec/ldpc/min_sum.h"
#include "fec/ldpc/sparse_encoder.h"

enum {
    COLUMN_WEIGHT = 3,
    REPAIR_ROUNDS = 100,
    MIN_SUM_MOST_BITS = 256,
    MIN_SUM_MOST_ROW_WEIGHT = 6,
};

// The graph while it is drawn: place p of the matrix holds socket sockets[p], which is one of the
// three of bit sockets[p] / 3.
typedef struct Drawing {
    CheckMatrix *matrix;
    uint32_t *sockets;
    uint32_t *check_of_socket;
} Drawing;

// Whether the bit at this place meets itself in the check, or meets a neighbour again in another.
static bool closes_short_cycle(const Drawing *drawing, size_t place) {
    const uint32_t socket = drawing->sockets[place];
    const uint32_t check = drawing->check_of_socket[socket];
    const uint32_t *own = drawing->check_of_socket + socket / COLUMN_WEIGHT * COLUMN_WEIGHT;
    for (size_t p = drawing->matrix->starts[check]; p < drawing->matrix->starts[check + 1]; p++) {
        const uint32_t *other =
            drawing->check_of_socket + drawing->sockets[p] / COLUMN_WEIGHT * COLUMN_WEIGHT;
        unsigned shared = 0;
        for (size_t i = 0; i < COLUMN_WEIGHT * COLUMN_WEIGHT; i++) {
            shared += own[i / COLUMN_WEIGHT] == other[i % COLUMN_WEIGHT];
        }
        if (p != place && shared > 1) {
            return true;
        }
    }
    return false;
}

static void swap_places(Drawing *drawing, size_t a, size_t b) {
    const uint32_t socket = drawing->sockets[a];
    const uint32_t check = drawing->check_of_socket[socket];
    drawing->sockets[a] = drawing->sockets[b];
    drawing->sockets[b] = socket;
    drawing->check_of_socket[socket] = drawing->check_of_socket[drawing->sockets[a]];
    drawing->check_of_socket[drawing->sockets[a]] = check;
}

// A swap stays only if its far end makes no new cycle.
static bool remove_short_cycles(Drawing *drawing, Random *random) {
    const size_t edges = check_matrix_edges(drawing->matrix);
    for (int round = 0; round < REPAIR_ROUNDS; round++) {
        bool clean = true;
        for (size_t place = 0; place < edges; place++) {
            if (closes_short_cycle(drawing, place)) {
                const size_t other = random_below(random, (uint32_t)edges);
                swap_places(drawing, place, other);
                if (closes_short_cycle(drawing, other)) {
                    swap_places(drawing, place, other);
                }
                clean = false;
            }
        }
        if (clean) {
            return true;
        }
    }
    return false;
}

CheckMatrix *ldpc_draw_matrix(Arena *arena, size_t checks, size_t bits, uint64_t seed,
                              Error *error) {
    const size_t edges = COLUMN_WEIGHT * bits;
    Drawing drawing = {.sockets = ARENA_NEW(arena, uint32_t, edges),
                       .check_of_socket = ARENA_NEW(arena, uint32_t, edges),
                       .matrix = check_matrix_create(arena, checks, bits, edges, error)};
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    interleaver_random(drawing.sockets, edges, seed);
    for (uint32_t check = 0, place = 0; check < checks; check++) {
        drawing.matrix->starts[check + 1] = (uint32_t)((check + 1) * edges / checks);
        for (; place < drawing.matrix->starts[check + 1]; place++) {
            drawing.check_of_socket[drawing.sockets[place]] = check;
        }
    }
    if (!remove_short_cycles(&drawing, &(Random){random_derive(seed, 1)})) {
        error_set(error, ERROR_INPUT, "%zu checks on %zu bits are too few to avoid 4-cycles",
                  checks, bits);
        return NULL;
    }
    for (size_t place = 0; place < edges; place++) {
        drawing.matrix->columns[place] = drawing.sockets[place] / COLUMN_WEIGHT;
    }
    return drawing.matrix;
}

typedef struct Ldpc {
    WordCode code;
    WordGraph graph;
    LdpcAlgorithm algorithm; // one of the next two, never LDPC_AUTO
    MinSum *min_sum;
    BpDecoder bp;
    const SparseEncoder *sparse; // NULL where the next four serve
    size_t rank, row_words;
    uint64_t *rows; // the matrix in reduced echelon form: row r holds one parity bit, pivots[r]
    uint32_t *pivots;
    uint64_t *scratch;
    uint8_t *word;      // with its punctured bits
    uint8_t *edge_bits; // for EXIT charts, as are the next two
    float *edge_soft, *bit_soft;
} Ldpc;

static bool bit_of(const uint64_t *row, size_t column) {
    return row[column / 64] >> (column % 64) & 1;
}

static void add_row(uint64_t *row, const uint64_t *other, size_t words) {
    for (size_t w = 0; w < words; w++) {
        row[w] ^= other[w];
    }
}

// Gauss-Jordan elimination. A column without a pivot carries data.
static void reduce(Ldpc *self, const CheckMatrix *matrix, uint32_t *data_places) {
    const size_t words = self->row_words;
    for (size_t check = 0; check < matrix->checks; check++) {
        for (size_t edge = matrix->starts[check]; edge < matrix->starts[check + 1]; edge++) {
            const size_t column = matrix->columns[edge];
            self->rows[check * words + column / 64] ^= (uint64_t)1 << (column % 64);
        }
    }
    for (uint32_t column = 0; column < matrix->bits; column++) {
        size_t found = self->rank;
        while (found < matrix->checks && !bit_of(self->rows + found * words, column)) {
            found++;
        }
        if (found == matrix->checks) {
            data_places[column - self->rank] = column;
            continue;
        }
        uint64_t *pivot = self->rows + self->rank * words;
        if (found != self->rank) {
            add_row(pivot, self->rows + found * words, words);
        }
        for (size_t check = 0; check < matrix->checks; check++) {
            if (check != self->rank && bit_of(self->rows + check * words, column)) {
                add_row(self->rows + check * words, pivot, words);
            }
        }
        self->pivots[self->rank++] = column;
    }
}

static void fill_by_rows(Ldpc *self) {
    uint64_t *packed = self->scratch;
    memset(packed, 0, self->row_words * sizeof *packed);
    for (size_t i = 0; i < self->code.data_bits; i++) {
        const size_t column = self->graph.data_places[i];
        packed[column / 64] |= (uint64_t)self->word[column] << (column % 64);
    }
    for (size_t r = 0; r < self->rank; r++) {
        uint64_t sum = 0;
        for (size_t w = 0; w < self->row_words; w++) {
            sum ^= self->rows[r * self->row_words + w] & packed[w];
        }
        self->word[self->pivots[r]] = (uint8_t)__builtin_parityll(sum);
    }
}

static void make_word(Ldpc *self, const uint8_t *data) {
    memset(self->word, 0, self->graph.matrix->bits);
    for (size_t i = 0; i < self->code.data_bits; i++) {
        self->word[self->graph.data_places[i]] = data[i];
    }
    if (self->sparse) {
        sparse_encoder_fill(self->sparse, self->word, self->scratch);
    } else {
        fill_by_rows(self);
    }
}

static void ldpc_encode(WordCode *code, const uint8_t *data, uint8_t *sent) {
    Ldpc *self = (Ldpc *)code;
    make_word(self, data);
    memcpy(sent, self->word, code->code_bits);
}

static void ldpc_iterate(WordCode *code, const WordPass *pass) {
    Ldpc *self = (Ldpc *)code;
    if (self->algorithm == LDPC_MIN_SUM) {
        min_sum_iterate(self->min_sum, pass);
    } else {
        bp_iterate(&self->bp, pass);
    }
}

static void pass_through_bits(Ldpc *self, const float *channel) {
    const CheckMatrix *matrix = self->graph.matrix;
    memset(self->bit_soft, 0, matrix->bits * sizeof *channel);
    memcpy(self->bit_soft, channel, self->code.code_bits * sizeof *channel);
    for (size_t edge = 0; edge < check_matrix_edges(matrix); edge++) {
        self->bit_soft[matrix->columns[edge]] += self->edge_soft[edge];
    }
    for (size_t edge = 0; edge < check_matrix_edges(matrix); edge++) {
        self->edge_soft[edge] = self->bit_soft[matrix->columns[edge]] - self->edge_soft[edge];
    }
}

static void pass_through_checks(Ldpc *self) {
    const CheckMatrix *matrix = self->graph.matrix;
    for (size_t check = 0; check < matrix->checks; check++) {
        float *llrs = self->edge_soft + matrix->starts[check];
        const size_t weight = matrix->starts[check + 1] - matrix->starts[check];
        float priors[MAX_CHECK_WEIGHT];
        memcpy(priors, llrs, weight * sizeof *llrs);
        for (size_t k = 0; k < weight; k++) {
            llrs[k] = INFINITY;
            for (size_t other = 0; other < weight; other++) {
                llrs[k] = other == k ? llrs[k] : llr_of_xor(llrs[k], priors[other]);
            }
        }
    }
}

static double ldpc_exit_point(WordCode *code, const WordProbe *probe) {
    Ldpc *self = (Ldpc *)code;
    const size_t edges = check_matrix_edges(self->graph.matrix);
    make_word(self, probe->data);
    for (size_t edge = 0; edge < edges; edge++) {
        self->edge_bits[edge] = self->word[self->graph.matrix->columns[edge]];
    }
    information_draw(self->edge_bits, edges, probe->prior, probe->noise, self->edge_soft);
    if (probe->decoder == 0) {
        pass_through_bits(self, probe->soft);
    } else {
        pass_through_checks(self);
    }
    return information_measure(self->edge_bits, self->edge_soft, edges);
}

static WordCode *ldpc_copy(const WordCode *code, Arena *arena, size_t max_words, Error *error) {
    Ldpc *self = ARENA_NEW(arena, Ldpc, 1);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = *(const Ldpc *)code;
    const size_t edges = check_matrix_edges(self->graph.matrix);
    self->scratch = ARENA_NEW(
        arena, uint64_t, self->sparse ? sparse_encoder_scratch(self->sparse) : self->row_words);
    self->word = ARENA_NEW(arena, uint8_t, self->graph.matrix->bits);
    self->edge_bits = ARENA_NEW(arena, uint8_t, edges);
    self->edge_soft = ARENA_NEW(arena, float, edges);
    self->bit_soft = ARENA_NEW(arena, float, self->graph.matrix->bits);
    if (self->algorithm == LDPC_MIN_SUM) {
        self->min_sum = min_sum_create(arena, &self->graph, max_words, error);
        return self->min_sum ? &self->code : NULL;
    }
    self->bp = (BpDecoder){.graph = self->graph};
    return bp_prepare(&self->bp, arena, max_words, error) ? &self->code : NULL;
}

// Which columns carry data is part of the signal, so the size that parts the two encoders is too.
static bool make_encoder(Ldpc *self, Arena *arena, const CheckMatrix *matrix, uint32_t *data_places,
                         size_t *data_bits, Error *error) {
    if (matrix->bits > MAX_WORD_BITS) {
        self->sparse = sparse_encoder_create(arena, matrix, data_places, data_bits, error);
        return self->sparse != NULL;
    }
    self->row_words = divide_up(matrix->bits, 64);
    self->rows = ARENA_NEW(arena, uint64_t, matrix->checks * self->row_words);
    self->pivots = ARENA_NEW(arena, uint32_t, matrix->checks);
    if (!arena_ok(arena, error)) {
        return false;
    }
    reduce(self, matrix, data_places);
    *data_bits = matrix->bits - self->rank;
    return true;
}

// Min-sum overrates what a check says. That costs nothing only in short, regular codes with light
// checks, where cycles make belief propagation overrate it too.
static bool suits_min_sum(const CheckMatrix *matrix) {
    if (matrix->bits > MIN_SUM_MOST_BITS || matrix->punctured > 0) {
        return false;
    }
    uint32_t weights[MIN_SUM_MOST_BITS] = {0};
    check_matrix_column_weights(matrix, weights);
    bool suits = true;
    for (size_t bit = 0; bit < matrix->bits; bit++) {
        suits &= weights[bit] == COLUMN_WEIGHT;
    }
    for (size_t check = 0; check < matrix->checks; check++) {
        suits &= matrix->starts[check + 1] - matrix->starts[check] <= MIN_SUM_MOST_ROW_WEIGHT;
    }
    return suits;
}

WordCode *ldpc_create_with(Arena *arena, const CheckMatrix *matrix, LdpcAlgorithm algorithm,
                           size_t max_words, Error *error) {
    Ldpc *self = ARENA_NEW(arena, Ldpc, 1);
    uint32_t *data_places = ARENA_NEW(arena, uint32_t, matrix->bits);
    size_t data_bits = 0;
    if (!arena_ok(arena, error) ||
        !make_encoder(self, arena, matrix, data_places, &data_bits, error)) {
        return NULL;
    }
    const size_t sent_bits = matrix->bits - matrix->punctured;
    if (data_bits == 0) {
        error_set(error, ERROR_INPUT, "its %zu independent checks leave no bit for data",
                  matrix->bits);
        return NULL;
    }
    if (data_bits > sent_bits) {
        error_set(error, ERROR_INPUT, "its puncturing leaves %zu bits to carry %zu", sent_bits,
                  data_bits);
        return NULL;
    }
    self->code =
        (WordCode){data_bits, sent_bits, ldpc_encode, ldpc_iterate, ldpc_exit_point, ldpc_copy};
    self->graph = (WordGraph){matrix, sent_bits, data_bits, data_places};
    self->algorithm = algorithm;
    if (algorithm == LDPC_AUTO) {
        self->algorithm = suits_min_sum(matrix) ? LDPC_MIN_SUM : LDPC_BELIEF_PROPAGATION;
    }
    return ldpc_copy(&self->code, arena, max_words, error);
}

WordCode *ldpc_create(Arena *arena, const CheckMatrix *matrix, size_t max_words, Error *error) {
    return ldpc_create_with(arena, matrix, LDPC_AUTO, max_words, error);
}
