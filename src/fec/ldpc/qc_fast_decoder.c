// As in qc_decoder.c, a column is left in the order of the last row that used it.
#include "fec/ldpc/qc_fast_decoder.h"

#include <string.h>

#include "fec/ldpc/qc_fast_decoder_kernel.h"

struct QcFastDecoder {
    size_t lifting, most_rows, rows, message_bytes;
    int8_t *totals[QC_CORE_COLUMNS], *spares[QC_CORE_COLUMNS];
    size_t shifts[QC_CORE_COLUMNS];
    int8_t *parity; // the columns past the core
    int8_t *messages;
};

QcFastDecoder *qc_fast_decoder_create(Arena *arena, const QcCode *code, Error *error) {
    const size_t lifting = code->lifting;
    const size_t stride = lifting + QC_FAST_WRAP;
    const size_t columns = divide_up(code->sent_bits, lifting) + QC_PUNCTURED_COLUMNS;
    const size_t rows = MIN(columns - QC_DATA_COLUMNS, QC_ROWS);
    size_t message_bytes = 0;
    for (size_t row = 0; row < rows; row++) {
        message_bytes += qc_base_graph[row].degree * lifting;
    }
    QcFastDecoder *self = ARENA_NEW(arena, QcFastDecoder, 1);
    int8_t *totals = ARENA_NEW(arena, int8_t, 2 * QC_CORE_COLUMNS * stride);
    int8_t *parity = ARENA_NEW(arena, int8_t, rows * lifting);
    int8_t *messages = ARENA_NEW(arena, int8_t, message_bytes);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (QcFastDecoder){.lifting = lifting,
                            .most_rows = rows,
                            .message_bytes = message_bytes,
                            .parity = parity,
                            .messages = messages};
    for (size_t c = 0; c < QC_CORE_COLUMNS; c++) {
        self->totals[c] = totals + 2 * c * stride;
        self->spares[c] = self->totals[c] + stride;
    }
    return self;
}

bool qc_fast_decoder_start(QcFastDecoder *self, const QcSoftWord *word) {
    QcNarrowKernel *narrow = SIMD_SELECT(qc_narrow_llrs);
    const size_t lifting = self->lifting;
    self->rows = word->columns + QC_PUNCTURED_COLUMNS - QC_DATA_COLUMNS;
    if (self->rows > self->most_rows) {
        return false;
    }
    for (size_t c = 0; c < QC_CORE_COLUMNS; c++) {
        if (c < QC_PUNCTURED_COLUMNS) {
            memset(self->totals[c], 0, lifting);
        } else {
            narrow(word->llrs + (c - QC_PUNCTURED_COLUMNS) * lifting, self->totals[c], lifting);
        }
        memcpy(self->totals[c] + lifting, self->totals[c], QC_FAST_WRAP);
        self->shifts[c] = 0;
    }
    narrow(word->llrs + QC_CORE_WORD_COLUMNS * lifting, self->parity,
           (self->rows - QC_CORE_ROWS) * lifting);
    memset(self->messages, 0, self->message_bytes);
    return true;
}

size_t qc_fast_decoder_iterate(QcFastDecoder *self) {
    QcFastLayerKernel *update = SIMD_SELECT(qc_update_fast_layer);
    QcFastLayer layer = {.lifting = self->lifting, .messages = self->messages};
    size_t unmet = 0;
    for (size_t r = self->rows; r-- > 0; layer.messages += layer.degree * self->lifting) {
        const QcEdge *edges = qc_base_graph[r].edges;
        layer.degree = qc_base_graph[r].degree;
        layer.parity = r < QC_CORE_ROWS ? NULL : self->parity + (r - QC_CORE_ROWS) * self->lifting;
        for (unsigned e = 0; e < layer.degree; e++) {
            const size_t c = edges[e].column;
            layer.rotations[e] = (edges[e].shift - self->shifts[c]) & (self->lifting - 1);
            self->shifts[c] = edges[e].shift & (self->lifting - 1);
            int8_t *source = self->totals[c];
            layer.targets[e] = self->totals[c] = self->spares[c];
            layer.sources[e] = self->spares[c] = source;
        }
        unmet += update(&layer);
    }
    return unmet;
}

static void take_signs(const int8_t *restrict llrs, uint8_t *restrict bits, size_t count) {
    for (size_t i = 0; i < count; i++) {
        bits[i] = llrs[i] < 0;
    }
}

void qc_fast_decoder_decide(const QcFastDecoder *self, uint8_t *data) {
    for (size_t c = 0; c < QC_DATA_COLUMNS; c++, data += self->lifting) {
        const size_t rest = self->lifting - self->shifts[c];
        take_signs(self->totals[c], data + self->shifts[c], rest);
        take_signs(self->totals[c] + rest, data, self->shifts[c]);
    }
}
