// Rows are updated from the last to the first, so the core, which settles the errors that remain,
// speaks last.
#include "fec/ldpc/qc_decoder.h"

#include <string.h>

#include "fec/ldpc/qc_decoder_kernel.h"

// The sum of a core column's LLRs. A row reads it from one array and writes it to the other.
typedef struct Column {
    int16_t *totals, *spare;
    size_t shift; // totals[z] is that of bit (z + shift) mod Z
} Column;

struct QcDecoder {
    size_t lifting;
    const QcSoftWord *word;
    size_t rows; // that the word has parity for
    Column columns[QC_CORE_COLUMNS];
    int16_t *messages[QC_ROWS + 1];
};

QcDecoder *qc_decoder_create(Arena *arena, const QcCode *code, Error *error) {
    const size_t lifting = code->lifting;
    const size_t stride = lifting + QC_WRAP;
    size_t edges = 0;
    for (size_t row = 0; row < QC_ROWS; row++) {
        edges += qc_base_graph[row].degree;
    }
    QcDecoder *self = ARENA_NEW(arena, QcDecoder, 1);
    int16_t *totals = ARENA_NEW(arena, int16_t, 2 * QC_CORE_COLUMNS * stride);
    int16_t *messages = ARENA_NEW(arena, int16_t, edges * lifting);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    self->lifting = lifting;
    for (size_t c = 0; c < QC_CORE_COLUMNS; c++) {
        self->columns[c] = (Column){totals + 2 * c * stride, totals + (2 * c + 1) * stride, 0};
    }
    self->messages[0] = messages;
    for (size_t row = 0; row < QC_ROWS; row++) {
        self->messages[row + 1] = self->messages[row] + qc_base_graph[row].degree * lifting;
    }
    return self;
}

static const int16_t *channel_llrs(const QcDecoder *self, size_t column) {
    return self->word->llrs + (column - QC_PUNCTURED_COLUMNS) * self->lifting;
}

void qc_decoder_start(QcDecoder *self, const QcSoftWord *word) {
    const size_t bytes = self->lifting * sizeof(int16_t);
    self->word = word;
    self->rows = word->columns + QC_PUNCTURED_COLUMNS - QC_DATA_COLUMNS;
    for (size_t c = 0; c < QC_CORE_COLUMNS; c++) {
        Column *column = &self->columns[c];
        if (c < QC_PUNCTURED_COLUMNS) {
            memset(column->totals, 0, bytes);
        } else {
            memcpy(column->totals, channel_llrs(self, c), bytes);
        }
        memcpy(column->totals + self->lifting, column->totals, QC_WRAP * sizeof(int16_t));
        column->shift = 0;
    }
    memset(self->messages[0], 0,
           (size_t)(self->messages[self->rows] - self->messages[0]) * sizeof(int16_t));
}

size_t qc_decoder_iterate(QcDecoder *self) {
    QcLayerKernel *update = SIMD_SELECT(qc_update_layer);
    QcLayer layer = {.lifting = self->lifting};
    size_t unmet = 0;
    for (size_t r = self->rows; r-- > 0;) {
        const QcRow *row = &qc_base_graph[r];
        layer.degree = row->degree;
        layer.parity = r < QC_CORE_ROWS ? NULL : channel_llrs(self, QC_DATA_COLUMNS + r);
        layer.messages = self->messages[r];
        for (unsigned e = 0; e < row->degree; e++) {
            Column *column = &self->columns[row->edges[e].column];
            const size_t shift = row->edges[e].shift & (self->lifting - 1);
            layer.sources[e] = column->totals;
            layer.targets[e] = column->spare;
            layer.rotations[e] = (shift - column->shift) & (self->lifting - 1);
            *column = (Column){column->spare, column->totals, shift};
        }
        unmet += update(&layer);
    }
    return unmet;
}

static void take_signs(const int16_t *restrict llrs, uint8_t *restrict bits, size_t count) {
    for (size_t i = 0; i < count; i++) {
        bits[i] = llrs[i] < 0;
    }
}

void qc_decoder_decide(const QcDecoder *self, uint8_t *data) {
    for (const Column *column = self->columns; column < self->columns + QC_DATA_COLUMNS; column++) {
        const size_t rest = self->lifting - column->shift;
        take_signs(column->totals, data + column->shift, rest);
        take_signs(column->totals + rest, data, column->shift);
        data += self->lifting;
    }
}
