// The decoder of qc_decoder.h on 8-bit LLRs, for rates from about 0.4 up. It is faster, and a
// little less sensitive. Its calls work as that one's do.
#pragma once

#include "fec/ldpc/qc_ldpc.h"

typedef struct QcFastDecoder QcFastDecoder;

QcFastDecoder *qc_fast_decoder_create(Arena *arena, const QcCode *code, Error *error);

// False if the word holds more parity than the code's first version sends.
bool qc_fast_decoder_start(QcFastDecoder *self, const QcSoftWord *word);

size_t qc_fast_decoder_iterate(QcFastDecoder *self);
void qc_fast_decoder_decide(const QcFastDecoder *self, uint8_t *data);
