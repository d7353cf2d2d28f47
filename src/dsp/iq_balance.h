// Blind correction of a receiver's IQ imbalance and DC, for signals whose parts are alike and
// independent.
#pragma once

#include "base/numeric.h"

// It starts as zeros.
typedef struct IqBalance {
    double samples; // that `image` is in effect the mean of
    cf32 image;
    double offset_samples; // likewise
    cf32 offset;
} IqBalance;

// Returns the DC offset, given the mean of the newest samples and their power about it. One block's
// mean holds 1/count of the signal's power, so blocks are averaged until the offset steps.
cf32 iq_balance_follow_offset(IqBalance *self, size_t count, cf32 mean, float power);

// Learns from samples of this mean and power about it. Returns the gain of the mirror image, or 0
// while that does not stand out from the estimate's own error.
cf32 iq_balance_learn(IqBalance *self, const cf32 *in, size_t count, cf32 mean, float power);

// out[n] = in[n] - image·conj(in[n])
void iq_balance_correct(const cf32 *in, cf32 *out, size_t count, cf32 image);
