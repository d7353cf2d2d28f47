// For z = r - mean(r), a signal of power P about its mean m, and any circular noise,
//   E[z·|z|²] = -P·m - E[z²]·conj(m)
// With noise σ² over a unit signal, N samples give m with a variance of (σ² + 6σ⁴ + 2σ⁶)/N.
#include "dsp/envelope_centre.h"

#define HARMLESS_MEAN 1e-3
#define FLATTEST_ARC 0.9 // |E[z²]|/P; beyond it the samples lie on a line, which has no centre

typedef struct HigherMoments {
    double complex square, skew; // E[z²] and E[z·|z|²], for z of unit power
} HigherMoments;

static HigherMoments higher_moments(const cf32 *in, size_t count, Moments plain) {
    const float gain = 1.0f / sqrtf(plain.power);
    HigherMoments sums = {0};
    for (size_t n = 0; n < count; n++) {
        const cf32 z = (in[n] - plain.mean) * gain;
        sums.square += z * z;
        sums.skew += z * power_of(z);
    }
    return (HigherMoments){sums.square / (double)count, sums.skew / (double)count};
}

Moments envelope_centre(const cf32 *in, size_t count, Moments plain, double own_mean, double snr) {
    const double noise = 1.0 / snr;
    const double variance = noise * (1.0 + noise * (6.0 + 2.0 * noise)) / (double)count;
    if (own_mean < fmax(HARMLESS_MEAN, variance) || plain.power <= 0.0f) {
        return plain;
    }
    const HigherMoments moments = higher_moments(in, count, plain);
    const double share = snr / (1.0 + snr); // P
    const double flatness = cabs(moments.square) / share;
    if (flatness > FLATTEST_ARC) {
        return plain;
    }
    const double complex fitted = (moments.square * conj(moments.skew) - share * moments.skew) /
                                  (share * share * (1.0 - flatness * flatness));
    const double wiener = own_mean / (own_mean + variance);
    const cf32 mean = (cf32)(wiener * fitted) * sqrtf(plain.power);
    return (Moments){.mean = plain.mean - mean, .power = plain.power + power_of(mean)};
}
