// The vector kernel behind pulse.h.
#pragma once

#include "dsp/pulse.h"
#include "dsp/simd.h"

enum {
    PHASE_TAPS = PULSE_DELAY + 1, // the even taps, or the odd ones
    PAIR_LANES = 16,              // of the widest vector
};

// An even tap twice and the next odd tap twice, repeated: what meets interleaved samples.
typedef struct TapPair {
    _Alignas(ARENA_ALIGNMENT) float lanes[PAIR_LANES];
} TapPair;

// chips[i] = Σ taps[k] · samples[2i + k], over PHASE_TAPS pairs.
typedef void PulseMatchKernel(const TapPair *pairs, const cf32 *samples, size_t count, cf32 *chips);
SIMD_DECLARE(PulseMatchKernel, pulse_match);
