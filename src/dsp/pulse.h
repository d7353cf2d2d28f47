// Root-raised-cosine chips at two samples a chip, designed with liquid-dsp.
#pragma once

#include "base/arena.h"
#include "base/numeric.h"

enum {
    PULSE_DELAY = 12, // samples from the start of a pulse to its peak, and from there to its end
};

typedef struct Pulse Pulse;

Pulse *pulse_create(Arena *arena, double roll_off, Error *error);

// Writes 2·count + 2·PULSE_DELAY samples; chip i peaks on sample 2·i + PULSE_DELAY. Chips of power
// 1 give samples of power 1.
void pulse_shape(Pulse *self, const cf32 *chips, size_t count, cf32 *out);

// The matched filter at every second sample, where `samples` is the first chip's peak. It reads
// PULSE_DELAY + 1 samples beyond the first and last peak. A chip comes back at its own size, with
// half the noise power of a sample.
void pulse_match(Pulse *self, const cf32 *samples, size_t count, cf32 *chips);
