// The vector kernels behind min_sum.h. A column holds one value of each word of a group.
#pragma once

#include "dsp/simd.h"
#include "fec/ldpc/min_sum.h"

enum {
    MIN_SUM_LLR_ONE = 64,
    MIN_SUM_CHANNEL_LIMIT = 25 * MIN_SUM_LLR_ONE,
    MIN_SUM_SCALE = 54400, // over 2^16; 7/8 would cost the (256,64) code 0.05 dB at a BER of 1e-2
    MIN_SUM_MAX_LANES = 32,
};

typedef struct MinSumGroup {
    int16_t *values; // the columns of word_graph_values, with a spare one before and after
    uint32_t open;   // a bit for each lane that holds an unfinished word
    uint32_t words[MIN_SUM_MAX_LANES];
} MinSumGroup;

struct MinSum {
    WordGraph graph;
    SimdLevel level;
    size_t lanes;
    int16_t limit;      // of what a bit tells a check; it keeps every sum within 16 bits
    size_t group_count; // in use
    MinSumGroup *groups;
};

// Takes the LLRs of the open lanes' words.
typedef void MinSumLoadKernel(const MinSum *self, const MinSumGroup *group, const float *soft);
// One iteration. It writes the open words' decisions, and returns their lanes if a check fails.
typedef uint32_t MinSumSweepKernel(const MinSum *self, const MinSumGroup *group, uint8_t *bits);
// Each lane i of `to` that is named in `lanes` gets lane i - shift of `from`.
typedef void MinSumMoveKernel(const MinSum *self, const MinSumGroup *from, const MinSumGroup *to,
                              int shift, uint32_t lanes);

SIMD_DECLARE(MinSumLoadKernel, min_sum_load);
SIMD_DECLARE(MinSumSweepKernel, min_sum_sweep);
SIMD_DECLARE(MinSumMoveKernel, min_sum_move);
