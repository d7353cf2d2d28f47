// Encoding takes one pass. The core's four checks add up to its first parity column, since the
// other parity columns cancel in pairs; each check in turn then has one unknown column left.
#include "fec/ldpc/qc_ldpc.h"

#include <string.h>

struct QcEncoder {
    QcCode code;
    uint8_t *columns; // all QC_COLUMNS
};

bool qc_code_init(QcCode *code, size_t data_bits, size_t sent_bits) {
    const size_t lifting = data_bits / QC_DATA_COLUMNS;
    const bool lifts = lifting * QC_DATA_COLUMNS == data_bits && lifting >= QC_MIN_LIFTING &&
                       lifting <= QC_MAX_LIFTING && (lifting & (lifting - 1)) == 0;
    *code = (QcCode){.lifting = lifting, .data_bits = data_bits, .sent_bits = sent_bits};
    return lifts && sent_bits >= QC_CORE_WORD_COLUMNS * lifting;
}

static size_t word_bits(const QcCode *code) {
    return QC_WORD_COLUMNS * code->lifting;
}

// Sent bits from number `done` on that lie in a row in the word.
typedef struct Span {
    size_t done, start, count;
} Span;

static Span span_at(const QcCode *code, unsigned redundancy, size_t done) {
    const size_t start = (redundancy * code->sent_bits + done) % word_bits(code);
    return (Span){done, start, MIN(code->sent_bits - done, word_bits(code) - start)};
}

#define FOR_EACH_SPAN(span, code, redundancy)                                                      \
    for (Span span = span_at(code, redundancy, 0); (span).count > 0;                               \
         (span) = span_at(code, redundancy, (span).done + (span).count))

// The word's columns up to the last that this version reaches.
static size_t columns_reached(const QcCode *code, unsigned redundancy) {
    const size_t end = span_at(code, redundancy, 0).start + code->sent_bits;
    return CLAMP(divide_up(end, code->lifting), QC_CORE_WORD_COLUMNS, QC_WORD_COLUMNS);
}

QcEncoder *qc_encoder_create(Arena *arena, const QcCode *code, Error *error) {
    QcEncoder *self = ARENA_NEW(arena, QcEncoder, 1);
    uint8_t *columns = ARENA_NEW(arena, uint8_t, QC_COLUMNS * code->lifting);
    if (!arena_ok(arena, error)) {
        return NULL;
    }
    *self = (QcEncoder){*code, columns};
    return self;
}

static void add_bits(const uint8_t *restrict bits, uint8_t *restrict sum, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sum[i] ^= bits[i];
    }
}

// Adds what the row's checks hold of the columns below `end`.
static void add_row(const QcEncoder *self, const QcRow *row, size_t end, uint8_t *sum) {
    const size_t lifting = self->code.lifting;
    for (const QcEdge *edge = row->edges; edge < row->edges + row->degree; edge++) {
        const uint8_t *column = self->columns + edge->column * lifting;
        const size_t shift = edge->shift & (lifting - 1);
        if (edge->column < end) {
            add_bits(column + shift, sum, lifting - shift);
            add_bits(column, sum + lifting - shift, shift);
        }
    }
}

void qc_encode(QcEncoder *self, const uint8_t *data, unsigned redundancy, uint8_t *sent) {
    const QcCode *code = &self->code;
    const size_t lifting = code->lifting;
    const size_t end = QC_PUNCTURED_COLUMNS + columns_reached(code, redundancy);
    uint8_t *parity = self->columns + code->data_bits;
    memcpy(self->columns, data, code->data_bits);
    memset(parity, 0, (end - QC_DATA_COLUMNS) * lifting);
    for (size_t row = 0; row < QC_CORE_ROWS; row++) {
        add_row(self, &qc_base_graph[row], QC_DATA_COLUMNS, parity);
    }
    for (size_t column = QC_DATA_COLUMNS + 1; column < end; column++) {
        const size_t row = column - QC_DATA_COLUMNS - (column < QC_CORE_COLUMNS);
        add_row(self, &qc_base_graph[row], column, self->columns + column * lifting);
    }
    const uint8_t *word = self->columns + QC_PUNCTURED_COLUMNS * lifting;
    FOR_EACH_SPAN(span, code, redundancy) {
        memcpy(sent + span.done, word + span.start, span.count);
    }
}

size_t qc_soft_word_bytes(const QcCode *code) {
    return sizeof(QcSoftWord) + word_bits(code) * sizeof(int16_t);
}

static void widen(const QcCode *code, QcSoftWord *word, size_t columns) {
    if (columns > word->columns) {
        memset(word->llrs + word->columns * code->lifting, 0,
               (columns - word->columns) * code->lifting * sizeof *word->llrs);
        word->columns = columns;
    }
}

static void add_llrs(const int16_t *restrict llrs, int16_t *restrict sum, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const int16_t total = (int16_t)(sum[i] + llrs[i]);
        sum[i] = (int16_t)CLAMP(total, -QC_LLR_LIMIT, QC_LLR_LIMIT);
    }
}

void qc_soft_word_add(const QcCode *code, QcSoftWord *word, const int16_t *llrs,
                      unsigned redundancy) {
    widen(code, word, columns_reached(code, redundancy));
    FOR_EACH_SPAN(span, code, redundancy) {
        add_llrs(llrs + span.done, word->llrs + span.start, span.count);
    }
}

void qc_soft_word_combine(const QcCode *code, QcSoftWord *sum, const QcSoftWord *other) {
    widen(code, sum, other->columns);
    add_llrs(other->llrs, sum->llrs, other->columns * code->lifting);
}

void qc_soft_word_read(const QcCode *code, const QcSoftWord *word, unsigned redundancy,
                       int16_t *llrs) {
    FOR_EACH_SPAN(span, code, redundancy) {
        memcpy(llrs + span.done, word->llrs + span.start, span.count * sizeof *llrs);
    }
}
