// A user's code word: convolutional code, puncturing and bit interleaver, or none of them.
#pragma once

#include "fec/conv/convolutional.h"
#include "waveform/mccdma/format.h"

typedef struct McCoder McCoder;

extern const KeySpec mc_coder_keys[];

// False if the profile has no code.
bool mc_coder_describe(const Settings *settings, ConvCode *code, const char **pattern);

McCoder *mc_coder_create(Arena *arena, const Settings *settings, size_t sent_bits, Error *error);

size_t mc_coder_frame_bits(const McCoder *self);

// The mean magnitude that soft values should have.
float mc_coder_soft_mean(const McCoder *self);

// Encodes the frames of one group, indexed by code, of which any may be NULL. Bit c of each of the
// sent_bits words that it returns belongs to code c. They last until the next call.
const uint32_t *mc_coder_encode(McCoder *self, const uint8_t *const frames[MC_MAX_LENGTH]);

// As viterbi_decode.
void mc_coder_decode(McCoder *self, const int16_t *soft, size_t frames, const bool *skip,
                     uint8_t *bits);

// Soft values whose sign differs from the encoding of `frame`.
size_t mc_coder_raw_errors(McCoder *self, const int16_t *soft, const uint8_t *frame);
