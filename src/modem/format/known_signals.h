// The signals that every waveform's bursts share. All have a constant envelope of 1, and start and
// end at phase 0, so they join without a jump.
#pragma once

#include "base/numeric.h"

// A chirp sweeps this fraction of the sample rate, centred on 0.
#define CHIRP_BANDWIDTH 0.5

// Sample n of the up-chirp, where n may lie outside it. The down-chirp is its conjugate.
cf32 chirp_sample(size_t chirp_samples, ptrdiff_t n);

// RAMP_SAMPLES that lead into the up-chirp, or that end a burst.
void ramp_up(size_t chirp_samples, cf32 *out);
void ramp_down(size_t chirp_samples, cf32 *out);

// Minimum-shift keying at two samples a chip. Chip i is ±j^i and sits on sample 2·i.
typedef enum CoverSeed {
    COVER_HEADER = 1,
    COVER_MIDAMBLE = 2,
    COVER_SHORT_HEADER = 3,
} CoverSeed;

// Pseudo-random chips; the first is 1.
void msk_cover(CoverSeed seed, cf32 *chips, size_t count);

// Writes 2·count samples. `count` is a multiple of 4; the chip after the last is taken as 1.
void msk_modulate(const cf32 *chips, size_t count, cf32 *out);

// The chip's matched filter, whose taps' squares sum to MSK_FILTER_ENERGY. It reads one sample
// before and after `samples`.
void msk_filter(const cf32 *samples, cf32 *out, size_t count);
#define MSK_FILTER_ENERGY 2.0

// Correlations with a known MSK signal, one sample early, on time, and one sample late.
typedef struct Gates {
    cf32 early, prompt, late;
} Gates;

// Reads one sample before and after `samples`.
Gates msk_gates(const cf32 *samples, const cf32 *known, size_t count);

// Samples by which the signal is late, within ±1. Its variance is MSK_DELAY_NOISE over the
// signal's E/N0.
double msk_delay(Gates gates);
#define MSK_DELAY_NOISE 0.85

// How far the gates are from the shape that one path gives, as a squared ratio to the prompt.
double msk_distortion(Gates gates);
