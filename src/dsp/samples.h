// Passes over a block of samples. Unless stated, `out` may be the same array as `in`.
#pragma once

#include "base/numeric.h"

typedef struct Moments {
    cf32 mean;
    float power; // about the mean
} Moments;

Moments samples_moments(const cf32 *in, size_t count);

// Of `first_count` samples and `second_count` others together.
Moments moments_pool(Moments first, size_t first_count, Moments second, size_t second_count);

// out[n] = (in[n] - offset) · gain · exp(j·2π·(phase + frequency·n))
typedef struct Mixing {
    cf32 offset;
    float gain;
    double phase;     // cycles
    double frequency; // cycles a sample
} Mixing;

void samples_mix(const cf32 *in, cf32 *out, size_t count, const Mixing *mixing);

// Scales by `gain`, then pulls any sample beyond the unit circle back onto it.
void samples_scale_and_limit(const cf32 *in, cf32 *out, size_t count, float gain);

// Copies, with zero in place of any part that is NaN, infinite, or too large or too small to
// square. Returns how many were of the first three kinds. `out` may be `in`.
size_t samples_sanitize(const cf32 *in, cf32 *out, size_t count);

// out[n] = Σ taps[k] · in[n + k]. It reads count + tap_count - 1 samples; `out` is another array.
void samples_filter(const cf32 *in, cf32 *out, size_t count, const float *taps, size_t tap_count);

// Σ in[n] · conj(reference[n])
cf32 samples_correlate(const cf32 *in, const cf32 *reference, size_t count);

typedef struct Lags {
    size_t count, spacing; // the first is 0
} Lags;

// sums[k] = Σ in[n + k·spacing] · conj(reference[n])
void samples_correlate_lags(const cf32 *in, const cf32 *reference, size_t count, Lags lags,
                            cf32 *sums);

// Σ |in[n]|²
float samples_energy(const cf32 *in, size_t count);

// out[n] = a[n] · b[n]
void samples_multiply(const cf32 *a, const cf32 *b, cf32 *out, size_t count);

// powers[n] = |in[n]|². Returns their sum.
float samples_power(const cf32 *in, float *powers, size_t count);
