// Blind correction of a receiver's IQ imbalance, for signals whose parts are alike and independent.
#pragma once

#include "base/numeric.h"

// It starts as zeros.
typedef struct IqBalance {
    double samples; // that `image` is in effect the mean of
    cf32 image;
} IqBalance;

// Learns from samples of this mean and power about it. Returns the gain of the mirror image, or 0
// while that does not stand out from the estimate's own error.
cf32 iq_balance_learn(IqBalance *self, const cf32 *in, size_t count, cf32 mean, float power);

// out[n] = in[n] - image·conj(in[n])
void iq_balance_correct(const cf32 *in, cf32 *out, size_t count, cf32 image);
