// The vector kernels behind detector.h.
//
// The M states that differ only in their newest symbol have the same M predecessors, and form a
// *butterfly* with them. Entry i of `sources` is predecessor i % M of the butterfly i / M.
#pragma once

#include "dsp/simd.h"
#include "waveform/sccpm/detector.h"

enum {
    CPM_SUBBLOCK_SYMBOLS = 32
};

struct CpmDetector {
    const CpmLayout *layout;
    size_t lanes, lane_steps, lane_subblocks;
    size_t overlap; // steps by which a segment runs into its neighbours
    uint16_t sources[CPM_MAX_STATES];
    uint16_t entries[CPM_MAX_STATES]; // the inverse of `sources`
    cf32 *deviations; // the shapes of the lower half of the patterns, against their axes
    cf32 *arrivals;   // for each state with θ = 0: the mean of the last symbol's worth of samples
    // What each oldest symbol multiplies those means by, for each sample but the last.
    cf32 tails[CPM_MAX_SAMPLES][CPM_MAX_SYMBOLS];

    // Rows.
    float *samples; // real and imaginary in turn; one more than the segment has
    // For each step and entry of `sources`, the likelihoods of its M branches. Each is the upper
    // half of a float, and a word holds two: the even symbol's in its upper half.
    uint32_t *branches;
    float *forward;  // state probabilities before each step, and after the last
    float *resumed;  // backward state probabilities before step `overlap`
    float *expected; // NULL, or the mean of `arrivals` in each step, laid out as `samples`
};

typedef void CpmBranchMetricKernel(CpmDetector *self, const cf32 *gains, float scale);
typedef void CpmRunKernel(CpmDetector *self, const float *priors, bool resume, float *extrinsics,
                          cf32 *correlations);

SIMD_DECLARE(CpmBranchMetricKernel, cpm_branch_metrics);
SIMD_DECLARE(CpmRunKernel, cpm_run);
