// A user's code word: convolutional code, puncturing and bit interleaver, or none of them.
#pragma once

#include "fec/conv/viterbi.h"
#include "waveform/mccdma/format.h"

extern const KeySpec mc_code_keys[];

bool mc_code_read(McCode *code, Arena *arena, const Settings *settings, size_t sent_bits,
                  Error *error);

// The mean magnitude that 16-bit LLRs should have.
float mc_code_llr_mean(const McCode *code);

// Only for a format with a code.
Viterbi *mc_viterbi_create(Arena *arena, const McFormat *format, Error *error);

typedef struct McEncoder McEncoder;

McEncoder *mc_encoder_create(Arena *arena, const McFormat *format, Error *error);

// Encodes the frames of one group, indexed by code, of which any may be NULL. Bit c of each of the
// sent_bits words that it returns belongs to code c. They last until the next call.
const uint32_t *mc_encoder_run(McEncoder *self, const uint8_t *const frames[MC_MAX_LENGTH]);

// As mc_encoder_run, from the code bits that each frame already has.
const uint32_t *mc_encoder_join(McEncoder *self, const uint8_t *const words[MC_MAX_LENGTH]);

// LLRs whose sign differs from the encoding of their frame, over the frames that are not NULL.
size_t mc_encoder_count_errors(McEncoder *self, const int16_t *const llrs[MC_MAX_LENGTH],
                               const uint8_t *const frames[MC_MAX_LENGTH]);
