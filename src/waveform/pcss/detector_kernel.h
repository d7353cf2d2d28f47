// The vector kernels behind detector.h.
#pragma once

#include "dsp/simd.h"
#include "waveform/pcss/detector.h"

// Added to every product of probabilities, so that the next product stays above the denormals.
#define PC_FLOOR 1e-18f

struct PcDetector {
    const PcAlphabet *alphabet;
    size_t symbols, lanes;
    const float **chips; // for each lane
    float *precisions;   // for each lane: 1 over the variance of a chip
    int32_t *tags;       // for each subset: its index, and below it a bit for each member
    uint32_t *choices;   // a row for each symbol: the bits of its likeliest value
    uint8_t *packed;     // scratch: one frame's choices
    // Rows for each symbol and sequence, with the sign + and then -. The likelihood of a symbol's
    // value is the product of r of them, which is 1 for the likeliest.
    float *likelihoods;
};

typedef void PcCorrelateKernel(PcDetector *self, bool for_app);
typedef void PcAppKernel(PcDetector *self, const uint32_t *order, const float *priors,
                         float *extrinsics);

SIMD_DECLARE(PcCorrelateKernel, pc_correlate);
SIMD_DECLARE(PcAppKernel, pc_app);
