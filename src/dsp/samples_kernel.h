// The vector kernels behind samples.h.
#pragma once

#include "dsp/samples.h"
#include "dsp/simd.h"

#define SAMPLE_LARGEST 1e15f
#define SAMPLE_SMALLEST 1e-18f

typedef Moments MomentsKernel(const cf32 *in, size_t count);
typedef void MixKernel(const cf32 *in, cf32 *out, size_t count, const Mixing *mixing);
typedef void LimitKernel(const cf32 *in, cf32 *out, size_t count, float gain);
typedef size_t SanitizeKernel(const cf32 *in, cf32 *out, size_t count);
typedef float EnergyKernel(const cf32 *in, size_t count);
typedef void LagsKernel(const cf32 *in, const cf32 *reference, size_t count, Lags lags, cf32 *sums);
typedef void FilterKernel(const cf32 *in, cf32 *out, size_t count, const float *taps,
                          size_t tap_count);

SIMD_DECLARE(MomentsKernel, samples_moments);
SIMD_DECLARE(MixKernel, samples_mix);
SIMD_DECLARE(LimitKernel, samples_scale_and_limit);
SIMD_DECLARE(SanitizeKernel, samples_sanitize);
SIMD_DECLARE(EnergyKernel, samples_energy);
SIMD_DECLARE(LagsKernel, samples_correlate_lags);
SIMD_DECLARE(FilterKernel, samples_filter);
