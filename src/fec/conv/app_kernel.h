// The vector kernels behind app.h.
#pragma once

#include "fec/conv/app.h"

enum {
    APP_WORD_BITS = 4, // decisions in a word: one to a byte, the first in the lowest
};

struct App {
    Trellis trellis;
    size_t data_bits;
    size_t lanes, steps;
    float *forward;      // state probabilities before each step, and after the last
    uint32_t *decisions; // rows of words
};

// Reads `count` decisions from one lane's words.
void app_read_decisions(const uint32_t *words, size_t lanes, size_t count, uint8_t *bits);

typedef void AppDecodeKernel(App *self, const float *likelihoods, float *extrinsics);
typedef void AppJoinKernel(SymbolBits bits, const float *ratios, size_t steps, float *symbols);
typedef void AppSplitKernel(SymbolBits bits, const float *extrinsics, const float *ratios,
                            size_t steps, float *bit_extrinsics);

SIMD_DECLARE(AppDecodeKernel, app_decode);
SIMD_DECLARE(AppJoinKernel, app_join_bits);
SIMD_DECLARE(AppSplitKernel, app_split_symbols);
