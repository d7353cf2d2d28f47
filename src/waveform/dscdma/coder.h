// A frame's code, with its puncturing and the channel interleaver.
#pragma once

#include "fec/conv/viterbi.h"
#include "fec/turbo/turbo.h"
#include "waveform/waveform.h"

extern const KeySpec ds_coder_keys[];

// Without `turbo` or `viterbi`, frames are sent uncoded.
typedef struct DsCoder {
    size_t frame_bits, sent_bits;
    uint32_t *order; // see fec/bit_order.h
    Turbo *turbo;
    Viterbi *viterbi;
    const ConvCode *code;
    uint8_t *word, *sent;
} DsCoder;

DsCoder *ds_coder_create(Arena *arena, const Settings *settings, unsigned symbol_bits,
                         size_t max_frames, Error *error);

// Returns sent_bits, which are valid until the next call.
const uint8_t *ds_coder_encode(DsCoder *self, const uint8_t *bits);

// `soft` has sent_bits for each frame.
void ds_coder_decode(DsCoder *self, const int16_t *soft, const DecodePass *pass);
