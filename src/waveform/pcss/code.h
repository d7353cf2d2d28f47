// A frame's code: convolutional with puncturing and interleaver, Reed-Solomon, or none.
#pragma once

#include "base/settings.h"
#include "fec/block/reed_solomon.h"
#include "fec/conv/convolutional.h"

// In the order of the key code.type.
typedef enum PcCodeType {
    PC_CONVOLUTIONAL,
    PC_REED_SOLOMON,
    PC_UNCODED,
} PcCodeType;

typedef struct PcCode {
    PcCodeType type;
    ConvCode convolutional;
    size_t frame_bits, word_bits, sent_bits;
    uint32_t *order;           // from the code word to the bits that are sent: see fec/bit_order.h
    ReedSolomon *reed_solomon; // libfec only reads it, so threads may share it
} PcCode;

extern const KeySpec pc_code_keys[];

// The sent bits fill whole symbols of `symbol_bits`.
bool pc_code_read(PcCode *self, Arena *arena, const Settings *settings, size_t symbol_bits,
                  Error *error);

// `word` is scratch of word_bits.
void pc_code_encode(const PcCode *self, const uint8_t *bits, uint8_t *word, uint8_t *sent);
