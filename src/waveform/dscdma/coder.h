// A frame's code, with its puncturing and the channel interleaver.
#pragma once

#include "fec/conv/viterbi.h"
#include "fec/turbo/turbo.h"
#include "waveform/waveform.h"

extern const KeySpec ds_coder_keys[];

typedef enum DsCodeType {
    DS_CODE_TURBO,
    DS_CODE_CONVOLUTIONAL,
    DS_CODE_NONE,
} DsCodeType;

enum {
    DS_BATCH_FRAMES = MAX_USERS
};

// Read-only.
typedef struct DsCode {
    DsCodeType type;
    size_t steps; // a frame's bits and its tail
    size_t frame_bits, sent_bits;
    uint32_t *order; // see fec/bit_order.h
    TurboSetup turbo;
    const ConvCode *convolutional;
} DsCode;

bool ds_code_read(DsCode *self, Arena *arena, const Settings *settings, unsigned symbol_bits,
                  Error *error);

typedef struct DsEncoder {
    const DsCode *code;
    uint8_t *word, *sent;
} DsEncoder;

// The caller checks arena_ok.
DsEncoder ds_encoder_make(Arena *arena, const DsCode *code);

// Returns sent_bits, which are valid until the next call.
const uint8_t *ds_encode(const DsEncoder *self, const uint8_t *bits);
