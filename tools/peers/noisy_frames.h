// What the decoders are timed on.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

typedef void Encoder(void *code, const uint8_t *data, uint8_t *sent);

// Random data, and the LLRs of its code words after BPSK on white noise.
typedef struct NoisyFrames {
    size_t count, data_bits, code_bits;
    double ebn0_db;
    uint8_t *data;
    float *soft; // ln(P(0)/P(1))
} NoisyFrames;

// Fills in `data` and `soft`. The same sizes give the same data and noise.
bool noisy_frames_make(NoisyFrames *self, Arena *arena, Encoder *encode, void *code, Error *error);

// Whether nine in ten frames of `decided` are right.
bool noisy_frames_decoded(const NoisyFrames *self, const uint8_t *decided);
