// The vector kernels behind app.h.
#pragma once

#include "fec/conv/app.h"

enum {
    APP_WORD_BITS = 4, // decisions in a word: one to a byte, the first in the lowest
};

struct App {
    Trellis trellis;
    AppLayout layout;
    size_t data_bits;
    size_t lanes, lane_steps;
    size_t overlap;      // steps by which a segment runs into its neighbours
    float *forward;      // state probabilities before each step, and after the last
    float *resumed;      // backward state probabilities before step `overlap`
    uint32_t *decisions; // rows of words
};

typedef void AppDecodeKernel(App *self, const float *likelihoods, bool resume, float *extrinsics);
typedef void AppJoinKernel(SymbolBits bits, const float *ratios, size_t steps, float *symbols);
typedef void AppSplitKernel(SymbolBits bits, const float *extrinsics, const float *ratios,
                            size_t steps, float *bit_extrinsics);

SIMD_DECLARE(AppDecodeKernel, app_decode);
SIMD_DECLARE(AppJoinKernel, app_join_bits);
SIMD_DECLARE(AppSplitKernel, app_split_symbols);
