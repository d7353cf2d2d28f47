// A frame's code: convolutional with puncturing and interleaver, Reed-Solomon, or none. It also
// holds the decoders that take hard decisions.
#pragma once

#include "base/settings.h"
#include "fec/block/reed_solomon.h"
#include "fec/conv/viterbi.h"

// In the order of the key code.type.
typedef enum PcCodeType {
    PC_CONVOLUTIONAL,
    PC_REED_SOLOMON,
    PC_UNCODED,
} PcCodeType;

typedef struct PcCoder {
    PcCodeType type;
    ConvCode code;
    size_t frame_bits, word_bits, sent_bits;
    uint32_t *order; // from the code word to the bits that are sent: see fec/bit_order.h
    uint8_t *word;
    ReedSolomon *reed_solomon;
    Viterbi *viterbi;
    int16_t *signs; // Viterbi's input
} PcCoder;

extern const KeySpec pc_coder_keys[];

// The sent bits fill whole symbols of `symbol_bits`. Up to `max_frames` are decoded at once.
bool pc_coder_read(PcCoder *self, Arena *arena, const Settings *settings, size_t symbol_bits,
                   size_t max_frames, Error *error);

void pc_coder_encode(PcCoder *self, const uint8_t *bits, uint8_t *sent);

// From sent_bits decisions for each frame to frame_bits.
void pc_coder_decode(PcCoder *self, const uint8_t *heard, size_t frames, uint8_t *bits);
