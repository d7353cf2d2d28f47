// The vector kernels of the emulator.
#pragma once

#include "base/numeric.h"
#include "dsp/simd.h"

enum {
    FADING_RAYS = 64
};

// Rays that arrive together. Phases are in units of 2^-32 cycle.
typedef struct Rays {
    uint32_t phases[FADING_RAYS];
    uint32_t steps[FADING_RAYS]; // of phase, in a tick
    float amplitudes[FADING_RAYS];
} Rays;

// A receiver's mixer and converter: I stays, Q becomes q_from_q·Q + q_from_i·I, and `dc` is added.
// Both parts then go to the middle of their step, within ±half_levels steps.
typedef struct Converter {
    float q_from_q, q_from_i;
    cf32 dc;
    float step; // 0: no rounding and no limit
    float half_levels;
} Converter;

// Rapp's amplifier: out = gain · in / (1 + (|in|²/saturation)^smoothness)^(1/(2·smoothness))
typedef struct Amplifier {
    float saturation, smoothness, gain;
} Amplifier;

typedef cf32 RaySumKernel(const Rays *rays, uint32_t tick);
// out[n] += in[n] · (gain + slope·n)
typedef void AddPathKernel(const cf32 *in, cf32 *out, size_t count, cf32 gain, cf32 slope);
typedef void ConvertKernel(cf32 *samples, size_t count, const Converter *converter);
typedef void AmplifyKernel(cf32 *samples, size_t count, const Amplifier *amplifier);

SIMD_DECLARE(RaySumKernel, channel_sum_rays);
SIMD_DECLARE(AddPathKernel, channel_add_path);
SIMD_DECLARE(ConvertKernel, channel_convert);
SIMD_DECLARE(AmplifyKernel, channel_amplify);
