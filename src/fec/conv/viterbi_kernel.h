// The vector kernels behind viterbi.h. Both decoders give exactly the same decisions.
#pragma once

#include "dsp/simd.h"
#include "fec/conv/viterbi.h"

enum {
    VITERBI_LOOKAHEAD = 24,   // code bits whose LLRs are being fetched
    VITERBI_WORD_BITS = 16,   // decisions in a word
    VITERBI_WIDE_STATES = 64, // from here on, one frame's states fill the widest vector
};

// Butterfly i joins states i and i + states/2 to states 2i and 2i + 1. Its straight branches have
// the label labels[i], and its crossing branches the complement.
struct Viterbi {
    int16_t signs[CONV_MAX_OUTPUTS][CONV_MAX_STATES / 2]; // each bit of `labels`, as +1 or -1
    uint8_t labels[CONV_MAX_STATES / 2];
    ConvCode code;
    size_t data_bits, sent_bits;
    size_t lanes;
    uint32_t *sources;   // for each code bit, its place among those sent; sent_bits if punctured
    int16_t *columns;    // scratch: the LLRs, with the frames in the lanes
    uint16_t *decisions; // scratch
};

// Up to `lanes` frames, one in each lane.
typedef void ViterbiFramesKernel(Viterbi *self, const int16_t *const *soft, uint8_t *const *bits,
                                 size_t frames);
// One frame, with its states in the lanes.
typedef void ViterbiStatesKernel(Viterbi *self, const int16_t *soft, uint8_t *bits);
typedef void ViterbiQuantizeKernel(const float *soft, size_t count, int16_t *out);

SIMD_DECLARE(ViterbiFramesKernel, viterbi_across_frames);
SIMD_DECLARE(ViterbiStatesKernel, viterbi_across_states);
SIMD_DECLARE(ViterbiQuantizeKernel, viterbi_quantize);
