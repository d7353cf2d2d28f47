// The vector kernels behind detector.h.
#pragma once

#include "waveform/sccpm/detector.h"
#include "waveform/sccpm/pulse_bank.h"

enum {
    CPM_SUBBLOCK_SYMBOLS = 32 // divides SEGMENT_WINDOW_STEPS
};

struct CpmDetector {
    const CpmLayout *layout;
    CpmPulseBank bank;
    Segments segments;
    size_t lane_subblocks;

    // Rows. A word holds the upper halves of two floats, the first in its own upper half.
    float *samples;     // of one subblock, from its sample 1: real and imaginary in turn
    uint32_t *matches;  // for each step and pattern: Σ r·conj(pulse), real and imaginary
    float *peaks;       // for each step: their largest magnitude
    uint32_t *branches; // for each step, θ and pattern: γ
    float *expected;    // NULL, or E[s] from the segment's sample 1: real and imaginary in turn
    uint8_t *even_priors, *extrinsics; // for `expected`
};

typedef void CpmMatchKernel(CpmDetector *self, const cf32 *tilted);
typedef void CpmBranchMetricKernel(CpmDetector *self, const cf32 *gains, float scale);
typedef void CpmWindowKernel(const CpmDetector *self, const Segments *segments, SegmentPass pass,
                             size_t window);
// From the states of the window that was decoded last. Adds to `expected` without `correlations`.
typedef void CpmPosteriorKernel(CpmDetector *self, const uint8_t *priors, Window window,
                                cf32 *correlations);

SIMD_DECLARE(CpmMatchKernel, cpm_match);
SIMD_DECLARE(CpmBranchMetricKernel, cpm_branch_metrics);
SIMD_DECLARE(CpmWindowKernel, cpm_decode_window);
SIMD_DECLARE(CpmPosteriorKernel, cpm_use_posteriors);
