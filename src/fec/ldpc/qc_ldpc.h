// The rate-compatible quasi-cyclic LDPC code of fec/ldpc/base_graph.h: encoding, rate matching and
// the sums of LLRs that hybrid ARQ keeps. fec/ldpc/qc_decoder.h decodes it.
//
// The *word* is the columns that may be sent: data, then parity. It is a circular buffer. A frame
// of E sent bits takes them from bit r·E on, where r is its redundancy version, so each version
// brings fresh parity until the word is used up, and repeats after that.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"
#include "fec/ldpc/base_graph.h"

enum {
    QC_WORD_COLUMNS = QC_COLUMNS - QC_PUNCTURED_COLUMNS,
    QC_CORE_WORD_COLUMNS = QC_CORE_COLUMNS - QC_PUNCTURED_COLUMNS, // the fewest to send
    QC_LLR_LIMIT = 2047,
};

// The code's LLRs are 16-bit integers, in which this stands for 1.
#define QC_LLR_ONE 24.0f

typedef struct QcCode {
    size_t lifting;
    size_t data_bits, sent_bits;
    bool in_bytes; // a receiver is to use fec/ldpc/qc_fast_decoder.h where it can
} QcCode;

// False unless data_bits is 12 times a lifting (768, 1536 ... 24576) and the rate is 6/7 or less.
bool qc_code_init(QcCode *code, size_t data_bits, size_t sent_bits);

typedef struct QcEncoder QcEncoder;

QcEncoder *qc_encoder_create(Arena *arena, const QcCode *code, Error *error);

// Writes sent_bits. Bits are one to a byte.
void qc_encode(QcEncoder *self, const uint8_t *data, unsigned redundancy, uint8_t *sent);

// What has been heard of a word. It is plain data, of qc_soft_word_bytes.
typedef struct QcSoftWord {
    size_t columns; // that hold LLRs; the rest are undefined. 0 makes the word empty
    _Alignas(ARENA_ALIGNMENT) int16_t llrs[];
} QcSoftWord;

size_t qc_soft_word_bytes(const QcCode *code);

// Adds the LLRs of one frame's sent bits, each within QC_LLR_LIMIT.
void qc_soft_word_add(const QcCode *code, QcSoftWord *word, const int16_t *llrs,
                      unsigned redundancy);

void qc_soft_word_combine(const QcCode *code, QcSoftWord *sum, const QcSoftWord *other);

// The LLR of each sent bit, of all the copies that have been added.
void qc_soft_word_read(const QcCode *code, const QcSoftWord *word, unsigned redundancy,
                       int16_t *llrs);
