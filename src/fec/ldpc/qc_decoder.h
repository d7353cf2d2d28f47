// Layered belief propagation for the code of fec/ldpc/qc_ldpc.h, on 16-bit LLRs. A vector holds
// neighbouring checks of one row, so one word at a time runs at full speed.
#pragma once

#include "fec/ldpc/qc_ldpc.h"

typedef struct QcDecoder QcDecoder;

QcDecoder *qc_decoder_create(Arena *arena, const QcCode *code, Error *error);

// `word` must stay as it is while it is decoded.
void qc_decoder_start(QcDecoder *self, const QcSoftWord *word);

// Updates every check once. Returns how many of the core's checks the decisions did not meet, as
// each was reached.
size_t qc_decoder_iterate(QcDecoder *self);

// Writes data_bits, one to a byte.
void qc_decoder_decide(const QcDecoder *self, uint8_t *data);
