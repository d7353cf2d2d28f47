// The fast Viterbi decoder, on 16-bit LLRs. It depunctures and deinterleaves as it reads.
// It is fastest with a multiple of VITERBI_BATCH frames, which it decodes side by side.
#pragma once

#include "base/arena.h"
#include "fec/conv/convolutional.h"

enum {
    VITERBI_LLR_LIMIT = 255, // larger LLRs count as this
    VITERBI_LLR_MEAN = 32,   // a mean magnitude at which neither rounding nor the limit matters
    VITERBI_BATCH = 32,
};

typedef struct Viterbi Viterbi;

// `order` (see fec/bit_order.h) has `sent_bits` entries; with NULL the whole code word is sent as
// it is. Every generator must tap both the newest and the oldest bit, as those of good codes do.
Viterbi *viterbi_create(Arena *arena, const ConvCode *code, size_t data_bits, const uint32_t *order,
                        size_t sent_bits, Error *error);

// `soft` has sent_bits values for each frame, positive for a 0; `bits` gets data_bits for each.
// Frames marked in `skip`, which may be NULL, are neither read nor written.
void viterbi_decode(Viterbi *self, const int16_t *soft, size_t frames, const bool *skip,
                    uint8_t *bits);

// The same for frames that lie apart.
void viterbi_decode_rows(Viterbi *self, const int16_t *const *soft, size_t frames, const bool *skip,
                         uint8_t *bits);

// Scales one frame's LLRs to VITERBI_LLR_MEAN, and rounds them.
void viterbi_quantize(const float *soft, size_t count, int16_t *out);
